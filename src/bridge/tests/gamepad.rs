//! The physical gamepad, as a trigger, merged into the virtual gamepad, and steering a drone.

use super::rig::{Rig, fly, gamepad, key, untimed};

#[test]
fn a_button_is_a_trigger_alone_or_with_a_gesture_and_even_with_no_signal() {
    let bindings = key(r#"on: "controller:a""#, r#"Tap("a")"#)
        + &key(r#"on: "fist", with: "controller:LT""#, r#"Tap("f")"#);
    let mut rig = Rig::new("", &bindings);
    assert_eq!(untimed(rig.play("@A 0.5 @ fist @LT fist")), ["press A", "release A", "press F", "release F"]);
    assert_eq!(untimed(rig.play("silence 1 @A 1")), ["press A", "release A"]);
}

#[test]
fn a_merged_gamepad_shares_buttons_and_sticks_with_gestures() {
    let bindings = gamepad(r#"on: "fist""#, r#"Hold("A")"#)
        + &gamepad(r#"on: "up""#, r#"Analog(from: Held, drives: "LeftStickLeft", scale: 0.25, smooth_s: 0)"#);
    let mut rig = Rig::new(r#"controller: (merge_into: "pad", drives: []),"#, &bindings);
    assert_eq!(rig.play("0.1 @A 1 +fist 1 @ 1 -fist 1"), ["0.10 press A", "3.10 release A"]);
    let trace = untimed(rig.play("@LeftStickRight 1 +up 1 @ 1 -up 1"));
    assert_eq!(trace, ["LeftX at 1.00", "LeftX at 0.75", "LeftX at -0.25", "LeftX at 0.00"]);
}

fn drone(settings: &str) -> Rig {
    let bindings = fly(r#"on: "fist""#, "Move(up: 0.3)") + &fly(r#"on: "up""#, "TakeOff");
    let mut rig = Rig::new(settings, &bindings);
    rig.play("0.1");
    rig
}

#[test]
fn the_sticks_override_gestures_which_must_then_be_repeated() {
    let trace = untimed(drone("").play("+fist 1 @RightStickLeft 1 -fist 1 +fist 1 @ 1 -fist 1 fist"));
    assert_eq!(trace, ["move up 0.30 m/s", "move left 1.00 m/s", "stop", "move up 0.30 m/s", "stop"]);
}

#[test]
fn the_stop_button_beats_a_held_gesture_and_a_held_stick() {
    assert_eq!(drone("").play("+fist 1 @B 1 @ 1"), ["0.00 move up 0.30 m/s", "1.00 stop"]);
    let trace = untimed(drone("").play("@LeftStickLeft 1 @LeftStickLeft,B 1 @LeftStickLeft 1"));
    assert_eq!(trace, ["move turn 120.00°/s", "stop"]);
}

#[test]
fn after_a_lost_signal_a_pilot_wakes_sinew_and_flies_home_before_it_lands() {
    let mut rig = drone("wake: (), safety: (land_after_s: 2),");
    rig.play("snap 1 up silence 1");
    assert_eq!(rig.play("@RightStickUp 0.2 @"), [""; 0]);
    let trace = rig.play("@Start 0.1 @RightStickUp 10 @ 5");
    assert_eq!(untimed(trace.clone()), ["awake", "move forward 1.00 m/s", "stop", "land"]);
    assert!(trace[3].starts_with("12."), "{trace:?}");
}

#[test]
fn the_one_handed_mapping_adds_buttons_by_gesture_and_passes_physical_ones_on() {
    let mut rig = Rig::new("", "");
    let mapping = crate::files::mapping::Mapping::load("one-handed".as_ref()).unwrap().into();
    rig.reload(crate::bridge::BridgeConfig { mapping, ..super::rig::config("", "") }).unwrap();
    let script = "2 @Guide 0.1 @ 1 fist @LB 0.1 @ 1 @LB 1 fist @ 1 @Back 1 fist @ 1 @Up 0.1 @ 1";
    let trace = untimed(rig.play(script));
    let pressed: Vec<_> = trace.iter().filter_map(|line| line.strip_prefix("press ")).collect();
    assert_eq!(pressed, ["A", "LB", "RT", "Y", "Up"]);
}
