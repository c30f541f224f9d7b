//! The `custom` recognizer: it compares each brief movement, as a whole, with the trained examples.

mod bursts;
mod detector;
pub(crate) mod dollar_b;
mod examples;
pub(crate) mod frames;
mod limits;
mod outline;
mod patterns;
mod template_set;
#[cfg(test)]
mod tests;
mod tracker;
mod turn;
mod warped;

use anyhow::Result;
use detector::Detector;
use examples::Examples;
pub use frames::rotate_motion;
pub use patterns::patterns;
use template_set::TemplateSet;

use super::forearm::Ring;
use super::{Context, ExampleFeatures, Learner, Lesson, Method, Recognizer, TrainingSet};
use crate::model::signal::SensorInfo;
use crate::model::text;

/// The learner of the `custom` recognizer.
pub struct Custom;

/// A measure of the distance from a movement to each template. A movement is a sequence of frames.
pub(crate) trait Matcher: Send + Sync {
    /// Sets the candidate: the movement that later calls compare with the templates.
    fn set_candidate(&mut self, movement: &[f32]);

    /// Returns the distance from the candidate to one template.
    fn distance(&mut self, template: usize) -> f32;

    /// The expected distance between two repetitions of one gesture. It is the prior, which the examples
    /// refine.
    fn usual_distance(&self) -> f32;

    /// The most examples of one gesture whose distances are averaged, nearest first.
    fn neighbours(&self) -> usize {
        1
    }
}

impl Learner for Custom {
    fn extract_features(&self, lesson: &Lesson, _method: Method) -> Result<Vec<ExampleFeatures>> {
        Ok(frames::example_features(lesson))
    }

    fn rings(&self, training_set: &TrainingSet, info: &SensorInfo) -> Vec<Ring> {
        patterns(training_set, info).iter().map(|(_, pattern)| pattern.ring()).collect()
    }

    fn fit(&self, training_set: &TrainingSet, context: &Context) -> Result<Box<dyn Recognizer>> {
        let examples = Examples::cut(training_set, &context.info)?;
        Ok(Box::new(Detector::new(&examples, training_set.method)?))
    }

    fn warnings(&self, training_set: &TrainingSet, context: &Context) -> Vec<String> {
        let Ok(examples) = Examples::cut(training_set, &context.info) else { return Vec::new() };
        let mut warnings = Vec::new();
        if !examples.layout.imu && training_set.examples.iter().any(|s| examples.layout.has_motion(s)) {
            warnings.push("only some examples have motion data, so muscle signals alone are used".into());
        }
        for gesture in &examples.gestures {
            let still = training_set.with_label(&gesture.name).count() - gesture.templates.len();
            if still > 0 {
                let (still, name) = (text::count(still, "example"), &gesture.name);
                warnings.push(format!("no movement was found in {still} of `{name}`; the rest are used"));
            }
        }
        let confusable = TemplateSet::new(&examples, training_set.method)
            .map(|mut templates| templates.confusable(&examples));
        warnings.extend(confusable.into_iter().flatten().map(|[a, b]| {
            format!("`{a}` and `{b}` are too alike and may be taken for each other; change or remove one")
        }));
        warnings
    }
}
