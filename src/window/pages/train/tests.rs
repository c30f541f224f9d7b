#![cfg(unix)]

use bevy::prelude::*;

use super::TrainingRequest;
use super::lesson::{ActiveLesson, LessonPhase};
use super::state::{TrainPage, TrainScreen};
use crate::apps::guitar::autoplay;
use crate::apps::training;
use crate::devices::source::sim::SimulatedArms;
use crate::files::profile::Profile;
use crate::model::gesture::{DEFAULT_SENSOR, Name};
use crate::model::report::Report;
use crate::recognize::RecognizerKind;
use crate::window::Page;
use crate::window::test_window::{TestWindow, data_file, isolated};

const SIMULATED_PROFILE: &str = "simulated-profile.ron";

fn lesson(window: &TestWindow) -> Option<&ActiveLesson> {
    if let TrainScreen::Lesson(lesson) = &window.get::<TrainPage>().screen { Some(lesson) } else { None }
}

fn is_paused(window: &TestWindow) -> bool {
    lesson(window).is_some_and(|lesson| matches!(lesson.phase, LessonPhase::Paused))
}

/// Records the rest of the lesson at once, from a second simulated arm. In real time it takes a minute.
fn record_all_takes(window: &mut TestWindow) {
    window.wait_for_text("TAKE 1 OF");
    let mut page = window.app.world_mut().resource_mut::<TrainPage>();
    let TrainScreen::Lesson(lesson) = &mut page.screen else { panic!("no lesson has started") };
    let arms = SimulatedArms::new(false);
    lesson.run.redo(&[]);
    training::simulate_lesson(&lesson.run, &arms).unwrap();
    while lesson.run.current_step().is_some() {
        let (_, Report::Samples(forearm)) = &arms.tick()[0] else { panic!("a tick gives samples") };
        lesson.run.add_samples(forearm).unwrap();
    }
}

/// Returns the gestures that the simulated arm's saved profile has for a recognizer, sorted.
fn saved_gestures(kind: RecognizerKind) -> Vec<String> {
    let profile = Profile::load(&data_file(SIMULATED_PROFILE)).unwrap();
    let gestures = profile.sensors[DEFAULT_SENSOR].training_sets[&kind].gestures();
    let mut names: Vec<_> = gestures.iter().map(Name::to_string).collect();
    names.sort();
    names
}

#[test]
fn chosen_poses_are_recorded_tried_and_saved_to_the_simulated_arms_own_profile() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Train);
        for label in ["Poses", "flexion", "extension", "Start"] {
            window.click(label);
        }
        record_all_takes(&mut window);
        window.wait_for_text("takes recognized");
        window.wait_for_rest();
        window.hold(KeyCode::Digit2);
        window.wait_for_text("Last seen: open");
        assert!(!data_file(SIMULATED_PROFILE).exists(), "it saved without being asked");
        window.click("Save");
        window.wait_for_text("Saved fist, open.");
        assert_eq!(saved_gestures(RecognizerKind::Poses), ["fist", "open"]);
        assert!(!data_file("profile.ron").exists());
    });
}

#[test]
fn calibrate_records_one_take_and_saves_it() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Train);
        window.click("Calibrate");
        window.wait_for_text("TAKE 1 OF 1");
        window.wait_for_text("Calibrated: ");
        assert!(
            Profile::load(&data_file(SIMULATED_PROFILE)).unwrap().sensors[DEFAULT_SENSOR].is_calibrated()
        );
    });
}

#[test]
fn pause_escape_and_leaving_the_page_each_pause_a_lesson_and_cancel_saves_nothing() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Train);
        window.click("Start");
        let interruptions: [fn(&mut TestWindow); 4] = [
            |window| window.click("Pause"),
            |window| window.press(KeyCode::Escape),
            |window| window.press(KeyCode::F4),
            |window| {
                window.click("Live");
                assert!(is_paused(window));
                window.click("Train");
            },
        ];
        for interrupt in interruptions {
            assert!(lesson(&window).is_some() && !is_paused(&window));
            interrupt(&mut window);
            window.wait_until(is_paused);
            window.click("Resume");
        }
        window.click("Cancel");
        assert!(lesson(&window).is_none() && !data_file(SIMULATED_PROFILE).exists());
    });
}

