//! The state of the Guitar page.

use std::sync::Arc;

use anyhow::Result;
use bevy::prelude::Resource;

use super::audio;
use super::song_list::SongList;
use super::song_run::{RunPurpose, SongRun};
use crate::apps::guitar::{Controls, Records, Song, SongEntry, StrumMode, delay_test};
use crate::window::background_task::BackgroundTask;

#[derive(Resource, Default)]
pub struct GuitarPage {
    pub records: Records,
    pub song_list: SongList,
    /// How gestures become frets and strums. `None` until three fret gestures are trained.
    pub controls: Option<Controls>,
    /// How many tenths slower than written the song is played.
    pub slowdown_tenths: u8,
    /// Whether the simulated arms should start playing as soon as the song has loaded.
    pub autoplay_pending: bool,
    pub preparing: Option<(BackgroundTask<PreparedSong>, RunPurpose)>,
    pub song_run: Option<SongRun>,
}

/// A song with its audio decoded, and the error if decoding failed.
pub type PreparedSong = (Song, Result<()>);

/// What the user asked for by pressing a button.
pub enum GuitarAction {
    ChooseSong(SongEntry),
    SetSlowdown(u8),
    ChangeSetting(Box<dyn Fn(&mut Records)>),
    /// Changes a setting that affects the bridge or the keys, so the page restarts.
    ChangeControls(Box<dyn Fn(&mut Records)>),
    Train,
    Start(RunPurpose),
    Resume,
    BackToMenu,
}

impl GuitarPage {
    pub fn mode(&self) -> StrumMode {
        self.controls.as_ref().map_or(self.records.mode, |controls| controls.mode)
    }

    pub fn fret(&self) -> Option<usize> {
        self.controls.as_ref().and_then(Controls::fret)
    }

    pub fn speed(&self) -> f64 {
        1.0 - 0.1 * f64::from(self.slowdown_tenths)
    }

    /// Starts preparing the chosen song, or the delay test's metronome, in the background.
    pub fn start(&mut self, purpose: RunPurpose, sounds: bool) {
        let (song, speed) = match (purpose, &self.song_list.song) {
            (RunPurpose::DelayTest, _) => (Arc::new(delay_test::metronome()), 1.0),
            (_, Some(Ok(song))) => (song.clone(), self.speed()),
            _ => return,
        };
        let prepare = move || {
            let mut song = Song::clone(&song);
            let decoded =
                if sounds { audio::decode(&song.audio).map(|stems| song.stems = stems) } else { Ok(()) };
            (song.at_speed(speed), decoded)
        };
        (self.song_run, self.preparing) = (None, Some((BackgroundTask::start(prepare), purpose)));
    }
}
