//! The logic of Air Guitar: songs, scoring, sound and autoplay. The window draws it.

pub mod autoplay;
mod chart;
mod controls;
pub mod delay_test;
mod fingering;
mod judge;
mod mixer;
mod notation;
mod records;
mod song;
mod song_list;
#[cfg(test)]
mod tests;
mod voice;

pub use controls::Controls;
pub use judge::{Input, Judge, SongStats, Verdict};
pub use mixer::Mixer;
pub use records::{FINGERS, Records, StrumMode};
pub use song::{Difficulty, FRETS, Note, Song, Stem};
pub use song_list::SongEntry;
