#![cfg(unix)]

use bevy::prelude::*;
use bevy_egui::egui::accesskit::Action;

use crate::bridge::EventKind;
use crate::devices::source::sim::SimulatedArms;
use crate::files::profile::Profile;
use crate::files::recording::Writer;
use crate::files::settings::Settings;
use crate::model::signal::SensorInfo;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::test_window::{TestWindow, data_file, isolated, read, write_data_file};
use crate::window::{Launch, Page};

const MAPPING: &str = r#"// Keep this comment.
(
    version: 1,
    wake: (),
    outputs: {},
    bindings: [],
)
"#;

fn open(text: &str) -> TestWindow {
    let mapping = Some(write_data_file("mine.ron", text));
    TestWindow::launch(Launch { page: Page::Live, mapping, ..default() })
}

fn wait_for_sensitivity(window: &mut TestWindow, gesture: &str, value: f32) {
    window.wait_until(|window| {
        window
            .bridge()
            .snapshot
            .config
            .as_ref()
            .is_some_and(|config| config.mapping.sensitivity(gesture) == value)
    });
}

#[test]
fn a_slider_is_saved_when_it_is_let_go_and_the_bridge_loads_it() {
    isolated(|| {
        let mut window = open(MAPPING);
        window.act("Sensitivity of fist", Action::Focus);
        (0..2).for_each(|_| window.hold(KeyCode::ArrowRight));
        window.wait_for_text("60%");
        assert_eq!(read(&data_file("mine.ron")), MAPPING);
        window.press(KeyCode::ArrowRight);
        window.act("Sensitivity of snap", Action::Decrement);
        let tuned = "wake: (sensitivity: 0.45),\n    sensitivity: { \"fist\": 0.65 },";
        assert_eq!(read(&data_file("mine.ron")), MAPPING.replace("wake: (),", tuned));
        wait_for_sensitivity(&mut window, "fist", 0.65);
    });
}

#[test]
fn a_shipped_mapping_is_copied_once_and_the_copy_takes_its_place_and_its_unsaved_edits() {
    isolated(|| {
        let settings = write_data_file("settings.ron", r#"(version: 2, mapping: "slides.ron")"#);
        let mut window = TestWindow::open(Page::Bindings);
        for name in ["Wake gesture: snap", "Gesture: Your own (snap)", "double fist", "Live"] {
            window.act(name, Action::Click);
        }
        for value in [0.55, 0.6] {
            window.act("Sensitivity of fist", Action::Increment);
            wait_for_sensitivity(&mut window, "fist", value);
        }
        assert!(window.shows("your own copy"));
        let (copy, settings) = (data_file("mappings/my-slides.ron"), Settings::load(&settings).unwrap());
        assert_eq!(std::fs::read_dir(data_file("mappings")).unwrap().count(), 1);
        assert_eq!(settings.mapping, copy);
        for (now, before) in settings.applications.iter().zip(Settings::default().applications) {
            assert_eq!(now.mapping, if before.mapping == *"slides" { copy.clone() } else { before.mapping });
        }
        assert!(!read(&copy).contains("\"double_fist\""));
        drop(window);
        TestWindow::open(Page::Bindings).click("Save");
        assert!(read(&copy).contains("\"double_fist\"") && read(&copy).contains("\"fist\": 0.6"));
    });
}

#[test]
fn a_gesture_that_stops_a_vehicle_is_never_made_harder_and_nothing_is_tuned_while_one_is_open() {
    isolated(|| {
        let robot = MAPPING.replace("{}", r#"{ "robot": Sphero() }"#);
        let text = robot.replace("[]", r#"[(on: "fist", to: "robot", action: Stop)]"#);
        let mut window = open(&text);
        assert!(window.shows("It stops or lands a vehicle"));
        for name in ["Sensitivity of fist", "Sensitivity of snap"] {
            window.act(name, Action::Decrement);
        }
        // Only the window's flag is set. The output stays closed.
        let set_real = |window: &mut TestWindow, is_on| {
            window.app.world_mut().resource_mut::<BridgeHandle>().real_outputs = is_on;
            window.act("Sensitivity of left", Action::Decrement);
        };
        set_real(&mut window, true);
        assert!(window.shows("Switch real devices off"));
        assert_eq!(read(&data_file("mine.ron")), text);
        set_real(&mut window, false);
        wait_for_sensitivity(&mut window, "left", 0.45);
    });
}

#[test]
fn a_gesture_that_was_left_out_is_put_back_and_real_devices_stay_on() {
    isolated(|| {
        let path = write_data_file("profile.ron", r#"(version: 2, left_out: ["left", "grip"], bands: {})"#);
        // The mapping has no output, so there is no device to open.
        let mut window = open(MAPPING);
        window.click("Send “mine” to real devices");
        window.click("Put it back");
        window.wait_until(|window| !window.shows("Left out"));
        assert_eq!(Profile::load(&path).unwrap().left_out, ["grip".into()]);
        assert!(window.bridge().real_outputs);
    });
}

#[test]
fn that_was_wrong_names_the_last_commands_gesture_and_shows_the_answer() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Live);
        assert!(window.spoken("That was wrong").1.is_disabled());
        window.click("Asleep");
        window.wait_for_text("Awake");
        window.wait_for_rest();
        window.press(KeyCode::KeyD);
        window.click("That was wrong: right");
        window.wait_for_text("`right`");
        let is_mark = |kind: &EventKind| matches!(kind, EventKind::Wrong { gesture: Some(name), .. } if **name == *"right");
        assert_eq!(window.count_events(is_mark), 1);
    });
}

#[test]
fn a_mark_on_a_recording_is_saved_and_still_holds_after_another_page() {
    isolated(|| {
        let lesson = SimulatedArms::lesson("rest:2,fist,rest:60").unwrap();
        let mut writer = Writer::create("arm.csv".as_ref(), SensorInfo::ring(200.0, 8), true).unwrap();
        lesson.takes[0].samples.rows().for_each(|(row, _)| writer.push(row, None, ""));
        writer.flush().unwrap();
        let text = r#"(version: 1, outputs: {"keys": Keyboard}, bindings: [(on: "fist", to: "keys", action: Tap("A"))])"#;
        let (mapping, sources) = (Some(write_data_file("mine.ron", text)), vec!["file:arm.csv".into()]);
        let mut window = TestWindow::launch(Launch { page: Page::Live, mapping, sources, ..default() });
        window.click("That was wrong: fist");
        let has_mark = |profile: &Profile| profile.sensors.values().any(|entry| !entry.marks.is_empty());
        window.wait_for_text("Learned");
        window
            .wait_until(|_| Profile::load(&data_file("profile.ron")).is_ok_and(|profile| has_mark(&profile)));
        window.press(KeyCode::F6);
        window.press(KeyCode::F3);
        window.wait_until(|window| {
            window.bridge().snapshot.config.as_ref().is_some_and(|c| has_mark(&c.profile))
        });
    });
}
