mod packets;
mod rig;

use rig::Rig;

use super::is_name_or_address;
use super::model::{MODELS, Model, Operation, PREFIXES};
use super::packet::Api;
use crate::model::command::{Command, Notice, Velocity};

const STILL: &str = "velocity 0 0 0 0";

fn moving(forward: f32, left: f32, up: f32, turn: f32) -> Command {
    Command::Move(Velocity { forward, left, up, turn })
}

fn awake(awake: bool) -> Command {
    Command::Notice(Notice::Awake(awake))
}

fn every_model(test: impl Fn(&mut Rig)) {
    for prefix in PREFIXES {
        let mut rig = Rig::new(prefix);
        rig.run(2000);
        assert!(rig.state.connected, "{prefix}");
        test(&mut rig);
    }
}

fn only(start: &str, lines: Vec<String>) -> Vec<String> {
    lines.into_iter().filter(|line| line.starts_with(start)).collect()
}

#[test]
fn each_model_gets_its_handshake_and_has_its_options_restored_on_closing() {
    let first = ["timeout 1000", "stop on disconnect", "options 0x12"];
    for (prefix, guards, battery) in [
        ("SK-", &first[..], None),
        ("BB-", &first, None),
        ("2B-", &first, None),
        ("SM-", &[], Some(87)),
        ("SB-", &[], None),
        ("RV-", &first[..1], Some(87)),
    ] {
        let mut rig = Rig::new(prefix);
        rig.state.handle(&moving(0.5, 0.0, 0.0, 0.0));
        let handshake = [&["aim", "drive 0 0"], guards, &["light dim", "tail off"]].concat();
        assert_eq!(rig.run(10_000), handshake, "{prefix}");
        assert_eq!(rig.state.battery, battery, "{prefix}");
        assert_eq!(rig.handle(awake(true), 200), ["light bright"]);
        rig.handle(moving(0.5, 0.0, 0.0, 0.0), 200);
        rig.state.close();
        let restored: &[&str] = if rig.model.api == Api::V1 { &["options 0x02"] } else { &[] };
        assert_eq!(rig.run(500), [&["drive 0 0", STILL, "light dim"], restored].concat(), "{prefix}");
        assert!(rig.protocol.has_closed && !rig.state.may_be_moving);
    }
}

#[test]
fn every_model_goes_the_way_that_it_is_told() {
    every_model(|rig| {
        for (command, signs) in [
            (moving(0.3, 0.0, 0.0, 0.0), "+ 0 0 0"),
            (moving(-0.3, 0.0, 0.0, 0.0), "- 0 0 0"),
            (moving(0.0, 0.0, 0.0, 60.0), "0 0 0 +"),
            (moving(0.0, 0.3, 0.0, 0.0), "0 + 0 0"),
            (moving(0.3, 0.0, 0.0, -30.0), "+ 0 0 -"),
            (moving(-0.3, -0.3, 0.3, 0.0), "- - 0 0"),
        ] {
            assert_eq!(only("velocity", rig.handle(command, 1000)), [format!("velocity {signs}")]);
            assert_eq!(only("velocity", rig.handle(Command::Stop, 1000)), [STILL]);
        }
        assert!(only("drive", rig.handle(moving(0.0, 0.0, 0.3, 0.0), 1000)).is_empty());
    });
}

#[test]
fn a_mini_gets_enough_speed_to_roll_on_the_gentlest_move() {
    let mut rig = Rig::new("SM-");
    rig.run(2000);
    assert_eq!(only("drive", rig.handle(moving(0.05, 0.0, 0.0, 0.0), 300)), ["drive 94 0"]);
    assert_eq!(only("drive", rig.handle(moving(0.0, 0.0, 0.0, 0.0), 300)), ["drive 0 0"]);
}

