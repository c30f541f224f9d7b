//! The classifier of Eddy et al. (III-D1): every 100 ms, it reports the class that the discriminant scores
//! highest.

use anyhow::Result;

use super::classes::{Classes, effort, leads, ranked};
use super::features::{self, STRIDE_TICKS, WINDOW_TICKS};
use crate::model::gesture::Name;
use crate::model::signal::Signal;
use crate::recognize::evidence::{Evidence, margin};
use crate::recognize::math::discriminant::Discriminant;
use crate::recognize::math::statistics::argmax;
use crate::recognize::{Reading, Recognizer, State};

/// The shares of a pose's trained range of amplitude that give efforts 0 and 1, as in LibEMG.
const EFFORT_RANGE: [f32; 2] = [0.1, 0.7];
/// A faint, a usual and a clear pose, as shares of the way from rest's amplitude to the pose's.
const SHARES: [f32; 3] = [0.05, 0.25, 1.05];

pub struct Published {
    poses: Vec<Name>,
    discriminant: Discriminant,
    /// Each feature's largest trained value. Dividing by it puts counts and volts on one scale.
    scales: Vec<f32>,
    efforts: Vec<[f32; 2]>,
    /// Each class's median amplitude, and the newest window's.
    amplitudes: Vec<f32>,
    level: f32,
    frame: Vec<f32>,
    scores: Vec<f32>,
}

impl Published {
    pub fn fit(mut classes: Classes) -> Result<Self> {
        let range = |frames: &Vec<Vec<f32>>| {
            let [low, high] = [0.0, 1.0].map(|share| ranked(frames, share, amplitude));
            EFFORT_RANGE.map(|share| low + share * (high - low))
        };
        let efforts = classes.frames.iter().map(range).collect();
        let amplitudes: Vec<_> = classes.frames.iter().map(|frames| ranked(frames, 0.5, amplitude)).collect();
        let largest =
            |i: usize| classes.frames.iter().flatten().map(|f| f[i]).fold(f32::MIN_POSITIVE, f32::max);
        let scales: Vec<_> = (0..classes.rest()[0].len()).map(largest).collect();
        classes.frames.iter_mut().flatten().for_each(|frame| divide(frame, &scales));
        Ok(Self {
            discriminant: classes.discriminant(0.0)?,
            frame: vec![0.0; scales.len()],
            scores: vec![0.0; classes.frames.len()],
            level: amplitudes[classes.poses.len()],
            amplitudes,
            poses: classes.poses,
            scales,
            efforts,
        })
    }
}

impl Recognizer for Published {
    fn gestures(&self) -> Vec<Name> {
        self.poses.clone()
    }

    fn weigh(&mut self, _signal: &Signal, pose: usize, _bar: f32) -> Evidence {
        let rest = self.amplitudes[self.poses.len()];
        Evidence::new(margin((self.level - rest) / (self.amplitudes[pose] - rest), SHARES), WINDOW_TICKS)
            .only_if(|| leads(pose, self.poses.len(), &self.scores))
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        let tick = signal.tick_count();
        if tick < WINDOW_TICKS as u64 || !tick.is_multiple_of(STRIDE_TICKS as u64) {
            return;
        }
        features::hudgins(signal, &mut self.frame);
        self.level = amplitude(&self.frame);
        divide(&mut self.frame, &self.scales);
        self.discriminant.scores(&self.frame, &mut self.scores);
        let class = argmax(&self.scores);
        readings.fill(Reading::default());
        if let Some(reading) = readings.get_mut(class) {
            *reading = Reading { state: State::Active, effort: effort(self.level, self.efforts[class]) };
        }
    }
}

/// Returns the sum of the channels' mean absolute values.
fn amplitude(frame: &[f32]) -> f32 {
    frame[..frame.len() / 4].iter().sum()
}

fn divide(frame: &mut [f32], scales: &[f32]) {
    frame.iter_mut().zip(scales).for_each(|(value, scale)| *value /= scale);
}
