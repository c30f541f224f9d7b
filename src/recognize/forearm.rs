//! The default pose detector: one streaming model that follows fist, flexion and extension on any forearm.
//!
//! Each frame goes from `ring` through `features` and `model` to `decision`. `learning` turns the gestures that
//! are made into the wearer's `patterns`, which are among the model's inputs. `fitting` gives them at once, and
//! `keeping` chooses what is saved.

mod decision;
mod features;
mod fitting;
mod gain;
mod keeping;
mod learning;
mod model;
mod pattern;
mod patterns;
mod ring;
#[cfg(test)]
mod tests;

use anyhow::Result;
use decision::{Decision, START_ABOVE};
use features::{Features, Reference};
pub use fitting::fit;
use keeping::Keeping;
use learning::Learning;
use model::{Logits, Model, Probabilities};
pub use pattern::Pattern;
pub use patterns::Patterns;
pub use ring::{FRAME_TICKS, RING, Resampler, Ring, mean_square_difference, shape};

use crate::model::gesture::{EXTENSION, HAND_GESTURES};
use crate::model::signal::{SensorInfo, Signal};
use crate::recognize::evidence::Evidence;
use crate::recognize::{Context, Doubt, Gauge};

pub const MIN_CHANNELS: usize = 4;
const POSES: usize = 3;
/// Frames to skip after a frozen signal, so that the filter recovers from the step from a saturated value.
const RECOVERY_FRAMES: usize = 4;
/// The weight of a calibration's wrist extension, as that pose's first pattern.
const CALIBRATION_WEIGHT: f32 = 1.0;

/// A pose of the hand and wrist. The arm's side and roll decide which gesture it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pose {
    Fist,
    Flexion,
    Extension,
}

impl Pose {
    pub const ALL: [Self; POSES] = [Self::Fist, Self::Flexion, Self::Extension];

    /// Returns the pose's label in a recording.
    pub fn label(self) -> &'static str {
        ["fist", "flexion", EXTENSION][self as usize]
    }
}

/// Whether the model can read this sensor: an armband with enough raw channels to tell the poses apart.
pub fn suits(info: &SensorInfo) -> bool {
    !info.envelope && info.channels >= MIN_CHANNELS
}

/// Whether a trained gesture's name is that of a pose, or of a built-in gesture that a pose gives.
pub fn is_built_in(name: &str) -> bool {
    HAND_GESTURES.contains(&name) || Pose::ALL.iter().any(|pose| pose.label() == name)
}

pub struct Forearm {
    resampler: Resampler,
    features: Features,
    model: Model,
    decision: Decision,
    learning: Learning,
    patterns: Patterns,
    keeping: Keeping,
    /// The calibration's wrist extension, which stands in until that pose has a pattern.
    calibration: Option<Pattern>,
    poses: [Option<Reference>; POSES],
    rivals: Vec<Reference>,
    /// The number of frames still to skip, during and just after a frozen signal.
    skip_frames: usize,
    held: Option<(Pose, f32)>,
}

impl Forearm {
    /// Creates a detector for a sensor that the model [`suits`].
    pub fn new(context: &Context) -> Result<Self> {
        let resampler = Resampler::new(context.info.layout());
        let extension =
            context.calibration.as_ref().map(|calibration| resampler.ring(&calibration.extension));
        let mut forearm = Self {
            resampler,
            features: Features::new(&context.info),
            model: Model::load()?,
            decision: Decision::default(),
            learning: Learning::new(),
            patterns: Patterns::default(),
            keeping: Keeping::new(&Patterns::default()),
            calibration: extension.map(|ring| Pattern { onset: ring, hold: ring }),
            poses: [None; POSES],
            rivals: context.rivals.iter().map(|rival| Reference::new(rival, 1.0)).collect(),
            skip_frames: 0,
            held: None,
        };
        forearm.resume(&context.patterns);
        Ok(forearm)
    }

    /// Returns the wearer's patterns, once a gesture has been learned from.
    pub fn learned(&self) -> Option<&Patterns> {
        self.keeping.kept()
    }

    pub fn doubt(&mut self, doubt: Doubt) {
        self.keeping.doubt(doubt);
    }

    /// Continues from the patterns of an earlier wearing.
    pub fn resume(&mut self, patterns: &Patterns) {
        self.patterns = patterns.resumed();
        self.keeping = Keeping::new(&self.patterns);
        self.use_patterns();
    }

    fn first_pattern(&self, pose: Pose) -> Option<(Pattern, f32)> {
        self.calibration.filter(|_| pose == Pose::Extension).map(|pattern| (pattern, CALIBRATION_WEIGHT))
    }

    fn use_patterns(&mut self) {
        self.poses = Pose::ALL.map(|pose| {
            let (pattern, weight) = self.patterns.get(pose).or(self.first_pattern(pose))?;
            Some(Reference::new(&pattern, weight))
        });
        self.model.set_poses(&self.poses.map(|pose| pose.map_or(Ring::default(), |pose| pose.mean_shape())));
    }

    /// Processes the newest tick. Returns the pose being held, with its effort from 0 to 1.
    pub fn step(&mut self, signal: &Signal) -> Option<(Pose, f32)> {
        let Some(frame) = self.resampler.frame(signal) else { return self.held };
        self.skip_frames =
            if signal.is_frozen() { RECOVERY_FRAMES } else { self.skip_frames.saturating_sub(1) };
        if self.skip_frames > 0 {
            // After a silence, the return of rest would look like a gesture's onset.
            self.features.restart();
            self.model.restart();
            self.learning.restart();
            self.held = self.decision.step(&Probabilities::default()).zip(self.held).map(|(_, held)| held);
            return self.held;
        }
        self.keeping.step(&frame);
        let probabilities = Probabilities::new(&self.logits(&frame));
        let pose = self.decision.step(&if self.features.has_settled() {
            probabilities
        } else {
            Probabilities::default()
        });
        if let Some((pose, made, weight)) = self.learning.step(&frame, &probabilities, pose) {
            self.patterns.learn(pose, &made, weight, self.first_pattern(pose));
            self.keeping.learn(pose, &made, weight, self.first_pattern(pose));
            self.use_patterns();
        }
        self.held = pose.map(|pose| (pose, self.features.effort()));
        self.held
    }

    fn logits(&mut self, frame: &Ring) -> Logits {
        self.model.step(&self.features.step(frame, &self.poses, &self.rivals))
    }

    /// Returns the pose that has over half of the evidence needed to start, if no pose is held.
    pub fn forming(&self) -> Option<Pose> {
        let (pose, probability) = self.decision.leader();
        (self.held.is_none() && probability > 0.5 * START_ABOVE).then_some(pose)
    }

    pub fn evidence(&self, pose: Pose) -> Evidence {
        Evidence::new(self.decision.margin(pose), 2 * FRAME_TICKS + 1)
    }

    pub fn fist_probability(&self) -> f32 {
        self.decision.probability(Pose::Fist)
    }

    pub fn gauges(&self) -> Vec<Gauge> {
        let (movement, rest) = self.features.movement();
        vec![
            Gauge { name: "movement", level: movement, threshold: Some(rest) },
            Gauge { name: "gesture", level: self.decision.leader().1, threshold: Some(START_ABOVE) },
        ]
    }
}
