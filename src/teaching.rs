//! Guided training: what a lesson asks for, its takes, and what comes of them. It reads no clock.

mod acting;
mod material;
mod plan;
mod sitting;
mod take;
#[cfg(test)]
mod tests;

pub use acting::{act, understudies};
pub use material::{Matrix, Outcome};
pub use plan::{MOST_GESTURES, Plan, SUBJECTS, Step, Subject, own_name};
pub use sitting::{Moment, Sitting};
pub use take::Flaw;
