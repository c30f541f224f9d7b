//! A user with nothing but a switch, which is an envelope that is sent over loopback.
#![cfg(unix)]

mod user;

use std::net::UdpSocket;
use std::sync::Arc;

use bevy::prelude::*;
use user::{ONE_SWITCH, TWO_SWITCHES, User};

use super::WindowSwitch;
use super::scan::Hindrance;
use crate::apps::switch::{Holder, Prompt};
use crate::bridge::EventKind;
use crate::files::mapping::Mapping;
use crate::model::command::Command;
use crate::runtime::{BackgroundOptions, BackgroundOutput, Request, run_background};
use crate::window::Page;
use crate::window::test_window::{TestWindow, data_file, isolated, read, write_data_file};

const STOP: &str = "STOP  Esc";

fn stops(window: &TestWindow) -> usize {
    window.count_events(|kind| *kind == EventKind::Stop)
}

fn holder(window: &TestWindow) -> Option<Holder> {
    window.get::<WindowSwitch>().holder()
}

#[test]
fn a_mapping_with_no_switch_has_no_scan() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Setup);
        assert!(holder(&window).is_none() && !window.shows("Desktop"));
        for label in ["Switches", "One switch", "Copy the browser panel"] {
            window.click(label);
        }
        assert!(window.shows("Desktop") && window.shows("my-browser.ron"));
        write_data_file(
            "panels/my-browser.ron",
            &read(&data_file("panels/my-browser.ron")).replace("Tap", "Tip"),
        );
        window.wait_for_text("a panel is left out");
        window.click("Speed and timing");
        window.click("Done");
        assert!(window.page() == Page::Bindings && window.shows("a panel is left out"));
    });
}

#[test]
fn one_switch_works_setup_and_stop_as_the_highlight_steps_by_itself() {
    isolated(|| {
        let mut user = User::open(Page::Setup, ONE_SWITCH);
        user.pick("Window");
        user.pick("Sounds");
        assert!(user.window.prefs().settings.sounds);
        user.pick(STOP);
        user.window.wait_until(|window| stops(window) == 1);
    });
}

#[test]
fn two_switches_type_in_a_field_and_pick_from_a_list_that_scrolls() {
    isolated(|| {
        let mut user = User::open(Page::Setup, TWO_SWITCHES);
        for name in ["Applications", "Its name", "Type e", "Type t", "Done typing", "last:Mapping", "slides"]
        {
            user.pick(name);
        }
        assert!(!user.window.shows("Close the list"));
        user.pick("Add");
        let added = &user.window.prefs().settings.applications[0];
        assert_eq!((&added.names[..], &*added.mapping), (&["et".to_owned()][..], "slides".as_ref()));
    });
}

#[test]
fn a_switch_changes_its_own_speed_and_a_slider_and_confirms_them() {
    isolated(|| {
        let mut user = User::open(Page::Bindings, TWO_SWITCHES);
        for name in ["Scanning", "Increase", "Increase", "Done", "Sensitivity of each gesture"] {
            user.pick(name);
        }
        for name in ["Sensitivity of muscle1", "Save", "Keep the change"] {
            user.pick(name);
        }
        let saved = Mapping::load(&data_file("mine.ron")).unwrap();
        assert_eq!((saved.scan.step_s, saved.sensitivity("muscle1")), (1.2, 0.45));
        assert!(
            read(&data_file("mine.ron")).starts_with("// Mine.") && !user.window.shows("Keep the change")
        );
    });
}

#[test]
fn a_choice_that_takes_the_switch_away_is_undone() {
    isolated(|| {
        let mut user = User::open(Page::Setup, TWO_SWITCHES);
        let before = user.window.prefs().settings.clone();
        user.pick("Nothing here");
        user.window.wait_for_text("Does the switch still work?");
        let mut switch = user.window.app.world_mut().resource_mut::<WindowSwitch>();
        switch.setup.unconfirmed.as_mut().unwrap().until = std::time::Instant::now();
        user.window.wait_for_text("so it was undone");
        assert_eq!(user.window.prefs().settings, before);
        user.pick("Mapping");
        user.pick("arrows");
        user.window.wait_for_text("the switch will stop working");
        user.pick("Undo the change");
        assert_eq!(user.window.prefs().settings, before);
    });
}

#[test]
fn a_lessons_contractions_press_nothing_and_four_quick_ones_lead_out() {
    isolated(|| {
        let mut user = User::open(Page::Train, TWO_SWITCHES);
        user.pick("Muscle levels");
        user.pick("Set by example");
        for _ in 0..2 {
            user.press(1);
            user.rest(1.6);
        }
        assert_eq!((user.hindrance(), stops(&user.window)), (Some(Hindrance::Prompt(Prompt::Cued)), 0));
        (0..4).for_each(|_| user.press(1));
        user.window.wait_for_text("ou pressed STOP");
        user.pick("Done");
        assert!(user.window.shows("Calibrate"));
    });
}

