//! The method of Eddy et al. (section III-D): the last second of RMS is compared with every template by
//! dynamic time warping, and five decisions vote.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::peaks::Pace;
use super::{MAX_EXAMPLES, check_templates, training};
use crate::model::gesture::Name;
use crate::model::signal::{Signal, ticks};
use crate::recognize::evidence::Evidence;
use crate::recognize::math::warping::Warping;
use crate::recognize::{Lesson, Reading, Recognizer, State};

/// The frames in one second: windows of 150 ms, 50 ms apart.
const FRAMES: usize = 18;
const WINDOW_TICKS: usize = ticks(0.15);
const VOTES: u32 = 5;
/// With no counter-examples, the threshold is this many deviations above the templates' mean distance.
const DEVIATIONS: f32 = 1.0;
/// How far the ends of the sensitivity range scale the threshold, as a natural log.
const SENSITIVITY_RANGE: f32 = 0.3;

/// What a profile stores for the published method.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[serde(rename = "Taught")]
pub struct Trained {
    /// A mean distance to the templates below this is a vote to wake.
    threshold: f32,
    templates: Vec<Vec<f32>>,
}

/// Whether a decision is due. Decisions are 50 ms apart on average: two ticks, then three.
fn is_decision_tick(signal: &Signal) -> bool {
    matches!(signal.tick_count() % 5, 0 | 2)
}

fn last_second(signal: &Signal, out: &mut [f32]) {
    out.fill(0.0);
    for (age, frame) in out.chunks_exact_mut(signal.info().channels).rev().enumerate() {
        for ago in (age * 5 / 2..).take(WINDOW_TICKS) {
            frame.iter_mut().zip(signal.power(ago)).for_each(|(sum, power)| *sum += power);
        }
        frame.iter_mut().for_each(|sum| *sum = (*sum / WINDOW_TICKS as f32).sqrt());
        signal.align(frame);
    }
}

fn mean_distance(warping: &mut Warping, second: &[f32], templates: &[Vec<f32>]) -> f32 {
    templates.iter().map(|template| warping.distance(second, template)).sum::<f32>() / templates.len() as f32
}

/// Trains the templates, and chooses the loosest threshold that rejects every one-second window of the other
/// labels.
pub fn train(lesson: &Lesson, gesture: &str) -> Result<Trained> {
    let mut second = vec![0.0; FRAMES * lesson.info.channels];
    let centred = training::movements(lesson, gesture, (Pace::SNAP, ticks(0.5)), |signal| {
        last_second(signal, &mut second);
        second.clone()
    });
    let templates = centred?.examples;
    let mut warping = Warping::new(lesson.info.channels, FRAMES, 0.0);
    let (mut threshold, mut clear_ticks) = (f32::INFINITY, 0);
    lesson.play(|signal, example| {
        let counter = signal.tick_count() > 1 && example.is_some_and(|example| &**example.label != gesture);
        clear_ticks = if counter { clear_ticks + 1 } else { 0 };
        if clear_ticks >= ticks(1.0) && is_decision_tick(signal) {
            last_second(signal, &mut second);
            threshold = threshold.min(mean_distance(&mut warping, &second, &templates));
        }
    });
    if threshold.is_infinite() {
        let pairs =
            templates.iter().enumerate().flat_map(|(n, a)| templates[..n].iter().map(move |b| (a, b)));
        let distances = nalgebra::DVector::from_vec(pairs.map(|(a, b)| warping.distance(a, b)).collect());
        threshold = distances.mean() + DEVIATIONS * distances.variance().sqrt();
    }
    Ok(Trained { threshold, templates })
}

pub struct PublishedWake {
    gesture: Name,
    trained: Trained,
    warping: Warping,
    second: Vec<f32>,
    /// One bit for each recent decision, with the newest lowest.
    votes: u32,
    /// The tick until which decisions are paused after a wake, so that the gesture leaves the window and
    /// counts only once.
    paused_until: u64,
    /// The last decision's margin.
    margin: f32,
}

impl PublishedWake {
    /// Creates the recognizer. `sensitivity_offset` runs from -1 (strict) to 1 (eager).
    pub fn new(gesture: &Name, trained: &Trained, channels: usize, sensitivity_offset: f32) -> Result<Self> {
        let valid = (1..=MAX_EXAMPLES).contains(&trained.templates.len())
            && (0.0..f32::INFINITY).contains(&trained.threshold);
        check_templates(trained.templates.iter(), FRAMES * channels, valid)?;
        let threshold = trained.threshold * (SENSITIVITY_RANGE * sensitivity_offset).exp();
        Ok(Self {
            gesture: gesture.clone(),
            trained: Trained { threshold, ..trained.clone() },
            warping: Warping::new(channels, FRAMES, 0.0),
            second: vec![0.0; FRAMES * channels],
            votes: 0,
            paused_until: 0,
            margin: f32::NEG_INFINITY,
        })
    }
}

impl Recognizer for PublishedWake {
    fn gestures(&self) -> Vec<Name> {
        vec![self.gesture.clone()]
    }

    fn weigh(&mut self, _signal: &Signal, _gesture: usize, _bar: f32) -> Evidence {
        Evidence::new(self.margin, WINDOW_TICKS)
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        if !is_decision_tick(signal) {
            return;
        }
        if signal.tick_count() < self.paused_until {
            (readings[0], self.margin) = (Reading::default(), f32::NEG_INFINITY);
            return;
        }
        last_second(signal, &mut self.second);
        let distance = mean_distance(&mut self.warping, &self.second, &self.trained.templates);
        self.margin = (self.trained.threshold / distance).ln() / SENSITIVITY_RANGE;
        self.votes = (self.votes << 1 | u32::from(distance < self.trained.threshold)) % (1 << VOTES);
        let state = match self.votes.count_ones() {
            0 => State::Absent,
            count if 2 * count > VOTES => State::Active,
            _ => State::Forming,
        };
        if state == State::Active {
            (self.votes, self.paused_until) = (0, signal.tick_count() + ticks(1.0) as u64);
        }
        readings[0] = Reading { state, effort: (self.trained.threshold / distance).min(1.0) };
    }
}
