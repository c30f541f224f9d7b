//! Keys that are kept from the desktop.

use super::rig::{Rig, fly, gamepad, key, untimed};
use crate::bridge::InputBlock;

#[test]
fn a_lock_lets_go_of_every_key_and_sends_none_until_it_ends() {
    let bindings = key(r#"on: "fist""#, r#"Hold("w")"#)
        + &gamepad(r#"on: "fist""#, r#"Hold("B")"#)
        + &key(r#"on: "left""#, r#"Type("secret")"#)
        + &key(r#"on: "right""#, r#"Tap("MouseLeft")"#);
    let mut rig = Rig::new("", &bindings);
    assert_eq!(untimed(rig.play("+fist 1")), ["press W", "press B"]);
    rig.bridge.block_input(InputBlock::All);
    assert_eq!(untimed(rig.play("1 -fist 1 fist left right")), ["release W", "release B"]);
    rig.bridge.block_input(InputBlock::Keys);
    assert_eq!(untimed(rig.play("fist left right")), ["press MouseLeft", "release MouseLeft"]);
    rig.bridge.block_input(InputBlock::None);
    assert_eq!(untimed(rig.play("left")), [r#"type "secret""#]);
}

#[test]
fn a_lock_changes_nothing_for_a_vehicle() {
    let bindings = fly(r#"on: "up""#, "TakeOff")
        + &fly(r#"on: "fist""#, "Move(forward: 0.3)")
        + &fly(r#"on: "stiffen""#, "Stop")
        + &fly(r#"on: "down""#, "Land");
    let [open, locked] = [InputBlock::None, InputBlock::All].map(|block| {
        let mut rig = Rig::new("", &bindings);
        rig.play("up +fist 1");
        rig.bridge.block_input(block);
        rig.play("1 stiffen -fist 1 down")
    });
    assert!(open.iter().any(|line| line.ends_with("land")), "{open:?}");
    assert_eq!(open, locked);
}
