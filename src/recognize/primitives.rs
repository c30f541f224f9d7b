//! The `primitives` recognizer: Saponas's gestures that need only the level of the muscles, so that any
//! sensor can give them.

mod grip;
mod level;
mod range;
mod release;
mod strum;
#[cfg(test)]
mod tests;

use anyhow::{Result, ensure};
use grip::{Grip, Move};
use level::Level;
use range::Range;
use release::ReleaseFilter;
use strum::Strum;

use super::{Context, ExampleFeatures, Learner, Lesson, Method, Reading, Recognizer, State, TrainingSet};
use crate::model::gesture::{Name, REST};
use crate::model::signal::{Signal, ticks};
use crate::recognize::math::statistics::upper_median;

const SQUEEZE: &str = "squeeze";
/// Every gesture that this recognizer reports.
pub const GESTURES: [&str; 5] = [SQUEEZE, "strum", "pinch", "throw", "flick"];

/// Pressure is the mean level over this many ticks.
const PRESSURE_TICKS: usize = ticks(0.16);
/// A squeeze begins and ends at these shares of the maximum.
const SQUEEZE_START: f32 = 0.4;
const SQUEEZE_END: f32 = 0.25;
const SQUEEZE_TICKS: usize = ticks(0.04);
/// The minimum time from one squeeze to the next.
const SQUEEZE_PAUSE_TICKS: usize = ticks(0.25);
/// How long a strum, a throw or a flick stays active.
const PULSE_TICKS: usize = ticks(0.06);

/// The learner of the `primitives` recognizer.
pub struct Primitives;

impl Learner for Primitives {
    /// Returns one frame for each example: the median level of a rest, or the peak level of a squeeze.
    fn extract_features(&self, lesson: &Lesson, _method: Method) -> Result<Vec<ExampleFeatures>> {
        let mut level = Level::new(&lesson.info);
        let mut runs: Vec<_> = lesson.labels().map(|label| (label, Vec::new())).collect();
        lesson.play(|signal, example| {
            level.push(signal);
            if let Some(example) = example {
                runs[example.index].1.push(level.mean(0..PRESSURE_TICKS));
            }
        });
        let to_features = |(label, levels): (&Name, Vec<f32>)| {
            let (label, value) = match &**label {
                REST if !levels.is_empty() => (REST, upper_median(levels)),
                SQUEEZE | "fist" => (SQUEEZE, levels.into_iter().reduce(f32::max)?),
                _ => return None,
            };
            Some(ExampleFeatures { label: label.into(), frames: vec![vec![value]] })
        };
        let examples: Vec<_> = runs.into_iter().filter_map(to_features).collect();
        ensure!(examples.iter().any(|example| *example.label == *SQUEEZE), range::MISSING_LABELS_ERROR);
        Ok(examples)
    }

    fn fit(&self, training_set: &TrainingSet, context: &Context) -> Result<Box<dyn Recognizer>> {
        Ok(Box::new(Detectors {
            level: Level::new(&context.info),
            range: Range::new(training_set, &context.info)?,
            strum: Strum::new(training_set.method, &context.info),
            grip: Grip::new(training_set.method),
            squeezing: false,
            release: ReleaseFilter::new(training_set.method),
            since: [usize::MAX; 4],
        }))
    }
}

struct Detectors {
    level: Level,
    range: Range,
    strum: Strum,
    grip: Grip,
    squeezing: bool,
    release: ReleaseFilter,
    /// Ticks since the last squeeze, strum, throw and flick began.
    since: [usize; 4],
}

impl Detectors {
    /// Updates the squeeze's state, and returns whether a squeeze begins on this tick.
    fn squeezes(&mut self, now: f32, pressure: f32) -> bool {
        if self.squeezing {
            self.release.note_active(now);
            self.squeezing = now >= SQUEEZE_START || pressure >= SQUEEZE_END;
            return false;
        }
        self.squeezing =
            self.release.allows(now) && now >= SQUEEZE_START && self.since[0] >= SQUEEZE_PAUSE_TICKS - 1;
        self.squeezing
    }
}

impl Recognizer for Detectors {
    fn gestures(&self) -> Vec<Name> {
        GESTURES.map(Name::from).to_vec()
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        self.level.push(signal);
        let Some(scale) = self.range.step(&self.level) else { return readings.fill(Reading::default()) };
        let [now, pressure] =
            [SQUEEZE_TICKS, PRESSURE_TICKS].map(|ticks| scale.share(self.level.mean(0..ticks)));
        let squeezes = self.squeezes(now, pressure);
        let strums = self.strum.step(signal, &self.level, scale);
        let moved = self.grip.step(&self.level, scale);
        let began = [squeezes, strums, moved == Some(Move::Throw), moved == Some(Move::Flick)];
        for (since, began) in self.since.iter_mut().zip(began) {
            *since = if began { 0 } else { since.saturating_add(1) };
        }

        let [_, strum, throw, flick] = self.since.map(|since| since < PULSE_TICKS);
        for (reading, active) in
            readings.iter_mut().zip([self.squeezing, strum, self.grip.pinched(), throw, flick])
        {
            let state = if active { State::Active } else { State::Absent };
            *reading = Reading { state, effort: if active { pressure.clamp(0.0, 1.0) } else { 0.0 } };
        }
        readings[0].effort = pressure.clamp(0.0, 1.0);
    }
}
