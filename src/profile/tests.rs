use super::*;
use crate::recognize::testing::{arm, started};
use crate::recognize::{Kind, Method, wake};

/// Taught by the simulated arm: `forearm` by the default methods, and `published` by the papers'.
/// Users keep their profiles, so this file is never made again.
const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/profile-v1.ron");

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
            let names = started(&arm(script, 1), recognizer);
            assert_eq!(names.first().map(String::as_str), Some(gesture), "{sensor}: {kind}: {names:?}");
        }
        let primitives = Kind::Primitives.learner().unwrap().fit(&band.taught[&Kind::Primitives], &context);
        let names = started(&arm("fist:1", 1), primitives.unwrap());
        assert!(names.contains(&"squeeze".into()), "{sensor}: {names:?}");
        let waker = wake::build(&context, band.wake.as_ref(), 0.5).unwrap();
        assert_eq!(started(&arm("fist,snap,extension", 1), waker), ["snap"], "{sensor}");
    }
}
