//! The recognizers on the simulated arm. These show that the parts work, not how accurate they are.

use super::*;
use crate::devices::source::sim::{Arm, Script, perform};
use crate::model::gesture::Placement;
use crate::model::signal::{Imu, SensorInfo};
use crate::recognize::testing::{Span, detect, map_samples};
use crate::recognize::{Lesson, wake};

const FOREARM_GESTURES: &str = "fist,left,right,up,down,rotate_cw,rotate_ccw";

fn recognizer(info: SensorInfo, sensor: &str, method: Method) -> Box<dyn Recognizer> {
    build(&Context { placement: Placement::of(sensor), ..Context::plain(info) }, method).unwrap()
}

fn spans(lesson: &Lesson, sensor: &str, method: Method) -> Vec<Span> {
    detect(lesson, recognizer(lesson.info, sensor, method))
}

fn found(lesson: &Lesson, sensor: &str) -> String {
    spans(lesson, sensor, Method::Default).into_iter().map(|span| span.name).collect::<Vec<_>>().join(",")
}

/// Returns the first pod's signal, rectified and smoothed as a MyoWare does, and then passed through
/// `convert`.
fn myoware(script: &str, seed: u64, mut convert: impl FnMut(f32) -> f32) -> Lesson {
    let mut envelope = 1.1;
    let lesson = map_samples(perform(script, seed).forearm, |emg, _| {
        envelope += 0.05 * (emg[0].abs() - envelope);
        (vec![convert(envelope)], None)
    });
    Lesson { info: SensorInfo { envelope: true, ..lesson.info }, ..lesson }
}

#[test]
fn lists_only_what_the_sensor_can_give() {
    let listed = |info, sensor| recognizer(info, sensor, Method::Default).gestures().join(",");
    let ring = SensorInfo::ring(200.0, 8);
    assert_eq!(listed(SensorInfo { imu: true, ..ring }, "forearm"), FOREARM_GESTURES);
    assert_eq!(listed(ring, "forearm"), "fist,left,right");
    assert_eq!(listed(SensorInfo { envelope: true, ..ring }, "forearm"), "fist");
    assert_eq!(listed(SensorInfo { imu: true, channels: 2, ..ring }, "forearm"), "fist,rotate_cw,rotate_ccw");
    assert_eq!(listed(SensorInfo { imu: true, ..ring }, "upper_arm"), "stiffen");
}

#[test]
fn every_simulated_gesture_is_found_once_and_a_snap_is_none() {
    for seed in 0..30 {
        let both = perform(&format!("{FOREARM_GESTURES},snap,stiffen,fist:3,left:3,up:3,stiffen:3"), seed);
        assert_eq!(
            found(&both.forearm, "forearm"),
            format!("{FOREARM_GESTURES},fist,left,up"),
            "seed {seed}"
        );
        assert_eq!(found(&both.upper_arm, "upper_arm"), "stiffen,stiffen", "seed {seed}");
    }
}

#[test]
fn a_simulated_snap_wakes_and_no_other_gesture_does() {
    for seed in 0..30 {
        let lesson = perform(&format!("snap,{FOREARM_GESTURES},stiffen,fist:3,snap,snap"), seed).forearm;
        let context = Context::plain(lesson.info);
        let wakes = detect(&lesson, wake::build(&context, None, 0.5).unwrap());
        let snaps = lesson.takes[0].runs.iter().filter(|(label, _)| &**label == "snap");
        let delays: Vec<_> =
            wakes.iter().zip(snaps).map(|(wake, snap)| wake.began - snap.1.start as f64 / 200.0).collect();
        assert!(
            wakes.len() == 3 && delays.iter().all(|delay| (0.0..1.2).contains(delay)),
            "seed {seed}: {wakes:?}"
        );
    }
}

#[test]
fn another_rate_gives_the_same_gestures() {
    let both = format!("{FOREARM_GESTURES},stiffen").parse::<Script>().unwrap().record(Arm::new(1000.0, 0));
    assert_eq!(found(&both.forearm, "forearm"), FOREARM_GESTURES);
    assert_eq!(found(&both.upper_arm, "upper_arm"), "stiffen");
}

#[test]
fn a_left_arm_swaps_only_left_and_right() {
    let lesson = perform("flexion,extension,up,down,rotate_cw", 0).forearm;
    assert_eq!(found(&lesson, "left_forearm"), "right,left,up,down,rotate_cw");
}

#[test]
fn an_upside_down_armband_rotates_the_right_way_once_the_arm_has_hung() {
    let mut rows = 0;
    let lesson = map_samples(perform("rest:5,up,down,rotate_cw,rotate_ccw", 0).forearm, |emg, imu| {
        rows += 1;
        let flip = |[x, y, z]: [f32; 3]| [-x, -y, z];
        let acc = |imu: Imu| flip(if rows < 400 { [1.0, 0.0, 0.0] } else { imu.acc });
        let emg = (0..8).map(|pod| emg[(14 - pod) % 8]).collect();
        (emg, imu.map(|imu| Imu { acc: acc(imu), gyro: flip(imu.gyro) }))
    });
    assert_eq!(found(&lesson, "forearm"), "up,down,rotate_cw,rotate_ccw");
}

