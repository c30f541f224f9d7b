//! Finds the scale that brings a sensor's units to a Myo's, which the networks were trained in.
//!
//! Levels are ln RMS. A Myo's quiet channels rest near 0.

use std::ops::Range;

use super::features::Ring;
use crate::model::signal::SensorInfo;
use crate::recognize::math::statistics::mean;

/// The noise floors of Myo recordings.
const MYO_FLOORS: Range<f32> = -0.9..1.7;
/// The most that a Myo's eight bits can give.
const MYO_CEILING: f32 = 4.9;
/// The mean level of a usual wrist extension on a Myo, and of the strongest gestures.
const MYO_EXTENSION: f32 = 2.5;
const MYO_PEAK: f32 = 3.6;
/// A knock on the band can lower the gain by no more than this.
const MAX_PEAK_OFFSET: f32 = 1.5;
/// How fast the floor and the peak are forgotten, a frame: 0.25 a minute.
const DRIFT: f32 = 0.25 / 1500.0;
/// Power below this is a channel that sends a constant.
const SILENCE: f32 = 1e-18;

pub struct Gain {
    /// The sensor has a Myo's shape and range, so its own units are better than any estimate.
    like_myo: bool,
    extension: Option<f32>,
    floor: f32,
    peak: f32,
}

impl Gain {
    /// `extension` is the mean level of a calibration's wrist extension.
    pub fn new(info: &SensorInfo, extension: Option<f32>) -> Self {
        let like_myo = info.channels == 8 && (info.rate_hz - 200.0).abs() < 10.0;
        Self { like_myo, extension, floor: f32::INFINITY, peak: f32::NEG_INFINITY }
    }

    /// Takes the power of the last 400 ms.
    pub fn observe(&mut self, recent_power: &Ring) {
        let mut levels = recent_power.map(|power| 0.5 * power.ln());
        levels.sort_unstable_by(f32::total_cmp);
        let live = &levels[levels.partition_point(|&level| level < 0.5 * SILENCE.ln())..];
        // The quietest channel may have a poor contact, so the floor is the next one's.
        if let [_, second, .., loudest] = live {
            self.floor = second.min(self.floor + DRIFT);
            self.peak = mean(live).max(self.peak - DRIFT);
            self.like_myo &= *loudest < MYO_CEILING;
        }
    }

    /// What to multiply power by. It is 0 until there has been a signal to judge.
    pub fn power_scale(&self) -> f32 {
        let offset = match self.extension {
            _ if self.like_myo && MYO_FLOORS.contains(&self.floor) => 0.0,
            // People differ in how hard they extend, so the floor keeps a say.
            Some(extension) => 0.7 * (extension - MYO_EXTENSION) + 0.3 * self.floor,
            None => (self.peak - MYO_PEAK).max(self.floor).min(self.floor + MAX_PEAK_OFFSET),
        };
        (-2.0 * offset).exp()
    }
}
