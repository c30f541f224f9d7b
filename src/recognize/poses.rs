//! The `poses` recognizer: held poses, from time-domain features and a linear discriminant.

mod adaptive;
mod analysis;
mod classes;
mod features;
mod latch;
mod published;
#[cfg(test)]
mod tests;

use adaptive::AdaptivePoses;
use anyhow::Result;
use classes::Classes;
use features::{STRIDE_TICKS, WINDOW_TICKS};
use published::Published;

use super::forearm::Ring;
use super::{Context, ExampleFeatures, Learner, Lesson, Method, Recognizer, TrainingSet};
use crate::model::signal::SensorInfo;

/// The learner of the `poses` recognizer.
pub struct Poses;

impl Learner for Poses {
    /// Returns one frame for every 100 ms, from the windows that lie wholly inside a run.
    fn extract_features(&self, lesson: &Lesson, method: Method) -> Result<Vec<ExampleFeatures>> {
        lesson.example_features(|signal, age| {
            (age >= WINDOW_TICKS && age.is_multiple_of(STRIDE_TICKS)).then(|| {
                let mut frame = vec![0.0; features::width(&lesson.info, method)];
                match method {
                    Method::Default => features::logarithmic(signal, &mut frame),
                    Method::Published => features::hudgins(signal, &mut frame),
                }
                frame
            })
        })
    }

    fn rings(&self, training_set: &TrainingSet, info: &SensorInfo) -> Vec<Ring> {
        let is_log = training_set.method == Method::Default;
        training_set
            .rings(info, |frame, channel| frame.get(channel).map(|x| if is_log { *x } else { x.ln() }))
    }

    fn fit(&self, training_set: &TrainingSet, context: &Context) -> Result<Box<dyn Recognizer>> {
        let classes = Classes::gather(training_set, &context.info)?;
        Ok(match training_set.method {
            Method::Default => Box::new(AdaptivePoses::fit(classes, training_set, context)?),
            Method::Published => Box::new(Published::fit(classes)?),
        })
    }

    fn warnings(&self, training_set: &TrainingSet, context: &Context) -> Vec<String> {
        let recognizer = Classes::gather(training_set, &context.info)
            .ok()
            .filter(|_| training_set.method == Method::Default)
            .and_then(|classes| AdaptivePoses::fit(classes, training_set, context).ok());
        recognizer.map_or_else(Vec::new, |recognizer| recognizer.warnings)
    }
}
