#![cfg(unix)]

use bevy::prelude::*;

use super::highway::Piece;
use super::song_run::{RunPurpose, RunState, SongRun};
use super::state::GuitarPage;
use crate::apps::guitar::{Difficulty, Records, StrumMode};
use crate::window::input::ArmKeys;
use crate::window::test_window::{TestWindow, data_file, isolated, write_data_file};
use crate::window::{Launch, Page};

const SHORT_SONG: &str = r#"(version: 1, title: "Short", bpm: 200, beats_in_bar: 4,
    sections: { "all": (chords: "Am", lead: "A3 A3 A3 A3") }, order: ["all"])"#;

fn song_run(window: &TestWindow) -> Option<&SongRun> {
    window.get::<GuitarPage>().song_run.as_ref()
}

fn is_playing(window: &TestWindow) -> bool {
    song_run(window).is_some_and(|run| matches!(run.state, RunState::Playing(..)))
}

fn saved_records() -> Records {
    Records::load(&data_file("guitar.ron")).unwrap()
}

#[test]
fn the_camera_looks_down_the_highway_when_guitar_is_the_first_page() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Guitar);
        let camera = window.entities::<Camera3d>()[0];
        let camera = window.app.world().get::<Transform>(camera).unwrap();
        assert!(camera.translation.y > 1.0 && camera.forward().y < 0.0, "{camera:?}");
    });
}

#[test]
fn the_menus_settings_are_saved_and_change_the_keys() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Guitar);
        assert_eq!(window.get::<ArmKeys>().0[0].keys, [KeyCode::KeyA]);
        for label in ["Hard", "Right-handed", "Other arm"] {
            window.click(label);
        }
        let Records { difficulty, left_handed, mode, .. } = saved_records();
        assert_eq!((difficulty, left_handed, mode), (Difficulty::Hard, true, StrumMode::Automatic));
        assert_eq!(window.get::<ArmKeys>().0[0].keys, [KeyCode::KeyL]);
    });
}

#[test]
fn a_chosen_song_is_practised_paused_and_dropped_on_leaving_the_page() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Guitar);
        for label in ["Copper Wire", "60%", "Practise"] {
            window.click(label);
        }
        window.wait_until(is_playing);
        let run = song_run(&window).unwrap();
        assert!(run.song.title == "Copper Wire" && run.purpose == RunPurpose::Practice);
        window.press(KeyCode::Escape);
        window.wait_for_text("Paused");
        window.click("Resume");
        assert!(is_playing(&window) && !window.entities::<Piece>().is_empty());
        window.click("Live");
        assert!(song_run(&window).is_none() && window.entities::<Piece>().is_empty());
    });
}

#[test]
fn a_song_played_to_its_end_saves_a_high_score() {
    isolated(|| {
        let item = Some(write_data_file("short.ron", SHORT_SONG));
        let mut window = TestWindow::launch(Launch { page: Page::Guitar, item, ..default() });
        // In automatic mode, holding the right finger is enough, so the test needs no timing.
        window.click("Other arm");
        window.wait_for_rest();
        window.click("Play");
        window.wait_until(is_playing);
        let fret = song_run(&window).unwrap().judge.notes[0].fret.unwrap();
        window.hold(window.get::<ArmKeys>().0[fret].keys[0]);
        window.wait_for_text("New high score!");
        let run = song_run(&window).unwrap();
        let best = saved_records().best("short", run.difficulty, StrumMode::Automatic);
        assert_eq!(best.map(|best| best.score), Some(run.judge.stats.score()));
        window.click("Back to the songs");
        assert!(song_run(&window).is_none());
    });
}

#[test]
fn untrained_fingers_start_their_lesson() {
    isolated(|| {
        let sources = vec!["sim:rest:600".into()];
        let mut window = TestWindow::launch(Launch { page: Page::Guitar, sources, ..default() });
        window.click("Train your fingers first");
        assert_eq!(window.page(), Page::Train);
        window.wait_for_text("TAKE 1 OF");
        assert!(window.shows("middle"));
        window.click("Cancel");
        assert_eq!(window.page(), Page::Guitar);
    });
}
