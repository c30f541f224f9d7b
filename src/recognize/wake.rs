//! The `wake` recognizer: the gesture that wakes Sinew and puts it to sleep.
//!
//! Each peak of effort is scored once, when the movement around it is over: by a network trained on many
//! people's snaps, by its similarity to the user's own examples, or by both.

mod detector;
mod double_fist;
mod easing;
mod forming;
mod pattern;
mod pause;
mod peaks;
mod prefix;
mod published;
mod ring;
mod snap;
mod templates;
#[cfg(test)]
mod tests;
mod training;
mod two_way;

use anyhow::{Result, ensure};
use detector::Detector;
use double_fist::DoubleFist;
pub use double_fist::MAX_FIST_S;
use serde::{Deserialize, Serialize};
pub use two_way::TwoWay;

use super::forearm::Pattern;
use super::{Context, Lesson, Method, Recognizer};
use crate::model::gesture::{Name, is_gesture};
use crate::model::signal::SensorInfo;

/// The fewest examples that show how much a gesture varies.
const MIN_EXAMPLES: usize = 3;
/// The most examples and counter-examples that a model keeps. Every movement is compared with each of them.
const MAX_EXAMPLES: usize = 30;
const MAX_COUNTER_EXAMPLES: usize = 64;

/// A trained wake gesture, as a profile stores it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    pub gesture: Name,
    learned: TrainedMethod,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum TrainedMethod {
    Default(templates::Trained),
    Published(published::Trained),
}

impl Model {
    /// Trains a model of `gesture`. Every other label is a counter-example.
    pub fn train(lesson: &Lesson, gesture: &str, method: Method) -> Result<Self> {
        ensure!(
            is_gesture(gesture),
            "`{gesture}` marks what is not a gesture, so it cannot wake Sinew; name a gesture with --gesture"
        );
        lesson.require(gesture, MIN_EXAMPLES)?;
        let learned = match method {
            Method::Default => TrainedMethod::Default(training::train(lesson, gesture)?),
            Method::Published => TrainedMethod::Published(published::train(lesson, gesture)?),
        };
        Ok(Self { gesture: gesture.into(), learned })
    }

    /// Returns the gesture's muscle pattern. The published method keeps none.
    pub fn pattern(&self, info: &SensorInfo) -> Option<Pattern> {
        match &self.learned {
            TrainedMethod::Default(trained) => pattern::pattern(trained, info),
            TrainedMethod::Published(_) => None,
        }
    }

    pub fn method(&self) -> Method {
        match self.learned {
            TrainedMethod::Default(_) => Method::Default,
            TrainedMethod::Published(_) => Method::Published,
        }
    }
}

/// Builds the recognizer of the trained gesture or, with no model, of the built-in snap. `sensitivity` runs
/// from 0 to 1, and 0.5 keeps the threshold that training chose.
pub fn build(context: &Context, model: Option<&Model>, sensitivity: f32) -> Result<Box<dyn Recognizer>> {
    ensure!(
        (0.0..=1.0).contains(&sensitivity),
        "a wake sensitivity of {sensitivity} is out of range; give one from 0 (strict) to 1 (eager)"
    );
    let (channels, sensitivity_offset) = (context.info.channels, 2.0 * sensitivity - 1.0);
    Ok(match model {
        None => Box::new(Detector::built_in(channels, sensitivity_offset)?),
        Some(Model { gesture, learned: TrainedMethod::Default(trained) }) => {
            Box::new(Detector::trained(gesture, trained, channels, sensitivity_offset)?)
        }
        Some(Model { gesture, learned: TrainedMethod::Published(trained) }) => {
            Box::new(published::PublishedWake::new(gesture, trained, channels, sensitivity_offset)?)
        }
    })
}

/// Builds the recognizer of `double_fist`. `sensitivity` is as for [`build`].
pub fn build_double_fist(context: &Context, sensitivity: f32) -> Result<Box<dyn Recognizer>> {
    Ok(Box::new(DoubleFist::new(context, 2.0 * sensitivity - 1.0)?))
}

/// Fails if the templates were trained on another sensor or are damaged. `valid` is the result of the
/// caller's other checks.
fn check_templates<'a>(
    mut templates: impl Iterator<Item = &'a Vec<f32>>,
    size: usize,
    valid: bool,
) -> Result<()> {
    ensure!(
        valid && templates.all(|template| template.len() == size && template.iter().all(|x| x.is_finite())),
        "the profile's wake gesture is damaged, or does not fit this sensor; train it again with `sinew train wake`"
    );
    Ok(())
}
