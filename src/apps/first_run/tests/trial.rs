use super::names;
use crate::apps::first_run::{Attempt, Trial, Verdict};
use crate::bridge::{BridgeConfig, EventKind};
use crate::devices::source::sim::Side;
use crate::files::mapping::{Mapping, Wake};
use crate::files::profile::Profile;
use crate::model::gesture::{BUILT_IN, Name, Phase};
use crate::recognize::{Method, RecognizerKind};
use crate::runtime::SimulatedRun;

/// Runs a trial to its end, and returns its length. `answer` gives the gestures that follow a prompt.
fn run(trial: &mut Trial, mut answer: impl FnMut(&str) -> Vec<Name>) -> f64 {
    let mut times = (0..10_000).map(|tick| f64::from(tick) * 0.02);
    let is_over = |t: &f64| {
        for gesture in trial.advance(*t).map(|asked| answer(&asked)).unwrap_or_default() {
            [Phase::Start, Phase::End].into_iter().for_each(|phase| trial.on_gesture(&gesture, phase));
        }
        trial.current().is_none()
    };
    times.find(is_over).expect("a trial ends")
}

fn verdicts(trial: &Trial) -> Vec<Verdict> {
    trial.gestures.iter().map(|tried| tried.verdict()).collect()
}

#[test]
fn a_gesture_that_fails_twice_is_named_with_how_and_can_be_redone() {
    let mut trial = Trial::new(&names(&["fist", "left", "right", "up"]), Some(&"double_fist".into()));
    let mut has_slipped = false;
    run(&mut trial, |asked| match asked {
        "fist" if !std::mem::replace(&mut has_slipped, true) => Vec::new(),
        "left" => names(&["fist", "left"]),
        "right" => Vec::new(),
        "up" => names(&["rotate_ccw", "up"]),
        "double_fist" => names(&["fist", "double_fist"]),
        _ => names(&[asked]),
    });
    let (good, missed) = (|| Verdict::Reliable, || Verdict::Unreliable(Attempt::Missed));
    let confused = Verdict::Unreliable(Attempt::TakenFor("fist".into()));
    assert_eq!(verdicts(&trial), [good(), confused, missed(), good(), good()]);
    trial.redo(1);
    run(&mut trial, |asked| names(&[asked]));
    assert_eq!(verdicts(&trial), [good(), good(), missed(), good(), good()]);
}

#[test]
fn a_trial_ends_even_if_nobody_answers_and_a_gesture_never_ends() {
    let mut trial = Trial::new(&names(&["fist"]), Some(&"snap".into()));
    trial.on_gesture(&"left".into(), Phase::Start);
    assert!(run(&mut trial, |_| Vec::new()) < 30.0);
    assert_eq!(verdicts(&trial), vec![Verdict::Unreliable(Attempt::Missed); 2]);
}

#[test]
fn the_simulated_arm_passes_every_gesture_within_a_minute() {
    for (gestures, wake) in [(&BUILT_IN[..], "snap"), (&[], "double_fist")] {
        let mut mapping = Mapping::recognizer_only(RecognizerKind::PlugAndPlay, Method::Default);
        let mut profile = Profile::default();
        (mapping.wake, profile.wake_gesture) = (Some(Wake::default()), Some(wake.into()));
        let config = BridgeConfig { mapping: mapping.into(), profile: profile.into() };
        let mut simulated = SimulatedRun::new(config, false).unwrap();
        let (mut trial, mut t) = (Trial::new(&names(gestures), Some(&wake.into())), 0.0);
        while trial.current().is_some() {
            for event in simulated.tick().unwrap() {
                if let EventKind::Gesture { gesture, phase, .. } = event.kind {
                    trial.on_gesture(&gesture, phase);
                }
            }
            t += 0.02;
            if let Some(asked) = trial.advance(t) {
                simulated.arms.set_schedule(Side::Right, &Trial::simulated(&asked)).unwrap();
            }
        }
        println!("{wake}: {t:.0} s");
        for tried in &trial.gestures {
            assert_eq!(tried.attempts, vec![Attempt::Recognized; 2], "{}", tried.name);
        }
        assert!(t < 60.0, "{t} s");
    }
}
