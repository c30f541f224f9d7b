//! "That was wrong", and a band that has moved, with the real recognizers on the simulated arm.

use std::sync::Arc;

use super::rig::{config, fly};
use super::tuning::{connected, keys, play};
use crate::bridge::{Bridge, BridgeConfig, EventKind};
use crate::files::profile::{Profile, TrainingOptions};
use crate::model::gesture::{DEFAULT_SENSOR, Name};
use crate::model::report::Report;
use crate::model::signal::Batch;
use crate::recognize::testing::{arm, map_emg};
use crate::recognize::{Lesson, Method, RecognizerKind};

fn count(events: &[String], text: &str) -> usize {
    events.iter().filter(|event| event.contains(text)).count()
}

/// Marks the last command, and returns whether anything was learned, and the event's text.
fn mark(bridge: &mut Bridge, profile: &mut Profile) -> (bool, String) {
    if let Some(new) = bridge.mark_wrong() {
        profile.store_mark(&new.sensor, new.info, new.mark).unwrap();
    }
    match bridge.events().last().unwrap().kind {
        EventKind::Wrong { learned, detail, .. } => (learned, detail),
        other => panic!("{other}"),
    }
}

/// Returns a fist whose muscles differ from the usual one's.
fn odd_fist(seed: u64) -> Lesson {
    let gains = [1.5, 0.7, 1.0, 1.5, 0.7, 1.0, 1.5, 0.7];
    map_emg(arm("rest:3,fist", seed), |emg| emg.iter().zip(gains).map(|(x, gain)| x * gain).collect())
}

