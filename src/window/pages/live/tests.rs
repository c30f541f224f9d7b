#![cfg(unix)]

use bevy::prelude::*;

use crate::bridge::EventKind;
use crate::model::command::Command;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::test_window::{TestWindow, data_file, isolated, read, write_data_file};
use crate::window::{Launch, Page};

/// Opens the page on a mapping named `test`, with these outputs and bindings, and wakes Sinew.
fn open_awake(outputs: &str, bindings: &str) -> TestWindow {
    let text = format!(
        "(version: 1, wake: (sleep_after_s: 600.0), outputs: {{ {outputs} }}, bindings: [{bindings}])"
    );
    let mapping = Some(write_data_file("test.ron", &text));
    let mut window = TestWindow::launch(Launch { page: Page::Live, mapping, ..default() });
    window.click("Asleep");
    window.wait_for_text("Awake");
    window.wait_for_rest();
    window
}

#[test]
fn the_log_shows_a_gesture_dropped_while_asleep_and_its_command_once_awake() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Live);
        window.wait_for_rest();
        window.press(KeyCode::KeyA);
        window.wait_for_text("dropped: asleep");
        window.wait_for_rest();
        window.click("Asleep");
        window.wait_for_text("Awake");
        window.wait_for_rest();
        window.press(KeyCode::KeyD);
        window.wait_for_text("keys: press Right");
    });
}

#[test]
fn leaving_the_page_releases_a_held_key() {
    isolated(|| {
        let mut window =
            open_awake(r#""keys": Keyboard"#, r#"(on: "fist", to: "keys", action: Toggle("X"))"#);
        let releases = |window: &TestWindow| {
            window.count_events(|kind| {
                matches!(kind, EventKind::Command { command: Command::Release { .. }, .. })
            })
        };
        window.press(KeyCode::KeyW);
        window.wait_for_event("keys: press");
        assert_eq!(releases(&window), 0);
        window.press(KeyCode::F6);
        window.wait_until(|window| releases(window) == 1);
    });
}

#[test]
fn the_land_button_is_there_for_a_real_drone_and_lands_it() {
    isolated(|| {
        let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
        let drone = format!(r#""drone": Tello(address: "{}")"#, socket.local_addr().unwrap());
        let mut window = open_awake(&drone, r#"(on: "fist", to: "drone", action: TakeOff)"#);
        assert!(!window.shows("Land"));
        // Only the window's flag is set. The output stays closed, so its commands are only events.
        window.app.world_mut().resource_mut::<BridgeHandle>().real_outputs = true;
        window.click("Land");
        window.wait_until(|window| {
            window.count_events(|kind| matches!(kind, EventKind::Command { command: Command::Land, .. })) == 1
        });
    });
}

#[test]
fn real_devices_are_on_only_while_ticked_and_only_on_this_page() {
    isolated(|| {
        // The mapping has no output, so there is no device to open.
        let mut window = open_awake("", "");
        let tick_box = "Send “test” to real devices";
        for (label, is_on) in [(tick_box, true), ("Setup", false), ("Live", true), (tick_box, false)] {
            window.click(label);
            assert_eq!(window.bridge().real_outputs, is_on, "after {label}");
        }
        assert_eq!(read(&data_file("settings.ron")), "");
    });
}

#[test]
fn try_again_runs_a_mapping_that_has_been_mended() {
    isolated(|| {
        let mapping = Some(write_data_file("test.ron", "(version: 1, bindngs: [])"));
        let mut window = TestWindow::launch(Launch { page: Page::Live, mapping, ..default() });
        window.wait_for_text("bindngs");
        write_data_file("test.ron", "(version: 1, outputs: {}, bindings: [])");
        window.click("Try again");
        assert_eq!(window.bridge().error, None);
        window.wait_until(|window| !window.bridge().snapshot.sensors.is_empty());
    });
}
