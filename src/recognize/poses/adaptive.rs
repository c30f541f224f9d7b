//! The default method: a shrunk discriminant on log features, whose class means adapt during use.

use anyhow::{Result, ensure};

use super::analysis::{blend_calibrated_rest, confusion_warnings, release_ticks, trim_to_holds};
use super::classes::{Classes, FLAT_ERROR, effort, leads, ranked};
use super::features::{self, STRIDE_TICKS, WINDOW_TICKS};
use super::latch::{Guess, Latch};
use crate::model::gesture::Name;
use crate::model::signal::{Signal, ticks};
use crate::recognize::evidence::{Evidence, margin};
use crate::recognize::math::discriminant::Discriminant;
use crate::recognize::math::drift::{Drift, DriftConfig};
use crate::recognize::math::statistics::{argmax, mean_row};
use crate::recognize::{Context, Reading, Recognizer, State, TrainingSet};

const SHRINKAGE: f64 = 0.4;
/// Amplitudes are floored at 1% of the channel's loudest class mean, because the log of a silent channel
/// would be an outlier.
const LOG_RANGE: f32 = 4.6;
/// The variation in effort that is added to the examples, in case they have none, as a share of the rise from
/// rest.
const EFFORT_SPREAD: f32 = 0.06;
/// At least one pose must move one channel's log amplitude this far. An envelope needs less, because it may
/// have a large offset.
const MIN_RISE: f32 = 0.25;
const MIN_ENVELOPE_RISE: f32 = 0.01;

/// Windows whose best class is less probable than this are rejected.
const MIN_CONFIDENCE: f32 = 0.7;
/// The log odds in favour of the pose that is held.
const HELD_BONUS: f32 = 2.5;
/// A window has half weight below this strength, where 0 is rest and 1 is the pose as trained.
const FIRM_STRENGTH: f32 = 0.7;
/// The strengths of a faint, a usual and a clear pose, and how long one must last if only a high sensitivity finds it.
const STRENGTHS: [f32; 3] = [0.18, 0.5, 1.05];
const WEAK_TICKS: usize = ticks(0.3);

/// A class adapts to windows of at least `ADAPT_STRENGTH`, once they have been confident for
/// `ADAPT_AFTER_TICKS`.
const ADAPT_STRENGTH: f32 = 0.5;
const ADAPT_AFTER_TICKS: usize = ticks(0.2);
/// The poses adapt together, to one window of every 200 ms. `POSE_STIFFNESS` is each trained mean's weight,
/// in windows.
const DRIFT: DriftConfig =
    DriftConfig { memory: 200, class_memory: 12.0, shared_stiffness: 15.0, gate: None };
const POSE_STIFFNESS: f32 = 5.0;
/// Rest and `other` adapt alone. This is the share of the way to its target that a mean moves every 100 ms.
const ADAPT_RATE: f32 = 0.07;
/// That target is this share of the way from the trained mean to the live frames, so that errors cannot build
/// up.
const MAX_ADAPT_SHARE: f32 = 0.7;

/// The default `poses` recognizer.
pub struct AdaptivePoses {
    pub warnings: Vec<String>,
    poses: Vec<Name>,
    discriminant: Discriminant,
    /// Each channel's minimum log amplitude.
    floors: Vec<f32>,
    /// Each class's mean as trained (`anchors`), and as adapted (`means`).
    anchors: Vec<Vec<f32>>,
    means: Vec<Vec<f32>>,
    drift: Drift,
    efforts: Vec<[f32; 2]>,
    latch: Latch,
    steady_ticks: usize,
    frame: Vec<f32>,
    scores: Vec<f32>,
}

impl AdaptivePoses {
    pub fn fit(mut classes: Classes, training_set: &TrainingSet, context: &Context) -> Result<Self> {
        let (channels, rest) = (classes.channels, classes.poses.len());
        let means: Vec<_> = classes.frames.iter().map(|frames| mean_row(frames)).collect();
        let floor = |channel: usize| means.iter().map(|m| m[channel]).fold(f32::MIN, f32::max) - LOG_RANGE;
        let floors: Vec<_> = (0..channels).map(floor).collect();
        classes.frames.iter_mut().flatten().for_each(|frame| apply_floors(frame, &floors));
        let rise = trim_to_holds(&mut classes);

        let mut anchors: Vec<_> = classes.frames.iter().map(|frames| mean_row(frames)).collect();
        let min = if context.info.envelope { MIN_ENVELOPE_RISE } else { MIN_RISE };
        let differs = |pose: &Vec<f32>| (0..channels).any(|c| (pose[c] - anchors[rest][c]).abs() > min);
        ensure!(anchors[..rest].iter().any(differs), FLAT_ERROR);
        let total = |frame: &[f32]| amplitude(&frame[..channels]);
        let range = |frames: &Vec<Vec<f32>>| [total(&anchors[rest]), ranked(frames, 0.9, total)];
        let efforts = classes.frames.iter().map(range).collect();
        if let Some(calibration) = &context.calibration {
            blend_calibrated_rest(&mut anchors[rest], &classes, &calibration.rest, &floors);
        }

        for (frame, sign) in classes.frames.iter_mut().flatten().zip([1.0, -1.0].into_iter().cycle()) {
            frame[..channels].iter_mut().for_each(|value| *value += sign * EFFORT_SPREAD * rise);
        }
        let mut discriminant = classes.discriminant(SHRINKAGE)?;
        let mut scores = vec![0.0; anchors.len()];
        let mut classify = |frame: &[f32]| {
            let mut frame = frame.to_vec();
            apply_floors(&mut frame, &floors);
            discriminant.scores(&frame, &mut scores);
            argmax(&scores)
        };
        let latch = Latch::new(release_ticks(training_set, &classes.poses, &mut classify));
        let warnings = confusion_warnings(&classes, &mut classify);
        anchors.iter().enumerate().for_each(|(class, anchor)| discriminant.set_mean(class, anchor));
        let whitened = anchors[..rest].iter().cloned().map(|mut anchor| {
            discriminant.whitening().apply(&mut anchor);
            (anchor, POSE_STIFFNESS)
        });
        Ok(Self {
            warnings,
            drift: Drift::new(whitened, DRIFT),
            poses: classes.poses,
            discriminant,
            floors,
            frame: anchors[rest].clone(),
            means: anchors.clone(),
            anchors,
            efforts,
            latch,
            steady_ticks: 0,
            scores,
        })
    }

