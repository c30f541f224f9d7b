//! The `double_fist` wake gesture: two brief fists in quick succession. It needs no training.

use std::ops::RangeInclusive;

use anyhow::Result;

use crate::model::gesture::{DOUBLE_FIST, Name};
use crate::model::signal::{Signal, ticks};
use crate::recognize::evidence::{Evidence, margin};
use crate::recognize::flex::{self, Flex};
use crate::recognize::forearm::{self, Forearm, Patterns};
use crate::recognize::{Context, Reading, Recognizer, State};

/// The shortest and the longest fist that counts.
const MIN_FIST_TICKS: usize = ticks(0.16);
pub const MAX_FIST_S: f64 = 1.9;
const MAX_FIST_TICKS: usize = ticks(MAX_FIST_S);
/// The pause between the two fists, which includes the time taken to notice the second.
const PAUSE_TICKS: RangeInclusive<usize> = ticks(0.08)..=ticks(1.2);
/// A fist begins above the first probability and ends below the second. They are low, because two weak signs of a
/// fist in a row are rarer than one strong one.
const FIST_PROBABILITIES: [f32; 2] = [0.15, 0.08];
/// The least peak probability of each fist, and the least mean of the two.
const MIN_PEAK: f32 = 0.3;
const THRESHOLD: f32 = 0.5;
/// How far the ends of the sensitivity range move the threshold.
const SENSITIVITY_RANGE: f32 = 0.2;
const ACTIVE_TICKS: usize = ticks(0.1);

/// What gives the probability of a fist.
enum Detector {
    Armband(Box<Forearm>),
    /// A sensor with few channels takes any contraction for a fist.
    Muscle(Box<Flex>),
}

/// One fist: how long it has lasted, and its highest probability.
#[derive(Clone, Copy, Default)]
struct Fist {
    ticks: usize,
    peak: f32,
}

impl Fist {
    fn is_brief(self) -> bool {
        self.ticks <= MAX_FIST_TICKS
    }
}

pub struct DoubleFist {
    detector: Detector,
    /// The least that the two fists' mean peak probability may be.
    threshold: f32,
    current: Option<Fist>,
    /// The fist before the current one, and the ticks of the pause after it.
    first: Option<(Fist, usize)>,
    active_ticks: usize,
    /// The last pair's mean peak probability.
    peak: f32,
}

impl DoubleFist {
    /// `sensitivity_offset` runs from -1 (strict) to 1 (eager).
    pub fn new(context: &Context, sensitivity_offset: f32) -> Result<Self> {
        let detector = match forearm::suits(&context.info) {
            true => Detector::Armband(Box::new(Forearm::new(context)?)),
            false => Detector::Muscle(Box::new(Flex::new(&context.info))),
        };
        let threshold = THRESHOLD - SENSITIVITY_RANGE * sensitivity_offset;
        Ok(Self { detector, threshold, current: None, first: None, active_ticks: 0, peak: 0.0 })
    }

    /// Follows the probability of a fist. Returns whether a pair has just been completed.
    fn follow(&mut self, probability: f32) -> bool {
        if probability > FIST_PROBABILITIES[usize::from(self.current.is_some())] {
            let fist = self.current.get_or_insert_default();
            *fist = Fist { ticks: fist.ticks.saturating_add(1), peak: fist.peak.max(probability) };
            return false;
        }
        let Some(ended) =
            self.current.take().filter(|fist| fist.ticks >= MIN_FIST_TICKS && fist.peak >= MIN_PEAK)
        else {
            self.first = self
                .first
                .map(|(fist, pause)| (fist, pause + 1))
                .filter(|(_, pause)| pause <= PAUSE_TICKS.end());
            return false;
        };
        let is_pair = ended.is_brief()
            && self.first.is_some_and(|(first, pause)| {
                PAUSE_TICKS.contains(&pause) && 0.5 * (first.peak + ended.peak) >= self.threshold
            });
        if let Some((first, _)) = self.first.filter(|_| is_pair) {
            self.peak = first.peak.midpoint(ended.peak);
        }
        self.first = (ended.is_brief() && !is_pair).then_some((ended, 0));
        is_pair
    }
}

impl Recognizer for DoubleFist {
    fn gestures(&self) -> Vec<Name> {
        vec![DOUBLE_FIST.into()]
    }

    fn weigh(&mut self, _signal: &Signal, _gesture: usize, _bar: f32) -> Evidence {
        Evidence::decided(margin(self.peak, [0.0, self.threshold, 1.0])).only_if(|| self.active_ticks > 0)
    }

    fn resume(&mut self, patterns: &Patterns) {
        if let Detector::Armband(forearm) = &mut self.detector {
            forearm.resume(patterns);
        }
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        let probability = match &mut self.detector {
            Detector::Armband(forearm) => {
                forearm.step(signal);
                forearm.fist_probability()
            }
            Detector::Muscle(flex) => f32::from(flex.step(flex::mean_level(signal)).is_some()),
        };
        self.active_ticks =
            if self.follow(probability) { ACTIVE_TICKS } else { self.active_ticks.saturating_sub(1) };
        // Only the second fist holds commands back, so a single fist is never delayed.
        let second = self.current.filter(|fist| self.first.is_some() && fist.is_brief());
        readings[0] = match second {
            _ if self.active_ticks > 0 => Reading { state: State::Active, effort: 1.0 },
            Some(_) => Reading { state: State::Forming, effort: 0.75 },
            None => Reading { state: State::Absent, effort: self.first.map_or(0.0, |_| 0.5) },
        };
    }
}
