//! Finds each muscle's level from examples of its contraction.

use anyhow::{Result, bail, ensure};

use super::{Levels, channel_of, measure, name};
use crate::model::gesture::is_gesture;
use crate::model::signal::{SensorInfo, Signal};
use crate::recognize::Lesson;
use crate::recognize::flex::Meter;
use crate::recognize::math::statistics::upper_median;

/// A level is this share of the usual peak. To clear noise and crosstalk it rises, up to `MAX_SHARE`.
const SHARE: f32 = 0.35;
const MAX_SHARE: f32 = 0.6;
/// The multiples of the noise, and of the crosstalk's peak, that a level should clear.
const OVER_NOISE: f32 = 0.6;
const OVER_CROSSTALK: f32 = 1.2;

/// One contraction of one muscle, with the peak of every channel.
struct Example {
    muscle: usize,
    index: usize,
    peaks: Vec<f32>,
}

/// The examples that have been seen so far.
pub struct Examples {
    meters: Vec<Meter>,
    examples: Vec<Example>,
}

impl Examples {
    pub fn new(info: &SensorInfo) -> Self {
        Self { meters: (0..info.channels).map(|_| Meter::new(info)).collect(), examples: Vec::new() }
    }

    /// Notes a tick in which every muscle should rest.
    pub fn rest(&mut self, signal: &Signal) {
        self.sense(signal);
        self.meters.iter_mut().for_each(Meter::learn_rest);
    }

    /// Notes a tick in which `muscle` should contract. Ticks with the same `index` are one example.
    pub fn contraction(&mut self, signal: &Signal, muscle: usize, index: usize) {
        self.sense(signal);
        if self.examples.last().is_none_or(|last| last.index != index) {
            self.examples.push(Example { muscle, index, peaks: vec![0.0; self.meters.len()] });
        }
        let peaks = self.examples.last_mut().into_iter().flat_map(|example| &mut example.peaks);
        peaks.zip(&self.meters).for_each(|(peak, meter)| *peak = peak.max(meter.smoothed()));
    }

    fn sense(&mut self, signal: &Signal) {
        for (channel, meter) in self.meters.iter_mut().enumerate() {
            meter.sense(measure(signal, channel));
        }
    }

    /// Returns a channel's usual peak in the examples of `muscle`, or 0 if there are none.
    fn peak(&self, channel: usize, muscle: usize) -> f32 {
        let own = self.examples.iter().filter(|example| example.muscle == muscle);
        upper_median(own.map(|example| example.peaks[channel])).max(0.0)
    }

    /// Returns a muscle's level, and a warning if another muscle reaches it too.
    pub fn level(&self, muscle: usize) -> Result<(f32, Option<String>)> {
        let (usual, noise, own) = (self.peak(muscle, muscle), self.meters[muscle].noise(), name(muscle));
        ensure!(
            usual > noise,
            "`{own}` did not rise above rest; relax first and then tense it, or move its sensor onto the muscle"
        );
        let others = (0..self.meters.len()).filter(|other| *other != muscle);
        let loudest =
            others.map(|other| (self.peak(muscle, other), other)).max_by(|a, b| a.0.total_cmp(&b.0));
        let crosstalk = loudest.map_or(0.0, |(peak, _)| peak);
        let level =
            (OVER_NOISE * noise).max(OVER_CROSSTALK * crosstalk).clamp(SHARE * usual, MAX_SHARE * usual);
        let warning = loudest.filter(|_| crosstalk > level).map(|(_, other)| {
            format!(
                "`{own}` also passes its level when you tense `{}`; if they are mixed up, move their sensors apart",
                name(other)
            )
        });
        Ok((level, warning))
    }
}

impl Levels {
    /// Sets the level of each muscle that a lesson has examples of, or of `only` that one. Returns any warnings.
    pub fn set_by_example(&mut self, lesson: &Lesson, only: Option<&str>) -> Result<Vec<String>> {
        only.map_or(Ok(()), |only| lesson.require(only, 1))?;
        let labels = lesson.gestures().into_iter().filter(|label| only.is_none_or(|only| **label == *only));
        let (muscles, channels): (Vec<_>, _) =
            (labels.filter_map(|label| channel_of(&label)).collect(), lesson.info.channels);
        ensure!(
            !muscles.is_empty(),
            "no muscle is labelled; label each contraction with its channel's muscle, as `muscle1` or `muscle2`, and begin with a second of `rest`"
        );
        if let Some(beyond) = muscles.iter().find(|muscle| **muscle >= channels) {
            bail!(
                "`{}` is labelled, and this sensor's last muscle is muscle{channels}; correct the label",
                name(*beyond)
            );
        }
        let mut examples = Examples::new(&lesson.info);
        lesson.play(|signal, example| {
            if signal.tick_count() == 1 {
                examples.meters = Examples::new(&lesson.info).meters;
            }
            match example.filter(|example| is_gesture(example.label)) {
                None => examples.rest(signal),
                Some(example) => match channel_of(example.label) {
                    Some(muscle) => examples.contraction(signal, muscle, example.index),
                    None => examples.sense(signal),
                },
            }
        });
        let mut warnings = Vec::new();
        for muscle in muscles {
            let (level, warning) = examples.level(muscle)?;
            self.set(muscle, Some(level));
            warnings.extend(warning);
        }
        Ok(warnings)
    }
}
