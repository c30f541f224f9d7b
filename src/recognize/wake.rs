//! The gesture that wakes Sinew and puts it to sleep.

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

use super::{Context, Lesson, Method, Recognizer};
use crate::gesture::Name;

/// A taught wake gesture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub gesture: Name,
}

impl Model {
    /// Learns `gesture`; every other label is a counter-example.
    pub fn train(lesson: &Lesson, gesture: &str, _method: Method) -> Result<Self> {
        lesson.require(gesture, 3)?;
        Ok(Self { gesture: gesture.into() })
    }
}

/// The recognizer of the taught gesture or, with no model, of anybody's snap.
/// `sensitivity` runs from 0 to 1, and 0.5 keeps the threshold that training chose.
pub fn build(_context: &Context, _model: Option<&Model>, _sensitivity: f32) -> Result<Box<dyn Recognizer>> {
    bail!("the wake recognizer is not built in")
}
