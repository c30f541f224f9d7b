//! The stored frames, checked and sorted by label.

use anyhow::{Context, Result, ensure};

use super::features;
use crate::model::gesture::{Name, OTHER, REST};
use crate::model::signal::SensorInfo;
use crate::recognize::TrainingSet;
use crate::recognize::math::discriminant::Discriminant;

/// The fewest frames in a class: about half a second.
const MIN_FRAMES: usize = 3;
pub const FLAT_ERROR: &str = "the recording is flat: no pose differs from rest; check that the electrodes touch the skin, and hold each pose firmly";

/// The classes to fit: the poses, then `rest`, then `other` if there is enough of it.
pub struct Classes {
    pub poses: Vec<Name>,
    /// Each class's frames. No class is empty.
    pub frames: Vec<Vec<Vec<f32>>>,
    pub channels: usize,
}

impl Classes {
    pub fn gather(training_set: &TrainingSet, info: &SensorInfo) -> Result<Self> {
        training_set.require_width(features::width(info, training_set.method))?;
        let poses = training_set.gestures();
        ensure!(
            !poses.is_empty(),
            "no pose is trained; record a second of each, named in the `label` column"
        );
        let of = |label: &str| -> Vec<_> {
            training_set.with_label(label).flat_map(|run| run.frames.clone()).collect()
        };
        let mut frames = Vec::new();
        for label in poses.iter().map(|pose| &**pose).chain([REST]) {
            let class = of(label);
            ensure!(
                class.len() >= MIN_FRAMES,
                "too little is labelled `{label}`; record at least a second of it, held steadily"
            );
            frames.push(class);
        }
        frames.extend(Some(of(OTHER)).filter(|class| class.len() >= MIN_FRAMES));
        Ok(Self { poses, frames, channels: info.channels })
    }

    pub fn rest(&self) -> &[Vec<f32>] {
        &self.frames[self.poses.len()]
    }

    pub fn discriminant(&self, shrinkage: f64) -> Result<Discriminant> {
        Discriminant::fit(&self.frames, shrinkage).context(FLAT_ERROR)
    }
}

/// Returns the `share` quantile of `measure` over the frames: 0 gives the minimum and 1 the maximum. `frames`
/// must not be empty.
pub fn ranked(frames: &[Vec<f32>], share: f32, measure: impl Fn(&[f32]) -> f32) -> f32 {
    let mut values: Vec<_> = frames.iter().map(|frame| measure(frame)).collect();
    values.sort_by(f32::total_cmp);
    values[(share * (values.len() - 1) as f32).round() as usize]
}

/// Whether a pose scores best, with rest left out. `scores` has one value for each class.
pub fn leads(pose: usize, poses: usize, scores: &[f32]) -> bool {
    scores.iter().enumerate().all(|(class, score)| class == poses || *score <= scores[pose])
}

/// Returns where `level` lies from `none` (0) to `full` (1), clamped to that range.
pub fn effort(level: f32, [none, full]: [f32; 2]) -> f32 {
    let share = (level - none) / (full - none);
    if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) }
}
