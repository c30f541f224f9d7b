//! Detects a strum: the start of an abrupt movement, found as early as possible.

use std::f64::consts::PI;
use std::ops::Range;

use super::level::{self, Level};
use super::range::Scale;
use super::release::ReleaseFilter;
use crate::model::signal::{SensorInfo, Signal, TICK_HZ, ticks};
use crate::recognize::Method;

/// The wired guitar's threshold, as a share of the maximum (section 6.1.1).
const LEVEL_ALONE: f32 = 0.5;
/// The wireless guitar's threshold. That guitar also needs a steep rise with a muscle's spectrum (section
/// 5.1.3).
const LEVEL_WITH_GRADIENT: f32 = 0.35;
/// A rise is steep if it reaches this many times the level during `BEFORE`.
const GRADIENT: f32 = 2.0;
const BEFORE: Range<usize> = ticks(0.06)..ticks(0.14);
/// A shifting electrode makes frequencies below this, and muscle makes frequencies above it.
const MIN_MUSCLE_HZ: f64 = 30.0;
const PAUSE_TICKS: usize = ticks(0.1);
/// The level must fall to this share of its peak before the next strum, so that one contraction is one strum.
const RELAXED: f32 = 0.4;
const RELAXED_TICKS: usize = ticks(0.06);
/// The thesis's segment length, in seconds. With many channels a shorter segment is just as steady.
const SEGMENT_S: f64 = 1.0 / 32.0;
const MIN_SEGMENT_S: f64 = 0.01;
const STEADY_SAMPLES: usize = 32;

pub struct Strum {
    method: Method,
    rows: usize,
    segment_rows: usize,
    /// The last strum's age in ticks and its peak share, until the muscles relax.
    contraction: Option<(usize, f32)>,
    release: ReleaseFilter,
}

impl Strum {
    pub fn new(method: Method, info: &SensorInfo) -> Self {
        let rows_in = |seconds: f64| ((seconds * info.rate_hz).round() as usize).max(1);
        let segment_rows = rows_in(SEGMENT_S);
        let rows = match method {
            Method::Published => segment_rows,
            Method::Default => {
                STEADY_SAMPLES.div_ceil(info.channels).clamp(rows_in(MIN_SEGMENT_S), segment_rows)
            }
        };
        Self { method, rows, segment_rows, contraction: None, release: ReleaseFilter::new(method) }
    }

    /// Processes the newest tick, and returns whether a strum begins on it.
    pub fn step(&mut self, signal: &Signal, level: &Level, scale: Scale) -> bool {
        let now = scale.share(level::newest(signal, self.rows));
        if let Some((age, peak)) = self.contraction {
            let recent = scale.share(level.mean(0..RELAXED_TICKS));
            self.release.note_active(recent);
            let over = age + 1 >= PAUSE_TICKS && recent.max(now) < RELAXED * peak;
            self.contraction = (!over).then_some((age + 1, peak.max(recent)));
            return false;
        }
        let strums = match self.method {
            Method::Published => now >= LEVEL_ALONE,
            Method::Default => {
                self.release.allows(now)
                    && now >= LEVEL_WITH_GRADIENT
                    && now >= GRADIENT * scale.share(level.mean(BEFORE))
                    && has_muscle_spectrum(signal, self.segment_rows)
            }
        };
        self.contraction = strums.then_some((0, now));
        strums
    }
}

/// Whether the newest rows have a muscle's frequencies.
///
/// The power of the steps between samples, divided by that of the samples, rises with frequency. Unlike a
/// Fourier transform, this works on six samples. Only the increase in each power since `BEFORE` counts, or a
/// sensor's hiss would pass for muscle.
fn has_muscle_spectrum(signal: &Signal, rows: usize) -> bool {
    let SensorInfo { rate_hz, channels, envelope, .. } = *signal.info();
    if envelope || rate_hz < 4.0 * MIN_MUSCLE_HZ {
        return true;
    }
    // The mean power of the steps and of the samples, from `oldest` to `newest` rows ago.
    let powers = |newest: usize, oldest: usize| {
        let samples = &signal.samples(oldest + 1)[..(oldest + 1 - newest) * channels];
        let pairs = || samples.iter().zip(&samples[channels..]);
        let steps: f32 = pairs().map(|(a, b)| (b - a).powi(2)).sum();
        let power: f32 = pairs().map(|(_, b)| b * b).sum();
        [steps, power].map(|sum| sum / (oldest - newest) as f32)
    };
    let rows_in = |ticks: usize| (ticks as f64 * rate_hz / TICK_HZ) as usize;
    let [steps, power] = powers(0, rows);
    let [steps_before, power_before] = powers(rows_in(BEFORE.start), rows_in(BEFORE.end));
    let min_ratio = (2.0 * (PI * MIN_MUSCLE_HZ / rate_hz).sin()).powi(2) as f32;
    steps - steps_before >= min_ratio * (power - power_before)
}
