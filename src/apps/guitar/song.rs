//! A song as the game plays it, whichever file it came from. Times are in seconds.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Stem;

pub const FRETS: usize = 3;
/// The limits of a song, and of each of its parts.
pub(super) const MAX_LENGTH_S: f64 = 3600.0;
pub(super) const MAX_NOTES: usize = 50_000;
/// The player gets this long before the first note.
pub(super) const LEAD_IN_S: f64 = 3.0;
const RING_OUT_S: f64 = 1.5;

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum,
)]
pub enum Difficulty {
    #[default]
    Easy,
    Medium,
    Hard,
    Expert,
}

impl Difficulty {
    pub const ALL: [Self; 4] = [Self::Easy, Self::Medium, Self::Hard, Self::Expert];
}

impl fmt::Display for Difficulty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Something to hit. A chord is one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    pub t: f64,
    /// How long to hold it for; often zero.
    pub sustain: f64,
    /// None is an open note, which any finger or none plays.
    pub fret: Option<usize>,
    /// It comes too soon for another strum, so it needs none if the note before it was hit.
    pub in_run: bool,
}

impl Note {
    pub fn accepts(&self, fret: Option<usize>) -> bool {
        self.fret.is_none() || self.fret == fret
    }

    pub fn end(&self) -> f64 {
        self.t + self.sustain
    }
}

/// Something to hear.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tone {
    pub t: f64,
    pub length: f64,
    pub sound: Sound,
}

/// Strings have a MIDI pitch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sound {
    Lead(u8),
    Rhythm(u8),
    Bass(u8),
    Kick,
    Snare,
    Hat,
    Crash,
}

/// Every list is in order of time.
#[derive(Clone, Default)]
pub struct Song {
    pub title: String,
    pub about: String,
    /// There is at least one, and none is empty.
    pub parts: BTreeMap<Difficulty, Arc<[Note]>>,
    pub beats: Vec<f64>,
    pub lead: Vec<Tone>,
    pub backing: Vec<Tone>,
    /// Its audio files, and whether each is the lead guitar alone.
    pub audio: Vec<(PathBuf, bool)>,
    /// Those files, once decoded. They replace the tones.
    pub stems: Vec<Stem>,
}

impl Song {
    /// The part nearest to the one wanted, and the easier of two.
    pub fn part(&self, wanted: Difficulty) -> (Difficulty, Arc<[Note]>) {
        let nearest =
            self.parts.iter().min_by_key(|(difficulty, _)| (**difficulty as u8).abs_diff(wanted as u8));
        nearest.map_or((wanted, Arc::default()), |(difficulty, notes)| (*difficulty, notes.clone()))
    }

    pub fn start(&self) -> f64 {
        self.parts
            .values()
            .filter_map(|notes| notes.first())
            .map(|note| note.t - LEAD_IN_S)
            .fold(-0.5, f64::min)
    }

    pub fn end(&self) -> f64 {
        self.parts.values().filter_map(|notes| notes.last()).map(Note::end).fold(0.0, f64::max) + RING_OUT_S
    }

    /// The same song at a share of its tempo. Tones keep their pitch, and stems do not.
    pub fn at_speed(mut self, speed: f64) -> Self {
        for notes in self.parts.values_mut() {
            *notes =
                notes.iter().map(|n| Note { t: n.t / speed, sustain: n.sustain / speed, ..*n }).collect();
        }
        for tone in self.lead.iter_mut().chain(&mut self.backing) {
            (tone.t, tone.length) = (tone.t / speed, tone.length / speed);
        }
        self.beats.iter_mut().for_each(|beat| *beat /= speed);
        self.stems.iter_mut().for_each(|stem| stem.rate_hz *= speed);
        self
    }
}
