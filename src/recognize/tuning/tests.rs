//! Each recognizer's gestures, made more and more faintly, at a low, the usual and a high sensitivity.

use super::*;
use crate::devices::source::sim::perform;
use crate::recognize::testing::{arm, map_emg, map_samples, train};
use crate::recognize::{Context, Lesson, Method, RecognizerKind, plug_and_play};

/// Returns how often a gesture starts at sensitivities of 0, 0.5 and 1. Asserts that 0.5 changes no reading, and
/// that each gesture ends.
fn starts(lesson: &Lesson, build: &dyn Fn() -> Box<dyn Recognizer>, gesture: &str) -> [usize; 3] {
    let runs = [0.0, 0.5, 1.0].map(|sensitivity| {
        let (mut recognizer, mut count, mut all) = (build(), 0, Vec::new());
        let names = recognizer.gestures();
        let at = names.iter().position(|name| **name == *gesture).unwrap();
        let (mut own, mut tuner) = (vec![Reading::default(); names.len()], Tuner::new(names, &lesson.info));
        tuner.tune(|name| Tuning {
            sensitivity: if **name == *gesture { sensitivity } else { 0.5 },
            ..Tuning::default()
        });
        let is_active = |tuner: &Tuner| tuner.readings[at].state == State::Active;
        lesson.play(|signal, _| {
            let was_active = is_active(&tuner);
            recognizer.step(signal, &mut own);
            tuner.step(&mut *recognizer, signal, &own, false);
            count += usize::from(is_active(&tuner) && !was_active);
            assert!((0..own.len()).all(|n| (n == at && sensitivity != 0.5) || tuner.readings[n] == own[n]));
            all.extend(own.iter().copied());
        });
        assert!(!is_active(&tuner), "{gesture} never ends at {sensitivity}");
        (count, all)
    });
    assert!(runs[0].1 == runs[1].1 && runs[1].1 == runs[2].1, "tuning changed the recognizer's own readings");
    runs.map(|(count, _)| count)
}

/// Returns a lesson whose movements fade from their full strength, step by step, with rest unchanged.
fn fading(one: &Lesson, rest: &Lesson) -> Lesson {
    let mut all = one.clone();
    all.takes[0].runs.clear();
    let mut quiet = std::iter::repeat_with(|| rest.takes[0].samples.rows()).flatten();
    for step in 1..12 {
        let gain = 0.75f32.powi(step);
        let faint = map_samples(one.clone(), |emg, imu| {
            let noise = quiet.next().unwrap().0;
            let emg = emg.iter().zip(noise).map(|(x, noise)| gain * x + (1.0 - gain * gain).sqrt() * noise);
            (
                emg.collect(),
                imu.map(|imu| crate::model::signal::Imu { gyro: imu.gyro.map(|x| gain * x), ..imu }),
            )
        });
        faint.takes[0].samples.rows().for_each(|(emg, imu)| all.takes[0].samples.push(emg, imu));
    }
    all
}

/// Asserts that each higher sensitivity finds more of the twelve movements, and none twice.
fn assert_ordered(cases: Vec<(String, [usize; 3])>) {
    let is_ordered = |[low, usual, high]: [usize; 3]| low < usual && usual < high && high <= 12;
    assert!(cases.iter().all(|(_, counts)| is_ordered(*counts)), "{cases:?}");
}

#[test]
fn sensitivity_works_both_ways_for_the_built_in_gestures() {
    let (rest, mut cases) = (arm("rest:8", 9), Vec::new());
    for (gesture, channels) in [("fist", 8), ("left", 8), ("rotate_ccw", 8), ("fist", 1)] {
        let narrow =
            |lesson| map_emg(lesson, |emg| emg[4..].iter().chain(emg).take(channels).copied().collect());
        let worn = |lesson| if channels == 8 { lesson } else { narrow(lesson) };
        let lesson = fading(&worn(arm(gesture, 1)), &worn(rest.clone()));
        let build = || plug_and_play::build(&Context::plain(lesson.info), Method::Default).unwrap();
        cases.push((format!("{gesture} on {channels}"), starts(&lesson, &build, gesture)));
    }
    let lesson = fading(&perform("stiffen:1", 1).upper_arm, &perform("rest:8", 9).upper_arm);
    let mut context = Context::plain(lesson.info);
    context.placement.upper_arm = true;
    let build = || plug_and_play::build(&context, Method::Default).unwrap();
    cases.push(("stiffen".into(), starts(&lesson, &build, "stiffen")));
    assert_ordered(cases);
}

#[test]
fn sensitivity_works_both_ways_for_the_trained_gestures() {
    use RecognizerKind::*;
    let (rest, mut cases) = (arm("rest:8", 9), Vec::new());
    for (kind, taught, made, gesture) in [
        (Poses, "rest:2,fist:1,extension:1", "fist:1", "fist"),
        (Grid, "rest:2,fist:1,extension:1", "fist:1", "fist"),
        (Custom, "fist,extension,fist,extension", "fist", "fist"),
        (Fingers, "rest:2,index:1,ring:1,index:1,ring:1", "index:1", "index"),
        (Primitives, "rest:2,squeeze", "squeeze", "squeeze"),
    ] {
        let (lesson, learner) = (fading(&arm(made, 1), &rest), kind.learner().unwrap());
        for method in [Method::Default, Method::Published] {
            let set = train(learner, &arm(taught, 0), method);
            let build = || learner.fit(&set, &Context::plain(lesson.info)).unwrap();
            let counts @ [low, usual, high] = starts(&lesson, &build, gesture);
            if (kind, method) == (Poses, Method::Published) {
                // This method has no smoothing, so it finds a faint pose several times.
                assert!(low < usual && usual <= high, "{counts:?}");
            } else {
                cases.push((format!("{kind}, {method:?}"), counts));
            }
        }
    }
    assert_ordered(cases);
}
