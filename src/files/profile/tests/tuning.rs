//! The wearer's choices and marks in a profile.

use super::*;

/// A profile with a wake gesture, a left-out gesture, and one mark made on the simulated arm. Never regenerate it.
const TUNED: &str = include_str!("../../../../tests/fixtures/profile-v2-tuned.ron");

fn load(text: &str) -> Result<Profile> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Profile::load(file.path())
}

fn saved(profile: &Profile) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    profile.save(file.path()).unwrap();
    std::fs::read_to_string(file.path()).unwrap()
}

#[test]
fn each_kind_of_tuning_is_kept_and_needs_version_2() {
    let profile = load(TUNED).unwrap();
    assert_eq!(saved(&profile), TUNED);
    let version_with = |[wake, left_out, marks]: [bool; 3]| {
        let mut profile = profile.clone();
        profile.wake_gesture.take_if(|_| !wake);
        profile.left_out.retain(|_| left_out);
        profile.sensors.values_mut().for_each(|entry| entry.marks.forget(|_| !marks));
        load(&saved(&profile)).unwrap().version
    };
    assert_eq!([0, 1, 2, 3].map(|kept| version_with([0, 1, 2].map(|kind| kind == kept))), [2, 2, 2, 1]);
}

#[test]
fn an_impossible_mark_is_refused() {
    let (before, after) = TUNED.split_once("margin: ").unwrap();
    let damaged = format!("{before}margin: inf{}", &after[after.find([',', ')']).unwrap()..]);
    assert!(format!("{:#}", load(&damaged).unwrap_err()).contains("its marks"));
}

#[test]
fn training_a_wake_gesture_drops_the_choice_of_another() {
    let mut profile = load(TUNED).unwrap();
    profile.prepare_to_train(RecognizerKind::Poses);
    assert_eq!(profile.wake_gesture.as_deref(), Some("double_fist"));
    profile.prepare_to_train(RecognizerKind::Wake);
    assert_eq!(profile.wake_gesture, None);
}
