//! The default method: the level decides whether a finger is pinched, and a linear discriminant decides
//! which.
//!
//! Rest is a class too, but it only moves the levels at which a pinch begins and ends. If it competed with
//! the fingers, weak pinches would be classified as rest.

use anyhow::{Context, Result};

use super::covariance::LogCovariance;
use super::nuisances::nuisances;
use super::window::Window;
use super::{Features, Levels, RECOMMENDED_EXAMPLES, SHARES, WEAK_TICKS, classes};
use crate::model::gesture::Name;
use crate::model::signal::{SensorInfo, Signal, ticks};
use crate::recognize::math::discriminant::Discriminant;
use crate::recognize::math::statistics::{argmax, mean_row};
use crate::recognize::{Reading, Recognizer, State, TrainingSet, evidence};

const SHRINKAGE: f64 = 0.2;
const MAX_ROWS: usize = 400;
/// A pinch begins and ends at these shares of the way from rest's level to the weakest finger's.
const START_SHARE: f32 = 0.6;
const END_SHARE: f32 = 0.5;
/// Both shares are lower by this much while the signal looks like a pinch and not like rest.
const LIKENESS_SHARE: f32 = 0.3;
/// Rest's level counts as at most this far below the weakest finger's, in log units. A rest that was recorded
/// with the arm limp, or with no contact, would make every tension a pinch.
const MAX_RISE: f32 = 1.5;
/// No pinch begins while rest leads every other class by this much log likelihood. A weak one begins only if
/// rest trails by as much.
const REST_LEAD: f32 = 2.0;
/// Evidence is gathered for this long before a finger is named.
const FORMING_TICKS: f32 = ticks(0.06) as f32;
/// A tick below `START_SHARE` counts for this much of that time, because it may be the start of a firmer pinch.
const WEAK_TICK: f32 = 0.25;
/// How far the evidence moves to a tick's scores, at the pinch's peak. A weaker tick counts in proportion to
/// its power, because the start and the end of a pinch say little about the finger.
const EVIDENCE_RATE: f32 = 0.25;
/// How fast the peak is forgotten, in log units a tick, so that a weaker finger can follow a stronger one.
const PEAK_DECAY: f32 = 0.02;
/// Another finger takes over once it leads by this much log likelihood. Allowing for nuisances about halves
/// every lead.
const SWITCH_LEAD: f32 = 6.0;

/// The default `fingers` recognizer. A class's evidence is the running mean of its score.
pub struct Evidence {
    levels: Levels,
    /// The weakest finger's level, and how far that is above rest's.
    weakest: f32,
    rise: f32,
    peak: f32,
    window: Window,
    covariance: LogCovariance,
    discriminant: Discriminant,
    features: Vec<f32>,
    /// Each class's score on this tick. The last is rest's, which has no entry in `evidence`.
    scores: Vec<f32>,
    evidence: Vec<f32>,
    pinched_ticks: f32,
    class: usize,
    switch_lead: f32,
}

impl Evidence {
    pub fn fit(training_set: &TrainingSet, info: &SensorInfo, levels: Levels) -> Result<Self> {
        let classes = classes(training_set, MAX_ROWS);
        let covariance = LogCovariance::new(info);
        let weakest = levels.fingers.iter().map(|(_, level)| *level).fold(f32::MAX, f32::min);
        let means: Vec<_> = classes[..levels.fingers.len()].iter().map(|rows| mean_row(rows)).collect();
        // Nuisances leave the choice to the finer features, which one or two examples do not pin down.
        let has_enough = |name: &Name| training_set.with_label(name).count() >= RECOMMENDED_EXAMPLES;
        let nuisances = match levels.names().iter().all(has_enough) {
            true => nuisances(&mean_row(&means)),
            false => Vec::new(),
        };
        Ok(Self {
            weakest,
            rise: MAX_RISE.min(weakest - levels.rest),
            peak: f32::MIN,
            levels,
            window: Window::new(info, 1),
            discriminant: Discriminant::fit_allowing_for(&classes, SHRINKAGE, &nuisances)
                .context("the pinches are too few or too short; record five of each, a second long")?,
            features: vec![0.0; covariance.width()],
            covariance,
            scores: vec![0.0; classes.len()],
            evidence: vec![0.0; classes.len() - 1],
            pinched_ticks: 0.0,
            class: 0,
            switch_lead: if nuisances.is_empty() { SWITCH_LEAD } else { 0.5 * SWITCH_LEAD },
        })
    }

    /// Returns how far a level is on the way from rest's (0) to the weakest finger's (1).
    fn share(&self, level: f32) -> f32 {
        1.0 + (level - self.weakest) / self.rise
    }

    /// Returns whether the hand is pinching. If it is, `scores` has been updated for this tick.
    fn pinching(&mut self, signal: &Signal, level: f32) -> bool {
        let held = self.pinched_ticks >= FORMING_TICKS;
        let margin = self.share(level) - if held { END_SHARE } else { START_SHARE };
        if margin <= -LIKENESS_SHARE {
            return false;
        }
        self.covariance.measure(signal, &mut self.features);
        self.discriminant.scores(&self.features, &mut self.scores);
        let (others, rest) = self.scores.split_at(self.evidence.len());
        let rest_lead = rest[0] - others[argmax(others)];
        match (held, margin > 0.0) {
            (true, true) => true,
            (true, false) => rest_lead < 0.0,
            (false, true) => rest_lead < REST_LEAD,
            (false, false) => rest_lead < -REST_LEAD,
        }
    }
}

impl Recognizer for Evidence {
    fn gestures(&self) -> Vec<Name> {
        self.levels.names()
    }

    fn weigh(&mut self, signal: &Signal, finger: usize, _bar: f32) -> evidence::Evidence {
        let level = self.window.level(signal);
        if self.pinched_ticks >= FORMING_TICKS && self.class == finger {
            return evidence::Evidence::new(self.levels.margin(finger, level), WEAK_TICKS);
        }
        let margin = evidence::margin(self.share(level), SHARES);
        evidence::Evidence::new(margin, WEAK_TICKS).only_if(|| {
            self.covariance.measure(signal, &mut self.features);
            self.discriminant.scores(&self.features, &mut self.scores);
            argmax(&self.scores[..self.evidence.len()]) == finger
        })
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        let level = self.window.level(signal);
        if !self.pinching(signal, level) {
            (self.pinched_ticks, self.peak) = (0.0, f32::MIN);
            self.evidence.fill(0.0);
            return readings.fill(Reading::default());
        }
        let is_named = self.pinched_ticks >= FORMING_TICKS;
        self.pinched_ticks += if self.share(level) > START_SHARE { 1.0 } else { WEAK_TICK };
        self.peak = level.max(self.peak - PEAK_DECAY);
        let rate = EVIDENCE_RATE * (2.0 * (level - self.peak)).exp();
        for (evidence, score) in self.evidence.iter_mut().zip(&self.scores) {
            *evidence += rate * (score - *evidence);
        }
        let evidence = &self.evidence;
        let best = argmax(evidence);
        if !is_named || evidence[best] - evidence[self.class] > self.switch_lead {
            self.class = best;
        }
        let state = if self.pinched_ticks < FORMING_TICKS { State::Forming } else { State::Active };
        self.levels.report(self.class, state, level, readings);
    }
}
