use super::*;

#[test]
fn a_paste_loses_its_control_characters_and_is_refused_past_the_limit() {
    assert_eq!(plain_text("a\r\n\tb\r\u{1b}é\0").unwrap(), "a\n\tb\né");
    let longest = "a".repeat(PASTE_LIMIT_KB << 10);
    assert_eq!(plain_text(&longest).unwrap(), longest);
    assert!(plain_text(&(longest + "a")).unwrap_err().to_string().contains("64 kB"));
}

/// Elsewhere the rig would reach the desktop's own clipboard.
#[cfg(target_os = "linux")]
#[test]
fn with_no_clipboard_cut_and_paste_and_an_errors_copy_button_work_inside_the_window() {
    use crate::window::test_window::{TestWindow, isolated, write_data_file};
    use crate::window::{Launch, Page};

    isolated(|| {
        let text = "(version: 1, bindngs: [])";
        let mapping = Some(write_data_file("mine.ron", text));
        let mut window = TestWindow::launch(Launch { page: Page::Bindings, mapping, ..default() });
        let edited = |window: &TestWindow| {
            window.spoken("The mapping's text").1.value().unwrap_or_default().to_owned()
        };
        window.click("Copy");
        window.wait_for_text("only in this window");
        window.click("Dismiss");
        window.click(text);
        window.press_with_ctrl(KeyCode::KeyA, "a");
        window.press_with_ctrl(KeyCode::KeyV, "v");
        window.wait_until(|window| edited(window).starts_with("mine.ron:1:14: there is no field"));
        let error = edited(&window);
        window.press_with_ctrl(KeyCode::KeyA, "a");
        window.press_with_ctrl(KeyCode::KeyX, "x");
        assert_eq!(edited(&window), "");
        window.press_with_ctrl(KeyCode::KeyV, "v");
        window.press_with_ctrl(KeyCode::KeyV, "v");
        window.wait_until(|window| edited(window) == error.repeat(2));
    });
}
