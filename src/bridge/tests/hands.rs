//! One hand selects and the other activates, with the real recognizers on two simulated arms.

use std::sync::Arc;

use super::rig::{config, key};
use crate::bridge::Bridge;
use crate::devices::source::sim::{Arm, perform, perform_without_pauses};
use crate::files::profile::{Profile, TrainingOptions};
use crate::model::gesture::DEFAULT_SENSOR;
use crate::model::report::Report;
use crate::model::signal::Batch;
use crate::recognize::{Method, RecognizerKind};

#[test]
fn a_finger_selects_and_each_squeeze_or_strum_of_the_other_hand_activates() {
    assert_eq!(["squeeze", "strum"].map(keys_pressed_by), ["CCA", "CCA"]);
}

fn keys_pressed_by(activation: &str) -> String {
    let lesson = perform(&["index:1,middle:1,ring:1"; 4].join(","), 1).forearm;
    let (info, mut profile) = (lesson.info, Profile::default());
    let options =
        TrainingOptions { kind: RecognizerKind::Fingers, method: Method::Default, gesture: None, add: false };
    profile.sensor_mut(DEFAULT_SENSOR, info).unwrap().train(&options, lesson).unwrap();
    let bindings = [("index", "a"), ("middle", "b"), ("ring", "c")].map(|(finger, letter)| {
        key(&format!(r#"on: "left:{activation}", with: "forearm:{finger}""#), &format!(r#"Tap("{letter}")"#))
    });
    let mut config = config("recognizers: [Fingers, Primitives],", &bindings.concat());
    config.profile = Arc::new(profile);
    let mut bridge = Bridge::new(config, |_: &_, _: &_| Ok(None)).unwrap();

    // The middle finger is never activated, and the last activation has no finger selected.
    let right = [("rest", 1.0), ("ring", 3.0), ("middle", 1.0), ("index", 2.0), ("rest", 2.0)];
    let left = [2.0, 0.7, 2.7, 1.7].map(|wait| [("rest", wait), (activation, 0.3)]).concat();
    let hands = [
        (DEFAULT_SENSOR, perform_without_pauses(&right, Arm::new(200.0, 1))),
        ("left", perform_without_pauses(&left, Arm::new(200.0, 2))),
    ];
    for (sensor, _) in &hands {
        bridge.report(&(*sensor).into(), Report::Connected(info)).unwrap();
    }
    for tick in 0..hands[1].1.takes[0].samples.len() / 4 {
        for (sensor, hand) in &hands {
            let emg = hand.takes[0].samples.emg[32 * tick..][..32].to_vec();
            bridge.report(&(*sensor).into(), Report::Samples(Batch { emg, imu: vec![None; 4] })).unwrap();
        }
        bridge.advance();
    }
    let lines: Vec<_> = bridge.events().map(|event| event.kind.to_string()).collect();
    lines.iter().filter_map(|line| line.strip_prefix("keys: press ")).collect()
}
