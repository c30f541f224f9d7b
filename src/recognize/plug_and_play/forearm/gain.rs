//! Estimates the scale that converts a sensor's units to a Myo's, which the networks were trained in.
//!
//! Levels are ln RMS. A Myo's quiet channels rest near 0.

use std::ops::Range;

use super::ring::Ring;
use crate::model::signal::SensorInfo;
use crate::recognize::math::statistics::mean;

/// The range of noise floors in Myo recordings.
const MYO_FLOORS: Range<f32> = -0.9..1.7;
/// The highest level that a Myo's eight bits can give.
const MYO_CEILING: f32 = 4.9;
/// The mean level of a usual wrist extension on a Myo, and of the strongest gestures.
const MYO_EXTENSION: f32 = 2.5;
const MYO_PEAK: f32 = 3.6;
/// The limit on how far the peak can lower the gain, so that a knock on the armband does little harm.
const MAX_PEAK_OFFSET: f32 = 1.5;
/// How far the floor and the peak decay in each frame: 0.25 a minute.
const DRIFT: f32 = 0.25 / 1500.0;
/// A channel with less power than this is sending a constant.
const SILENCE: f32 = 1e-18;

pub struct Gain {
    /// Whether the sensor has a Myo's shape and range. If so, its own units are better than any estimate.
    like_myo: bool,
    extension: Option<f32>,
    floor: f32,
    peak: f32,
}

impl Gain {
    /// Creates an estimator. `extension` is the mean level of a calibration's wrist extension.
    pub fn new(info: &SensorInfo, extension: Option<f32>) -> Self {
        let like_myo = info.channels == 8 && (info.rate_hz - 200.0).abs() < 10.0;
        Self { like_myo, extension, floor: f32::INFINITY, peak: f32::NEG_INFINITY }
    }

    /// Updates the floor and the peak from the power of the last 400 ms.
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

    /// Returns the factor that converts the sensor's power to a Myo's. It is 0 until a signal has been
    /// observed.
    pub fn power_scale(&self) -> f32 {
        let offset = match self.extension {
            _ if self.like_myo && MYO_FLOORS.contains(&self.floor) => 0.0,
            // The floor still has some weight, because people differ in how hard they extend.
            Some(extension) => 0.7 * (extension - MYO_EXTENSION) + 0.3 * self.floor,
            None => (self.peak - MYO_PEAK).max(self.floor).min(self.floor + MAX_PEAK_OFFSET),
        };
        (-2.0 * offset).exp()
    }
}
