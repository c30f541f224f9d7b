//! Amma et al.'s method: three windows of RMS over a segment of activity, minus the baseline.

use anyhow::{Result, ensure};

use super::{Classifier, Decision, MAX_ELECTRODES, STEP_TICKS, collect, require_stronger_than_rest, segment};
use crate::model::gesture::{Name, OTHER, REST};
use crate::model::signal::{Biquad, History, SensorInfo, Signal, median, ticks};
use crate::recognize::evidence::margin;
use crate::recognize::math::bayes::NaiveBayes;
use crate::recognize::{Context, ExampleFeatures, Lesson, TrainingSet};

/// With the shared high-pass, this makes the paper's fourth-order band-pass.
const LOW_PASS_HZ: f64 = 400.0;
/// The number of windows that a segment is split into: the paper's N.
const PARTS: usize = 3;
/// A live segment has no end yet, so its newest second is used.
const LIVE_STEPS: usize = ticks(1.0) / STEP_TICKS;
/// The live threshold, as a share of the weakest gesture's level. The paper uses a trial's mean, which a live
/// stream lacks.
const LIVE_SHARE: f32 = 0.3;
/// A gesture is faint at this share of that threshold.
const FAINT_SHARE: f32 = 0.3;
/// The minimum kernel width, as a share of the mean RMS. Scott's rule gives a single example no width.
const MIN_KERNEL_WIDTH: f32 = 0.05;

/// Returns three aligned maps of RMS for each example. A rest gets its mean map three times.
pub fn extract_features(lesson: &Lesson) -> Result<Vec<ExampleFeatures>> {
    let channels = lesson.info.channels;
    let mut examples = collect(
        lesson,
        || RmsMeter::new(&lesson.info),
        |meter, signal| meter.step(signal).map(<[f32]>::to_vec),
    )?;
    let baseline = baseline(&examples, channels);
    for ExampleFeatures { label, frames } in &mut examples {
        *frames = if &**label == REST {
            vec![mean(frames.iter(), channels); PARTS]
        } else {
            let levels: Vec<_> = frames.iter().map(|map| level(map, &baseline)).collect();
            let peak = levels.iter().copied().fold(f32::MIN, f32::max);
            let part = segment::longest(&levels, peak.min(levels.iter().sum::<f32>() / levels.len() as f32));
            let mut parts = vec![0.0; PARTS * channels];
            partition(&frames[part].concat(), &mut parts);
            parts.chunks_exact(channels).map(<[f32]>::to_vec).collect()
        };
    }
    Ok(examples)
}

pub struct SegmentClassifier {
    meter: RmsMeter,
    baseline: Vec<f32>,
    bayes: NaiveBayes,
    maps: History,
    row: Vec<f32>,
    /// Each label's usual level.
    usual: Vec<f32>,
    threshold: f32,
    level: f32,
    /// The number of windows in the current segment.
    length: usize,
}

impl SegmentClassifier {
    pub fn fit(training_set: &TrainingSet, labels: &[Name], context: &Context) -> Result<Self> {
        let is_valid = training_set.examples.iter().all(|example| example.frames.len() == PARTS);
        ensure!(is_valid, TrainingSet::SHAPE_ERROR);
        let channels = context.info.channels;
        let baseline = baseline(&training_set.examples, channels);
        let (mut classes, mut usual, mut weakest) = (Vec::new(), Vec::new(), f32::MAX);
        for label in labels {
            let level =
                level(&mean(training_set.with_label(label).flat_map(|s| &s.frames), channels), &baseline);
            require_stronger_than_rest(label, level > 0.2 * median(&mut baseline.clone()))?;
            if &**label != OTHER {
                weakest = weakest.min(level);
            }
            usual.push(level);
            let mut rows: Vec<_> =
                training_set.with_label(label).map(|example| example.frames.concat()).collect();
            rows.iter_mut().for_each(|row| normalize(row, &baseline));
            classes.push(rows);
        }
        let mut bayes = NaiveBayes::fit(&classes, MIN_KERNEL_WIDTH);
        bayes.keep_best(&classes, PARTS * MAX_ELECTRODES);
        Ok(Self {
            meter: RmsMeter::new(&context.info),
            baseline,
            bayes,
            maps: History::new(channels, LIVE_STEPS),
            row: vec![0.0; PARTS * channels],
            usual,
            threshold: LIVE_SHARE * weakest,
            level: 0.0,
            length: 0,
        })
    }
}

