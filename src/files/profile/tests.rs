mod patterns;
mod tuning;
mod wiring;

use super::*;
use crate::recognize::testing::{arm, started};
use crate::recognize::{Method, RecognizerKind, wake};

/// A profile trained on the simulated arm: `forearm` with the default methods, and `published` with the
/// papers'. Users keep their profiles, so never regenerate this file.
const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/profile-v1.ron");

#[test]
fn version_1_is_loaded_and_saved_with_nothing_lost() {
    let profile = Profile::load(Path::new(VERSION_1)).unwrap();
    for (sensor, method) in [("forearm", Method::Default), ("published", Method::Published)] {
        let entry = &profile.sensors[sensor];
        assert!(entry.is_calibrated() && entry.wake.is_some(), "{sensor}");
        for kind in [
            RecognizerKind::Poses,
            RecognizerKind::Custom,
            RecognizerKind::Fingers,
            RecognizerKind::Grid,
            RecognizerKind::Primitives,
        ] {
            assert_eq!(entry.method(kind), Some(method), "{sensor}: {kind}");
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
    for (sensor, entry) in &Profile::load(Path::new(VERSION_1)).unwrap().sensors {
        let context = entry.context(entry.sensor, Placement::default());
        for (kind, gesture, script) in [
            (RecognizerKind::Poses, "fist", "fist:2"),
            (RecognizerKind::Poses, "extension", "extension:2"),
            (RecognizerKind::Custom, "fist", "fist"),
            (RecognizerKind::Custom, "extension", "extension"),
            (RecognizerKind::Fingers, "index", "index:1"),
            (RecognizerKind::Fingers, "ring", "ring:1"),
            (RecognizerKind::Grid, "fist", "fist:2"),
            (RecognizerKind::Grid, "extension", "extension:2"),
        ] {
            let recognizer = kind.learner().unwrap().fit(&entry.training_sets[&kind], &context).unwrap();
            let names = started(&arm(script, 1), recognizer);
            assert_eq!(names.first().map(String::as_str), Some(gesture), "{sensor}: {kind}: {names:?}");
        }
        let primitives = RecognizerKind::Primitives
            .learner()
            .unwrap()
            .fit(&entry.training_sets[&RecognizerKind::Primitives], &context);
        let names = started(&arm("fist:1", 1), primitives.unwrap());
        assert!(names.contains(&"squeeze".into()), "{sensor}: {names:?}");
        let wake_recognizer = wake::build(&context, entry.wake.as_ref(), 0.5).unwrap();
        assert_eq!(started(&arm("fist,snap,extension", 1), wake_recognizer), ["snap"], "{sensor}");
    }
}

/// Loads the version 1 fixture after editing the first or the last line that starts with `field`.
fn edited(field: &str, last: bool, edit: impl Fn(&str) -> String) -> Result<Profile> {
    let mut lines: Vec<_> = std::fs::read_to_string(VERSION_1).unwrap().lines().map(String::from).collect();
    let mut found = lines.iter_mut().filter(|line| line.trim_start().starts_with(field));
    let line = if last { found.next_back() } else { found.next() }.unwrap();
    *line = edit(line);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, lines.join("\n")).unwrap();
    Profile::load(file.path())
}

#[test]
fn an_unknown_field_is_refused_at_any_depth_and_not_lost_by_the_next_save() {
    let first = ["grid:", "rest:", "slide:", "gesture:", "spread:", "least_odds:", "templates:", "label:"];
    for field in first {
        let error = edited(field, false, |line| format!("note: 1, {line}")).unwrap_err();
        assert!(error.to_string().contains("there is no field `note`"), "{field} {error}");
    }
}

#[test]
fn impossible_values_are_refused() {
    for (field, line, cause) in [
        ("channels:", "channels: 0,", "0 EMG channels"),
        ("rest:", "rest: [1, 1, 1],", "calibration"),
        ("extension:", "extension: [1, 1, 1, 1, 1, 1, 1, 1e30],", "calibration"),
        ("turn:", "turn: NaN,", "alignment"),
        ("Poses:", "Wake: (", "examples for wake"),
    ] {
        let error = format!("{:#}", edited(field, false, |_| line.into()).unwrap_err());
        assert!(error.contains("`forearm`") && error.contains(cause), "{line} {error}");
    }
}

#[test]
fn a_damaged_wake_model_is_refused_before_it_can_wake() {
    let templates = |frames: usize| format!("{:?}, ", vec![0.5; 8 * frames]).repeat(70);
    let more = |line: &str, frames| line.replacen('[', &format!("[{}", templates(frames)), 1);
    for (sensor, profile) in [
        ("published", edited("threshold:", true, |_| "threshold: inf,".into())),
        ("published", edited("threshold:", true, |_| "threshold: -1,".into())),
        ("published", edited("templates:", false, |line| more(line, 18))),
        ("forearm", edited("threshold:", false, |_| "threshold: NaN,".into())),
        ("forearm", edited("stride:", false, |_| "stride: 0,".into())),
        ("forearm", edited("examples:", false, |line| more(line, 21))),
        ("forearm", edited("counter_examples:", false, |line| more(line, 21))),
    ] {
        let entry = &profile.unwrap().sensors[sensor];
        let built = wake::build(&entry.context(entry.sensor, Placement::default()), entry.wake.as_ref(), 0.5);
        assert!(built.is_err_and(|error| error.to_string().contains("train it again")));
    }
}

#[test]
fn too_many_labels_are_refused_in_training_and_in_a_file() {
    let mut lesson = arm("rest:30", 0);
    lesson.takes[0].runs = (0..101).map(|n| (format!("trial{n}").into(), 50 * n..50 * (n + 1))).collect();
    let options =
        TrainingOptions { kind: RecognizerKind::Poses, method: Method::Default, gesture: None, add: false };
    let error = SensorProfile::new(lesson.info).train(&options, lesson).unwrap_err();
    assert!(error.to_string().contains("there are 101 gestures"), "{error}");

    let trials: String = (0..101).map(|n| format!("(label: \"trial{n}\", frames: []), ")).collect();
    let error = edited("specimens:", false, |_| format!("specimens: [{trials}(")).unwrap_err();
    assert!(format!("{error:#}").contains("at most 100"), "{error:#}");
}
