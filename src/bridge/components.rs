//! The components that the stages share. The world has one entity for each sensor, one for each
//! recognizer on each sensor, and one for each output.

mod output;
mod recognizer;
mod sensor;

pub use output::{ClosingOutput, InputBlock, NotifiedAwake, Output, OutputLink, OutputMonitor};
pub use recognizer::RunningRecognizer;
pub use sensor::{HealthMonitor, Presence, Sensor};
