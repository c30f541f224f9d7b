//! The forearm detector on made-up signals. These tests show that the parts work; accuracy is measured on
//! real recordings.

use super::latch::{EVERYDAY, HELD, STARTING};
use super::ring::Orientation;
use super::*;
use crate::devices::source::sim::perform;
use crate::model::signal::{Alignment, SensorInfo};

const POSES: [Pose; 3] = [Pose::Extension, Pose::Flexion, Pose::Fist];

/// Plays the rows, and returns the detector and each pose that it started.
fn play(channels: usize, rows: impl Iterator<Item = Vec<f32>>) -> (Forearm, Vec<Pose>) {
    let info = SensorInfo::ring(200.0, channels);
    let mut forearm = Forearm::new(&Context::plain(info)).unwrap();
    let (mut signal, mut held) = (Signal::new(info, Alignment::default()), Vec::new());
    for row in rows {
        signal.push(&row, None);
        while signal.tick() {
            held.push(forearm.step(&signal).map(|(pose, _)| pose));
        }
    }
    held.dedup();
    (forearm, held.into_iter().flatten().collect())
}

/// Returns the poses detected when the simulated arm makes each of them, on an armband whose channels read
/// these `pods`.
fn detected_poses(pods: &[usize], gain: f32, silent_rows: usize) -> Vec<Pose> {
    let lesson = perform("rest:2,extension,flexion,fist", 0).forearm;
    let rows =
        lesson.takes[0].samples.rows().map(|(emg, _)| pods.iter().map(|&pod| gain * emg[pod]).collect());
    play(pods.len(), std::iter::repeat_n(vec![0.0; pods.len()], silent_rows).chain(rows)).1
}

#[test]
fn features_and_networks_match_the_training_code() {
    let sample = |row: usize, channel: usize| {
        let noise = ((row * row * 31 + row * channel * 17 + channel * 7) % 101) as f32 / 25.0 - 2.0;
        noise * if row < 540 { 1.0 } else { (5 + 4 * channel) as f32 }
    };
    let rows = (0..600).map(|row| (0..8).map(|channel| sample(row, channel)).collect());
    let (Forearm { features, mut network, mut estimator, .. }, _) = play(8, rows);
    let inputs = features.inputs(Orientation(11));
    let similarity = UserTemplates::new(Some([3.0; 8])).similarity(&features);
    let outputs =
        [network.run(&[&inputs, similarity.as_flattened()].concat()), estimator.network.run(&inputs)]
            .concat();
    let expected: Vec<f32> = include_str!("../../../../weights/plug-and-play.check.txt")
        .lines()
        .map(|x| x.parse().unwrap())
        .collect();
    assert_eq!(outputs.len(), expected.len());
    assert!(outputs.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 0.05), "{outputs:?}\n{expected:?}");
}

#[test]
fn a_slightly_rotated_armband_works_from_the_first_gesture() {
    for index in 0..3 {
        let pods = Orientation(index).undo(&std::array::from_fn(|pod| pod as f32)).map(|pod| pod as usize);
        assert_eq!(detected_poses(&pods, 1.0, 0), POSES, "{pods:?}");
    }
}

#[test]
fn other_rings_and_units_give_the_same_poses() {
    for channels in [4, 6, 8, 16, 64] {
        let pods: Vec<_> = (0..channels).map(|channel| (channel * 8 + channels / 2) / channels % 8).collect();
        for gain in [1e-6, 1.0, 500.0] {
            assert_eq!(detected_poses(&pods, gain, 0), POSES, "{channels} channels, gain {gain}");
        }
    }
}

#[test]
fn a_sensor_that_starts_with_zeros_is_not_taken_for_a_quiet_one() {
    assert_eq!(detected_poses(&[0, 1, 2, 3, 4, 5, 6, 7], 40.0, 500), POSES);
}

/// Plays a script of (certain class, number of frames). Returns each pose that started, and the one held at
/// the end.
fn latched(script: &[(usize, usize)]) -> (Vec<Pose>, Option<Pose>) {
    let mut latch = Latch::default();
    let frames = script.iter().flat_map(|&(class, frames)| std::iter::repeat_n(class, frames));
    let mut held: Vec<_> =
        frames.map(|class| latch.step(&std::array::from_fn(|n| f32::from(n == class)), [0.0; 3])).collect();
    held.dedup();
    (held.iter().copied().flatten().collect(), held[held.len() - 1])
}

#[test]
fn a_hold_survives_a_brief_dip_and_ends_on_release() {
    let hold = [(STARTING, 8), (HELD, 50), (EVERYDAY, 2), (HELD, 50)];
    assert_eq!(latched(&hold), (vec![Pose::Fist], Some(Pose::Fist)));
    assert_eq!(latched(&[&hold[..], &[(0, 5)]].concat()), (vec![Pose::Fist], None));
}

#[test]
fn a_release_starts_nothing_but_a_later_gesture_does() {
    let (flexion, extension) = ((STARTING + 1, 8), (STARTING + 2, 8));
    assert_eq!(latched(&[flexion, extension, (0, 20)]).0, [Pose::Flexion]);
    assert_eq!(latched(&[flexion, (0, 12), extension]).0, [Pose::Flexion, Pose::Extension]);
}

#[test]
fn a_pose_with_no_onset_starts_once_it_has_been_held() {
    assert_eq!(latched(&[(HELD + 2, 10)]).1, None);
    assert_eq!(latched(&[(HELD + 2, 25)]).1, Some(Pose::Extension));
}
