#![cfg(unix)]

use std::path::PathBuf;

use bevy::prelude::*;
use bevy_egui::egui::accesskit::Action;

use super::state::BindingsPage;
use crate::bridge::EventKind;
use crate::files::mapping::Mapping;
use crate::window::test_window::{TestWindow, data_file, isolated, read, write_data_file};
use crate::window::{Launch, Page};

const MAPPING: &str = r#"// Keep this comment.
(
    version: 1,
    outputs: { "keys": Keyboard },
    bindings: [
        (on: "left", to: "keys", action: Tap("X")),
    ],
)
"#;

fn open(path: &std::path::Path) -> TestWindow {
    TestWindow::launch(Launch { page: Page::Bindings, mapping: Some(path.into()), ..default() })
}

/// Opens a copy of [`MAPPING`], and changes its binding's gesture to `rotate_cw` without saving.
fn open_and_edit() -> (TestWindow, PathBuf) {
    let path = write_data_file("mine.ron", MAPPING);
    let mut window = open(&path);
    // Click the row, then the form's gesture, then the new gesture by the name that files use for it.
    for label in ["left", "left", "rotate_cw"] {
        window.click(label);
    }
    assert!(window.shows("roll right") && window.shows("Not saved"));
    (window, path)
}

fn edited() -> String {
    MAPPING.replace("left", "rotate_cw")
}

#[test]
fn save_writes_only_what_was_changed() {
    isolated(|| {
        let (mut window, path) = open_and_edit();
        assert_eq!(read(&path), MAPPING);
        window.click("Save");
        assert_eq!(read(&path), edited());
    });
}

#[test]
fn undo_and_discard_each_take_an_edit_back() {
    isolated(|| {
        for button in ["Undo", "Discard"] {
            let (mut window, path) = open_and_edit();
            window.click(button);
            assert_eq!(window.get::<BindingsPage>().open[&path].text, MAPPING);
        }
    });
}

#[test]
fn unsaved_edits_outlast_another_page_and_closing_the_window() {
    isolated(|| {
        let (mut window, path) = open_and_edit();
        window.click("Live");
        window.click("Bindings");
        assert!(window.shows("Not saved"));
        drop(window);
        assert_eq!(read(&path), MAPPING);
        open(&path).click("Save");
        assert_eq!(read(&path), edited());
    });
}

#[test]
fn save_asks_before_replacing_a_file_that_another_program_changed() {
    isolated(|| {
        let (mut window, path) = open_and_edit();
        let theirs = MAPPING.replace("left", "down");
        write_data_file("mine.ron", &theirs);
        window.click("Save");
        assert_eq!(read(&path), theirs);
        window.click("Replace theirs");
        assert_eq!(read(&path), edited());
    });
}

#[test]
fn a_shipped_mapping_is_saved_as_a_copy_that_becomes_the_chosen_one() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Bindings);
        for label in ["+  Add a binding", "Done", "Save a copy"] {
            window.click(label);
        }
        let copy = data_file("mappings/my-arrows.ron");
        let bindings = |path: &std::path::Path| Mapping::load(path).unwrap().bindings.len();
        assert_eq!(bindings(&copy), bindings("arrows".as_ref()) + 1);
        assert_eq!(window.prefs().settings.mapping, copy);
    });
}

#[test]
fn text_with_an_error_cannot_be_saved() {
    isolated(|| {
        let path = write_data_file("mine.ron", MAPPING);
        let mut window = open(&path);
        window.click("Text");
        window.click(MAPPING);
        window.type_text("\"");
        window.click("Save");
        assert!(window.shows("Not saved") && window.shows("Go to line"));
        assert_eq!(read(&path), MAPPING);
    });
}

#[test]
fn a_gesture_lights_its_row_and_sends_nothing() {
    isolated(|| {
        let path = write_data_file("mine.ron", MAPPING);
        let mut window = open(&path);
        let is_lit = |window: &TestWindow| {
            let page = window.get::<BindingsPage>();
            page.recent_gestures.trigger(&page.open[&path].parsed.as_ref().unwrap().bindings[0])
        };
        window.wait_for_rest();
        assert!(!is_lit(&window));
        window.press(KeyCode::KeyA);
        window.wait_until(is_lit);
        window.wait_until(|window| !is_lit(window));
        assert_eq!(window.count_events(|kind| matches!(kind, EventKind::Command { .. })), 0);
    });
}

