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
use range::{Range, Scale};
use release::ReleaseFilter;
use strum::Strum;

use super::evidence::{Evidence, margin};
use super::{Context, ExampleFeatures, Learner, Lesson, Method, Reading, Recognizer, State, TrainingSet};
use crate::model::gesture::{Name, REST};
use crate::model::signal::{SensorInfo, Signal, ticks};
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
/// For each gesture, the ticks over which its peak is weighed, and a usual and a clear peak as shares of the maximum.
const PEAKS: [(usize, [f32; 2]); GESTURES.len()] = [
    (1, [SQUEEZE_START, 0.95]),
    (1, [0.3, 0.9]),
    (1, [0.1, 0.35]),
    (1, [0.35, 0.95]),
    (ticks(0.3), [0.35, 1.0]),
];
/// A faint gesture is this many times weaker than a usual one.
const MAX_EASE: f32 = 1.9;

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
        let (method, info) = (training_set.method, context.info);
        Ok(Box::new(Running {
            level: Level::new(&info),
            range: Range::new(training_set, &info)?,
            scale: None,
            own: Detectors::new(method, &info),
            eased: GESTURES.map(|_| Detectors::new(method, &info)),
        }))
    }
}

struct Running {
    level: Level,
    range: Range,
    scale: Option<Scale>,
    own: Detectors,
    /// For each gesture, the detectors that run on the smaller scale of a high sensitivity.
    eased: [Detectors; GESTURES.len()],
}

struct Detectors {
    strum: Strum,
    grip: Grip,
    squeezing: bool,
    release: ReleaseFilter,
    /// Ticks since the last squeeze, strum, throw and flick began.
    since: [usize; 4],
}

impl Detectors {
    fn new(method: Method, info: &SensorInfo) -> Self {
        Self {
            strum: Strum::new(method, info),
            grip: Grip::new(method),
            squeezing: false,
            release: ReleaseFilter::new(method),
            since: [usize::MAX; 4],
        }
    }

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

    fn step(&mut self, signal: &Signal, level: &Level, scale: Scale) {
        let [now, pressure] = [SQUEEZE_TICKS, PRESSURE_TICKS].map(|ticks| scale.share(level.mean(0..ticks)));
        let squeezes = self.squeezes(now, pressure);
        let strums = self.strum.step(signal, level, scale);
        let moved = self.grip.step(level, scale);
        let began = [squeezes, strums, moved == Some(Move::Throw), moved == Some(Move::Flick)];
        for (since, began) in self.since.iter_mut().zip(began) {
            *since = if began { 0 } else { since.saturating_add(1) };
        }
    }

    /// Returns whether each of [`GESTURES`] is being made.
    fn active(&self) -> [bool; GESTURES.len()] {
        let [_, strum, throw, flick] = self.since.map(|since| since < PULSE_TICKS);
        [self.squeezing, strum, self.grip.pinched(), throw, flick]
    }
}

impl Recognizer for Running {
    fn gestures(&self) -> Vec<Name> {
        GESTURES.map(Name::from).to_vec()
    }

    fn weigh(&mut self, signal: &Signal, gesture: usize, bar: f32) -> Evidence {
        let Some(scale) = self.scale else { return Evidence::NONE };
        let eased = &mut self.eased[gesture];
        if bar < 0.0 {
            eased.step(signal, &self.level, scale.times(MAX_EASE.powf(bar)));
        }
        if !self.own.active()[gesture] {
            return Evidence::decided(bar).only_if(|| eased.active()[gesture]);
        }
        let (ticks, [usual, clear]) = PEAKS[gesture];
        let levels = (0..ticks).map(|ago| self.level.mean(ago..ago + SQUEEZE_TICKS));
        Evidence::decided(margin(scale.share(levels.fold(f32::MIN, f32::max)), [0.0, usual, clear]))
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        self.level.push(signal);
        self.scale = self.range.step(&self.level);
        let Some(scale) = self.scale else { return readings.fill(Reading::default()) };
        self.own.step(signal, &self.level, scale);
        let pressure = scale.share(self.level.mean(0..PRESSURE_TICKS)).clamp(0.0, 1.0);
        for (reading, active) in readings.iter_mut().zip(self.own.active()) {
            let state = if active { State::Active } else { State::Absent };
            *reading = Reading { state, effort: if active { pressure } else { 0.0 } };
        }
        readings[0].effort = pressure;
    }
}