impl Classifier for SegmentClassifier {
    fn step(&mut self, signal: &Signal, scores: &mut [f32]) -> Option<Decision> {
        let map = self.meter.step(signal)?;
        let before = std::mem::replace(&mut self.level, level(map, &self.baseline));
        if self.level.max(before) <= self.threshold {
            self.length = 0;
            self.maps.push(map);
            return Some(Decision::Quiet);
        }
        self.maps.push(map);
        self.length += 1;
        partition(self.maps.newest(self.length), &mut self.row);
        normalize(&mut self.row, &self.baseline);
        self.bayes.score(&self.row, scores);
        Some(Decision::Scored { margin: 0.0 })
    }

    fn margin(&self, label: usize) -> f32 {
        margin(self.level, [FAINT_SHARE * self.threshold, self.threshold, self.usual[label]])
    }

    fn score_quiet(&mut self, scores: &mut [f32]) {
        if self.length == 0 {
            partition(self.maps.newest(1), &mut self.row);
            normalize(&mut self.row, &self.baseline);
            self.bayes.score(&self.row, scores);
        }
    }

    fn effort(&self, label: usize) -> f32 {
        let effort = self.level / self.usual[label];
        if effort > 0.0 { effort.min(1.0) } else { 0.0 }
    }
}

/// Measures aligned maps of RMS over windows that do not overlap.
struct RmsMeter {
    low_pass: Option<Biquad>,
    row: Vec<f32>,
    squares: Vec<f32>,
    count: usize,
}

impl RmsMeter {
    fn new(&SensorInfo { rate_hz, channels, .. }: &SensorInfo) -> Self {
        let low_pass =
            (rate_hz > 2.2 * LOW_PASS_HZ).then(|| Biquad::low_pass(LOW_PASS_HZ, rate_hz, channels));
        Self { low_pass, row: vec![0.0; channels], squares: vec![0.0; channels], count: 0 }
    }

    fn step(&mut self, signal: &Signal) -> Option<&[f32]> {
        for samples in signal.tick_samples().chunks_exact(self.row.len()) {
            self.row.copy_from_slice(samples);
            if let Some(low_pass) = &mut self.low_pass {
                low_pass.apply(&mut self.row);
            }
            self.squares.iter_mut().zip(&self.row).for_each(|(sum, x)| *sum += x * x);
            self.count += 1;
        }
        if self.count == 0 || !signal.tick_count().is_multiple_of(STEP_TICKS as u64) {
            return None;
        }
        let count = std::mem::take(&mut self.count) as f32;
        for (rms, sum) in self.row.iter_mut().zip(&mut self.squares) {
            *rms = (std::mem::take(sum) / count).sqrt();
        }
        signal.align(&mut self.row);
        Some(&self.row)
    }
}

/// Returns the mean map at rest, or zeros if there is no rest.
fn baseline(examples: &[ExampleFeatures], channels: usize) -> Vec<f32> {
    mean(examples.iter().filter(|s| &*s.label == REST).flat_map(|s| &s.frames), channels)
}

fn mean<'a>(maps: impl Iterator<Item = &'a Vec<f32>>, channels: usize) -> Vec<f32> {
    let mut mean = vec![0.0; channels];
    for (before, map) in maps.enumerate() {
        mean.iter_mut().zip(map).for_each(|(mean, x)| *mean += (x - *mean) / (before + 1) as f32);
    }
    mean
}

/// Returns the mean of a map minus the baseline, after a spatial median filter of three.
fn level(map: &[f32], baseline: &[f32]) -> f32 {
    let last = map.len() - 1;
    let smooth =
        |c: usize| median(&mut [c.saturating_sub(1), c, last.min(c + 1)].map(|c| map[c] - baseline[c]));
    (0..=last).map(smooth).sum::<f32>() / map.len() as f32
}

/// Fills `out` with the RMS over each of [`PARTS`] equal parts of one or more consecutive maps.
fn partition(maps: &[f32], out: &mut [f32]) {
    let channels = out.len() / PARTS;
    let count = maps.len() / channels;
    for (part, out) in out.chunks_exact_mut(channels).enumerate() {
        let stretch = part * count / PARTS..((part + 1) * count).div_ceil(PARTS);
        for (channel, out) in out.iter_mut().enumerate() {
            let squares: f32 = stretch.clone().map(|map| maps[map * channels + channel].powi(2)).sum();
            *out = (squares / stretch.len() as f32).sqrt();
        }
    }
}

/// Subtracts the baseline, and scales the row to a mean absolute value of 1.
fn normalize(row: &mut [f32], baseline: &[f32]) {
    row.iter_mut().zip(baseline.iter().cycle()).for_each(|(value, rest)| *value -= rest);
    let size = row.iter().map(|value| value.abs()).sum::<f32>() / row.len() as f32;
    row.iter_mut().for_each(|value| *value /= size.max(f32::MIN_POSITIVE));
}
