//! Saponas's classifier: a linear SVM on segments that do not overlap, smoothed.

use super::smoothing::{Rule, Smoother};
use super::spectral::Spectral;
use super::window::Window;
use super::{Features, Levels, WEAK_TICKS, classes};
use crate::model::gesture::Name;
use crate::model::signal::{SensorInfo, Signal, TICK_HZ};
use crate::recognize::evidence::Evidence;
use crate::recognize::math::svm::Svm;
use crate::recognize::{Reading, Recognizer, State, TrainingSet};

const MAX_ROWS: usize = 100;
/// Segments of this many ticks or more are smoothed by a vote. The thesis uses three in a row at 32 segments
/// a second and a vote at 12, and these segments are nearer to 12.
const VOTING_TICKS: u64 = 3;

pub struct Published {
    levels: Levels,
    window: Window,
    spectral: Spectral,
    segment_ticks: u64,
    /// Each feature's least and greatest value in training.
    ranges: Vec<(f32, f32)>,
    svm: Svm,
    smoother: Smoother,
    features: Vec<f32>,
}

impl Published {
    pub fn fit(training_set: &TrainingSet, info: &SensorInfo, levels: Levels) -> Self {
        let (spectral, classes) = (Spectral::new(info), classes(training_set, MAX_ROWS));
        let mut ranges = vec![(f32::MAX, f32::MIN); spectral.width()];
        for row in classes.iter().flatten() {
            for ((min, max), &value) in ranges.iter_mut().zip(*row) {
                (*min, *max) = (min.min(value), max.max(value));
            }
        }
        let scaled = |row: &&[f32]| {
            let mut row = row.to_vec();
            scale(&mut row, &ranges);
            row
        };
        let classes: Vec<Vec<_>> = classes.iter().map(|rows| rows.iter().map(scaled).collect()).collect();
        let segment_ticks = (spectral.rows() as f64 * TICK_HZ / info.rate_hz).ceil() as u64;
        let rule = if segment_ticks < VOTING_TICKS { Rule::ThreeInARow } else { Rule::VoteOfSix };
        Self {
            levels,
            window: Window::new(info, 1),
            features: vec![0.0; spectral.width()],
            spectral,
            segment_ticks,
            ranges,
            svm: Svm::fit(&classes),
            smoother: Smoother::new(rule, classes.len() - 1),
        }
    }
}

/// Scales each feature so that its training range becomes 0 to 1.
fn scale(row: &mut [f32], ranges: &[(f32, f32)]) {
    for (value, (min, max)) in row.iter_mut().zip(ranges) {
        *value = if max > min { (*value - min) / (max - min) } else { 0.0 };
    }
}

impl Recognizer for Published {
    fn gestures(&self) -> Vec<Name> {
        self.levels.names()
    }

    fn weigh(&mut self, signal: &Signal, finger: usize, _bar: f32) -> Evidence {
        let evidence = Evidence::new(self.levels.margin(finger, self.window.level(signal)), WEAK_TICKS);
        evidence.only_if(|| {
            self.smoother.class() == finger || self.svm.best_of(self.levels.fingers.len()) == finger
        })
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        if signal.tick_count().is_multiple_of(self.segment_ticks) {
            self.spectral.measure(signal, &mut self.features);
            scale(&mut self.features, &self.ranges);
            self.smoother.push(self.svm.classify(&self.features));
            self.levels.report(self.smoother.class(), State::Active, self.window.level(signal), readings);
        }
    }
}
