//! Tells fist, flexion and extension apart on anybody's forearm.

mod features;
mod gain;
mod latch;
mod orientation;
#[cfg(test)]
mod tests;
mod user_templates;

use anyhow::Result;

use crate::model::signal::Signal;
use crate::recognize::math::network::{Network, softmax};
use crate::recognize::{Context, Gauge, weights};
use features::{Features, INPUTS};
use latch::{CLASSES, Latch};
use orientation::Compass;
use user_templates::{Habits, LIKENESS};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pose {
    Fist,
    Flexion,
    Extension,
}

pub struct Forearm {
    features: Features,
    compass: Compass,
    habits: Habits,
    network: Network,
    latch: Latch,
    held: Option<(Pose, f32)>,
}

impl Forearm {
    /// For a raw signal of at least four channels.
    pub fn new(context: &Context) -> Result<Self> {
        let features = Features::new(context);
        let extension = context.wearing.as_ref().map(|wearing| features.on_ring(&wearing.extension));
        Ok(Self {
            features,
            compass: Compass::new(extension)?,
            habits: Habits::new(extension),
            network: weights::network!("plug-and-play.poses.bin", INPUTS + LIKENESS, CLASSES)?,
            latch: Latch::default(),
            held: None,
        })
    }

    /// The pose being held, with its effort from 0 to 1.
    pub fn step(&mut self, signal: &Signal) -> Option<(Pose, f32)> {
        if self.features.step(signal) {
            let chances = if self.features.at_rest() { [0.0; CLASSES] } else { self.chances() };
            self.held =
                self.latch.step(&chances, self.habits.novelty()).map(|pose| (pose, self.features.effort()));
            if let Some((pose, confidence)) = self.latch.just_confirmed() {
                self.habits.learn(pose, confidence, &self.features);
            }
        }
        self.held
    }

    /// A pose with half the evidence that it needs.
    pub fn forming(&self) -> Option<Pose> {
        let (pose, (found, needed)) = self.latch.leader(self.habits.novelty())?;
        (self.held.is_none() && found > 0.5 * needed).then_some(pose)
    }

    pub fn gauges(&self) -> Vec<Gauge> {
        let evidence = self.latch.leader(self.habits.novelty()).map(|(_, evidence)| evidence);
        let (level, needed) = evidence.unzip();
        vec![self.features.gauge(), Gauge { name: "gesture", level: level.unwrap_or(0.0), threshold: needed }]
    }

    /// Each class's probability, averaged over the likely ways of wearing the band.
    fn chances(&mut self) -> [f32; CLASSES] {
        self.compass.observe(&self.features);
        let mut total = [0.0; CLASSES];
        let mut inputs = [0.0; INPUTS + LIKENESS];
        inputs[INPUTS..].copy_from_slice(self.habits.likeness(&self.features).as_flattened());
        for (orientation, share) in self.compass.likely() {
            inputs[..INPUTS].copy_from_slice(&self.features.inputs(orientation));
            let mut chances = [0.0; CLASSES];
            chances.copy_from_slice(self.network.run(&inputs));
            softmax(&mut chances);
            total.iter_mut().zip(chances).for_each(|(sum, chance)| *sum += share * chance);
        }
        total
    }
}
