//! Guided training: what a lesson asks for, its takes, and what comes of them. It reads no clock.

mod lesson_run;
mod plan;
mod recorded_takes;
mod simulation;
mod take;
#[cfg(test)]
mod tests;

pub use lesson_run::{LessonRun, TakePhase};
pub use plan::{LESSON_TEMPLATES, LessonTemplate, MAX_GESTURES, Plan, Step, parse_gesture_name};
pub use recorded_takes::{ConfusionMatrix, TrainingResult};
pub use simulation::{simulate_lesson, simulated_poses};
pub use take::TakeProblem;
