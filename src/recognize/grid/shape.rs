//! The default method: it classifies the shape of one repaired map of log RMS, whatever its strength.

use anyhow::Result;

use super::{Classifier, Decision, MAX_ELECTRODES, STEP_TICKS, collect, require_stronger_than_rest, segment};
use crate::model::gesture::{Name, OTHER, REST};
use crate::model::signal::{MapRepairer, Signal, median, ticks};
use crate::recognize::evidence::margin;
use crate::recognize::math::bayes::NaiveBayes;
use crate::recognize::math::statistics::mean;
use crate::recognize::{Context, ExampleFeatures, Lesson, TrainingSet};

const WINDOW_TICKS: usize = 3 * STEP_TICKS;
/// Maps from the first ticks are not used, because amplifiers often start with a transient.
const SETTLE_TICKS: u64 = ticks(0.4) as u64;
/// The minimum kernel width, in log RMS. Putting the array on again changes a map far more than the examples
/// of one session vary.
const MIN_KERNEL_WIDTH: f32 = 0.25;
/// The minimum level of a gesture. Noise alone gives less.
const MIN_LEVEL: f32 = 0.3;
/// The shares of the weakest gesture's level at which activity starts and stops.
const START_SHARE: f32 = 0.5;
const STOP_SHARE: f32 = 0.4;
/// The share of that level at which a gesture is faint.
const FAINT_SHARE: f32 = 0.2;
/// The lead in mean log likelihood that makes a guess confident.
const CONFIDENT_MARGIN: f32 = 0.01;

/// Returns the repaired, aligned maps of log RMS of each example.
pub fn extract_features(lesson: &Lesson) -> Result<Vec<ExampleFeatures>> {
    let measure = |repairer: &mut MapRepairer, signal: &Signal| {
        is_due(signal, WINDOW_TICKS).then(|| {
            let mut map = vec![0.0; lesson.info.channels];
            signal.repaired_log_rms(WINDOW_TICKS, repairer, &mut map);
            map
        })
    };
    collect(lesson, || MapRepairer::new(lesson.info.layout()), measure)
}

fn is_due(signal: &Signal, every: usize) -> bool {
    signal.tick_count() >= SETTLE_TICKS && signal.tick_count().is_multiple_of(every as u64)
}

pub struct ShapeClassifier {
    repairer: MapRepairer,
    baseline: Baseline,
    bayes: NaiveBayes,
    row: Vec<f32>,
    /// Each label's usual level.
    usual: Vec<f32>,
    /// The level of rest at the latest calibration, and the rise from it to the weakest gesture.
    floor: f32,
    span: f32,
    level: f32,
    active: bool,
}

impl ShapeClassifier {
    pub fn fit(training_set: &TrainingSet, labels: &[Name], context: &Context) -> Result<Self> {
        let channels = context.info.channels;
        let mut baseline = Baseline::of(training_set, channels);
        let (mut classes, mut usual, mut weakest) = (Vec::new(), Vec::new(), f32::MAX);
        for label in labels {
            let mut rows = Vec::new();
            for ExampleFeatures { frames, .. } in training_set.with_label(label) {
                let levels: Vec<_> = frames.iter().map(|map| baseline.level(map)).collect();
                let peak = levels.iter().copied().fold(f32::MIN, f32::max);
                let threshold = peak.min(STOP_SHARE * peak);
                let part =
                    if &**label == OTHER { 0..frames.len() } else { segment::longest(&levels, threshold) };
                for at in part {
                    let mut row = [&frames[at][..], &[levels[at]]].concat();
                    centre(&mut row[..channels]);
                    rows.push(row);
                }
            }
            let level = median(&mut rows.iter().map(|row| row[channels]).collect::<Vec<_>>());
            require_stronger_than_rest(label, level >= MIN_LEVEL)?;
            if &**label != OTHER {
                weakest = weakest.min(level);
            }
            usual.push(level);
            classes.push(rows);
        }
        let mut bayes = NaiveBayes::fit(&classes, MIN_KERNEL_WIDTH);
        bayes.keep_best(&classes, MAX_ELECTRODES);
        let floor = context.calibration.as_ref().map_or(0.0, |calibration| baseline.drift(&calibration.rest));
        Ok(Self {
            repairer: MapRepairer::new(context.info.layout()),
            baseline,
            bayes,
            row: vec![0.0; channels + 1],
            usual,
            floor,
            // A higher level at rest narrows the span between rest and the weakest gesture.
            span: (weakest - floor.max(0.0)).max(0.5 * weakest),
            level: 0.0,
            active: false,
        })
    }
}

