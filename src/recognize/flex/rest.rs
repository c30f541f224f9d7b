//! Estimates a muscle's resting level and its noise, from the levels between contractions.

use std::collections::VecDeque;

use crate::recognize::math::statistics::quantile_in;

/// Rest is estimated from one level for each window: at least `MIN_RESTS` of them, and at most the latest 5
/// s.
const MIN_RESTS: usize = 4;
const MAX_RESTS: usize = 50;
/// With fewer levels than this, an envelope's margin is widened, because they may be close by chance.
const SURE_RESTS: f32 = 10.0;
const REST_QUANTILE: f32 = 0.3;
/// A raw level must rise above rest by this many times rest.
const RAW_MARGIN: f32 = 2.0;
/// An envelope must rise by this many times its typical change at rest. A ratio cannot be used, because its
/// zero is unknown.
const ENVELOPE_MARGIN: f32 = 8.0;
/// The drift is this quantile of the slopes between early and late levels. It is low, so that neither noise
/// nor the slow start of a contraction is taken for drift.
const DRIFT_QUANTILE: f32 = 0.2;

pub struct Rest {
    envelope: bool,
    /// The latest resting levels, each with its tick.
    levels: VecDeque<(usize, f32)>,
    estimate: Option<Estimate>,
}

#[derive(Clone, Copy)]
struct Estimate {
    tick: usize,
    level: f32,
    /// How far an envelope's rest climbs in a tick. A falling rest presses no key, and needs no allowance.
    drift: f32,
    noise: f32,
    /// The typical change from one resting level to the next.
    spread: f32,
}

impl Rest {
    pub fn new(envelope: bool) -> Self {
        Self { envelope, levels: VecDeque::with_capacity(MAX_RESTS), estimate: None }
    }

    /// Returns the resting level at the tick `now`, and the smallest rise above it that is not noise.
    pub fn at(&self, now: usize) -> Option<(f32, f32)> {
        self.estimate
            .map(|Estimate { tick, level, drift, noise, .. }| (level + drift * (now - tick) as f32, noise))
    }

    /// Returns the typical change from one resting level to the next.
    pub fn spread(&self) -> f32 {
        self.estimate.map_or(0.0, |estimate| estimate.spread)
    }

    pub fn forget(&mut self) {
        self.levels.clear();
        self.estimate = None;
    }

    pub fn learn(&mut self, tick: usize, level: f32) {
        // A flat raw signal is a dropout. If it were learnt as rest, real rest would look like a contraction.
        if !self.envelope && level <= self.estimate.map_or(0.0, |rest| rest.level / 200.0) {
            return;
        }
        if self.levels.len() == MAX_RESTS {
            self.levels.pop_front();
        }
        self.levels.push_back((tick, level));
        if self.levels.len() < MIN_RESTS {
            return;
        }
        let pairs = |apart| self.levels.iter().zip(self.levels.iter().skip(apart));
        let slopes = pairs(self.levels.len() / 2).map(|(a, b)| (b.1 - a.1) / (b.0 - a.0) as f32);
        let drift = if self.envelope { quantile(slopes, DRIFT_QUANTILE).max(0.0) } else { 0.0 };
        let levels = self.levels.iter().map(|&(then, level)| level + drift * (tick - then) as f32);
        let level = quantile(levels, REST_QUANTILE);
        let doubt = (SURE_RESTS / self.levels.len() as f32).max(1.0);
        let spread = doubt * quantile(pairs(1).map(|(a, b)| (a.1 - b.1).abs()), 0.6);
        let noise = if self.envelope { ENVELOPE_MARGIN * spread } else { RAW_MARGIN * level };
        self.estimate = Some(Estimate { tick, level, drift, noise, spread });
    }
}

/// Returns a quantile of up to [`MAX_RESTS`] values, without allocating.
fn quantile(values: impl Iterator<Item = f32>, share: f32) -> f32 {
    let mut buffer = [0.0; MAX_RESTS];
    let count = buffer.iter_mut().zip(values).map(|(slot, value)| *slot = value).count();
    quantile_in(&mut buffer[..count], share)
}