#[test]
fn a_marked_movement_gives_no_command_now_or_in_a_later_run_unless_it_stops_a_vehicle() {
    let (odd, mut profile) = (odd_fist(1), Profile::default());
    let mut bridge = connected(keys("", Profile::default()), &odd);
    assert!(mark(&mut bridge, &mut profile).1.contains("nothing to mark"));
    assert_eq!(count(&play(&mut bridge, &odd), "press A"), 1);
    assert_eq!(bridge.snapshot().last_command.as_deref(), Some("fist"));
    assert!(mark(&mut bridge, &mut profile).0);
    assert!(mark(&mut bridge, &mut profile).1.contains("already marked"));
    assert_eq!(bridge.snapshot().last_command, None);
    assert_eq!(count(&play(&mut bridge, &odd), "press A"), 0);

    let mut later = connected(keys("", profile.clone()), &odd);
    assert_eq!(count(&play(&mut later, &odd), "press A"), 0);
    assert_eq!(count(&play(&mut later, &arm("rest:4,fist", 2)), "press A"), 1);

    let landing = config("", &fly(r#"on: "fist""#, "Land"));
    let mut flying = connected(BridgeConfig { profile: Arc::new(profile.clone()), ..landing }, &odd);
    assert_eq!(count(&play(&mut flying, &odd), "drone: land"), 1);
    let (learned, detail) = mark(&mut flying, &mut profile);
    assert!(!learned && detail.contains("stop or land"), "{detail}");

    profile.sensors.values_mut().for_each(|entry| entry.reset_learning());
    assert_eq!(count(&play(&mut connected(keys("", profile), &odd), &odd), "press A"), 1);
}

#[test]
fn a_second_try_works_however_often_a_gesture_was_marked() {
    let mut profile = Profile::default();
    let mut bridge = connected(keys("", Profile::default()), &arm("rest", 0));
    for seed in 0..14 {
        assert!(count(&play(&mut bridge, &arm("fist,fist", seed)), "press A") >= 1, "after {seed} marks");
        assert!(mark(&mut bridge, &mut profile).0);
    }
    assert_eq!(profile.sensors[DEFAULT_SENSOR].marks.gestures().count(), 12);
}

#[test]
fn a_false_wake_can_be_marked_and_the_simulated_arm_saves_nothing() {
    let (snap, mut profile) = (arm("rest:3,snap", 1), Profile::default());
    let mut bridge = connected(keys("wake: (),", Profile::default()), &snap);
    bridge.mark_simulated(DEFAULT_SENSOR.into());
    assert_eq!(count(&play(&mut bridge, &snap), "awake"), 1);
    let (learned, detail) = mark(&mut bridge, &mut profile);
    assert!(learned && detail.contains("`snap`") && profile.sensors.is_empty(), "{detail}");
    bridge.set_awake(false);
    assert_eq!(count(&play(&mut bridge, &snap), "awake"), 0);
}

#[test]
fn the_way_to_the_button_is_not_marked() {
    let bindings = r#"(on: "left", to: "keys", action: Tap("b")), (on: "fist", to: "keys", action: Tap("MouseLeft")),
        (on: "right", to: "keys", action: Analog(from: Held, drives: "PointerRight"))"#;
    // Each change of the gesture that would be marked, and each click, in order.
    let history = |script: &str| {
        let (lesson, mut seen, mut last) = (arm(script, 1), Vec::new(), Name::default());
        let mut bridge = connected(config("wake: (),", bindings), &lesson);
        for (emg, imu) in lesson.takes[0].samples.rows() {
            let mut row = Batch::default();
            row.push(emg, imu);
            bridge.report(&DEFAULT_SENSOR.into(), Report::Samples(row)).unwrap();
            bridge.advance();
            let now = bridge.snapshot().last_command.unwrap_or_default();
            let clicks = bridge.events().filter(|event| event.kind.to_string().contains("press MouseLeft"));
            seen.extend(clicks.map(|_| format!("click, {now}")));
            if std::mem::replace(&mut last, now) != last {
                seen.push(last.to_string());
            }
        }
        seen
    };
    assert_eq!(history("rest:3,snap,left,right:1,rest:1,snap"), ["snap", "left"]);
    assert_eq!(history("rest:3,snap,left,fist,rest:1"), ["snap", "left", "click, left", "fist"]);
}

#[test]
fn a_turned_band_is_noticed_once_teaches_nothing_and_is_cleared_by_a_calibration() {
    const SCRIPT: &str = "rest:2,fist:1,flexion:1,extension:1,fist:1,flexion:1,extension:1";
    let turned = |script, turn: usize| {
        map_emg(arm(script, 1), |emg| (0..8).map(|pod| emg[(pod + turn) % 8]).collect())
    };
    let (fitting, mut profile) = (arm(SCRIPT, 0), Profile::default());
    let options = TrainingOptions {
        kind: RecognizerKind::PlugAndPlay,
        method: Method::Default,
        gesture: None,
        add: false,
    };
    profile.sensor_mut(DEFAULT_SENSOR, fitting.info).unwrap().train(&options, fitting.clone()).unwrap();
    let mut bridge = connected(keys("", profile.clone()), &fitting);
    let notices = |bridge: &mut Bridge, turn| {
        (
            count(&play(bridge, &turned(SCRIPT, turn)), "seems to have moved"),
            bridge.snapshot().sensors[0].seems_moved,
        )
    };
    assert_eq!([0, 1, 1].map(|turn| notices(&mut bridge, turn)), [(0, false), (1, true), (0, true)]);
    assert_eq!(bridge.learned()[0].patterns, profile.sensors[DEFAULT_SENSOR].patterns);

    profile.left_out.push("up".into());
    bridge.reload(keys("", profile.clone())).unwrap();
    bridge.advance();
    assert!(bridge.snapshot().sensors[0].seems_moved);
    let entry = profile.sensor_mut(DEFAULT_SENSOR, fitting.info).unwrap();
    entry.calibrate(&turned("rest:2,extension:1", 1), None).unwrap();
    bridge.reload(keys("", profile)).unwrap();
    bridge.advance();
    assert!(!bridge.snapshot().sensors[0].seems_moved);
    assert_eq!(notices(&mut bridge, 1), (0, false));
}

#[test]
fn the_last_gesture_before_a_band_comes_off_is_not_saved() {
    let saved_poses = |gain: f32| {
        // Fists fill the time, because nothing is learned after a long simulated rest.
        let worn = arm(&format!("{}extension:1", "fist:1,".repeat(5)), 1);
        let mut bridge = connected(keys("", Profile::default()), &worn);
        play(&mut bridge, &worn);
        play(&mut bridge, &map_emg(arm("rest:4", 2), |emg| emg.iter().map(|x| gain * x).collect()));
        bridge.learned()[0].patterns.learned().map(|pose| pose.label()).collect::<Vec<_>>()
    };
    assert_eq!(saved_poses(1.0), ["fist", "extension"]);
    assert_eq!(saved_poses(0.2), ["fist"], "on a quiet table");
    assert_eq!(saved_poses(0.0), ["fist"], "with every channel flat");
}
