//! The `fingers` recognizer: it finds which finger is pinched against the thumb.

mod covariance;
mod evidence;
mod nuisances;
mod published;
mod smoothing;
mod spectral;
#[cfg(test)]
mod tests;
mod window;

use anyhow::{Result, ensure};
use window::Window;

use super::evidence::margin;
use super::forearm::Ring;
use super::{Context, ExampleFeatures, Learner, Lesson, Method, Reading, Recognizer, State, TrainingSet};
use crate::model::gesture::{Name, OTHER, REST};
use crate::model::signal::{SensorInfo, Signal, ticks};
use crate::recognize::math::statistics::upper_median;

/// The window, in ticks, of the level and of the default method's features.
const WINDOW_TICKS: usize = ticks(0.2);
/// An example keeps at most this many frames, evenly spread.
const MAX_FRAMES: usize = 16;
/// A pinch must raise the natural log of RMS by `MIN_RISE`, and gets a warning if it is below `CLEAR_RISE`.
const MIN_RISE: f32 = 0.05;
const CLEAR_RISE: f32 = 0.4;
const RECOMMENDED_EXAMPLES: usize = 3;
/// A faint, a usual and a clear pinch, as shares of the way from rest's level to the finger's.
const SHARES: [f32; 3] = [0.15, 0.5, 1.05];
/// How long a pinch must last if only a high sensitivity finds it.
const WEAK_TICKS: usize = ticks(0.16);

/// The learner of the `fingers` recognizer.
pub struct Fingers;

/// One method's features of the newest samples.
trait Features {
    fn width(&self) -> usize;
    fn measure(&mut self, signal: &Signal, out: &mut [f32]);
}

fn features(info: &SensorInfo, method: Method) -> Box<dyn Features> {
    match method {
        Method::Default => Box::new(covariance::LogCovariance::new(info)),
        Method::Published => Box::new(spectral::Spectral::new(info)),
    }
}

impl Learner for Fingers {
    /// Each frame is the level and then the features. A pinch keeps only the frames in the upper half of its
    /// range of levels, because its run may include rest.
    fn extract_features(&self, lesson: &Lesson, method: Method) -> Result<Vec<ExampleFeatures>> {
        let (mut features, mut window) = (features(&lesson.info, method), Window::new(&lesson.info, 1));
        let mut examples = lesson.example_features(|signal, age| {
            (age >= WINDOW_TICKS && age.is_multiple_of(2)).then(|| {
                let mut frame = vec![window.level(signal); 1 + features.width()];
                features.measure(signal, &mut frame[1..]);
                frame
            })
        })?;
        for ExampleFeatures { label, frames } in &mut examples {
            if **label != *REST {
                let levels = || frames.iter().map(|frame| frame[0]);
                let middle = levels().fold(f32::MAX, f32::min).midpoint(levels().fold(f32::MIN, f32::max));
                frames.retain(|frame| frame[0] >= middle);
            }
            *frames = subsampled(frames, MAX_FRAMES).cloned().collect();
        }
        Ok(examples)
    }

    /// The diagonal of a log covariance is about twice each channel's log RMS.
    fn rings(&self, training_set: &TrainingSet, info: &SensorInfo) -> Vec<Ring> {
        let has_diagonal = training_set.method == Method::Default && info.channels <= window::MAX_CHANNELS;
        training_set
            .rings(info, |frame, n| frame.get(1 + n * (n + 3) / 2).filter(|_| has_diagonal).map(|x| 0.5 * x))
    }

    fn fit(&self, training_set: &TrainingSet, context: &Context) -> Result<Box<dyn Recognizer>> {
        let levels = Levels::of(training_set, &context.info)?;
        Ok(match training_set.method {
            Method::Default => Box::new(evidence::Evidence::fit(training_set, &context.info, levels)?),
            Method::Published => Box::new(published::Published::fit(training_set, &context.info, levels)),
        })
    }

    fn warnings(&self, training_set: &TrainingSet, context: &Context) -> Vec<String> {
        let Ok(levels) = Levels::of(training_set, &context.info) else { return Vec::new() };
        let mut warnings = Vec::new();
        for (finger, level) in &levels.fingers {
            if level - levels.rest < CLEAR_RISE {
                warnings.push(format!("`{finger}` is barely stronger than rest; pinch more firmly"));
            }
            if training_set.with_label(finger).count() < RECOMMENDED_EXAMPLES {
                warnings.push(format!("`{finger}` has few examples; record about five, and use --add"));
            }
        }
        warnings
    }
}

/// The typical [`Window::level`] of rest and of each finger.
struct Levels {
    rest: f32,
    fingers: Vec<(Name, f32)>,
}

impl Levels {
    /// Measures the levels, and fails if the examples cannot be fitted.
    fn of(training_set: &TrainingSet, info: &SensorInfo) -> Result<Self> {
        training_set.require_width(1 + features(info, training_set.method).width())?;
        ensure!(
            training_set.with_label(REST).next().is_some(),
            "there is no rest to tell the pinches from; record a few seconds of a relaxed hand, labelled `rest`"
        );
        let median = |label: &str| {
            upper_median(training_set.with_label(label).flat_map(|s| &s.frames).map(|frame| frame[0]))
        };
        let rest = median(REST);
        let fingers: Vec<_> =
            training_set.gestures().into_iter().map(|name| (name.clone(), median(&name))).collect();
        ensure!(!fingers.is_empty(), "there is no pinch; record each finger, with its name as the label");
        for (finger, level) in &fingers {
            ensure!(
                level - rest >= MIN_RISE,
                "`{finger}` is no stronger than rest; check that the sensor touches the skin, and pinch firmly"
            );
        }
        Ok(Self { rest, fingers })
    }

    fn names(&self) -> Vec<Name> {
        self.fingers.iter().map(|(name, _)| name.clone()).collect()
    }

    fn margin(&self, finger: usize, level: f32) -> f32 {
        margin((level - self.rest) / (self.fingers[finger].1 - self.rest), SHARES)
    }

    /// Clears `readings` and gives `state` to one class, unless that class is `other` or rest. Effort is 0.5
    /// at the trained strength.
    fn report(&self, class: usize, state: State, level: f32, readings: &mut [Reading]) {
        readings.fill(Reading::default());
        if let Some((_, training_set)) = self.fingers.get(class) {
            let rise = |level: f32| (level - self.rest).min(80.0).exp_m1();
            let effort = (0.5 * rise(level) / rise(*training_set)).clamp(0.0, 1.0);
            readings[class] = Reading { state, effort };
        }
    }
}

/// Returns the feature rows of each finger, then of `other` if it was trained, then of rest: at most `max`
/// rows each.
fn classes(training_set: &TrainingSet, max: usize) -> Vec<Vec<&[f32]>> {
    let rows = |label: &str| {
        let frames = training_set.examples.iter().filter(|s| *s.label == *label).flat_map(|s| &s.frames);
        subsampled(&frames.collect::<Vec<_>>(), max).map(|frame| &frame[1..]).collect::<Vec<_>>()
    };
    let fingers = training_set.gestures();
    let labels = fingers.iter().map(|name| &**name).chain([OTHER, REST]);
    labels.map(rows).filter(|rows| !rows.is_empty()).collect()
}

/// Returns at most `max` of the items, evenly spread.
fn subsampled<T>(items: &[T], max: usize) -> impl Iterator<Item = &T> {
    let count = items.len().min(max);
    (0..count).map(move |n| &items[n * items.len() / count])
}
