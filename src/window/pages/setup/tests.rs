//! No test here presses Find devices or picks a hardware sensor, since those would open real devices.
#![cfg(unix)]

use std::path::Path;

use bevy::prelude::*;

use crate::files::settings::Settings;
use crate::window::preferences::Preferences;
use crate::window::test_window::{TestWindow, data_file, isolated, read, write_data_file};
use crate::window::{Launch, Page};

const MAPPING: &str = "(version: 1, outputs: {}, bindings: [])";

/// Returns the settings as the next start would read them.
fn saved_settings() -> Settings {
    Preferences::load(&Launch::default()).unwrap().settings
}

#[test]
fn a_typed_source_is_checked_saved_and_started() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Setup);
        window.scroll_down_at("Find devices");
        window.click("serial:COM3,baud=9600");
        window.type_text("si");
        window.press(KeyCode::Enter);
        assert!(window.get::<super::SetupPage>().sensors.error.is_some());
        assert_eq!(saved_settings().sources, None);
        window.type_text("m:rest:600");
        window.press(KeyCode::Enter);
        assert_eq!(saved_settings().sources.unwrap(), ["forearm=sim:rest:600"]);
        assert!(window.bridge().arms.is_none(), "keys still move the arm");
        window.wait_until(|window| window.bridge().snapshot.sensors.iter().any(|sensor| sensor.live));
    });
}

#[test]
fn picking_the_simulated_arm_replaces_a_source() {
    isolated(|| {
        let sources = vec!["sim:rest:600".into()];
        let mut window = TestWindow::launch(Launch { page: Page::Setup, sources, ..default() });
        assert!(window.bridge().arms.is_none());
        window.click("Simulated arm");
        assert!(window.bridge().arms.is_some());
        assert_eq!(saved_settings().sources, Some(Vec::new()));
    });
}

#[test]
fn picking_a_mapping_saves_it_and_turns_real_devices_off() {
    isolated(|| {
        let mine = write_data_file("mappings/mine.ron", MAPPING);
        let mut window = TestWindow::launch(Launch { page: Page::Setup, real_outputs: true, ..default() });
        window.click("Mapping");
        window.click("mine");
        assert_eq!((saved_settings().mapping, window.prefs().real_outputs), (mine, false));
        window.click("Try it");
        assert_eq!(window.page(), Page::Live);
        assert!(window.shows("Send “mine” to real devices"));
    });
}

#[test]
fn the_file_browser_opens_a_folder_and_picks_a_mapping() {
    isolated(|| {
        std::fs::create_dir("elsewhere").unwrap();
        std::fs::write("elsewhere/found.ron", MAPPING).unwrap();
        let mut window = TestWindow::open(Page::Setup);
        for label in ["Mapping", "Another file…", "elsewhere /", "found.ron"] {
            window.click(label);
        }
        assert_eq!(saved_settings().mapping, std::path::absolute("elsewhere/found.ron").unwrap());
    });
}

#[test]
fn a_new_profile_is_created_and_chosen() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Setup);
        window.click("Profile");
        window.click("Its name, if you like");
        window.type_text("../Ada");
        window.click("New profile");
        window.wait_until(|window| window.prefs().settings.profile.is_some());
        let path = data_file("profiles/Ada.ron");
        assert!(path.is_file());
        assert_eq!(saved_settings().profile, Some(path));
    });
}

#[test]
fn a_dropped_mapping_is_chosen_and_a_damaged_profile_is_refused() {
    isolated(|| {
        let mapping = write_data_file("dropped.ron", MAPPING);
        let mut window = TestWindow::open(Page::Train);
        window.drop_file(&mapping);
        assert_eq!((window.page(), &*saved_settings().mapping), (Page::Train, Path::new("arrows")));
        window.click("Live");
        window.drop_file(&mapping);
        assert_eq!((window.page(), saved_settings().mapping), (Page::Setup, mapping));
        window.drop_file(&write_data_file("damaged.ron", "(version: 1, bands: {"));
        window.wait_for_text("The profile was not changed");
        assert_eq!(saved_settings().profile, None);
    });
}

#[test]
fn damaged_settings_are_left_alone_until_they_are_set_aside() {
    isolated(|| {
        let (text, mut window) = ("(version: 2, buzz: maybe)", TestWindow::open(Page::Setup));
        let path = write_data_file("settings.ron", text);
        for label in ["Window", "Sounds"] {
            window.click(label);
        }
        assert!(window.shows("Mend the file") && read(&path) == text);
        window.click("Set it aside");
        assert_eq!(read(&data_file("damaged-settings.ron")), text);
        assert!(!saved_settings().sounds && !window.shows("Mend the file"));
    });
}

#[test]
fn sounds_and_the_interfaces_size_are_saved() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Setup);
        for label in ["Window", "Sounds", "+"] {
            window.click(label);
        }
        let Settings { sounds, scale, .. } = saved_settings();
        assert_eq!((sounds, scale), (false, 1.1));
    });
}
