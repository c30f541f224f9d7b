//! Measures how long after the beat a player's strums arrive.

use std::ops::RangeInclusive;

use super::song::{Sound, Tone};
use super::{Difficulty, Note, Song};

/// The delays that can be measured and stored.
pub const DELAYS_MS: RangeInclusive<i32> = -300..=600;
const BEATS: u32 = 12;
/// A result needs a strum on this many beats.
const MIN_STRUMS: usize = 7;
/// At least half of the strums must be this near to the median delay.
const MAX_SPREAD_S: f64 = 0.07;

/// Returns the test's song: an open note and a drum beat each second.
pub fn metronome() -> Song {
    let beats: Vec<_> = (0..BEATS).map(f64::from).collect();
    let notes = beats.iter().map(|&t| Note { t, sustain: 0.0, fret: None, in_run: false }).collect();
    let backing =
        (-2..BEATS as i32).map(|t| Tone { t: t.into(), length: 0.2, sound: Sound::Snare }).collect();
    let parts = [(Difficulty::Easy, notes)].into();
    Song { title: "Measure your delay".into(), parts, beats, backing, ..Song::default() }
}

/// Returns how late the first strum of each beat was, in seconds. `strums` are times in the test's song.
pub fn lateness(strums: &[f64]) -> Vec<f64> {
    let is_near = |late: &f64| DELAYS_MS.contains(&((late * 1e3).round() as i32));
    (0..BEATS).filter_map(|beat| strums.iter().map(|t| t - f64::from(beat)).find(is_near)).collect()
}

/// Returns the median delay, or `None` if the strums were too few or too uneven.
pub fn delay_ms(strums: &[f64]) -> Option<i32> {
    let median = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values.get(values.len() / 2).copied().filter(|_| values.len() >= MIN_STRUMS)
    };
    let lateness = lateness(strums);
    let delay = median(lateness.clone())?;
    let spread = median(lateness.iter().map(|late| (late - delay).abs()).collect())?;
    (spread <= MAX_SPREAD_S).then_some((delay * 1e3).round() as i32)
}
