//! A song as the game plays it, whichever file it came from. Times are in seconds.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub const FRETS: usize = 3;
/// The limits on a song's length, and on the notes in each part.
pub(super) const MAX_LENGTH_S: f64 = 3600.0;
pub(super) const MAX_NOTES: usize = 50_000;
/// The minimum time between the start of play and the first note.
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

/// A note for the player to hit. A chord counts as one note.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    pub t: f64,
    /// How long the player must hold the note; often zero.
    pub sustain: f64,
    /// The fret to hold. `None` is an open note, which is played with any fret or none.
    pub fret: Option<usize>,
    /// Whether the note follows the previous one too soon for another strum. Such a note needs no strum if
    /// the previous one was hit.
    pub in_run: bool,
}

impl Note {
    /// Whether holding `fret` plays this note.
    pub fn accepts(&self, fret: Option<usize>) -> bool {
        self.fret.is_none() || self.fret == fret
    }

    pub fn end(&self) -> f64 {
        self.t + self.sustain
    }
}

/// A sound for the mixer to synthesise at time `t`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tone {
    pub t: f64,
    pub length: f64,
    pub sound: Sound,
}

/// An instrument's sound. The stringed instruments hold a MIDI pitch.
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

/// One decoded audio file, in mono.
#[derive(Clone)]
pub struct Stem {
    pub samples: Arc<[i16]>,
    pub rate_hz: f64,
    pub is_lead: bool,
}

impl Stem {
    /// Returns the sample at time `t`, by linear interpolation. Returns 0 outside the audio.
    pub(super) fn at(&self, t: f64) -> f32 {
        let row = t * self.rate_hz;
        match self.samples.get(row as usize..) {
            Some(&[a, b, ..]) if t >= 0.0 => {
                (f32::from(a) + (f32::from(b) - f32::from(a)) * row.fract() as f32) / f32::from(i16::MAX)
            }
            _ => 0.0,
        }
    }
}

/// A song's notes and sound. Every list of times, notes or tones is sorted by time.
#[derive(Clone, Default)]
pub struct Song {
    pub title: String,
    pub about: String,
    /// The notes for each difficulty. There is at least one part, and no part is empty.
    pub parts: BTreeMap<Difficulty, Arc<[Note]>>,
    pub beats: Vec<f64>,
    pub lead: Vec<Tone>,
    pub backing: Vec<Tone>,
    /// The song's audio files, and whether each is the lead guitar alone.
    pub audio: Vec<(PathBuf, bool)>,
    /// The audio files, once decoded. If there are any, they play instead of `lead` and `backing`.
    pub stems: Vec<Stem>,
}

impl Song {
    /// Returns the part nearest to the wanted difficulty. On a tie, returns the easier one.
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

    /// Multiplies the song's tempo by `speed`. Tones keep their pitch, but stems do not.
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
