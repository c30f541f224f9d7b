//! No test here picks a hardware sensor, or starts the background Sinew.
#![cfg(unix)]

use bevy::prelude::*;

use super::state::{StartPage, Step};
use crate::apps::training;
use crate::devices::source::sim::SimulatedArms;
use crate::files::profile::Profile;
use crate::files::recording::Writer;
use crate::files::settings::Settings;
use crate::model::gesture::DEFAULT_SENSOR;
use crate::model::report::Report;
use crate::model::signal::SensorInfo;
use crate::window::pages::train::state::TrainScreen;
use crate::window::test_window::{TestWindow, data_file, isolated, read, write_data_file};
use crate::window::{Launch, Page};

fn page(window: &TestWindow) -> &StartPage {
    window.get()
}

fn saved_settings() -> Settings {
    Settings::load(&data_file("settings.ron")).unwrap()
}

fn saved_profile() -> Profile {
    Profile::load(&data_file("profile.ron")).unwrap()
}

/// Opens the page on a recording of the first `channels` of a resting arm, of which the second is dead.
fn open_on_recording(channels: usize, seconds: u32) -> TestWindow {
    let lesson = SimulatedArms::lesson(&format!("rest:{seconds}")).unwrap();
    let mut writer = Writer::create("arm.csv".as_ref(), SensorInfo::ring(200.0, channels), true).unwrap();
    for (row, _) in lesson.takes[0].samples.rows() {
        let row: Vec<_> = (0..channels).map(|at| if at == 1 { 0.0 } else { row[at] }).collect();
        writer.push(&row, None, "");
    }
    writer.flush().unwrap();
    let mut window =
        TestWindow::launch(Launch { page: Page::Start, sources: vec!["file:arm.csv".into()], ..default() });
    window.wait_until(|window| !page(window).sensors.is_empty());
    window
}

/// Ends the trial at once, with every gesture missed.
fn miss_every_gesture(window: &mut TestWindow) {
    window.wait_until(|window| page(window).trial.is_some());
    let mut page = window.app.world_mut().resource_mut::<StartPage>();
    let trial = page.trial.as_mut().unwrap();
    (0..2000).for_each(|tenths| _ = trial.advance(f64::from(tenths) / 10.0));
}

#[test]
fn the_hoops_offer_the_first_run_until_it_is_declined() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Scenes);
        window.press(KeyCode::Enter);
        assert_eq!(window.page(), Page::Scenes, "the offer took the scene's keys");
        window.click("Set up a sensor");
        assert_eq!(window.page(), Page::Start);
        window.click("Scenes");
        window.click("Not now");
        assert!(saved_settings().first_run_done && !window.shows("Set up a sensor"));
    });
}

#[test]
fn it_searches_only_while_no_sensor_is_chosen() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Start);
        window.click("A band in reach");
        assert_eq!(saved_settings().sources.unwrap(), ["forearm=sim:rest:600"]);
        let window = TestWindow::open(Page::Start);
        assert!(page(&window).picker.search.is_none() && !page(&window).picker.searching.is_running());
    });
}

#[test]
fn enter_alone_walks_every_step_and_the_simulated_arm_opens_no_device() {
    isolated(|| {
        write_data_file("settings.ron", "(version: 2, sources: Some([]))");
        let mut window = TestWindow::launch(Launch { page: Page::Start, real_outputs: true, ..default() });
        for text in ["Continue with the simulated arm", "Every electrode is good", "Start the fitting"] {
            window.wait_for_text(text);
            window.press(KeyCode::Enter);
        }
        window.wait_for_text("TAKE 1 OF 6");
        let mut start_page = window.app.world_mut().resource_mut::<StartPage>();
        let TrainScreen::Lesson(lesson) = &mut start_page.lessons.screen else {
            panic!("no lesson has started")
        };
        let arms = SimulatedArms::new(false);
        lesson.run.redo(&[]);
        training::simulate_lesson(&lesson.run, &arms).unwrap();
        while lesson.run.current_step().is_some() {
            let (_, Report::Samples(forearm)) = &arms.tick()[0] else { panic!("a tick gives samples") };
            lesson.run.add_samples(forearm).unwrap();
        }
        window.wait_for_text("Fitted and saved");
        let fitted = Profile::load(&data_file("simulated-profile.ron")).unwrap();
        assert!(fitted.sensors[DEFAULT_SENSOR].patterns.is_fitted());
        window.press(KeyCode::Enter);
        window.wait_for_text(": recognized");
        miss_every_gesture(&mut window);
        for text in ["did not work reliably", "presses Enter"] {
            window.wait_for_text(text);
            window.press(KeyCode::Enter);
        }
        assert_eq!((window.page(), window.bridge().real_outputs), (Page::Live, false));
        assert!(saved_settings().first_run_done && !data_file("profile.ron").exists());
        window.click("Start");
        window.click("Calibrate");
        window.wait_until(|window| window.page() == Page::Start && window.shows("Calibrated: "));
    });
}