#[test]
fn a_page_that_cannot_run_can_still_be_left() {
    isolated(|| {
        let mut user = User::open(Page::Setup, TWO_SWITCHES);
        write_data_file("mine.ron", "(version: ");
        user.pick("Live");
        user.window.wait_for_text("Try again");
        user.rest(1.0);
        user.pick("Setup");
        assert_eq!(user.window.page(), Page::Setup);
    });
}

#[test]
fn a_press_during_a_move_stops_the_vehicle_and_picks_nothing() {
    isolated(|| {
        let robot = UdpSocket::bind("127.0.0.1:0").unwrap();
        let mapping = format!(
            r#"(version: 1, recognizers: [Muscles], wake: (gesture: "muscle3"), scan: (step_s: 30),
                outputs: {{ "drone": Tello(address: "{}") }},
                bindings: [(on: "muscle2", action: Select), (on: "muscle1", to: "drone", action: Move(forward: 0.1, seconds: 30))])"#,
            robot.local_addr().unwrap()
        );
        let mut user = User::open(Page::Live, &mapping);
        user.window.click("Send “mine” to real devices");
        user.window.wait_until(|window| window.bridge().real_outputs);
        user.rest(3.5);
        user.window.wait_until(|window| holder(window) == Some(Holder::Window));
        user.window.bridge().send(Request::SetAwake(true));
        user.rest(1.0);
        user.press(0);
        user.window.wait_for_text("Press the switch to stop");
        user.press(1);
        user.window.wait_until(|window| !window.bridge().snapshot.is_moving);
        user.rest(1.0);
        assert_eq!(stops(&user.window), 0, "the press also picked STOP");
        assert!(
            user.window
                .count_events(|kind| matches!(kind, EventKind::Command { command: Command::Stop, .. }))
                > 0
        );
        user.press(1);
        user.window.wait_until(|window| stops(window) == 1);
    });
}

#[test]
fn a_press_stops_a_scenes_vehicle_whose_mapping_has_no_switch() {
    isolated(|| {
        let mut user = User::open(Page::Setup, ONE_SWITCH);
        write_data_file(
            "scenes/fly.ron",
            r#"(version: 1, title: "Fly", mapping: "../fly.ron", task: Hoops(room: (width: 5.5, length: 7.0, height: 3.2),
                start: (x: 0.0, y: -1.65), hoops: [(x: 0.0, y: -0.4, lower_edge: 0.6, diameter: 0.8)]))"#,
        );
        write_data_file(
            "fly.ron",
            r#"(version: 1, recognizers: [Muscles], wake: (gesture: "muscle3"), outputs: { "drone": Tello(address: "127.0.0.1:9") },
                bindings: [(on: "muscle1", to: "drone", action: Move(forward: 0.1, seconds: 30))])"#,
        );
        user.window.click("Scenes");
        user.window.click("fly");
        user.window.wait_until(|window| window.bridge().error.is_none() && window.shows("Asleep"));
        user.rest(2.5);
        user.window.click("Asleep");
        user.press(0);
        user.window.wait_for_text("Press the switch to stop");
        user.press(1);
        user.window.wait_until(|window| !window.bridge().snapshot.is_moving);
        assert_eq!((stops(&user.window), user.window.page()), (1, Page::Scenes));
    });
}

#[test]
fn the_switch_passes_between_the_window_and_the_background_panel_and_never_works_both() {
    isolated(|| {
        let mut user = User::open(Page::Live, TWO_SWITCHES);
        let steps = Arc::<std::sync::Mutex<Vec<Vec<crate::model::gesture::Name>>>>::default();
        let seen = steps.clone();
        let on_event = move |event: crate::bridge::Event| {
            if let EventKind::Scan { choices, .. } = event.kind {
                seen.lock().unwrap().push(choices);
            }
        };
        let output = BackgroundOutput { on_event: Arc::new(on_event), on_note: Arc::new(|_| ()) };
        std::thread::spawn(|| run_background(BackgroundOptions::default(), output));
        let state =
            |window: &TestWindow| window.bridge().background.status.as_ref().map(|s| s.state.to_string());
        user.window
            .wait_until(|window| window.bridge().background.is_shown && state(window).unwrap() == "paused");
        user.rest(4.0);
        let count = steps.lock().unwrap().len();
        user.press(0);
        user.rest(0.5);
        assert_eq!(steps.lock().unwrap().len(), count, "the panel stepped too");
        user.pick("Desktop");
        user.window.wait_until(|window| state(window).unwrap() == "awake");
        assert_eq!(user.hindrance(), Some(Hindrance::Lent));
        for _ in 0..40 {
            let choices = steps.lock().unwrap().last().cloned().unwrap_or_default();
            if holder(&user.window) != Some(Holder::Window) {
                user.press(usize::from(choices.iter().any(|choice| choice.contains("window"))));
                user.rest(0.3);
            }
        }
        user.window.wait_until(|window| state(window).unwrap() == "paused");
        assert_eq!(stops(&user.window), 0);
    });
}
