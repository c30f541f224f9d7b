#![cfg(unix)]

use bevy_egui::egui::accesskit::{Action, Role, Toggled};

use crate::window::Page;
use crate::window::test_window::{TestWindow, isolated};

#[test]
fn every_control_on_every_page_has_a_name_and_a_role() {
    isolated(|| {
        // The rig checks the names in every frame of every test, so this only has to visit each page.
        for (page, tab) in Page::ALL {
            let window = TestWindow::open(page);
            assert_eq!(window.spoken(tab).1.role(), Role::Button);
        }
    });
}

#[test]
#[should_panic(expected = "has no name for a screen reader")]
fn a_text_field_with_no_name_fails_the_check() {
    let context = bevy_egui::egui::Context::default();
    context.enable_accesskit();
    let mut output = context.run_ui(Default::default(), |ui| _ = ui.text_edit_singleline(&mut String::new()));
    output.textures_delta.clear();
    crate::window::test_window::check_names(&output.platform_output.accesskit_update.unwrap());
}

#[test]
fn a_screen_reader_can_focus_and_press_a_control_and_hears_its_state() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Live);
        window.act("Setup", Action::Focus);
        assert_eq!(window.tree().focus, window.spoken("Setup").0);
        window.act("Bindings", Action::Click);
        assert_eq!(window.page(), Page::Bindings);
        for name in ["When up, send to keys: Tap “Up”", "When: up"] {
            window.act(name, Action::Click);
        }
        let toggled = |name| window.spoken(name).1.toggled();
        assert_eq!([toggled("up"), toggled("down")], [Some(Toggled::True), Some(Toggled::False)]);
    });
}