#[test]
fn a_dead_electrode_is_named_and_a_recording_that_ends_plays_again() {
    isolated(|| {
        let mut window = open_on_recording(8, 3);
        window.click("Continue");
        window.wait_for_text("flat: 2");
        assert!(window.shows("2 flat") && window.shows("3 good") && window.shows("Press it onto bare skin"));
        window.wait_until(|window| {
            window.events().iter().filter(|event| event.contains("connected")).count() > 1
        });
        assert_eq!(window.bridge().error, None);
    });
}

#[test]
fn a_missed_gesture_is_left_out_but_still_lands_a_drone_which_is_never_opened() {
    isolated(|| {
        let mut window = open_on_recording(8, 60);
        for label in ["Skip", "Skip", "A double fist", "Skip"] {
            window.click(label);
        }
        window.wait_for_text("fist: missed");
        miss_every_gesture(&mut window);
        window.wait_for_text("“double fist” was missed");
        (0..3).for_each(|_| window.click("Leave it out"));
        window.click("Put it back");
        assert_eq!(saved_profile().left_out, ["left".into(), "fist".into()]);
        for label in ["Continue", "A drone"] {
            window.click(label);
        }
        assert!(window.shows("lands (stays on") && window.shows("Left out: left."));
        window.click("Go to Live");
        assert_eq!((window.page(), window.bridge().real_outputs), (Page::Live, false));
        let source = format!("forearm=file:{}", std::path::absolute("arm.csv").unwrap().display());
        assert_eq!(
            (saved_settings().sources, saved_settings().mapping),
            (Some(vec![source]), "tello".into())
        );
        assert_eq!(saved_profile().wake_gesture, Some("double_fist".into()));
        for label in ["Start", "5.  Take control", "A robot", "Practise first"] {
            window.click(label);
        }
        assert!(
            window.page() == Page::Scenes && window.shows("Yours: rover") && !window.bridge().real_outputs
        );
    });
}

#[test]
fn one_muscle_needs_no_fitting_and_keeps_its_mapping_in_every_application() {
    isolated(|| {
        let mut window = open_on_recording(1, 60);
        window.click("3.  Learn your arm");
        assert!(window.shows("needs no fitting") && window.shows("A double fist"));
        assert!(!window.shows("Snap your middle finger"));
        window.click("4.  Try each gesture");
        window.wait_for_text("Next: Tense muscle 1");
        window.wait_for_rest();
        window.click("5.  Take control");
        assert!(
            window.shows("picks what the highlight is on") && !page(&window).per_application(window.prefs())
        );
        window.click("Two switches");
        assert!(window.shows("no channel for “muscle2”") && !window.shows("Start Sinew"));
        window.click("One key");
        assert!(window.shows("holds Space") && !page(&window).per_application(window.prefs()));
    });
}

#[test]
fn picking_the_pointer_turns_the_applications_mappings_off() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Start);
        for label in ["5.  Take control", "Slides"] {
            window.click(label);
        }
        assert!(window.shows("next slide") && page(&window).per_application(window.prefs()));
        assert!(!window.shows("Start at login"));
        window.click("The pointer");
        window.click("Start Sinew");
        assert_eq!(
            (saved_settings().mapping, saved_settings().per_application),
            ("pointer".into(), Some(false))
        );
    });
}

#[test]
fn a_profile_that_is_damaged_or_for_another_sensor_is_kept_and_a_new_one_is_offered() {
    isolated(|| {
        let other = crate::apps::guitar::autoplay::profile().unwrap();
        other.save(&data_file("profile.ron")).unwrap();
        for (text, cause) in
            [(read(&data_file("profile.ron")), "was made for a sensor"), ("(bands: {".into(), "profile.ron")]
        {
            let old = write_data_file("profile.ron", &text);
            write_data_file("settings.ron", "(version: 2)");
            let mut window = open_on_recording(6, 60);
            window.click("4.  Try each gesture");
            assert!(window.shows("This needs a new profile") && window.shows(cause));
            window.click("Make a new profile");
            window.wait_for_text("Next: Make a fist");
            assert_eq!((page(&window).step, read(&old)), (Step::Trial, text));
            assert!(saved_settings().profile.is_some_and(|new| new.is_file() && new != old));
        }
    });
}

#[test]
fn damaged_settings_are_reported_and_not_overwritten() {
    isolated(|| {
        let settings = write_data_file("settings.ron", "(version: 2, sound: ");
        let mut window = TestWindow::open(Page::Start);
        for label in ["5.  Take control", "Start Sinew"] {
            window.click(label);
        }
        assert!(window.shows("Your choices were not saved") && window.shows("settings.ron"));
        assert_eq!(read(&settings), "(version: 2, sound: ");
    });
}
