//! Air Guitar without its window: songs, the judge, the sound, and a player that plays by itself.

pub mod autoplay;
mod band;
pub mod calibration;
mod chart;
mod controls;
mod fold;
mod judge;
mod notation;
mod records;
mod shelf;
mod song;
#[cfg(test)]
mod tests;
mod voice;

pub use band::{Band, Stem};
pub use controls::{Controls, FINGERS, Mode};
pub use judge::{Input, Judge, Tally, Verdict};
pub use records::Records;
pub use shelf::Entry;
pub use song::{Difficulty, FRETS, Note, Song};
