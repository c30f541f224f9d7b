//! Checks whether the movement so far matches the beginning of a trained wake gesture.

use super::peaks::Pace;
use super::templates::{self, FRAMES};
use crate::model::signal::Signal;
use crate::recognize::math::statistics::{self, mean_row, quantile};
use crate::recognize::math::warping::rms_difference;

/// A prefix matches if its distance from the mean example is at most this many times the examples' median
/// distance.
const TOLERANCE: f32 = 1.4;
/// The floor on that median distance, so that nearly identical examples do not make the match too strict.
const MIN_SCATTER: f32 = 0.25;

#[derive(Clone, Debug)]
pub struct Prefixes {
    pace: Pace,
    channels: usize,
    /// The mean example, from just before it starts to rise.
    mean: Vec<f32>,
    /// For each prefix, its length in values and the largest distance from the mean that matches.
    limits: Vec<(usize, f32)>,
    /// The level halfway up the mean example.
    halfway: f32,
    newest: Vec<f32>,
}

impl Prefixes {
    pub fn new(examples: &[Vec<f32>], pace: Pace, channels: usize) -> Self {
        let mean = mean_row(examples);
        let levels: Vec<f32> = mean.chunks_exact(channels).map(statistics::mean).collect();
        let halfway = 0.5 * (levels[0] + levels.iter().copied().fold(f32::MIN, f32::max));
        let onset = levels.iter().position(|&level| level >= halfway).unwrap_or(0);
        let from = onset.saturating_sub(2) * channels;
        let limits = (onset + 1..=FRAMES).map(|frames| {
            let part = from..frames * channels;
            let gaps =
                examples.iter().map(|example| rms_difference(&example[part.clone()], &mean[part.clone()]));
            (part.len(), TOLERANCE * quantile(gaps, 0.5).max(MIN_SCATTER))
        });
        let (limits, mean) = (limits.collect(), mean[from..].to_vec());
        Self { pace, channels, newest: mean.clone(), mean, limits, halfway }
    }

    /// Whether the newest frames match any prefix of the mean example.
    pub fn matches(&mut self, signal: &Signal) -> bool {
        templates::read_frames(signal, self.pace, &mut self.newest);
        self.limits.iter().any(|&(length, limit)| {
            let part = &self.newest[self.newest.len() - length..];
            part.chunks_exact(self.channels).any(|frame| statistics::mean(frame) >= self.halfway)
                && rms_difference(part, &self.mean[..length]) <= limit
        })
    }
}
