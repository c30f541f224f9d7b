//! The networks' input features: the last 1.5 s of any armband, resampled to eight channels.
//!
//! `tools/training/plug_and_play.py` computes the same features for training.

use std::array::from_fn;

use super::gain::Gain;
use super::ring::{Orientation, RING, Ring};
use crate::model::signal::{Grid, History, Signal};
use crate::recognize::math::statistics::mean;
use crate::recognize::{Context, Gauge};

pub const INPUTS: usize = WINDOWS.len() * (RING + 1);
const FRAME_TICKS: usize = 2;
/// Window lengths in frames, newest first.
const WINDOWS: [usize; 12] = [1, 1, 2, 2, 2, 2, 2, 3, 3, 4, 6, 10];
/// The gain is estimated from this many frames at a time.
const GAIN_FRAMES: usize = 10;
/// Frames to skip after a frozen signal, so that the filter recovers from the step from a saturated value.
const RECOVERY_FRAMES: usize = 4;
/// A frame is rest if every channel is below this, in a Myo's ln RMS. No gesture is that weak.
const REST_LEVEL: f32 = 1.6;
/// The mean levels that count as no effort and as full effort.
const EFFORT_LEVELS: [f32; 2] = [1.0, 3.6];

/// One sensor's recent levels, resampled to the eight-channel ring that the networks take.
pub struct Features {
    /// For each of the sensor's channels, its weight in each of the ring's channels.
    shares: Vec<Ring>,
    levels: Vec<f32>,
    /// Each frame's power on the ring, in the sensor's units.
    frames: History,
    frame_count: usize,
    /// The number of frames still to skip, during and just after a frozen signal.
    skip_frames: usize,
    gain: Gain,
    /// The factor that converts the sensor's power to a Myo's.
    scale: f32,
    /// Each window's ln RMS in a Myo's units, newest first.
    windows: [Ring; WINDOWS.len()],
}

impl Features {
    pub fn new(context: &Context) -> Self {
        let shares = shares(context.info.layout());
        let extension = context.calibration.as_ref().map(|calibration| mean(&calibration.extension));
        Self {
            levels: vec![0.0; shares.len()],
            shares,
            frames: History::new(RING, WINDOWS.iter().sum()),
            frame_count: 0,
            skip_frames: 0,
            gain: Gain::new(&context.info, extension),
            scale: 0.0,
            windows: Default::default(),
        }
    }

    /// Processes the newest tick, and returns whether it completed a frame.
    pub fn step(&mut self, signal: &Signal) -> bool {
        if !signal.tick_count().is_multiple_of(FRAME_TICKS as u64) {
            return false;
        }
        self.skip_frames =
            if signal.is_frozen() { RECOVERY_FRAMES } else { self.skip_frames.saturating_sub(1) };
        if self.skip_frames > 0 {
            // The history restarts, because after a silence the return of rest would look like a gesture's
            // onset.
            (self.frame_count, self.windows) = Default::default();
            return true;
        }
        signal.log_rms(FRAME_TICKS, &mut self.levels);
        let power = self.amplitudes(&self.levels).map(|amplitude| amplitude * amplitude);
        // The first frame also fills the history before it.
        let copies = if self.frame_count == 0 { WINDOWS.iter().sum() } else { 1 };
        (0..copies).for_each(|_| self.frames.push(&power));
        self.frame_count += 1;
        if self.frame_count > GAIN_FRAMES {
            self.gain.observe(&self.power(0, GAIN_FRAMES));
        }
        self.scale = self.gain.power_scale();
        let mut age = 0;
        for (n, length) in WINDOWS.into_iter().enumerate() {
            self.windows[n] = self.level(&self.power(age, length));
            age += length;
        }
        true
    }

    /// Converts power in the sensor's units to ln RMS in a Myo's units.
    pub fn level(&self, power: &Ring) -> Ring {
        power.map(|power| 0.5 * (power * self.scale + 1.0).ln())
    }

    /// Resamples each channel's ln RMS to the ring.
    pub fn on_ring(&self, levels: &[f32]) -> Ring {
        self.amplitudes(levels).map(f32::ln)
    }

    /// Returns the networks' inputs: for each window, its shape around the ring and then its mean level.
    pub fn inputs(&self, orientation: Orientation) -> [f32; INPUTS] {
        let mut inputs = [0.0; INPUTS];
        for (out, window) in inputs.chunks_exact_mut(RING + 1).zip(&self.windows) {
            let level = mean(window);
            out[..RING].copy_from_slice(&orientation.undo(window).map(|x| x - level));
            out[RING] = level - 2.0;
        }
        inputs
    }

    /// Whether the last 240 ms were too quiet to be worth running a network on.
    pub fn at_rest(&self) -> bool {
        self.windows[..4].as_flattened().iter().all(|&level| level < REST_LEVEL)
    }

    /// Returns the loudest channel's RMS in a Myo's units, with the level of rest as its threshold.
    pub fn gauge(&self) -> Gauge {
        let level = self.windows[..4].as_flattened().iter().copied().fold(f32::MIN, f32::max);
        Gauge { name: "movement", level: level.exp(), threshold: Some(REST_LEVEL.exp()) }
    }

    /// Returns how far the last 240 ms rise above the time before them, from 0 to 1.
    pub fn rise(&self) -> f32 {
        (mean(self.windows[1..4].as_flattened()) - mean(self.windows[7..10].as_flattened()) - 0.3)
            .clamp(0.0, 1.0)
    }

    /// Returns the effort in the last 240 ms, from 0 to 1.
    pub fn effort(&self) -> f32 {
        let [min, max] = EFFORT_LEVELS;
        ((mean(self.windows[..4].as_flattened()) - min) / (max - min)).clamp(0.0, 1.0)
    }

    fn amplitudes(&self, levels: &[f32]) -> Ring {
        let mut ring = [0.0; RING];
        for (level, shares) in levels.iter().zip(&self.shares) {
            let amplitude = level.exp();
            ring.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share * amplitude);
        }
        ring
    }

    /// Returns the mean power of `length` frames that ended `age` frames ago.
    pub fn power(&self, age: usize, length: usize) -> Ring {
        let mut total = [0.0; RING];
        for frame in self.frames.newest(age + length).chunks_exact(RING).take(length) {
            total.iter_mut().zip(frame).for_each(|(sum, power)| *sum += power);
        }
        total.map(|sum| sum / length as f32)
    }
}

/// Returns the weights that resample a layout to the ring. Fewer than eight rows are interpolated, and more
/// are averaged.
fn shares(Grid { rows, columns, .. }: Grid) -> Vec<Ring> {
    let spacing = rows as f32 / RING as f32;
    let nearness = |row: usize, k: usize| {
        let apart = (row as f32 - k as f32 * spacing).abs();
        (1.0 - apart.min(rows as f32 - apart) / spacing.max(1.0)).max(0.0)
    };
    let totals: Ring = from_fn(|k| (0..rows).map(|row| nearness(row, k)).sum::<f32>() * columns as f32);
    (0..rows * columns).map(|channel| from_fn(|k| nearness(channel / columns, k) / totals[k])).collect()
}
