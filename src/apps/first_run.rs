//! The first run: the check of the electrodes, the trial of each gesture, and the choice of what to control.
//!
//! Time is counted in samples, so nothing here reads a clock.

mod electrodes;
pub mod targets;
#[cfg(test)]
mod tests;
mod trial;
pub mod wake;
pub mod words;

pub use electrodes::{Contact, ElectrodeCheck};
pub use trial::{Attempt, Cue, Trial, TriedGesture, Verdict};
