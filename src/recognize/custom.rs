//! The `custom` recognizer: brief movements, matched whole against the examples of each.

mod bursts;
mod detector;
pub(crate) mod dollar_b;
mod examples;
pub(crate) mod frames;
mod template_set;
#[cfg(test)]
mod tests;
mod warped;

use anyhow::Result;

use super::{Context, ExampleFeatures, Learner, Lesson, Method, Recognizer, TrainingSet};
use crate::model::text;
use detector::Detector;
use examples::Examples;
use template_set::TemplateSet;

pub struct Custom;

/// One way of measuring how far a movement is from each template. A movement is a run of frames.
pub(crate) trait Matcher: Send + Sync {
    /// Takes the movement that later calls speak of.
    fn set_candidate(&mut self, movement: &[f32]);

    fn distance(&mut self, template: usize) -> f32;

    /// The distance to expect between two tries of one gesture, until the examples say better.
    fn usual_distance(&self) -> f32;

    /// How many of a gesture's nearest examples are averaged, at most.
    fn neighbours(&self) -> usize {
        1
    }

    /// Hears that the movement was taken for this template's gesture.
    fn accept(&mut self, _template: usize) {}
}

impl Learner for Custom {
    fn extract_features(&self, lesson: &Lesson, _method: Method) -> Result<Vec<ExampleFeatures>> {
        Ok(frames::example_features(lesson))
    }

    fn fit(&self, training_set: &TrainingSet, context: &Context) -> Result<Box<dyn Recognizer>> {
        let examples = Examples::cut(training_set, &context.info)?;
        Ok(Box::new(Detector::new(&examples, TemplateSet::new(&examples, training_set.method)?)))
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
