//! The levels of rest and of a hard squeeze: calibrated, or else estimated as the sensor runs.

use anyhow::{Result, ensure};

use super::SQUEEZE;
use super::level::Level;
use crate::model::gesture::REST;
use crate::model::signal::{SensorInfo, TICK_HZ, ticks};
use crate::recognize::TrainingSet;
use crate::recognize::flex::Flex;
use crate::recognize::math::statistics::{quantile_in, upper_median};

pub const MISSING_LABELS_ERROR: &str = "primitives is calibrated from a few seconds of a relaxed arm, labelled `rest`, and a hard squeeze, labelled `squeeze`; record both";
/// A calibrating squeeze must be this many times rest. An envelope needs less, because its zero is unknown.
const MIN_RAW_RATIO: f32 = 2.0;
const MIN_ENVELOPE_RATIO: f32 = 1.05;
const REST_TICKS: usize = ticks(0.1);
/// Until a stronger contraction is seen, the maximum is this many times the smallest rise that is not noise.
/// For a raw signal, that is ten times rest.
const GUESSED_RISES: f32 = 4.5;
/// The maximum follows the median of this many ticks, so that a knock does not raise it.
const STEADY_TICKS: usize = 7;
/// The time constant with which the maximum decays, in seconds.
const FORGET_S: f64 = 120.0;

/// Converts a level to a share of the maximum.
#[derive(Clone, Copy)]
pub struct Scale {
    rest: f32,
    /// The rise from rest to the maximum; above zero.
    span: f32,
}

impl Scale {
    /// Returns 0 at rest and 1 at the maximum. The result is not clamped.
    pub fn share(self, level: f32) -> f32 {
        (level - self.rest) / self.span
    }

    /// Returns the scale whose maximum rises this many times as far.
    pub fn times(self, factor: f32) -> Self {
        Self { span: factor * self.span, ..self }
    }
}

pub enum Range {
    Calibrated(Scale),
    Running { flex: Box<Flex>, strongest: f32 },
}

impl Range {
    pub fn new(training_set: &TrainingSet, info: &SensorInfo) -> Result<Self> {
        if training_set.examples.is_empty() {
            return Ok(Self::Running { flex: Box::new(Flex::new(info)), strongest: 0.0 });
        }
        training_set.require_width(1)?;
        let [rest, max] =
            [REST, SQUEEZE].map(|label| upper_median(training_set.with_label(label).map(|s| s.frames[0][0])));
        ensure!(!rest.is_nan() && !max.is_nan(), MISSING_LABELS_ERROR);
        let (span, min) = (max - rest, if info.envelope { MIN_ENVELOPE_RATIO } else { MIN_RAW_RATIO });
        ensure!(
            span.is_normal() && span > (min - 1.0) * rest.abs(),
            "the squeeze is hardly stronger than rest; check that the sensor touches the skin, and squeeze hard"
        );
        Ok(Self::Calibrated(Scale { rest, span }))
    }

    /// Processes the newest tick, and returns the scale. Returns `None` until rest has been measured.
    pub fn step(&mut self, level: &Level) -> Option<Scale> {
        match self {
            Self::Calibrated(scale) => Some(*scale),
            Self::Running { flex, strongest } => {
                flex.step(level.mean(0..REST_TICKS));
                let (rest, noise) = flex.rest()?;
                let steady =
                    quantile_in(&mut std::array::from_fn::<_, STEADY_TICKS, _>(|ago| level.at(ago)), 0.5);
                *strongest = (steady - rest).max(*strongest * (1.0 - 1.0 / (FORGET_S * TICK_HZ)) as f32);
                Some(Scale { rest, span: strongest.max(GUESSED_RISES * noise) })
            }
        }
    }
}