#[test]
fn saving_a_requested_lesson_returns_to_the_page_that_asked() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Live);
        let (kind, gestures) = (RecognizerKind::Poses, vec!["fist".into()]);
        window.app.insert_resource(TrainingRequest { kind, gestures, return_to: Page::Live });
        window.click("Train");
        record_all_takes(&mut window);
        window.click("Save");
        window.wait_until(|window| window.page() == Page::Live);
        assert_eq!(saved_gestures(kind), ["fist"]);
    });
}

#[test]
fn a_requested_calibration_starts_at_once_and_returns_to_the_page_that_asked() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Live);
        window.app.insert_resource(TrainingRequest::calibration(Page::Live));
        window.click("Train");
        window.wait_for_text("TAKE 1 OF 1");
        window.wait_until(|window| window.page() == Page::Live);
        let profile = Profile::load(&data_file(SIMULATED_PROFILE)).unwrap();
        assert!(profile.sensors[DEFAULT_SENSOR].is_calibrated());
    });
}

#[test]
fn a_gesture_is_removed_only_after_confirming() {
    isolated(|| {
        let mut profile = autoplay::profile().unwrap();
        profile.sensors.retain(|sensor, _| **sensor == *DEFAULT_SENSOR);
        for sensor in profile.sensors.values_mut() {
            sensor.training_sets.retain(|kind, _| *kind == RecognizerKind::Fingers);
        }
        profile.save(&data_file(SIMULATED_PROFILE)).unwrap();
        let before = saved_gestures(RecognizerKind::Fingers);
        let mut window = TestWindow::open(Page::Train);
        window.click("Remove");
        window.click("Keep it");
        assert!(!window.get::<TrainPage>().is_saving());
        assert_eq!(saved_gestures(RecognizerKind::Fingers), before);
        window.click("Remove");
        window.click("Remove");
        window.wait_for_text("Removed “");
        assert_eq!(saved_gestures(RecognizerKind::Fingers).len(), before.len() - 1);
    });
}

#[test]
fn a_typed_gesture_joins_the_lesson_and_its_name_in_files_is_shown() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Train);
        assert!(window.shows("Squeeze and strum") && window.shows("primitives"));
        window.click("Poses");
        window.click("A gesture of your own");
        window.type_text("thumbs up");
        window.press(KeyCode::Enter);
        assert!(lesson(&window).is_none(), "Enter also started the lesson");
        assert!(window.get::<TrainPage>().choice.plan.gestures.contains(&"thumbs_up".into()));
        assert!(window.shows("“thumbs up” is thumbs_up"));
    });
}

#[test]
fn a_muscles_level_is_saved_by_one_button_and_made_automatic_by_another() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Train);
        let saved = || {
            let profile = Profile::load(&data_file(SIMULATED_PROFILE)).unwrap();
            profile.sensors[DEFAULT_SENSOR].muscles.muscles().map(Name::to_string).collect::<Vec<_>>()
        };
        window.wait_for_rest();
        window.click("Muscle levels");
        window.wait_until(|window| {
            matches!(&window.get::<TrainPage>().screen,
                TrainScreen::Levels(active) if active.lesson.bar(7).threshold.is_some())
        });
        window.click("Lower");
        window.wait_for_text("Your levels are saved.");
        assert_eq!(saved(), ["muscle8"]);
        window.act("Level of Muscle 2", bevy_egui::egui::accesskit::Action::Focus);
        window.press(KeyCode::ArrowLeft);
        window.wait_until(|_| saved() == ["muscle2", "muscle8"]);
        window.click("Automatic levels");
        window.wait_for_text("Every level is automatic.");
        assert_eq!(saved(), [""; 0]);
        window.click("Set by example");
        window.wait_for_text("Next: Muscle 1");
        assert!(!window.shows("Done"), "a contraction could press it");
    });
}
