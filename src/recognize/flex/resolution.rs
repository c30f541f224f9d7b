//! What an envelope's steps say about its resolution, and whether it is an on/off value.
//!
//! A coarse envelope can be quite flat at rest, so its noise gives no scale. The smallest step between its
//! samples does, in any unit. But an on/off value only ever makes one step, which must count.

use crate::model::signal::{TICK_HZ, ticks};

/// A rise of up to this many steps is a flicker.
const FLICKER_STEPS: f32 = 2.15;
/// A signal that has spanned more steps than this is not an on/off value.
const MAX_SWITCH_STEPS: f32 = 2.5;
/// A step that is smaller than this share of rest is a converter's.
const MIN_SWITCH_SHARE: f32 = 0.1;
/// The steps in which sketches print their last digit. Upside Down Labs' envelopes are doubled counts.
const LAST_DIGITS: [f32; 4] = [2.0, 1.0, 0.1, 0.01];
/// An on/off value must stay on for this long, and for this many samples, to differ from a flicker.
const STEADY_TICKS: usize = ticks(0.14);
const STEADY_SAMPLES: f64 = 3.0;
/// The wait for a value that has been on before, and has not flickered since.
const PROVEN_TICKS: usize = ticks(0.08);
/// The time constant with which flickers are forgotten, in seconds.
const FORGET_S: f64 = 10.0;

pub struct Resolution {
    /// The smallest change between two samples so far.
    smallest: f32,
    lowest: f32,
    highest: f32,
    steady_ticks: usize,
    /// For how long the value has been on.
    on_ticks: usize,
    /// For how long it has lately been on in flickers.
    flicker_ticks: f32,
    is_proven: bool,
    is_on: bool,
}

impl Resolution {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            smallest: f32::INFINITY,
            lowest: f32::INFINITY,
            highest: f32::NEG_INFINITY,
            steady_ticks: STEADY_TICKS.max(ticks(STEADY_SAMPLES / rate_hz)),
            on_ticks: 0,
            flicker_ticks: 0.0,
            is_proven: false,
            is_on: false,
        }
    }

    /// Notes one tick's newest sample, and the smallest change between its samples.
    pub fn observe(&mut self, sample: f32, change: f32) {
        (self.lowest, self.highest) = (self.lowest.min(sample), self.highest.max(sample));
        if change > 0.0 {
            self.smallest = self.smallest.min(change);
        }
    }

    /// Returns the largest rise that a flicker can give.
    pub fn flicker(&self) -> f32 {
        if self.smallest.is_finite() { FLICKER_STEPS * self.smallest } else { 0.0 }
    }

    /// Returns the rise from off to on, if the signal so far could be an on/off value that rests at `rest`.
    pub fn switch_step(&self, rest: f32) -> Option<f32> {
        let span = self.highest - self.lowest;
        let step = self.smallest.min(span);
        let is_near = |a: f32, b: f32| (a - b).abs() < 0.01 * step;
        let is_last_digit = LAST_DIGITS.iter().any(|&digit| is_near(step, digit))
            && is_near(rest, (rest / step).round() * step)
            && !(rest == 0.0 && step == 1.0);
        (span <= MAX_SWITCH_STEPS * step && step > MIN_SWITCH_SHARE * rest.abs() && !is_last_digit)
            .then_some(step)
    }

    /// Follows an on/off value for one tick, and returns whether it has been on for too long to be a flicker.
    /// Each flicker lengthens the wait by its own length.
    pub fn stays_on(&mut self, rest: f32, sample: f32) -> bool {
        let is_high = self.switch_step(rest).is_some_and(|step| sample - rest > step / 2.0);
        self.flicker_ticks *= (1.0 - 1.0 / (FORGET_S * TICK_HZ)) as f32;
        if !is_high {
            if !self.is_on && (1..self.steady_ticks).contains(&self.on_ticks) {
                (self.flicker_ticks, self.is_proven) = (self.flicker_ticks + self.on_ticks as f32, false);
            }
            (self.on_ticks, self.is_on) = (0, false);
            return false;
        }
        self.on_ticks += 1;
        let wait =
            if self.is_proven { PROVEN_TICKS } else { self.steady_ticks + self.flicker_ticks as usize };
        if !self.is_on && self.on_ticks >= wait {
            (self.is_on, self.is_proven, self.flicker_ticks) = (true, self.flicker_ticks < 1.0, 0.0);
        }
        self.is_on
    }
}
