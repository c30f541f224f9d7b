//! Saponas's portable music player (section 4.4.4): tracks to find in a menu, with a finger for each direction.

mod menu;
mod player;

use anyhow::Result;
pub use menu::{Menu, RowKind};
pub use player::{Player, Step};
use serde::{Deserialize, Serialize};

use super::Validator;
use super::hands::Finger;

/// The music task's settings. scenes/music.ron describes each field.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Music {
    pub directions: Vec<(Finger, Direction)>,
    dwell_s: f32,
    pub tracks: Vec<Track>,
    /// The titles to find, in order.
    pub play: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Direction {
    Left,
    Up,
    Down,
    Right,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Track {
    pub title: String,
    pub artist: String,
    /// The tune, as MIDI note numbers. 0 is a rest.
    pub notes: Vec<u8>,
}

impl Music {
    pub fn fingers(&self) -> Vec<Finger> {
        self.directions.iter().map(|(finger, _)| *finger).collect()
    }

    pub(super) fn check(&self, check: &Validator) -> Result<()> {
        check.distinct("directions", self.fingers().into_iter().map(Finger::name))?;
        let has = |wanted| self.directions.iter().any(|(_, direction)| *direction == wanted);
        if !(has(Direction::Left) && has(Direction::Right) && (has(Direction::Up) || has(Direction::Down))) {
            return Err(check.0.field_error("directions", "the menu needs Left, Right, and Up or Down"));
        }
        check.range("dwell_s", self.dwell_s, 0.3..=5.0)?;
        check.count("tracks", self.tracks.len(), 1..=100, "tracks")?;
        let titles = || self.tracks.iter().map(|track| &*track.title);
        check.distinct("tracks", titles())?;
        for (number, track) in (1..).zip(&self.tracks) {
            for (part, text) in [("title", &track.title), ("artist", &track.artist)] {
                let what = format!("the length of the {part} of track {number}");
                check.nested_range("tracks", &what, text.trim().chars().count() as f32, 1.0..=30.0)?;
            }
            let highest = track.notes.iter().max().copied().unwrap_or(0);
            check.nested_range(
                "tracks",
                &format!("a note of track {number}"),
                highest.into(),
                0.0..=127.0,
            )?;
        }
        check.count("play", self.play.len(), 1..=100, "titles")?;
        self.play.iter().try_for_each(|title| check.one_of("play", "track", title, titles()))
    }
}
