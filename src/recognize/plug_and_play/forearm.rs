//! The default pose detector: two networks that tell fist, flexion and extension apart on any user's forearm.

mod features;
mod gain;
mod latch;
mod orientation;
mod ring;
#[cfg(test)]
mod tests;
mod user_templates;

use anyhow::Result;
use features::{Features, INPUTS};
use latch::{CLASSES, Latch};
use orientation::OrientationEstimator;
use user_templates::{SIMILARITY_INPUTS, UserTemplates};

use crate::model::signal::Signal;
use crate::recognize::math::network::{Network, softmax};
use crate::recognize::{Context, Gauge, weights};

/// A pose of the hand and wrist. The arm's side and roll decide which gesture it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pose {
    Fist,
    Flexion,
    Extension,
}

pub struct Forearm {
    features: Features,
    estimator: OrientationEstimator,
    templates: UserTemplates,
    network: Network,
    latch: Latch,
    held: Option<(Pose, f32)>,
}

impl Forearm {
    /// Creates a detector for a raw signal of at least four channels.
    pub fn new(context: &Context) -> Result<Self> {
        let features = Features::new(context);
        let extension =
            context.calibration.as_ref().map(|calibration| features.on_ring(&calibration.extension));
        Ok(Self {
            features,
            estimator: OrientationEstimator::new(extension)?,
            templates: UserTemplates::new(extension),
            network: weights::network!("plug-and-play.poses.bin", INPUTS + SIMILARITY_INPUTS, CLASSES)?,
            latch: Latch::default(),
            held: None,
        })
    }

    /// Processes the newest tick. Returns the pose being held, with its effort from 0 to 1.
    pub fn step(&mut self, signal: &Signal) -> Option<(Pose, f32)> {
        if self.features.step(signal) {
            let probabilities = if self.features.at_rest() { [0.0; CLASSES] } else { self.probabilities() };
            self.held = self
                .latch
                .step(&probabilities, self.templates.novelty())
                .map(|pose| (pose, self.features.effort()));
            if let Some((pose, confidence)) = self.latch.just_confirmed() {
                self.templates.learn(pose, confidence, &self.features);
            }
        }
        self.held
    }

    /// Returns the pose that has over half of the evidence needed to start, if no pose is held.
    pub fn forming(&self) -> Option<Pose> {
        let (pose, (found, needed)) = self.latch.leader(self.templates.novelty())?;
        (self.held.is_none() && found > 0.5 * needed).then_some(pose)
    }

    pub fn gauges(&self) -> Vec<Gauge> {
        let evidence = self.latch.leader(self.templates.novelty()).map(|(_, evidence)| evidence);
        let (level, needed) = evidence.unzip();
        vec![self.features.gauge(), Gauge { name: "gesture", level: level.unwrap_or(0.0), threshold: needed }]
    }

    /// Returns each class's probability, averaged over the armband's likely orientations.
    fn probabilities(&mut self) -> [f32; CLASSES] {
        self.estimator.observe(&self.features);
        let mut total = [0.0; CLASSES];
        let mut inputs = [0.0; INPUTS + SIMILARITY_INPUTS];
        inputs[INPUTS..].copy_from_slice(self.templates.similarity(&self.features).as_flattened());
        for (orientation, share) in self.estimator.likely() {
            inputs[..INPUTS].copy_from_slice(&self.features.inputs(orientation));
            let mut probabilities = [0.0; CLASSES];
            probabilities.copy_from_slice(self.network.run(&inputs));
            softmax(&mut probabilities);
            total.iter_mut().zip(probabilities).for_each(|(sum, probability)| *sum += share * probability);
        }
        total
    }
}
