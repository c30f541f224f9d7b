//! The default method: the level decides whether a finger is pinched, and a linear discriminant decides
//! which.
//!
//! Rest is a class too, but it can only keep a pinch from starting, as when a loose electrode raises the
//! level. If it competed with the fingers, weak pinches would be classified as rest.

use anyhow::{Context, Result};

use super::covariance::LogCovariance;
use super::window::Window;
use super::{Features, Levels, classes};
use crate::model::gesture::Name;
use crate::model::signal::{SensorInfo, Signal, ticks};
use crate::recognize::math::discriminant::Discriminant;
use crate::recognize::math::statistics::argmax;
use crate::recognize::{Reading, Recognizer, State, TrainingSet};

const SHRINKAGE: f64 = 0.2;
const MAX_ROWS: usize = 400;
/// A pinch begins and ends at these shares of the way from rest's level to the weakest finger's.
const START_SHARE: f32 = 0.6;
const END_SHARE: f32 = 0.5;
/// No pinch begins while rest leads every other class by this much log likelihood.
const REST_LEAD: f32 = 2.0;
/// Evidence is gathered for this long before a finger is named.
const FORMING_TICKS: usize = ticks(0.06);
/// The share of the evidence that is kept from one tick to the next.
const MEMORY: f32 = 0.75;
/// Another finger takes over once it leads by this much log likelihood.
const SWITCH_LEAD: f32 = 6.0;

/// The default `fingers` recognizer. A class's evidence is the running mean of its score.
pub struct Evidence {
    levels: Levels,
    /// How far the weakest finger's level is above rest's.
    weakest: f32,
    window: Window,
    covariance: LogCovariance,
    discriminant: Discriminant,
    features: Vec<f32>,
    /// Each class's score on this tick. The last is rest's, which has no entry in `evidence`.
    scores: Vec<f32>,
    evidence: Vec<f32>,
    pinched_ticks: usize,
    class: usize,
}

impl Evidence {
    pub fn fit(training_set: &TrainingSet, info: &SensorInfo, levels: Levels) -> Result<Self> {
        let classes = classes(training_set, MAX_ROWS);
        let covariance = LogCovariance::new(info);
        Ok(Self {
            weakest: levels.fingers.iter().map(|(_, level)| level - levels.rest).fold(f32::MAX, f32::min),
            levels,
            window: Window::new(info, 1),
            discriminant: Discriminant::fit(&classes, SHRINKAGE)
                .context("the pinches are too few or too short; record five of each, a second long")?,
            features: vec![0.0; covariance.width()],
            covariance,
            scores: vec![0.0; classes.len()],
            evidence: vec![0.0; classes.len() - 1],
            pinched_ticks: 0,
            class: 0,
        })
    }

    /// Returns whether the hand is pinching. If it is, `scores` has been updated for this tick.
    fn pinching(&mut self, signal: &Signal, level: f32) -> bool {
        let held = self.pinched_ticks >= FORMING_TICKS;
        if level - self.levels.rest <= self.weakest * if held { END_SHARE } else { START_SHARE } {
            return false;
        }
        self.covariance.measure(signal, &mut self.features);
        self.discriminant.scores(&self.features, &mut self.scores);
        let (others, rest) = self.scores.split_at(self.evidence.len());
        held || others.iter().any(|score| rest[0] - score < REST_LEAD)
    }
}

impl Recognizer for Evidence {
    fn gestures(&self) -> Vec<Name> {
        self.levels.names()
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        let level = self.window.level(signal);
        if !self.pinching(signal, level) {
            self.pinched_ticks = 0;
            self.evidence.fill(0.0);
            return readings.fill(Reading::default());
        }
        self.pinched_ticks += 1;
        for (evidence, score) in self.evidence.iter_mut().zip(&self.scores) {
            *evidence = MEMORY * *evidence + (1.0 - MEMORY) * score;
        }
        let evidence = &self.evidence;
        let best = argmax(evidence);
        if self.pinched_ticks <= FORMING_TICKS || evidence[best] - evidence[self.class] > SWITCH_LEAD {
            self.class = best;
        }
        let state = if self.pinched_ticks < FORMING_TICKS { State::Forming } else { State::Active };
        self.levels.report(self.class, state, level, readings);
    }
}
