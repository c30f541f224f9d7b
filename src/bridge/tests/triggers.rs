//! Triggers and priorities.

use super::rig::{Rig, key, presses};

fn taps(settings: &str, triggers: &[(&str, char)]) -> Rig {
    let bindings = triggers.iter().map(|(trigger, letter)| key(trigger, &format!(r#"Tap("{letter}")"#)));
    Rig::new(settings, &bindings.collect::<String>())
}

const FIST: (&str, char) = (r#"on: "fist""#, 'f');
const LEFT: (&str, char) = (r#"on: "left""#, 'l');

#[test]
fn a_gesture_is_either_brief_or_long() {
    let mut rig = taps("", &[FIST, (r#"on: "fist", held_s: 1.0"#, 'x')]);
    assert_eq!(rig.play("+fist 0.5 -fist 1"), ["0.50 press F", "0.56 release F"]);
    assert_eq!(rig.play("+fist 2 -fist 1"), ["1.00 press X", "1.06 release X"]);
}

#[test]
fn at_once_does_not_wait_for_the_release() {
    let mut rig = taps("", &[(r#"on: "fist", at_once: true"#, 'f'), (r#"on: "fist", held_s: 1.0"#, 'x')]);
    assert_eq!(presses(rig.play("+fist 2 -fist 1")), "FX");
}

#[test]
fn an_interrupted_gesture_does_not_count_as_released() {
    let mut rig = taps("", &[FIST, (r#"on: "fist", held_s: 1.0"#, 'x')]);
    assert_eq!(presses(rig.play("+fist 0.3 stiffen 2 -fist 1")), "");
    assert_eq!(presses(rig.play("+fist 0.3 silence 1")), "");
}

#[test]
fn a_sequence_must_be_whole_and_in_time() {
    let mut rig = taps("", &[FIST, (r#"on: "fist", after: ["left", "right"], within_s: 1.0"#, 's')]);
    assert_eq!(presses(rig.play("left right fist")), "S");
    assert_eq!(presses(rig.play("right left fist")), "F");
    assert_eq!(presses(rig.play("left up right fist")), "F");
    assert_eq!(presses(rig.play("left 1 right fist")), "F");
    assert_eq!(presses(rig.play("left right 1 fist")), "F");
}

#[test]
fn three_fists_are_one_double_fist() {
    assert_eq!(presses(taps("", &[(r#"on: "fist", after: ["fist"]"#, 'd')]).play("fist fist fist")), "D");
}

#[test]
fn two_at_once_give_one_command_in_either_order() {
    let mut rig = taps("", &[FIST, (r#"on: "fist", with: "rotate_cw""#, 'b')]);
    assert_eq!(presses(rig.play("+fist 0.1 +rotate_cw 1 -fist -rotate_cw 1")), "B");
    assert_eq!(presses(rig.play("+rotate_cw 1 +fist 1 -fist -rotate_cw 1")), "B");
    assert_eq!(rig.play("+fist 1 -fist 1"), ["0.20 press F", "0.26 release F"]);
}

#[test]
fn a_binding_can_name_its_sensor() {
    let mut rig = taps("", &[(r#"on: "left:fist""#, 'l'), (r#"on: "left:up", with: "forearm:up""#, 'b')]);
    assert_eq!(presses(rig.play("fist left:fist up +up left:up")), "LB");
}

#[test]
fn a_higher_gesture_suppresses_lower_ones_until_just_after_it_ends() {
    let mut rig = taps("", &[FIST, LEFT]);
    assert_eq!(presses(rig.play("+fist 0.1 left -fist 0.1 left left")), "FL");
    assert_eq!(rig.drops(), ["left dropped: outranked"; 2]);
    assert_eq!(presses(rig.play("+left +fist 1")), "F");
}

#[test]
fn a_higher_gesture_ends_a_lower_one() {
    let mut rig = Rig::new("", &key(r#"on: "left""#, r#"Hold("l")"#));
    assert_eq!(rig.play("+left 1 fist 1 -left 1"), ["0.00 press L", "1.00 release L"]);
}

#[test]
fn the_mapping_sets_the_hierarchy_and_each_arm_has_its_own() {
    assert_eq!(presses(taps(r#"priority: [["left"], ["fist"]],"#, &[FIST, LEFT]).play("+left +fist 1")), "L");
    assert_eq!(presses(taps("priority: [],", &[FIST, LEFT]).play("+fist 0.1 left")), "FL");
    assert_eq!(presses(taps("", &[FIST, LEFT]).play("+fist 0.1 left:left")), "FL");
}
