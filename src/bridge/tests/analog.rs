//! Analog bindings.

use super::rig::{Rig, fly, gamepad, key, untimed};
use crate::model::signal::Imu;

/// Returns the IMU sample of a still arm whose hand is raised by this many degrees.
fn raised(degrees: f32) -> Option<Imu> {
    let (sin, cos) = degrees.to_radians().sin_cos();
    Some(Imu { acc: [-sin, 0.0, cos], gyro: [0.0; 3] })
}

/// Plays a script, and returns the last line of its trace.
fn last(rig: &mut Rig, script: &str) -> String {
    untimed(rig.play(script)).pop().unwrap_or_default()
}

#[test]
fn effort_passes_a_dead_zone_and_a_curve_and_ends_with_its_gesture() {
    let action = r#"Analog(from: Effort, drives: "RT", dead_zone: 0.2, curve: 2)"#;
    let mut rig = Rig::new("", &gamepad(r#"on: "fist""#, action));
    for (effort, expected) in [(0.15, ""), (0.6, "RightTrigger at 0.25"), (1.0, "RightTrigger at 1.00")] {
        rig.effort(effort);
        assert_eq!(last(&mut rig, "+fist 2"), expected);
    }
    assert_eq!(rig.play("-fist 1"), ["0.00 RightTrigger at 0.00"]);
}

#[test]
fn smoothing_slows_the_rise_but_never_the_stop() {
    let action = r#"Analog(from: Held, drives: "Forward", scale: 0.5, dead_zone: 0, smooth_s: 1)"#;
    let mut rig = Rig::new("", &fly(r#"on: "fist""#, action));
    assert_eq!(last(&mut rig, "+fist 0.72"), "move forward 0.25 m/s");
    assert_eq!(rig.play("-fist 1"), ["0.00 stop"]);
}

#[test]
fn an_angle_is_measured_from_where_the_binding_began() {
    let action = r#"Analog(from: Tilt, drives: "LeftStickUp", range: 40, dead_zone: 0, toggle: true)"#;
    let mut rig = Rig::new("", &gamepad(r#"on: "fist""#, action));
    rig.imu = raised(10.0);
    assert_eq!(last(&mut rig, "5 fist 5"), "");
    rig.imu = raised(-10.0);
    assert_eq!(last(&mut rig, "5"), "LeftY at -0.50");
    assert_eq!(untimed(rig.play("fist 1 fist 5")), ["LeftY at 0.00"]);
}

#[test]
fn the_pointer_follows_a_swing_and_opposite_bindings_add_up() {
    let swing = key(r#"on: "fist""#, r#"Analog(from: TurnSpeed, drives: "PointerLeft", dead_zone: 0)"#);
    let push = key(r#"on: "left:right""#, r#"Analog(from: Held, drives: "PointerRight", scale: 100)"#);
    let mut rig = Rig::new("", &(swing + &push));
    rig.imu = Some(Imu { acc: [0.0, 0.0, 1.0], gyro: [0.0, 0.0, 60.0] });
    assert_eq!(last(&mut rig, "+fist 8"), "PointerX at -400.00");
    assert_eq!(last(&mut rig, "+left:right 2"), "PointerX at -300.00");
}

#[test]
fn every_halt_ends_a_toggled_analog_binding() {
    let bindings = fly(r#"on: "fist""#, r#"Analog(from: Held, drives: "Up", toggle: true)"#)
        + &fly(r#"on: "left""#, "Stop");
    for halt in ["snap 1 snap", "left", "silence 1 signal 1.5 snap"] {
        let mut rig = Rig::new("wake: (),", &bindings);
        assert_eq!(last(&mut rig, "snap 1 fist 2"), "move up 1.00 m/s");
        let after = untimed(rig.play(&format!("{halt} 3")));
        assert!(after.contains(&"stop".into()) && !after.concat().contains("move"), "{halt}: {after:?}");
    }
}
