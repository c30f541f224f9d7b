//! Guided training: what a lesson asks for, its takes, and what comes of them. It reads no clock.

mod lesson_run;
mod plan;
mod recorded_takes;
mod simulation;
mod take;
#[cfg(test)]
mod tests;

pub use lesson_run::{Moment, Sitting};
pub use plan::{MOST_GESTURES, Plan, SUBJECTS, Step, Subject, own_name};
pub use recorded_takes::{Matrix, Outcome};
pub use simulation::{act, understudies};
pub use take::Flaw;
