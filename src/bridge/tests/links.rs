//! Sensors whose links flap, stall and lose packets.

use super::rig::{Rig, fly, key, presses, untimed};

const NOTHING: [&str; 0] = [];

fn rig(settings: &str) -> Rig {
    let bindings = [
        fly(r#"on: "up""#, "TakeOff"),
        fly(r#"on: "fist""#, "Move(forward: 0.3, seconds: 2.0)"),
        fly(r#"on: "stiffen""#, "Stop"),
        fly(r#"on: "down", held_s: 2.0"#, "Land"),
        fly(r#"on: "rotate_ccw""#, "CutMotors"),
        key(r#"on: "right""#, r#"Hold("a")"#),
        key(r#"on: "left""#, r#"Repeat("r"), every_s: 0.5"#),
        key(r#"on: "rotate_cw""#, r#"Tap("t")"#),
    ];
    let mut rig = Rig::new(settings, &bindings.concat());
    rig.bridge.set_awake(true);
    rig.play("1");
    rig
}

/// Returns the times of the trace's lines that end with `ending`.
fn times(trace: &[String], ending: &str) -> Vec<f64> {
    trace.iter().filter_map(|line| line.strip_suffix(ending)?.trim().parse().ok()).collect()
}

#[test]
fn a_sensor_that_comes_and_goes_lands_the_drone_on_time() {
    for settings in ["", "wake: (),"] {
        let trace = rig(settings).play(&format!("up {}", "silence 2 steady 0.3 ".repeat(10)));
        assert_eq!(times(&trace, "land"), [5.68]);
    }
}

#[test]
fn only_three_seconds_of_unbroken_signal_cancel_a_landing() {
    assert_eq!(times(&rig("").play("up silence 4.5 steady 3.1 silence 1 steady 9"), "land"), [0.0; 0]);
    assert_eq!(times(&rig("").play("up silence 4.5 steady 2.5 silence 1 steady 9"), "land"), [7.68]);
}

#[test]
fn a_drone_whose_motors_may_not_have_been_cut_still_lands_without_a_signal() {
    assert_eq!(untimed(rig("").play("up rotate_ccw silence 6")), ["take off", "cut motors", "land"]);
}

#[test]
fn moves_taps_repeats_and_idle_sleep_go_by_the_clock_when_packets_are_lost() {
    assert_eq!(times(&rig("").play("fist lossy 9"), "stop"), [2.0]);
    assert_eq!(times(&rig("tap_s: 0.9,").play("rotate_cw lossy 9"), "release T"), [0.9]);
    assert_eq!(times(&rig("").play("+left 0.1 lossy 2"), "press R"), [0.0, 0.5, 1.0, 1.5, 2.0]);
    assert!(matches!(
        times(&rig("wake: (sleep_after_s: 4),").play("lossy 9"), "asleep: idle")[..],
        [3.0..3.1]
    ));
}

#[test]
fn lost_packets_do_not_lengthen_the_hold_that_lands() {
    assert_eq!(times(&rig("").play("+down 0.1 lossy 9"), "land"), [2.0]);
}

#[test]
fn a_backlog_gives_no_command_but_a_stop_or_a_landing() {
    for settings in ["", "safety: (lost_after_s: 10),"] {
        let backlog =
            |script| untimed(rig(settings).play(&format!("silence 6 burst 1.5 {script} 2 steady 1")));
        assert_eq!(backlog("up fist right left rotate_cw"), NOTHING);
        assert_eq!(backlog("stiffen 2"), ["stop"]);
        assert_eq!(backlog("+down 2.5 -down"), ["land"]);
        assert_eq!(backlog("rotate_ccw 2"), ["land"], "in place of the cut");
    }
}

#[test]
fn a_gesture_that_waits_for_its_release_gives_no_command_if_that_comes_late() {
    let bindings = key(r#"on: "fist""#, r#"Tap("a")"#) + &key(r#"on: "fist", held_s: 2.0"#, r#"Tap("b")"#);
    let mut rig = Rig::new("safety: (lost_after_s: 10),", &bindings);
    assert_eq!(presses(rig.play("+fist 0.5 silence 4 burst -fist 4 steady 1 fist")), "A");
}

#[test]
fn a_late_landing_gets_through_the_sleep_that_the_gap_caused_but_not_one_that_the_user_chose() {
    let late = "silence 4 burst 0.5 +down 2.5 -down 1 steady 1";
    assert_eq!(untimed(rig("wake: (),").play(late)), ["asleep: signal lost", "land"]);
    assert_eq!(untimed(rig("wake: (),").play(&format!("snap 1 {late}"))), ["asleep"]);
}

#[test]
fn a_late_snap_does_not_wake_sinew_yet_lets_the_landing_after_it_through() {
    let script = "snap 1 silence 7 burst 1.5 snap 1 +down 2.5 -down 1.5 steady 1 fist";
    assert_eq!(untimed(rig("wake: (),").play(script)), ["asleep", "land"]);
}

#[test]
fn a_late_landing_is_found_in_the_layer_that_late_gestures_chose_and_in_the_base_layer() {
    for (switch, gesture) in [("Layer", "up"), ("ToggleLayer", "up"), ("HoldLayer", "+up 0.2")] {
        let bindings = [
            format!(r#"(on: "up", action: {switch}("x")),"#),
            fly(r#"on: "down", layer: "x""#, "Land"),
            fly(r#"on: "fist""#, "Land"),
            fly(r#"on: "fist", layer: "x""#, "Move(up: 0.3)"),
        ];
        let lands = |script: String| {
            untimed(Rig::new("priority: [],", &bindings.concat()).play(&script)).contains(&"land".into())
        };
        assert!(lands(format!("1 silence 4 burst 0.5 {gesture} down 3 steady 1")), "{switch}");
        assert!(lands(format!("1 {gesture} silence 4 burst 0.5 fist 3 steady 1")), "{switch}");
        assert!(!lands("1 silence 4 burst 0.5 down 3 steady 1".into()), "{switch}");
    }
}

#[test]
fn a_landing_gesture_that_a_gap_cuts_in_two_still_counts() {
    assert_eq!(untimed(rig("").play("+down 1.2 silence 3 burst 1.2 -down 1.8 steady 1")), ["land"]);
    assert_eq!(rig("").play("+down 0.2 silence 3 -down burst 3 steady 1"), NOTHING);
}

#[test]
fn a_gesture_from_before_the_stop_button_gives_nothing_after_it() {
    let mut rig = rig("safety: (lost_after_s: 10),");
    rig.play("silence 0.8");
    rig.bridge.stop();
    assert_eq!(rig.play("burst 0.3 fist steady 1"), NOTHING);
}

#[test]
fn a_hold_through_a_dropout_needs_a_relaxed_hand_first() {
    for back in ["steady", "signal"] {
        let script = format!("+right 1 silence 2 {back} 2 -right 0.1 +right 2 -right 0.5 +right 1");
        assert_eq!(rig("").play(&script), ["0.00 press A", "1.18 release A", "7.60 press A"]);
    }
}

#[test]
fn a_short_gap_releases_keys_but_sinew_stays_awake_for_the_next_gesture() {
    let trace = rig("wake: (),").play("+right 1 silence 0.26 -right steady 0.4 +right 1");
    assert_eq!(trace, ["0.00 press A", "1.18 release A", "1.66 press A"]);
}

#[test]
fn a_stall_of_the_bridge_does_not_count_as_sensor_silence() {
    let mut rig = rig("wake: (),");
    rig.clock += 3.0;
    assert_eq!(rig.play("silence 0.02 burst 3 steady 1"), NOTHING);
}