#[test]
fn a_swinging_arm_gives_no_wrist_gesture_or_rotation() {
    let lesson = map_samples(perform("left,right,rotate_cw,fist", 0).forearm, |emg, imu| {
        (emg.into(), imu.map(|imu| Imu { gyro: [imu.gyro[0], 0.0, 120.0], ..imu }))
    });
    assert_eq!(found(&lesson, "forearm"), "fist");
}

#[test]
fn a_brief_simulated_stiffening_becomes_sure() {
    for seed in 0..30 {
        let lesson = perform("stiffen", seed).upper_arm;
        let (mut stiffen, mut readings) = (Stiffen::new(&lesson.info, Method::Default), [Reading::default()]);
        lesson.play(|signal, _| stiffen.step(signal, &mut readings));
        assert!(!stiffen.is_unsure(), "seed {seed}");
    }
}

#[test]
fn rotations_in_quick_succession_keep_their_direction() {
    let mut rotation = Rotation::new(Method::Default);
    // 0.6 s out and back, then 0.5 s still.
    let rate = |tick: usize| 200.0 * (std::f32::consts::TAU * (tick % 55).min(30) as f32 / 30.0).sin();
    let mut names: Vec<_> =
        (0..170).map(|tick| Some(rotation.step([rate(tick), 0.0, 0.0], 1.0)?.0)).collect();
    names.dedup();
    assert_eq!(names.into_iter().flatten().collect::<Vec<_>>(), ["rotate_cw"; 3]);
}

#[test]
fn one_muscle_holds_a_fist_at_any_scale_and_offset() {
    let script = "fist:4,rest:20,fist,fist";
    for seed in 0..10 {
        let raw = map_samples(perform(script, seed).forearm, |emg, imu| (vec![1e-5 * emg[0]], imu));
        let converters: [fn(f32) -> f32; 4] = [|x| x, |x| 1e-3 * x - 0.5, |x| 9.0 * x + 512.0, |x| x.round()];
        for lesson in converters.map(|convert| myoware(script, seed, convert)).into_iter().chain([raw]) {
            let spans = spans(&lesson, "forearm", Method::Default);
            assert_eq!(spans.len(), 3, "seed {seed}: {spans:?}");
            assert!(
                (1.0..1.35).contains(&spans[0].began) && (5.0..5.8).contains(&spans[0].ended),
                "{spans:?}"
            );
        }
    }
}

#[test]
fn a_step_in_an_envelope_does_not_latch() {
    let mut rows = 0;
    let lesson = myoware("rest:40,fist", 0, |x| {
        rows += 1;
        if rows > 1000 { x + 200.0 } else { x }
    });
    let spans = spans(&lesson, "forearm", Method::Default);
    assert!(spans.len() == 2 && spans[0].ended < 26.0 && spans[1].ended < 43.0, "{spans:?}");
}

#[test]
fn stiffening_needs_both_muscles_on_two_channels_or_a_ring() {
    let wired = |wire: fn(f32, f32) -> Vec<f32>| {
        let lesson = map_samples(perform("stiffen", 0).upper_arm, |emg, _| (wire(emg[0], emg[1]), None));
        found(&lesson, "upper_arm")
    };
    assert_eq!(wired(|biceps, _| vec![biceps, 0.15 * biceps]), "");
    assert_eq!(wired(|b, t| vec![0.4 * (b + t), t, 0.4 * (b - t), b]), "stiffen");
    assert_eq!(wired(|b, _| vec![0.5 * b, 0.1 * b, 0.5 * b, b]), "");
    assert_eq!(wired(|biceps, _| vec![biceps]), "stiffen");
}

/// The published pipeline also finds gestures that were not made, and one strong repetition can put its
/// threshold out of reach.
#[test]
fn the_published_pipeline_finds_each_gesture_most_times_after_a_warm_up() {
    let script = "stiffen:1.25,fist:1.25,left,right,up,down,rotate_cw,rotate_ccw";
    let mut hits = Vec::new();
    for seed in 0..10 {
        let both = perform(&[script; 3].join(","), seed);
        let found = [(&both.forearm, "forearm"), (&both.upper_arm, "upper_arm")]
            .map(|(lesson, sensor)| spans(lesson, sensor, Method::Published))
            .concat();
        assert!(found.iter().all(|span| span.began > 9.9));
        let last_round = both.forearm.takes[0].runs.iter().rev().skip(1).step_by(2).take(8);
        for (label, rows) in last_round {
            let cue = rows.start as f64 / 200.0..rows.end as f64 / 200.0 + 0.5;
            hits.extend(
                found
                    .iter()
                    .find(|span| span.name == *label && cue.contains(&span.began))
                    .map(|_| label.clone()),
            );
        }
    }
    for gesture in crate::model::gesture::BUILT_IN {
        let count = hits.iter().filter(|hit| &***hit == gesture).count();
        assert!(count > 5, "{gesture} was found {count} times in 10");
    }
}
