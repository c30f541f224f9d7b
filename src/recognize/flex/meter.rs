//! How far one muscle is above its rest, and how much of that could be noise.

use super::resolution::Resolution;
use super::rest::Rest;
use super::{CLIMB_TICKS, Measure, WINDOW_TICKS, is_steady_climb};
use crate::model::signal::{History, SensorInfo, ticks};

/// Noise is this many times the typical change between resting levels, for a raw signal and for an envelope.
const RAW_SPREADS: f32 = 5.0;
const ENVELOPE_SPREADS: f32 = 8.0;
/// A raw signal's noise is within these multiples of its rest.
const MIN_RAW_NOISE: f32 = 0.4;
const MAX_RAW_NOISE: f32 = 4.0;
/// A contraction's size is judged over this long.
const SMOOTH_TICKS: usize = ticks(0.3);
/// Rest is a low quantile, and the mean at rest is this many typical changes above it.
const MEAN_SPREADS: f32 = 0.2;
/// A raw level that changes by this multiple of its rest has plainly changed, however restless it is.
const PLAIN_RAW_CHANGE: f32 = 2.0;

pub struct Meter {
    envelope: bool,
    /// The number of ticks between two levels whose windows do not overlap.
    stride: usize,
    now: usize,
    rest: Rest,
    resolution: Resolution,
    recent: History,
    /// The newest tick's rest, and its noise. Until rest is known, that is infinite.
    resting: f32,
    noise: f32,
    /// Whether an on/off value is on. It is `None` for any other signal.
    is_on: Option<bool>,
}

impl Meter {
    pub fn new(info: &SensorInfo) -> Self {
        Self {
            envelope: info.envelope,
            stride: WINDOW_TICKS.max(ticks(1.0 / info.rate_hz)),
            now: 0,
            rest: Rest::new(info.envelope),
            resolution: Resolution::new(info.rate_hz),
            recent: History::new(1, CLIMB_TICKS),
            resting: 0.0,
            noise: f32::INFINITY,
            is_on: None,
        }
    }

    /// Takes the newest tick's level.
    pub fn sense(&mut self, Measure { level, samples }: Measure) {
        if let Some((sample, change)) = samples {
            self.resolution.observe(sample, change);
        }
        self.now += 1;
        self.recent.push(&[level]);
        let Some((rest, _)) = self.rest.at(self.now) else {
            (self.resting, self.noise, self.is_on) = (level, f32::INFINITY, None);
            return;
        };
        let spread = self.rest.spread();
        let step = self.resolution.switch_step(rest).filter(|_| self.envelope && spread == 0.0);
        let is_on = samples.is_some_and(|(sample, _)| self.resolution.stays_on(rest, sample));
        let noise = match step {
            Some(step) => step / 2.0,
            None if self.envelope => (ENVELOPE_SPREADS * spread).max(self.resolution.flicker()),
            None => (RAW_SPREADS * spread).max(MIN_RAW_NOISE * rest).min(MAX_RAW_NOISE * rest),
        };
        (self.resting, self.noise, self.is_on) = (rest, noise.max(f32::MIN_POSITIVE), step.map(|_| is_on));
    }

    /// Counts the newest level as rest.
    pub fn learn_rest(&mut self) {
        if self.now.is_multiple_of(self.stride) {
            self.rest.learn(self.now, self.recent.row(0)[0]);
        }
    }

    pub fn forget_rest(&mut self) {
        self.rest.forget();
    }

    /// Returns the smallest rise that cannot be noise, however briefly it lasts.
    pub fn noise(&self) -> f32 {
        self.noise
    }

    /// Returns the largest rise that a coarse envelope's last digit can give, however long it lasts.
    pub fn flicker(&self) -> f32 {
        self.resolution.flicker().min(self.noise)
    }

    /// Returns how far the level was from its mean at rest, `ago` ticks ago. A change of 1 is plain to see.
    pub fn change(&self, ago: usize) -> f32 {
        let plain = if self.envelope { self.noise } else { self.noise.min(PLAIN_RAW_CHANGE * self.resting) };
        (self.rise(ago) - MEAN_SPREADS * self.rest.spread()) / plain
    }

    pub fn is_on(&self) -> Option<bool> {
        self.is_on
    }

    pub fn is_envelope(&self) -> bool {
        self.envelope
    }

    /// Whether an envelope has been climbing as drift does.
    pub fn is_drifting(&self) -> bool {
        self.envelope && is_steady_climb(&self.recent, self.noise, self.rise(0))
    }

    /// Returns how far the level was above rest, `ago` ticks ago.
    pub fn rise(&self, ago: usize) -> f32 {
        self.recent.row(ago)[0] - self.resting
    }

    /// Returns the rises of the newest `ticks`.
    pub fn rises(&self, ticks: usize) -> impl ExactSizeIterator<Item = f32> {
        self.recent.newest(ticks.min(self.now)).iter().map(|level| level - self.resting)
    }

    pub fn mean(&self, ticks: usize) -> f32 {
        self.rises(ticks).sum::<f32>() / self.rises(ticks).len().max(1) as f32
    }

    pub fn lowest(&self, ticks: usize) -> f32 {
        self.rises(ticks).fold(f32::INFINITY, f32::min)
    }

    /// Returns the rise by which contractions are compared.
    pub fn smoothed(&self) -> f32 {
        self.mean(SMOOTH_TICKS)
    }
}
