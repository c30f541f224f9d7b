//! Sensitivities, left-out gestures and the wearer's wake gesture, and what a vehicle overrules.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::rig::{Rig, config, fly, key, presses, untimed};
use crate::bridge::{Bridge, BridgeConfig, EventKind, Fit};
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::files::ron_file::RonFile;
use crate::model::gesture::DEFAULT_SENSOR;
use crate::model::report::Report;
use crate::recognize::Lesson;
use crate::recognize::testing::arm;

/// Returns a config with no vehicle, in which `fist` taps A and `left` taps B.
pub fn keys(settings: &str, profile: Profile) -> BridgeConfig {
    let bindings = key(r#"on: "fist""#, r#"Tap("a")"#) + &key(r#"on: "left""#, r#"Tap("b")"#);
    let text = format!(r#"(version: 1, {settings} outputs: {{ "keys": Keyboard }}, bindings: [{bindings}])"#);
    let mapping = Mapping::parse(RonFile::new("test", text)).unwrap();
    BridgeConfig { mapping: Arc::new(mapping), profile: Arc::new(profile) }
}

pub fn connected(config: BridgeConfig, lesson: &Lesson) -> Bridge {
    let mut bridge = Bridge::new(config, |_: &_, _: &_| Ok(None)).unwrap();
    bridge.report(&DEFAULT_SENSOR.into(), Report::Connected(lesson.info)).unwrap();
    bridge
}

/// Plays a lesson through the real recognizers, and returns each event with its time.
pub fn play(bridge: &mut Bridge, lesson: &Lesson) -> Vec<String> {
    bridge.report(&DEFAULT_SENSOR.into(), Report::Samples(lesson.takes[0].samples.clone())).unwrap();
    bridge.advance();
    bridge.events().map(|event| format!("{:.2} {}", event.t, event.kind)).collect()
}

fn choosing(wake_gesture: Option<&str>, left_out: &[&str]) -> Profile {
    let mut profile = Profile::default();
    profile.wake_gesture = wake_gesture.map(Into::into);
    profile.left_out = left_out.iter().map(|&name| name.into()).collect();
    profile
}

#[test]
fn every_way_to_stop_a_vehicle_is_protected() {
    let bindings = [
        fly(r#"on: "fist", after: ["up"]"#, "Land"),
        fly(r#"on: "left:down""#, "Stop"),
        fly(r#"on: "rotate_cw""#, r#"Analog(from: Tilt, drives: "Up", toggle: true)"#),
        fly(r#"on: "rotate_ccw""#, "Move()"),
        fly(r#"on: "right""#, "Move(forward: 0.2)"),
        r#"(on: "stiffen", action: Sleep)"#.into(),
    ];
    let config = config(
        r#"wake: (), sensitivity: {"fist": 0, "up": 1, "right": 0.9, "left": 0.1},"#,
        &bindings.concat(),
    );
    for gesture in ["fist", "up", "down", "rotate_cw", "rotate_ccw", "stiffen", "snap"] {
        assert!(config.mapping.is_protected(gesture), "{gesture}");
    }
    assert!(!config.is_protected("right") && !keys("wake: (),", Profile::default()).is_protected("snap"));
    assert_eq!(
        ["fist", "up", "right", "left"].map(|name| config.mapping.sensitivity(name)),
        [0.5, 0.5, 0.5, 0.1]
    );
    let warnings = config.warnings();
    assert!(warnings.len() == 3 && warnings[0].contains("0 of `fist` has no effect"), "{warnings:?}");
}

#[test]
fn a_sensitivity_for_a_gesture_that_has_gone_is_only_a_warning() {
    let config = keys(r#"sensitivity: {"fsit": 0.7},"#, Profile::default());
    config.check().unwrap();
    assert!(config.warnings()[0].contains("no recognizer here gives it"), "{:?}", config.warnings());
}

#[test]
fn no_tuning_changes_when_a_vehicle_stops() {
    let lesson = arm("left,fist,right,fist:1,left:1,fist", 3);
    let bindings = fly(r#"on: "fist""#, "Land") + &key(r#"on: "left""#, r#"Tap("a")"#);
    let fists = |settings: &str, profile: Profile| {
        let config = BridgeConfig { profile: Arc::new(profile), ..config(settings, &bindings) };
        let mut events = play(&mut connected(config, &lesson), &lesson);
        events.retain(|event| event.contains("fist") || event.contains("land"));
        events
    };
    let untuned = fists("", Profile::default());
    assert_eq!(untuned.len(), 9);
    let tuned = r#"sensitivity: {"fist": 0, "left": 1, "right": 0},"#;
    assert_eq!(fists(tuned, choosing(None, &["fist", "left"])), untuned);
}

#[test]
fn a_left_out_gesture_gives_no_command_and_outranks_nothing() {
    let (mut rig, config) = (Rig::new("", ""), keys("", choosing(None, &["fist"])));
    rig.reload(config).unwrap();
    assert_eq!(presses(rig.play("4 fist +fist 0.1 left -fist")), "B");
    rig.bridge.report_unavailable().unwrap();
    let is_named = |kind: EventKind| kind.to_string().starts_with("fist is unavailable: it is left out");
    assert!(rig.bridge.events().any(|event| is_named(event.kind)));
}

#[test]
fn the_wearers_wake_gesture_is_used_wherever_it_can_be() {
    let wakes = |chosen, settings, bindings: &str| {
        let config = BridgeConfig {
            profile: Arc::new(choosing(Some(chosen), &[chosen])),
            ..config(settings, bindings)
        };
        config.check().unwrap();
        let warned = config.warnings().iter().any(|warning| warning.contains("in place of"));
        format!("{}{}", config.wake_gesture().unwrap(), if warned { "!" } else { "" })
    };
    assert_eq!(wakes("double_fist", "wake: (),", &fly(r#"on: "fist", held_s: 2.5"#, "Land")), "double_fist");
    assert_eq!(wakes("double_fist", r#"wake: (gesture: "snap"),"#, ""), "snap");
    assert_eq!(wakes("double_fist", "wake: (),", &fly(r#"on: "fist""#, "Land")), "snap!");
    for action in ["Move(forward: 0.3)", "Move()"] {
        assert_eq!(wakes("double_fist", "wake: (),", &fly(r#"on: "fist""#, action)), "snap!");
    }
    assert_eq!(wakes("up", "wake: (),", ""), "up");
    assert_eq!(wakes("up", "wake: (),", &fly(r#"on: "up""#, "Stop")), "snap!");
    assert_eq!(wakes("wave", "wake: (),", ""), "snap!");

    let mut rig = Rig::new("", "");
    rig.reload(keys("wake: (),", choosing(Some("up"), &["up"]))).unwrap();
    assert_eq!(untimed(rig.play("4 up")), ["asleep: the wake gesture changed", "awake"]);
}

#[test]
fn a_strict_gesture_starts_later_and_can_still_wake() {
    let lesson = arm("rest:2,right:1", 1);
    let wakes_at = |level| {
        let config = keys(&format!(r#"wake: (gesture: "right", sensitivity: {level}),"#), Profile::default());
        play(&mut connected(config, &lesson), &lesson)
            .into_iter()
            .find(|event| event.ends_with("awake"))
            .unwrap()
    };
    assert!(wakes_at(0.15) > wakes_at(0.5));
}

#[test]
fn a_strict_wake_gesture_still_stops_a_vehicle() {
    let sleeps = |config: BridgeConfig, lesson: &Lesson| {
        let mut bridge = connected(config, lesson);
        bridge.set_awake(true);
        play(&mut bridge, lesson).iter().any(|event| event.ends_with(" asleep"))
    };
    let with_keys = |level| keys(&format!("wake: (sensitivity: {level}),"), Profile::default());
    let blurred = |share: f32| {
        let mut noise = fastrand::Rng::with_seed(0);
        crate::recognize::testing::map_emg(arm("snap", 1), |emg| {
            emg.iter().map(|x| x + share * (noise.f32() - 0.5)).collect()
        })
    };
    let mut lessons = (0..20).map(|step| blurred(4.0 * step as f32));
    let faint = lessons.find(|lesson| !sleeps(with_keys(0.0), lesson)).unwrap();
    assert!(sleeps(with_keys(0.5), &faint));
    assert!(sleeps(config("wake: (sensitivity: 0),", ""), &faint));
}

#[test]
fn a_new_sensitivity_or_idle_time_keeps_the_recognizers() {
    let first = keys("wake: (),", Profile::default());
    let (mut bridge, fits) = (connected(first.clone(), &arm("rest", 0)), Arc::new(AtomicUsize::new(0)));
    let counted = fits.clone();
    bridge.set_fitter(Box::new(move |config, sensor, info| {
        counted.fetch_add(1, Ordering::Relaxed);
        Fit::at_once(config, sensor, info)
    }));
    let mut fits_after = |settings| {
        let mapping = keys(settings, Profile::default()).mapping;
        bridge.reload(BridgeConfig { mapping, ..first.clone() }).unwrap();
        fits.load(Ordering::Relaxed)
    };
    assert_eq!(fits_after(r#"wake: (gesture: "snap", sleep_after_s: 5), sensitivity: {"fist": 0.1},"#), 0);
    assert_eq!(fits_after("wake: (sensitivity: 0.7),"), 1);
}
