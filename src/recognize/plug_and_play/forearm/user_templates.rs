//! Remembers what this wearer's own gestures look like, from those recognized so far.
//!
//! The network is told how like each habit the present movement is. It was trained with habits
//! missing and with wrong ones, so it works from the first gesture and outlives a mistake.

use super::Pose;
use super::features::{Features, Ring};
use crate::recognize::math::statistics::mean;

/// How many values the network is given.
pub const SIMILARITY_INPUTS: usize = 3 * MEASURES;
const MEASURES: usize = 4;
/// The spans compared with a habit, in frames. A habit is made of the long one.
const SHORT_FRAMES: usize = 6;
const LONG_FRAMES: usize = 15;
/// About how many sure gestures a habit averages.
const MEMORY: f32 = 12.0;
const MIN_CONFIDENCE: f32 = 0.2;
/// The onset of an extension is stronger than the hold that a calibration measures, in ln RMS.
const ONSET_BOOST: f32 = 0.2;

#[derive(Clone, Copy, Default)]
struct Template {
    /// ln RMS in the sensor's units, so that it outlasts a change in the estimated gain.
    levels: Ring,
    weight: f32,
}

pub struct UserTemplates([Template; 3]);

impl UserTemplates {
    /// `extension` is a calibration's wrist extension, in ln RMS.
    pub fn new(extension: Option<Ring>) -> Self {
        let mut templates = [Template::default(); 3];
        if let Some(levels) = extension {
            templates[Pose::Extension as usize] =
                Template { levels: levels.map(|x| x + ONSET_BOOST), weight: 1.0 };
        }
        Self(templates)
    }

    /// Takes the gesture that has just been made. A doubtful one counts for little.
    pub fn learn(&mut self, pose: Pose, confidence: f32, features: &Features) {
        if confidence > MIN_CONFIDENCE {
            let (template, weight) = (&mut self.0[pose as usize], confidence.powi(4));
            template.weight = (template.weight + weight).min(MEMORY);
            for (level, power) in template.levels.iter_mut().zip(features.power(0, LONG_FRAMES)) {
                *level += weight / template.weight * (0.5 * power.max(f32::MIN_POSITIVE).ln() - *level);
            }
        }
    }

    /// For each pose, from 1 when it has never been made to 0 after one sure try.
    pub fn novelty(&self) -> [f32; 3] {
        self.0.map(|template| (1.0 - template.weight).max(0.0))
    }

    /// For each pose: whether it has a habit, how far both spans are from its shape, and how much
    /// stronger the short one is.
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

/// The spread of the gaps between two patterns, scaled to lie around 0.
fn distance(differences: &Ring) -> f32 {
    let gain = mean(differences);
    3.0 * mean(&differences.map(|difference| (difference - gain).powi(2))).sqrt() - 1.0
}