impl Classifier for ShapeClassifier {
    fn step(&mut self, signal: &Signal, scores: &mut [f32]) -> Option<Decision> {
        if !is_due(signal, STEP_TICKS) {
            return None;
        }
        let (level, map) = self.row.split_last_mut()?;
        signal.repaired_log_rms(WINDOW_TICKS, &mut self.repairer, map);
        *level = self.baseline.level(map);
        self.level = *level;
        self.active = *level > self.floor + self.span * if self.active { STOP_SHARE } else { START_SHARE };
        if !self.active {
            return Some(Decision::Quiet);
        }
        centre(map);
        self.bayes.score(&self.row, scores);
        Some(Decision::Scored { margin: CONFIDENT_MARGIN })
    }

    fn margin(&self, label: usize) -> f32 {
        let clear = self.span.max(self.usual[label] - self.floor);
        margin(self.level - self.floor, [FAINT_SHARE * self.span, START_SHARE * self.span, clear])
    }

    fn score_quiet(&mut self, scores: &mut [f32]) {
        if let Some((_, map)) = self.row.split_last_mut().filter(|_| !self.active) {
            centre(map);
            self.bayes.score(&self.row, scores);
        }
    }

    /// Returns about two thirds at the trained strength, which leaves room to press harder.
    fn effort(&self, label: usize) -> f32 {
        let effort = (self.level - self.floor).exp_m1() / (1.5 * self.usual[label].exp_m1());
        if effort > 0.0 { effort.min(1.0) } else { 0.0 }
    }
}

/// Each electrode's log RMS at rest.
struct Baseline {
    rest: Vec<f32>,
    rises: Vec<f32>,
}

impl Baseline {
    fn of(training_set: &TrainingSet, channels: usize) -> Self {
        let maps = || training_set.with_label(REST).flat_map(|example| &example.frames);
        let rest = (0..channels).map(|c| median(&mut maps().map(|map| map[c]).collect::<Vec<_>>())).collect();
        Self { rest, rises: Vec::with_capacity(channels) }
    }

    fn rises(&mut self, map: &[f32]) -> &mut [f32] {
        self.rises.clear();
        self.rises.extend(map.iter().zip(&self.rest).map(|(value, rest)| value - rest));
        &mut self.rises
    }

    /// Returns the mean rise of the most active quarter of the array, because a finger's muscle lies under
    /// few electrodes.
    fn level(&mut self, map: &[f32]) -> f32 {
        let (rises, count) = (self.rises(map), map.len().div_ceil(4));
        rises.select_nth_unstable_by(count - 1, |a, b| b.total_cmp(a));
        rises[..count].iter().sum::<f32>() / count as f32
    }

    /// Returns how much louder a calibration's `rest` is than the baseline. That map is not repaired, and
    /// alignment spreads its dead electrodes, so values that are far too faint are left out.
    fn drift(&mut self, rest: &[f32]) -> f32 {
        self.rises(rest);
        self.rises.retain(|rise| *rise > -1.5);
        Some(median(&mut self.rises)).filter(|drift| drift.is_finite()).unwrap_or(0.0)
    }
}

fn centre(map: &mut [f32]) {
    let mean = mean(map);
    map.iter_mut().for_each(|value| *value -= mean);
}