#[test]
fn speed_is_a_share_of_the_top_speed_and_only_the_rvr_reverses() {
    for (prefix, left, back) in [
        ("SM-", "drive 170 270", "drive 255 180"),
        ("2B-", "drive 22 270", "drive 128 180"),
        ("RV-", "drive 64 270", "drive 255 0 reverse"),
    ] {
        let mut rig = Rig::new(prefix);
        rig.run(2000);
        // The drive is repeated, well within the robot's motion timeout.
        assert_eq!(only("drive", rig.handle(moving(0.0, 0.5, 0.0, 0.0), 1000)), [left; 3]);
        assert_eq!(only("drive", rig.handle(Command::Stop, 1000)), ["drive 0 270"]);
        assert_eq!(only("drive", rig.handle(moving(-3.0, 0.0, 0.0, 0.0), 300)), [back]);
    }
}

#[test]
fn a_turn_keeps_its_rate_and_shows_the_tail_and_aiming_resets_forward() {
    every_model(|rig| {
        let turning = rig.handle(moving(0.0, 0.0, 0.0, -45.0), 2000);
        assert_eq!(only("tail", turning), ["tail bright"]);
        let stopping = rig.handle(Command::Stop, 3000);
        let heading: u16 = stopping[0].strip_prefix("drive 0 ").unwrap().parse().unwrap();
        assert!(heading.abs_diff(90) <= 6, "{heading}");
        assert_eq!(stopping[1..], [STILL, "tail off"]);
        let ahead = moving(9.0, 0.0, 0.0, 0.0);
        assert_eq!(only("drive", rig.handle(ahead.clone(), 300)), [format!("drive 255 {heading}")]);
        rig.handle(Command::Stop, 300);
        assert_eq!(rig.handle(Command::Aim, 3000), ["aim", "tail bright", "tail off"]);
        assert_eq!(only("drive", rig.handle(ahead, 300)), ["drive 255 0"]);
    });
}

#[test]
fn a_stop_goes_first_and_within_the_pause_and_steering_does_not_shut_out_the_light() {
    every_model(|rig| {
        for wait in [10, 50, 130, 200, 410] {
            rig.handle(moving(0.3, 0.0, 0.0, 30.0), 300);
            assert!(only("light", rig.handle(awake(true), 400)).contains(&"light bright".into()));
            rig.run(wait);
            rig.state.handle(&awake(false));
            rig.state.handle(&Command::Aim);
            let first = rig.handle(Command::Stop, rig.model.pause.as_millis() as u64);
            assert!(first[0].starts_with("drive 0 ") && first[1..] == [STILL], "{first:?}");
            rig.run(1000);
        }
    });
}

#[test]
fn a_stop_is_repeated_until_it_is_confirmed_and_silence_is_noticed() {
    let mut rig = Rig::new("SB-");
    rig.run(2000);
    rig.handle(moving(0.3, 0.0, 0.0, 0.0), 200);
    rig.muted = true;
    assert_eq!(only("drive", rig.handle(Command::Stop, 1000)), ["drive 0 0"; 3]);
    assert!(rig.state.may_be_moving);
    rig.muted = false;
    rig.run(500);
    assert!(!rig.state.may_be_moving && !rig.protocol.is_silent(rig.now));
    rig.muted = true;
    rig.run(4100);
    assert!(rig.protocol.is_silent(rig.now));
}

#[test]
fn a_reconnected_robot_stands_still_and_keeps_its_light_and_forward_direction() {
    every_model(|rig| {
        rig.handle(awake(true), 300);
        rig.handle(moving(0.0, 0.3, 0.0, 0.0), 300);
        rig.reconnect();
        let back = rig.handle(moving(0.3, 0.0, 0.0, 0.0), 3000);
        assert_eq!(only("drive", back.clone()), ["drive 0 0"]);
        assert_eq!(only("light", back), ["light bright"]);
        // The robot was facing left when its heading was reset.
        assert_eq!(only("drive", rig.handle(moving(9.0, 0.0, 0.0, 0.0), 300)), ["drive 255 90"]);
        rig.state.close();
        assert_eq!(only("options", rig.run(1000)).len(), usize::from(rig.model.api == Api::V1));
    });
}

#[test]
fn a_name_that_no_sphero_has_is_refused() {
    for name in ["", "SB-1A2B", "sm-0001", "EE:00:00:00:01:00", "2f1c8a52-7b7e-4c0e-9d55-0123456789ab"] {
        assert!(is_name_or_address(name), "{name}");
    }
    assert!(!is_name_or_address("BOLT") && !is_name_or_address("1A2B"));
}
