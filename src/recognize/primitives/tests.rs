//! The primitives on the simulated arm. These show that the parts work, not how accurate they are.

use super::*;
use crate::devices::source::sim::{Arm, Script, perform, perform_without_pauses};
use crate::model::signal::{Batch, SensorInfo};
use crate::recognize::testing::{detect, train};

fn calibrated(rate_hz: f64, seed: u64, method: Method) -> TrainingSet {
    let lesson = "squeeze:2".parse::<Script>().unwrap().record(Arm::new(rate_hz, seed)).forearm;
    train(&Primitives, &lesson, method)
}

fn fit(training_set: &TrainingSet, info: SensorInfo) -> Result<Box<dyn Recognizer>> {
    Primitives.fit(training_set, &Context::plain(info))
}

fn starts(training_set: &TrainingSet, stream: &Lesson, gesture: &str) -> Vec<f64> {
    let spans = detect(stream, fit(training_set, stream.info).unwrap());
    spans.into_iter().filter(|span| *span.name == *gesture).map(|span| span.began).collect()
}

#[test]
fn a_strum_is_found_within_40_ms_at_1_khz_and_60_ms_at_200_hz() {
    // Each onset falls 5 ms later within its tick than the one before.
    const APART_S: f64 = 0.305;
    let steps = [&[("rest", 1.0)], &[("strum", APART_S); 20][..]].concat();
    for (rate_hz, limit_s) in [(1000.0, 0.04), (200.0, 0.06)] {
        for seed in 0..4 {
            for training_set in [TrainingSet::default(), calibrated(rate_hz, seed, Method::Default)] {
                let starts =
                    starts(&training_set, &perform_without_pauses(&steps, Arm::new(rate_hz, seed)), "strum");
                let delays: Vec<_> =
                    (0..).zip(starts).map(|(n, t)| t - 1.0 - APART_S * f64::from(n)).collect();
                assert_eq!(delays.len(), 20);
                assert!(delays.iter().all(|delay| (0.0..=limit_s).contains(delay)), "{rate_hz}: {delays:?}");
            }
        }
    }
}

#[test]
fn both_methods_keep_up_with_five_strums_a_second() {
    let stream =
        perform_without_pauses(&[&[("rest", 1.0)], &[("strum", 0.2); 10][..]].concat(), Arm::new(200.0, 2));
    for method in [Method::Default, Method::Published] {
        assert_eq!(starts(&calibrated(200.0, 2, method), &stream, "strum").len(), 10, "{method:?}");
    }
}

#[test]
fn a_held_fist_is_one_strum() {
    let stream = perform_without_pauses(&[("rest", 1.0), ("squeeze", 3.0)], Arm::new(200.0, 2));
    assert_eq!(starts(&calibrated(200.0, 2, Method::Default), &stream, "strum").len(), 1);
}

#[test]
fn just_after_a_clench_only_a_burst_as_strong_is_a_new_gesture() {
    let count = |method, gesture, strength: f32| {
        let steps = [("rest", 1.0), ("squeeze", 0.6), ("rest", 0.25), ("squeeze", 0.2), ("rest", 1.0)];
        let mut stream = perform_without_pauses(&steps, Arm::new(200.0, 0));
        stream.takes[0].samples.emg[8 * 370..].iter_mut().for_each(|x| *x *= strength);
        starts(&calibrated(200.0, 0, method), &stream, gesture).len()
    };
    assert_eq!([0.55, 1.3].map(|strength| count(Method::Default, SQUEEZE, strength)), [1, 2]);
    assert_eq!([0.55, 1.3].map(|strength| count(Method::Default, "strum", strength)), [1, 2]);
    assert_eq!(count(Method::Published, SQUEEZE, 0.55), 2);
}

#[test]
fn the_spectral_check_refuses_a_swaying_electrode() {
    let mut stream = perform_without_pauses(&[("rest", 2.0)], Arm::new(1000.0, 0));
    for (row, emg) in stream.takes[0].samples.emg.chunks_exact_mut(8).skip(1000).take(500).enumerate() {
        let phase = std::f32::consts::TAU * row as f32 / 500.0;
        emg.iter_mut().for_each(|x| *x += 200.0 * (1.0 - phase.cos()) * (4.0 * phase).sin());
    }
    let strums = |method| starts(&calibrated(1000.0, 0, method), &stream, "strum").len();
    assert_eq!((strums(Method::Default), strums(Method::Published)), (0, 1));
}