    /// Returns how far the newest frame's amplitudes are along the line from rest (0) to the trained pose
    /// (1).
    fn strength(&self, pose: usize) -> f32 {
        let (rest, pose) = (&self.anchors[self.poses.len()], &self.anchors[pose]);
        let along = |frame: &[f32]| -> f32 {
            (0..self.floors.len()).map(|c| (frame[c] - rest[c]) * (pose[c] - rest[c])).sum()
        };
        along(&self.frame) / along(pose)
    }

    /// Moves every pose's mean after the newest frame, which is of the pose that is held.
    fn adapt_poses(&mut self, held: usize) {
        // The held pose's mean is written afresh below, so it serves as the buffer.
        let row = &mut self.means[held];
        row.copy_from_slice(&self.frame);
        self.discriminant.whitening().apply(row);
        self.drift.remember(row);
        self.drift.update();
        for (pose, mean) in self.means[..self.poses.len()].iter_mut().enumerate() {
            mean.copy_from_slice(self.drift.mean(pose));
            self.discriminant.whitening().undo(mean);
            self.discriminant.set_mean(pose, mean);
        }
    }

    fn adapt_background(&mut self, class: usize) {
        for ((mean, anchor), now) in self.means[class].iter_mut().zip(&self.anchors[class]).zip(&self.frame) {
            *mean += ADAPT_RATE * (anchor + MAX_ADAPT_SHARE * (now - anchor) - *mean);
        }
        self.discriminant.set_mean(class, &self.means[class]);
    }
}

impl Recognizer for AdaptivePoses {
    fn gestures(&self) -> Vec<Name> {
        self.poses.clone()
    }

    fn weigh(&mut self, _signal: &Signal, pose: usize, _bar: f32) -> Evidence {
        Evidence::new(margin(self.strength(pose), STRENGTHS), WEAK_TICKS)
            .only_if(|| leads(pose, self.poses.len(), &self.scores))
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        if signal.tick_count() < WINDOW_TICKS as u64 {
            return;
        }
        features::logarithmic(signal, &mut self.frame);
        apply_floors(&mut self.frame, &self.floors);
        self.discriminant.scores(&self.frame, &mut self.scores);
        if let Some(held) = self.latch.held() {
            self.scores[held] += HELD_BONUS;
        }
        let class = argmax(&self.scores);
        let odds: f32 = self.scores.iter().map(|score| (score - self.scores[class]).exp()).sum();
        let confident = odds.recip() >= MIN_CONFIDENCE;
        let pose = (class < self.poses.len()).then_some(class);
        let strength = pose.map_or(1.0, |pose| self.strength(pose));
        let weight = match pose {
            Some(_) if !confident => 0.0,
            _ if strength < FIRM_STRENGTH => 0.5,
            _ => 1.0,
        };
        self.latch.step(Guess { pose, weight });

        let steady = confident && pose == self.latch.held();
        self.steady_ticks = if steady { self.steady_ticks + 1 } else { 0 };
        let due = self.steady_ticks > ADAPT_AFTER_TICKS && self.steady_ticks.is_multiple_of(STRIDE_TICKS);
        if due && strength > ADAPT_STRENGTH {
            match pose {
                Some(pose) if self.steady_ticks % WINDOW_TICKS == STRIDE_TICKS => self.adapt_poses(pose),
                Some(_) => {}
                None => self.adapt_background(class),
            }
        }

        readings.fill(Reading::default());
        let level = amplitude(&self.frame[..self.floors.len()]);
        for (pose, state) in [(pose, State::Forming), (self.latch.held(), State::Active)] {
            if let Some(pose) = pose {
                readings[pose] = Reading { state, effort: effort(level, self.efforts[pose]) };
            }
        }
    }
}

fn apply_floors(frame: &mut [f32], floors: &[f32]) {
    frame.iter_mut().zip(floors).for_each(|(value, floor)| *value = value.max(*floor));
}

/// Returns the sum of the channels' RMS.
fn amplitude(log_rms: &[f32]) -> f32 {
    log_rms.iter().map(|value| value.exp()).sum()
}
