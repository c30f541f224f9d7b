//! The real recognizers, on the simulated arm.

use super::rig::{config, fly, key};
use crate::bridge::{Bridge, Event, EventKind};
use crate::devices::source::sim;
use crate::model::gesture::{DEFAULT_SENSOR, Phase};
use crate::model::report::Report;
use crate::model::signal::{Batch, SensorInfo};

fn bridge_on(info: SensorInfo) -> Bridge {
    let bindings =
        key(r#"on: "fist""#, r#"Repeat("a")"#) + &fly(r#"on: "left""#, "Move(left: 0.3, seconds: 0.7)");
    let mut bridge =
        Bridge::new(config("wake: (sleep_after_s: 4),", &bindings), |_: &_, _: &_| Ok(None)).unwrap();
    bridge.report(&DEFAULT_SENSOR.into(), Report::Connected(info)).unwrap();
    bridge
}

/// Sends the first `rows` rows in batches of the given sizes, and returns the events. The bridge is not
/// finished.
fn events(rows: usize, mut batch_size: impl FnMut() -> usize) -> Vec<Event> {
    let lesson = sim::perform("snap,fist:1.5,left,rotate_cw,right,rest:6,fist", 1).forearm;
    let mut bridge = bridge_on(lesson.info);
    let mut rows = lesson.takes[0].samples.rows().take(rows).peekable();
    while rows.peek().is_some() {
        let mut batch = Batch::default();
        rows.by_ref().take(batch_size()).for_each(|(emg, imu)| batch.push(emg, imu));
        bridge.report(&DEFAULT_SENSOR.into(), Report::Samples(batch)).unwrap();
        bridge.advance();
    }
    bridge.events().collect()
}

#[test]
fn events_are_identical_however_samples_are_batched() {
    let whole = events(usize::MAX, || usize::MAX);
    let lines: Vec<_> = whole.iter().map(|event| event.kind.to_string()).collect();
    for expected in ["awake", "keys: press A", "drone: stop", "asleep: idle", "fist dropped: asleep"] {
        assert!(lines.contains(&expected.into()), "no `{expected}` in {lines:?}");
    }
    let mut random = fastrand::Rng::with_seed(1);
    assert_eq!(events(usize::MAX, || 1), whole);
    assert_eq!(events(usize::MAX, || 7), whole);
    assert_eq!(events(usize::MAX, || random.usize(0..300)), whole);
}

#[test]
fn cutting_a_recording_short_changes_no_earlier_event() {
    let whole = events(usize::MAX, || 100);
    for rows in [333, 801, 1502] {
        let earlier: Vec<_> = whole.iter().filter(|event| event.t < rows as f64 / 200.0).cloned().collect();
        assert_eq!(events(rows, || 100), earlier);
    }
}

#[test]
fn a_gesture_under_way_at_the_end_gets_its_end() {
    let lesson = sim::perform("rest:1,fist:3", 2).forearm;
    let (mut bridge, mut batch) = (bridge_on(lesson.info), Batch::default());
    lesson.takes[0].samples.rows().take(700).for_each(|(emg, imu)| batch.push(emg, imu));
    bridge.report(&DEFAULT_SENSOR.into(), Report::Samples(batch)).unwrap();
    bridge.finish();
    let phase =
        |event: Event| if let EventKind::Gesture { phase, .. } = event.kind { Some(phase) } else { None };
    assert_eq!(bridge.events().filter_map(phase).collect::<Vec<_>>(), [Phase::Start, Phase::End]);
}

fn unavailable(mut bridge: Bridge) -> String {
    bridge.report_unavailable().unwrap();
    let name = |event: Event| {
        if let EventKind::Unavailable { gesture, .. } = event.kind { Some(gesture) } else { None }
    };
    bridge.events().filter_map(name).collect::<Vec<_>>().join(" ")
}

#[test]
fn gestures_whose_sensor_is_absent_are_named() {
    assert_eq!(unavailable(bridge_on(SensorInfo::ring(200.0, 8))), "up down rotate_cw rotate_ccw stiffen");
}

#[test]
fn a_one_channel_sensor_reports_only_bound_gestures_as_unavailable() {
    let bindings = key(r#"on: "fist""#, r#"Tap("a")"#) + &key(r#"on: "up""#, r#"Tap("b")"#);
    let mut bridge = Bridge::new(config("", &bindings), |_: &_, _: &_| Ok(None)).unwrap();
    bridge.report(&DEFAULT_SENSOR.into(), Report::Connected(SensorInfo::ring(200.0, 1))).unwrap();
    assert_eq!(unavailable(bridge), "up");
}

#[test]
fn a_sensor_that_cannot_give_the_wake_gesture_is_refused() {
    let error = bridge_on(SensorInfo::ring(200.0, 1)).report_unavailable().unwrap_err();
    assert!(error.to_string().contains("sinew train wake"), "{error}");
}
