//! Keeps a template of each of this user's poses, averaged from those recognized so far.
//!
//! The pose network's inputs include the current movement's similarity to each template. The network was
//! trained with missing and wrong templates too, so it works from the first gesture and recovers from a
//! mistake.

use super::Pose;
use super::features::Features;
use super::ring::Ring;
use crate::recognize::math::statistics::mean;

/// The number of similarity values that the pose network takes.
pub const SIMILARITY_INPUTS: usize = 3 * MEASURES;
const MEASURES: usize = 4;
/// The two spans that are compared with a template, in frames. A template is built from the long one.
const SHORT_FRAMES: usize = 6;
const LONG_FRAMES: usize = 15;
/// About how many confident gestures a template averages.
const MEMORY: f32 = 12.0;
const MIN_CONFIDENCE: f32 = 0.2;
/// How much stronger the onset of an extension is than the hold that a calibration measures, in ln RMS.
const ONSET_BOOST: f32 = 0.2;

#[derive(Clone, Copy, Default)]
struct Template {
    /// The pose's ln RMS in the sensor's own units, so that a change in the estimated gain does not affect
    /// it.
    levels: Ring,
    weight: f32,
}

/// One template for each [`Pose`].
pub struct UserTemplates([Template; 3]);

impl UserTemplates {
    /// Creates empty templates, except that a calibration's wrist `extension`, in ln RMS, starts that pose's.
    pub fn new(extension: Option<Ring>) -> Self {
        let mut templates = [Template::default(); 3];
        if let Some(levels) = extension {
            templates[Pose::Extension as usize] =
                Template { levels: levels.map(|x| x + ONSET_BOOST), weight: 1.0 };
        }
        Self(templates)
    }

    /// Adds the gesture that has just been made to its pose's template, weighted by `confidence`.
    pub fn learn(&mut self, pose: Pose, confidence: f32, features: &Features) {
        if confidence > MIN_CONFIDENCE {
            let (template, weight) = (&mut self.0[pose as usize], confidence.powi(4));
            template.weight = (template.weight + weight).min(MEMORY);
            for (level, power) in template.levels.iter_mut().zip(features.power(0, LONG_FRAMES)) {
                *level += weight / template.weight * (0.5 * power.max(f32::MIN_POSITIVE).ln() - *level);
            }
        }
    }

    /// Returns each pose's novelty: 1 if it has never been made, and 0 after one confident repetition.
    pub fn novelty(&self) -> [f32; 3] {
        self.0.map(|template| (1.0 - template.weight).max(0.0))
    }

    /// Returns four values for each pose: whether it has a template, the distances of the short and long
    /// spans from the template's shape, and how much stronger the short span is.
    pub fn similarity(&self, features: &Features) -> [[f32; MEASURES]; 3] {
        let spans = [SHORT_FRAMES, LONG_FRAMES].map(|frames| features.level(&features.power(0, frames)));
        self.0.map(|template| {
            if template.weight == 0.0 {
                return [0.0; MEASURES];
            }
            let usual = features.level(&template.levels.map(|level| (2.0 * level).exp()));
            let [short, long] = spans.map(|span| std::array::from_fn(|k| span[k] - usual[k]));
            [1.0, distance(&short), distance(&long), mean(&short).clamp(-2.0, 2.0)]
        })
    }
}

/// Returns the standard deviation of the differences between two patterns, scaled to lie around 0.
fn distance(differences: &Ring) -> f32 {
    let gain = mean(differences);
    3.0 * mean(&differences.map(|difference| (difference - gain).powi(2))).sqrt() - 1.0
}