#[test]
fn squeezes_are_a_quarter_of_a_second_apart() {
    let steps =
        [&[("rest", 1.0)], &[("strum", 0.02), ("strum", 0.01), ("rest", 0.15)].repeat(12)[..]].concat();
    let starts = starts(
        &calibrated(200.0, 0, Method::Default),
        &perform_without_pauses(&steps, Arm::new(200.0, 0)),
        SQUEEZE,
    );
    assert!(starts.len() > 3 && starts.windows(2).all(|pair| pair[1] - pair[0] >= 0.25), "{starts:?}");
}

#[test]
fn pinch_throw_and_flick_are_told_apart() {
    for training_set in [TrainingSet::default(), calibrated(200.0, 3, Method::Default)] {
        let stream = perform("pinch:2,flick,throw,flick", 3).forearm;
        let names =
            detect(&stream, fit(&training_set, stream.info).unwrap()).into_iter().map(|span| span.name);
        let grips: Vec<_> = names.filter(|name| GESTURES[2..].contains(&&**name)).collect();
        assert_eq!(grips.join(" "), "pinch flick pinch throw flick");
    }
}

#[test]
fn the_published_flick_does_not_wait_for_the_wave_to_end() {
    let stream = perform("flick", 0).forearm;
    let delay = |method| starts(&calibrated(200.0, 0, method), &stream, "flick")[0] - 1.0;
    assert!(delay(Method::Published) < 0.11 && delay(Method::Default) > 0.15);
}

#[test]
fn pressure_follows_the_level_below_a_squeeze_too() {
    let stream =
        perform_without_pauses(&[("rest", 1.0), ("pinch", 2.0), ("squeeze", 1.0)], Arm::new(200.0, 0));
    let mut recognizer = fit(&calibrated(200.0, 0, Method::Default), stream.info).unwrap();
    let (mut readings, mut seen) = ([Reading::default(); 5], Vec::new());
    stream.play(|signal, _| {
        recognizer.step(signal, &mut readings);
        seen.push(readings[0]);
    });
    let [rest, light, hard] = [0.9, 2.9, 3.25].map(|seconds| seen[ticks(seconds)]);
    assert!(rest.effort < 0.05 && (0.1..0.35).contains(&light.effort) && hard.effort > 0.7);
    assert_eq!([light.state, hard.state], [State::Absent, State::Active]);
}

#[test]
fn one_channel_in_volts_or_an_envelope_with_an_offset_needs_no_training() {
    let ring = perform("rest:2,squeeze,squeeze:2,squeeze", 4).forearm;
    let pod: Vec<_> = ring.takes[0].samples.rows().map(|(emg, _)| emg[0]).collect();
    let volts = pod.iter().map(|x| x * 1e-6).collect();
    let envelope = pod.windows(16).map(|w| 300.0 + w.iter().map(|x| x.abs()).sum::<f32>()).collect();
    for (emg, envelope) in [(volts, false), (envelope, true)] {
        let (emg, mut stream): (Vec<f32>, _) = (emg, ring.clone());
        stream.info = SensorInfo { envelope, ..SensorInfo::ring(200.0, 1) };
        stream.takes[0].samples = Batch { imu: vec![None; emg.len()], emg };
        assert_eq!(starts(&TrainingSet::default(), &stream, SQUEEZE).len(), 3, "envelope: {envelope}");
    }
}

#[test]
fn a_calibration_that_cannot_work_says_what_to_record() {
    let lesson = perform("index", 0).forearm;
    assert!(
        Primitives.extract_features(&lesson, Method::Default).unwrap_err().to_string().contains("`squeeze`")
    );
    let error = |training_set: &TrainingSet| fit(training_set, lesson.info).err().unwrap().to_string();
    let mut training_set = calibrated(200.0, 0, Method::Default);
    training_set.examples.iter_mut().for_each(|example| example.frames = vec![vec![0.0]]);
    assert!(error(&training_set).contains("squeeze hard"));
    training_set.examples.retain(|example| *example.label != *REST);
    assert!(error(&training_set).contains("`rest`"));
}
