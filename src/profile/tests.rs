use super::*;
use crate::recognize::{Kind, Lesson, Method, Reading, Recognizer, State, wake};
use crate::source::sim::perform;

/// Taught by the simulated arm: `forearm` by the default methods, and `published` by the papers'.
/// Users keep their profiles, so this file is never made again.
const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/profile-v1.ron");

/// The gestures that start, in order.
fn starts(mut recognizer: Box<dyn Recognizer>, stream: &Lesson) -> Vec<String> {
    let names = recognizer.gestures();
    let (mut readings, mut starts) = (vec![Reading::default(); names.len()], Vec::new());
    stream.play(|signal, _| {
        let before = readings.clone();
        recognizer.step(signal, &mut readings);
        for ((name, now), before) in names.iter().zip(&readings).zip(before) {
            if now.state == State::Active && before.state != State::Active {
                starts.push(name.to_string());
            }
        }
    });
    starts
}

#[test]
fn version_1_opens_whole() {
    let profile = Profile::load(Path::new(VERSION_1)).unwrap();
    for (sensor, method) in [("forearm", Method::Default), ("published", Method::Published)] {
        let band = &profile.bands[sensor];
        assert!(band.is_calibrated() && band.wake.is_some(), "{sensor}");
        for kind in [Kind::Poses, Kind::Custom, Kind::Fingers, Kind::Grid, Kind::Primitives] {
            assert_eq!(band.method(kind), Some(method), "{sensor}: {kind}");
        }
    }
    // A field that was skipped in reading would be missing from the copy.
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("copy.ron");
    profile.save(&copy).unwrap();
    let value = |path: &Path| ron::from_str::<ron::Value>(&std::fs::read_to_string(path).unwrap()).unwrap();
    assert!(value(&copy) == value(Path::new(VERSION_1)), "saving it again changed it");
}

#[test]
fn version_1_still_recognizes() {
    for (sensor, band) in &Profile::load(Path::new(VERSION_1)).unwrap().bands {
        let context = band.context(band.sensor, Placement::default());
        for (kind, gesture, script) in [
            (Kind::Poses, "fist", "fist:2"),
            (Kind::Poses, "extension", "extension:2"),
            (Kind::Custom, "fist", "fist"),
            (Kind::Custom, "extension", "extension"),
            (Kind::Fingers, "index", "index:1"),
            (Kind::Fingers, "ring", "ring:1"),
            (Kind::Grid, "fist", "fist:2"),
            (Kind::Grid, "extension", "extension:2"),
        ] {
            let recognizer = kind.learner().unwrap().fit(&band.taught[&kind], &context).unwrap();
            let started = starts(recognizer, &perform(script, 1).forearm);
            assert_eq!(started.first().map(String::as_str), Some(gesture), "{sensor}: {kind}: {started:?}");
        }
        let primitives = Kind::Primitives.learner().unwrap().fit(&band.taught[&Kind::Primitives], &context);
        let started = starts(primitives.unwrap(), &perform("fist:1", 1).forearm);
        assert!(started.contains(&"squeeze".into()), "{sensor}: {started:?}");
        let waker = wake::build(&context, band.wake.as_ref(), 0.5).unwrap();
        assert_eq!(starts(waker, &perform("fist,snap,extension", 1).forearm), ["snap"], "{sensor}");
    }
}
