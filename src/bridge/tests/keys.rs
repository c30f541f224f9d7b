//! Keyboard actions and layers.

use super::rig::{Rig, config, key, presses, untimed};

fn on_fist(action: &str) -> Rig {
    Rig::new("", &key(r#"on: "fist""#, action))
}

#[test]
fn a_tap_lasts_its_set_time_however_long_the_gesture() {
    assert_eq!(on_fist(r#"Tap("a")"#).play("+fist 1 -fist 1"), ["0.00 press A", "0.06 release A"]);
    let mut slow = Rig::new("tap_s: 0.2,", &key(r#"on: "fist""#, r#"Tap("a")"#));
    assert_eq!(slow.play("+fist 0.02 -fist 1"), ["0.00 press A", "0.20 release A"]);
}

#[test]
fn a_combination_is_released_in_reverse() {
    assert_eq!(
        on_fist(r#"Hold("Ctrl+MouseLeft")"#).play("+fist 1 -fist 1"),
        ["0.00 press Ctrl", "0.00 press MouseLeft", "1.00 release MouseLeft", "1.00 release Ctrl"]
    );
}

#[test]
fn a_toggle_holds_until_the_next_gesture() {
    assert_eq!(on_fist(r#"Toggle("w")"#).play("fist 1 fist"), ["0.00 press W", "1.50 release W"]);
}

#[test]
fn a_repeat_keeps_its_rate_and_ends_released() {
    let mut rig = on_fist(r#"Repeat("Down"), every_s: 0.2"#);
    let expected = ["0.00 press", "0.06 release", "0.20 press", "0.26 release", "0.40 press", "0.42 release"];
    assert_eq!(rig.play("+fist 0.42 -fist 1"), expected.map(|line| format!("{line} Down")));
}

#[test]
fn text_is_typed_once() {
    assert_eq!(on_fist(r#"Type("a \"b\"")"#).play("+fist 2 -fist 1"), [r#"0.00 type "a \"b\"""#]);
}

#[test]
fn a_key_held_by_two_gestures_stays_down_until_both_end() {
    let mut rig =
        Rig::new("", &(key(r#"on: "up""#, r#"Hold("w")"#) + &key(r#"on: "right""#, r#"Hold("w")"#)));
    assert_eq!(rig.play("+up 1 +right 1 -up 1 -right 1"), ["0.00 press W", "3.00 release W"]);
}

fn layered(switch: &str) -> Rig {
    let bindings = [
        format!(r#"(on: "left:fist", action: {switch}("extra")),"#),
        key(r#"on: "right""#, r#"Hold("a")"#),
        key(r#"on: "up""#, r#"Tap("u")"#),
        key(r#"on: "right", layer: "extra""#, r#"Hold("b")"#),
        key(r#"on: "down", layer: "extra""#, r#"Toggle("t")"#),
    ];
    Rig::new("", &bindings.concat())
}

#[test]
fn a_layer_covers_only_the_gestures_that_it_binds() {
    assert_eq!(presses(layered("ToggleLayer").play("right left:fist right up left:fist right down")), "ABUA");
    assert_eq!(presses(layered("HoldLayer").play("+left:fist 0.1 right -left:fist 0.1 right")), "BA");
    assert_eq!(presses(layered("Layer").play("left:fist left:fist right")), "B");
}

#[test]
fn changing_layer_during_a_hold_keeps_the_hold_and_needs_a_fresh_gesture() {
    assert_eq!(layered("Layer").play("+right 1 left:fist 1 -right 1"), ["0.00 press A", "2.50 release A"]);
}

#[test]
fn leaving_a_layer_releases_its_toggles() {
    assert_eq!(untimed(layered("ToggleLayer").play("left:fist down left:fist")), ["press T", "release T"]);
}

#[test]
fn signal_loss_reload_and_exit_release_what_is_held_or_toggled() {
    for action in [r#"Hold("a")"#, r#"Toggle("a")"#] {
        assert_eq!(on_fist(action).play("+fist 1 silence 1"), ["0.00 press A", "1.18 release A"]);
        assert_eq!(on_fist(action).play("+fist 1 exit"), ["0.00 press A", "1.00 release A"]);

        let mut rig = on_fist(action);
        rig.play("+fist 1");
        rig.reload(config("", &key(r#"on: "fist""#, r#"Hold("b")"#))).unwrap();
        assert_eq!(untimed(rig.play("1 -fist 1")), ["release A"]);
        assert_eq!(presses(rig.play("fist")), "B");
    }
}

#[test]
fn a_reload_that_fails_changes_nothing() {
    let mut rig = on_fist(r#"Hold("a")"#);
    rig.play("+fist 1");
    assert!(rig.reload(config("", &key(r#"on: "fsit""#, r#"Hold("b")"#))).is_err());
    assert_eq!(rig.play("1 -fist 1"), ["1.00 release A"]);
}
