//! Tests that play songs with generated EMG, through the real recognizers.

use std::sync::Arc;

use super::shipped;
use crate::apps::guitar::autoplay::{Move, SENSORS, plan, play, profile};
use crate::apps::guitar::{Controls, Difficulty, Input, Records, StrumMode};
use crate::bridge::{BridgeConfig, EventKind};
use crate::devices::source::sim::Side;
use crate::files::mapping::Mapping;
use crate::model::gesture::Name;
use crate::runtime::SimulatedRun;

#[test]
fn autoplay_hits_each_songs_opening_but_not_when_late_or_on_the_wrong_finger() {
    let profile = Arc::new(profile().unwrap());
    for (song, difficulty) in shipped().iter().zip(Difficulty::ALL) {
        assert!((45.0..90.0).contains(&song.end()), "{}", song.title);
        let counts = Difficulty::ALL.map(|difficulty| song.parts[&difficulty].len());
        assert!(counts.is_sorted_by(|a, b| a < b), "{}: {counts:?}", song.title);
        // Only the opening is played here. The product tests play each song to its end.
        let notes: Arc<[_]> =
            song.parts[&difficulty].iter().copied().take_while(|note| note.t < 22.0).collect();
        let share = |change: fn((f64, Move)) -> (f64, Move)| {
            let moves: Vec<_> = plan(&notes).into_iter().map(change).collect();
            let stats = play(notes.clone(), &moves, &profile).unwrap().stats;
            (stats.hit as f64 / notes.len() as f64, stats.score())
        };
        let [right, late, wrong] = [
            share(|planned| planned),
            share(|(t, planned)| (t + 0.3, planned)),
            share(|(t, planned)| {
                (t, if let Move::Pinch(fret) = planned { Move::Pinch((fret + 1) % 3) } else { planned })
            }),
        ];
        let shares =
            format!("{} ({difficulty}): {right:.2?}, late {late:.2?}, wrong finger {wrong:.2?}", song.title);
        println!("{shares}");
        // Where notes are 300 ms apart, a late strum lands on the next one, and hits if the fret repeats.
        let is_bad = |(share, score): (f64, u64)| share < 0.5 && score < right.1 / 4;
        assert!(right.0 >= 0.95 && is_bad(late) && is_bad(wrong), "{shares}");
    }
}

#[test]
fn with_one_armband_a_pose_picks_the_fret_and_a_flick_strums_it() {
    let (profile, mut records) = (Arc::new(profile().unwrap()), Records::default());
    let one = [Name::from(SENSORS[0])];
    assert!(Controls::new(&one, &Default::default(), &records).is_none());
    assert_eq!(Controls::new(&one, &profile, &records).unwrap().mode, StrumMode::Automatic);
    (records.mode, records.frets) = (StrumMode::Flick, ["ring", "index", "middle"].map(Name::from));
    let mut controls = Controls::new(&one, &profile, &records).unwrap();
    let mut run =
        SimulatedRun::new(BridgeConfig { mapping: controls.mapping().into(), profile }, false).unwrap();
    let mut strummed = Vec::new();
    for pose in ["", "middle", "", "flick", "", "flick", "ring", "", "flick"] {
        match pose {
            "" => run.arms.relax(Side::Right),
            _ => run.arms.hold(Side::Right, pose, 1.0).unwrap(),
        }
        for event in (0..35).flat_map(|_| run.tick().unwrap()) {
            if controls.handle(&event).contains(&Input::Strum) {
                strummed.push(controls.fret());
            }
        }
    }
    assert_eq!(strummed, [Some(2), Some(2), Some(0)]);
}

/// Returns the simulated arms' profile, with the fingers trained on the left arm as well.
fn two_arm_profile() -> crate::files::profile::Profile {
    let mut profile = profile().unwrap();
    profile.sensors.insert("left".into(), profile.sensors["forearm"].clone());
    profile
}

#[test]
fn a_left_handed_player_frets_with_the_right_arm() {
    let (profile, mut records) = (two_arm_profile(), Records::default());
    for (left_handed, expected) in [(false, ["left", "forearm"]), (true, ["forearm", "left"])] {
        records.left_handed = left_handed;
        let controls = Controls::new(&["upper_arm", "forearm", "left"].map(Name::from), &profile, &records);
        assert!(controls.unwrap().sensors().map(|name| &**name).eq(expected));
    }
}

#[test]
fn the_clone_hero_mapping_holds_a_fret_and_taps_the_strum() {
    let mapping = Mapping::load("clone-hero".as_ref()).unwrap().into();
    let mut run =
        SimulatedRun::new(BridgeConfig { mapping, profile: two_arm_profile().into() }, true).unwrap();
    run.bridge.set_awake(true);
    let mut sent = Vec::new();
    let (left, right) = (|pose| (Side::Left, pose), |pose| (Side::Right, pose));
    for (side, pose) in [left("rest"), left("rest"), left("middle"), right("strum"), left("rest")] {
        run.arms.hold(side, pose, 1.0).unwrap();
        let events = (0..40).flat_map(|_| run.tick().unwrap());
        sent.extend(
            events.filter(|e| matches!(e.kind, EventKind::Command { .. })).map(|e| e.kind.to_string()),
        );
    }
    assert_eq!(sent, ["pad: press LB", "pad: press Down", "pad: release Down", "pad: release LB"]);
}
