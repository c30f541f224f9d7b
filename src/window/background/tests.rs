//! The window beside a background Sinew, which runs on a thread of the test's own process.
#![cfg(unix)]

use std::sync::Arc;
use std::thread::JoinHandle;

use bevy::prelude::KeyCode;

use crate::runtime::{BackgroundOptions, BackgroundOutput, Request, Status, run_background};
use crate::window::Page;
use crate::window::test_window::{TestWindow, isolated, write_data_file};

fn save(outputs: &str) {
    let mapping =
        write_data_file("mine.ron", &format!("(version: 1, wake: (), outputs: {{{outputs}}}, bindings: [])"));
    let settings = format!(r#"(version: 2, sources: ["sim:rest:600"], mapping: {mapping:?}, sounds: false)"#);
    write_data_file("settings.ron", &settings);
}

fn start_background() -> JoinHandle<anyhow::Result<()>> {
    let output = BackgroundOutput { on_event: Arc::new(drop), on_note: Arc::new(|_| ()) };
    std::thread::spawn(|| run_background(BackgroundOptions::default(), output))
}

#[track_caller]
fn wait_for(window: &mut TestWindow, is_wanted: impl Fn(&Status) -> bool) {
    window.wait_until(|window| window.bridge().background.status.as_ref().is_some_and(&is_wanted));
}

fn is_borrowing(window: &TestWindow) -> bool {
    let bridge = window.bridge();
    bridge.background.borrowed.is_some() && bridge.snapshot.sensors.iter().any(|view| view.live)
}

#[test]
fn the_window_attaches_wakes_stops_and_pauses_it_and_takes_the_sensor_back() {
    isolated(|| {
        save("");
        let mut window = TestWindow::open(Page::Live);
        let background = start_background();
        window.wait_for_text("runs in the background");
        window.wait_until(is_borrowing);
        window.click("Asleep");
        wait_for(&mut window, |status| !status.is_asleep);
        window.press(KeyCode::Escape);
        wait_for(&mut window, |status| status.is_asleep);

        window.press(KeyCode::F1);
        wait_for(&mut window, |status| status.state.to_string() == "paused");
        window.wait_until(is_borrowing);
        window.press(KeyCode::F3);
        wait_for(&mut window, |status| status.state.to_string() == "asleep");

        window.click("Quit the background Sinew");
        window.wait_for_text("Run in the background");
        background.join().unwrap().unwrap();
        window.wait_until(|window| window.bridge().background.borrowed.is_none());
        window.wait_for_rest();
    });
}

#[test]
fn real_devices_stay_off_once_their_bridge_has_ended() {
    isolated(|| {
        let drone = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
        save(&format!(r#""drone": Tello(address: "{}")"#, drone.local_addr().unwrap()));
        let _background = start_background();
        let mut window = TestWindow::open(Page::Live);
        window.wait_until(|window| window.bridge().background.is_shown && is_borrowing(window));
        window.click("Send “mine” to real devices");
        wait_for(&mut window, |status| status.has_released_sensors);
        window.bridge().send(Request::Exit);
        window.wait_until(|window| window.prefs().last_error.is_some());
        window.wait_until(is_borrowing);
        assert!(!window.prefs().real_outputs && !window.bridge().real_outputs);
    });
}

#[test]
fn the_window_opens_the_sensor_itself_to_drive_a_vehicle() {
    isolated(|| {
        let drone = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
        drone.set_nonblocking(true).unwrap();
        let has_heard = || drone.recv(&mut [0; 64]).is_ok();
        save(&format!(r#""drone": Tello(address: "{}")"#, drone.local_addr().unwrap()));
        let _background = start_background();
        let mut window = TestWindow::open(Page::Live);
        window.wait_until(|window| window.bridge().background.is_shown && is_borrowing(window));
        assert!(!has_heard());

        window.click("Send “mine” to real devices");
        window.wait_until(|_| drone.peek(&mut [0; 64]).is_ok());
        wait_for(&mut window, |status| status.has_released_sensors && status.sensors.is_empty());
        assert_eq!(window.bridge().background.borrowed, None);

        window.click("Send “mine” to real devices");
        wait_for(&mut window, |status| !status.has_released_sensors);
        window.wait_until(is_borrowing);
    });
}
