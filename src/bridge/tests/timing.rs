//! Timing that forgives, and short, long and double presses.

use super::rig::{Rig, config, fly, key, presses, untimed};

fn holds_a(timing: &str) -> Rig {
    Rig::new(&format!(r#"timing: {{ "fist": ({timing}) }},"#), &key(r#"on: "fist""#, r#"Hold("A")"#))
}

/// Binds a short, a long and a double press to S, L and D.
fn three_presses(timing: &str) -> Rig {
    let binding =
        |press: &str| key(&format!(r#"on: "fist", press: {press}"#), &format!("Tap({:?})", &press[..1]));
    Rig::new(
        &format!(r#"timing: {{ "fist": ({timing}) }},"#),
        &["Short", "Long", "Double"].map(binding).concat(),
    )
}

#[test]
fn a_gesture_counts_only_after_its_least_time() {
    let mut rig = holds_a("min_s: 0.2");
    assert_eq!(rig.play("+fist 0.1 -fist 0.4 +fist 0.5 -fist 0.1"), ["0.70 press A", "1.00 release A"]);
    assert_eq!(rig.drops(), ["fist dropped: too brief"]);
}

#[test]
fn a_gesture_that_begins_in_the_dead_time_is_ignored_to_its_end() {
    let mut rig = holds_a("dead_s: 0.5");
    assert_eq!(presses(rig.play("+fist 0.1 -fist 0.3 +fist 1 -fist 0.1")), "A");
    assert_eq!(rig.drops(), ["fist dropped: too soon after the last"]);
    assert_eq!(presses(rig.play("+fist 0.1 -fist 0.6 fist")), "AA");
}

#[test]
fn a_short_sag_is_bridged_and_a_long_one_ends_the_gesture() {
    let mut rig = holds_a("bridge_s: 0.2");
    assert_eq!(rig.play("+fist 0.1 -fist 0.1 +fist 0.1 -fist 0.5"), ["0.00 press A", "0.50 release A"]);
    assert_eq!(presses(rig.play("fist fist")), "AA");
}

#[test]
fn a_sag_is_not_bridged_past_a_lost_signal_or_a_stop() {
    let mut rig = holds_a("bridge_s: 2");
    assert_eq!(untimed(rig.play("+fist 0.1 -fist 0.1 silence 0.3")), ["press A", "release A"]);
    let mut rig = holds_a("min_s: 0.5");
    rig.play("+fist 0.2");
    rig.bridge.stop();
    assert_eq!(presses(rig.play("1 -fist 0.1")), "");
}

#[test]
fn a_timing_for_one_sensor_wins_over_one_for_any() {
    let timings = r#"timing: { "left:fist": (min_s: 1), "fist": (min_s: 0.04) },"#;
    let mut rig = Rig::new(timings, &key(r#"on: "fist""#, r#"Tap("A")"#));
    assert_eq!([presses(rig.play("left:fist")), presses(rig.play("fist"))], ["", "A"]);
}

#[test]
fn short_long_and_double_presses_each_give_one_command() {
    let mut rig = three_presses("long_s: 0.5, double_s: 0.3");
    assert_eq!(rig.play("+fist 0.1 -fist 1")[0], "0.40 press S");
    assert_eq!(rig.play("+fist 0.8 -fist 1")[0], "0.50 press L");
    let brief = "+fist 0.1 -fist 0.1 ";
    assert_eq!(rig.play(&(brief.repeat(2) + "1")), ["0.20 press D", "0.26 release D"]);
    assert_eq!(presses(rig.play(&(brief.repeat(3) + "1"))), "DS");
    assert_eq!(presses(rig.play(&format!("+fist 0.8 -fist 0.1 {brief} 1"))), "LS");
    assert_eq!(presses(rig.play(&format!("{brief} +fist 0.8 -fist 1"))), "D");
}

#[test]
fn the_bridge_over_a_sag_does_not_make_a_short_press_long() {
    let mut rig = three_presses("long_s: 0.5, bridge_s: 0.3");
    assert_eq!(presses(rig.play("+fist 0.4 -fist 2")), "S");
    assert_eq!(presses(rig.play("+fist 0.3 -fist 0.1 +fist 0.3 -fist 2")), "L");
}

#[test]
fn a_single_press_keeps_its_place_before_another_gesture_and_does_not_outlive_a_stop() {
    let bindings = [(r#"on: "fist""#, "S"), (r#"on: "fist", press: Double"#, "D"), (r#"on: "right""#, "R")];
    let mut rig = Rig::new("", &bindings.map(|(on, name)| key(on, &format!("Tap({name:?})"))).concat());
    assert_eq!(presses(rig.play("+fist 0.1 -fist 0.1 right 1")), "SR");
    rig.play("+fist 0.1 -fist 0.1");
    rig.bridge.stop();
    assert_eq!(presses(rig.play("1")), "");
}

#[test]
fn no_timing_and_no_double_press_holds_back_a_stop_or_a_landing() {
    let settings = r#"timing: { "fist": (min_s: 2, dead_s: 0.4), "right": (min_s: 2) },"#;
    let bindings = fly(r#"on: "fist""#, "Land")
        + &key(r#"on: "fist", press: Double"#, r#"Tap("D")"#)
        + &fly(r#"on: "right""#, "Stop");
    let mut rig = Rig::new(settings, &bindings);
    assert_eq!(rig.play("+fist 0.1 -fist 0.1"), ["0.00 land"]);
    assert!(rig.play("fist").contains(&"0.00 land".into()));
    assert_eq!(rig.play("right"), ["0.00 stop"]);
    let warnings = config(settings, &bindings).warnings();
    assert!(warnings.len() == 2 && warnings[0].contains("have no effect on `fist`"), "{warnings:?}");
}

#[test]
fn letting_go_of_a_move_is_bridged_only_briefly() {
    let mut rig =
        Rig::new(r#"timing: { "fist": (bridge_s: 2) },"#, &fly(r#"on: "fist""#, "Move(forward: 0.3)"));
    assert_eq!(rig.play("+fist 1 -fist 1")[1], "1.20 stop");
}

#[test]
fn a_gesture_that_was_waiting_on_its_timing_moves_nothing_after_a_stop_or_a_landing() {
    let (moves, double) = (
        fly(r#"on: "up""#, "Move(forward: 0.3, seconds: 3.0)"),
        key(r#"on: "up", press: Double"#, r#"Tap("D")"#),
    );
    for (ends, line) in [("Stop", "stop"), ("Land", "land")] {
        let bindings = moves.clone() + &fly(r#"on: "right""#, ends);
        let mut rig = Rig::new(r#"timing: { "up": (min_s: 0.3) },"#, &bindings);
        assert_eq!(untimed(rig.play("+up 0.1 right 1 -up 1")), [line]);
        assert_eq!(untimed(rig.play("+up 0.4")), ["move forward 0.30 m/s"]);
        let mut rig = Rig::new("", &(bindings + &double));
        assert_eq!(untimed(rig.play("+up 0.1 +right 0.1 -up -right 2")), [line]);
    }
}

#[test]
fn a_double_press_does_not_hide_a_hold_that_cuts_the_motors() {
    let bindings =
        fly(r#"on: "fist", held_s: 1"#, "CutMotors") + &key(r#"on: "fist", press: Double"#, r#"Tap("D")"#);
    assert!(Rig::new("", &bindings).play("+fist 0.1 -fist 0.1 +fist 2").contains(&"1.20 cut motors".into()));
}