#[test]
fn a_new_mapping_reaches_a_working_binding_by_clicks_alone() {
    isolated(|| {
        let taken = write_data_file("mappings/new.ron", MAPPING);
        let mut window = TestWindow::open(Page::Bindings);
        let output = ["+  Add an output", "Gamepad", "Done"];
        let wake = ["Wake gesture: snap", "Your own (snap)", "None, always awake", "Done"];
        let binding = ["+  Add a binding", "keys", "pad", "Done"];
        for label in [&["New…", "Create"][..], &output, &wake, &binding, &["Save", "Live"]].concat() {
            window.click(label);
        }
        assert_eq!(window.prefs().settings.mapping, data_file("mappings/new-2.ron"));
        assert_eq!(read(&taken), MAPPING);
        window.wait_for_rest();
        window.press(KeyCode::KeyW);
        window.wait_for_event("pad: press A");
    });
}

#[test]
fn a_new_mapping_can_be_named_when_the_chosen_one_is_missing() {
    isolated(|| {
        let mut window = open("gone.ron".as_ref());
        window.click("New…");
        window.type_text("My game");
        window.press(KeyCode::Enter);
        assert_eq!(window.prefs().settings.mapping, data_file("mappings/My game.ron"));
        window.wait_for_text("Add a binding");
        assert_eq!(window.bridge().error, None);
    });
}

#[test]
fn an_output_is_renamed_and_then_removed_with_its_bindings() {
    isolated(|| {
        let path = write_data_file("mine.ron", MAPPING);
        let mut window = open(&path);
        window.click("Output “keys”: Keyboard and mouse");
        window.click("keys");
        window.press_with_ctrl(KeyCode::KeyA, "a");
        window.type_text(" ");
        assert!(window.shows("An output needs a name.") && window.shows("Saved"));
        window.type_text("game");
        window.click("Save");
        assert_eq!(read(&path), MAPPING.replace("keys", "game"));
        window.click("Remove, with 1 binding");
        window.click("Save");
        let mapping = Mapping::load(&path).unwrap();
        assert!(mapping.outputs.is_empty() && mapping.bindings.is_empty());
    });
}

#[test]
fn ticking_a_recognizer_offers_its_gestures_and_an_untrained_one_cannot_be_ticked() {
    isolated(|| {
        let path = write_data_file("mine.ron", MAPPING);
        let mut window = open(&path);
        window.click("Recognizers: Built-in gestures");
        for name in [
            "Poses",
            "Squeeze and strum (primitives)",
            "Done",
            "When left, send to keys: Tap “X”",
            "When: left",
            "squeeze",
            "Save",
        ] {
            window.act(name, Action::Click);
        }
        let expected = MAPPING.replace("1,\n", "1,\n    recognizers: [PlugAndPlay, Primitives],\n");
        assert_eq!(read(&path), expected.replace("left", "squeeze"));
    });
}

#[test]
fn a_sensitivity_is_an_edit_like_any_other_and_leaves_with_its_recognizer() {
    isolated(|| {
        let text = MAPPING.replace("1,\n", "1,\n    recognizers: [PlugAndPlay, Primitives],\n");
        let path = write_data_file("mine.ron", &text);
        let mut window = open(&path);
        window.click("Sensitivity of each gesture");
        for name in ["Sensitivity of squeeze", "Sensitivity of left"] {
            window.act(name, Action::Increment);
        }
        window.wait_until(|window| {
            window.bridge().snapshot.config.as_ref().unwrap().mapping.sensitivity("squeeze") == 0.55
        });
        assert_eq!(read(&path), text);
        for name in [
            "Done",
            "Recognizers: Built-in gestures, Squeeze and strum",
            "Squeeze and strum (primitives)",
            "Save",
        ] {
            window.act(name, Action::Click);
        }
        assert_eq!(read(&path), text.replace(", Primitives],", "],\n    sensitivity: { \"left\": 0.55 },"));
    });
}
