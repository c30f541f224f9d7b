//! The start of an abrupt movement, found as early as it can be.

use std::f64::consts::PI;
use std::ops::Range;

use super::level::{self, Level};
use super::range::Scale;
use super::release::ReleaseFilter;
use crate::model::signal::{SensorInfo, Signal, TICK_HZ, ticks};
use crate::recognize::Method;

/// The wired guitar's threshold, as a share of the maximum (section 6.1.1).
const LEVEL_ALONE: f32 = 0.5;
/// The wireless guitar's, which also wants a steep rise that sounds like muscle (section 5.1.3).
const LEVEL_WITH_GRADIENT: f32 = 0.35;
/// A steep rise is to this many times what the level was during `BEFORE`.
const GRADIENT: f32 = 2.0;
const BEFORE: Range<usize> = ticks(0.06)..ticks(0.14);
/// A shifting electrode makes slower waves than this, and muscle faster ones.
const MIN_MUSCLE_HZ: f64 = 30.0;
const PAUSE_TICKS: usize = ticks(0.1);
/// One contraction is one strum: the next waits until the level falls to this share of its peak.
const RELAXED: f32 = 0.4;
const RELAXED_TICKS: usize = ticks(0.06);
/// The thesis's segment, in seconds. With many channels a shorter one is as steady.
const SEGMENT_S: f64 = 1.0 / 32.0;
const MIN_SEGMENT_S: f64 = 0.01;
const STEADY_SAMPLES: usize = 32;

pub struct Strum {
    method: Method,
    rows: usize,
    segment_rows: usize,
    /// Until the muscles relax after a strum: its age in ticks, and its peak share.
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

    /// Whether a strum begins on this tick.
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

/// The spectral check. The power of the steps between samples, over that of the samples, rises
/// with frequency, and unlike a transform can be had from six samples. Only what each has gained since
/// `BEFORE` counts, or a sensor's hiss would pass for muscle.
fn has_muscle_spectrum(signal: &Signal, rows: usize) -> bool {
    let SensorInfo { rate_hz, channels, envelope, .. } = *signal.info();
    if envelope || rate_hz < 4.0 * MIN_MUSCLE_HZ {
        return true;
    }
    // The mean power of the steps and of the samples, between two counts of rows ago.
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
