//! Waking and sleeping.

use super::rig::{Rig, key, untimed};

fn gated(wake: &str) -> Rig {
    let bindings = key(r#"on: "fist""#, r#"Hold("a")"#) + r#"(on: "down", action: Sleep),"#;
    Rig::new(&format!("wake: ({wake}),"), &bindings)
}

#[test]
fn only_gestures_between_two_snaps_give_commands() {
    let mut rig = gated(r#"gesture: "snap""#);
    assert_eq!(
        untimed(rig.play("fist snap 1 fist snap 1 fist")),
        ["awake", "press A", "release A", "asleep"]
    );
    assert_eq!(rig.drops(), ["fist dropped: asleep"; 2]);
}

#[test]
fn sleep_releases_and_waking_needs_a_fresh_gesture() {
    let trace = gated("").play("snap 1 +fist 1 snap 1 snap 2");
    assert_eq!(trace, ["0.00 awake", "1.50 press A", "2.50 asleep", "2.50 release A", "4.00 awake"]);
}

#[test]
fn the_bridge_sleeps_when_idle_but_not_during_a_hold() {
    let trace = gated("sleep_after_s: 3").play("snap 1 +fist 10 -fist 10");
    assert_eq!(trace, ["0.00 awake", "1.50 press A", "11.50 release A", "14.50 asleep: idle"]);
}

#[test]
fn the_wake_gesture_sends_no_command_even_if_it_looks_like_another() {
    let mut rig = gated("");
    assert_eq!(untimed(rig.play("+snap 0.1 fist -snap 1")), ["awake"]);
    assert_eq!(untimed(rig.play("?snap 0.1 +fist 0.3 snap -fist 1")), ["asleep"]);
    assert_eq!(rig.drops(), ["fist dropped: part of the wake gesture"; 2]);
}

#[test]
fn a_gesture_that_was_not_the_wake_gesture_after_all_goes_ahead() {
    let mut rig = gated("");
    rig.play("snap 1");
    assert_eq!(rig.play("?snap 0.1 +fist 0.3 -snap 1 ?snap 0.1 -fist 1"), ["0.40 press A", "1.50 release A"]);
}

#[test]
fn any_recognized_gesture_can_be_the_wake_gesture() {
    let trace = gated(r#"gesture: "stiffen""#).play("snap fist stiffen 1 fist stiffen");
    assert_eq!(untimed(trace), ["awake", "press A", "release A", "asleep"]);
}

#[test]
fn a_binding_can_put_the_bridge_to_sleep() {
    assert_eq!(
        untimed(gated("").play("snap 1 +left:fist 0.1 down 1")),
        ["awake", "press A", "asleep", "release A"]
    );
}

#[test]
fn the_bridge_is_asleep_when_a_lost_sensor_returns() {
    let trace = gated("").play("snap 1 silence 1 signal 1 fist snap 1 fist");
    assert_eq!(untimed(trace), ["awake", "asleep: signal lost", "awake", "press A", "release A"]);
}
