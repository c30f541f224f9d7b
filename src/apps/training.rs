//! Guided training: the plan of a lesson, the recording of its takes, and the training on those takes.
//!
//! A lesson is one guided recording, and a take is one repetition in it. Time is counted in samples, so
//! nothing here reads a clock.

mod lesson_run;
mod levels;
mod plan;
mod recorded_takes;
mod simulation;
mod take;
#[cfg(test)]
mod tests;

pub use lesson_run::{LessonRun, TakePhase};
pub use levels::{Adjustment, Bar, CUES_S, Cue, LevelLesson, MAX_MUSCLES};
pub use plan::{LESSON_TEMPLATES, LessonTemplate, MAX_GESTURES, Plan, Step, parse_gesture_name};
pub use recorded_takes::{ConfusionMatrix, TrainingResult};
pub use simulation::{simulate_lesson, simulated_poses};
pub use take::TakeProblem;
