//! Air Guitar without its window: songs, the judge, the sound, and a player that plays by itself.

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

pub use controls::{Controls, FINGERS, StrumMode};
pub use judge::{Input, Judge, SongStats, Verdict};
pub use mixer::{Mixer, Stem};
pub use records::Records;
pub use song::{Difficulty, FRETS, Note, Song};
pub use song_list::SongEntry;
