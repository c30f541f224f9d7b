//! The `grid` recognizer: held poses on an electrode array, after Amma et al. (CHI 2015).

mod published;
mod segment;
mod shape;
#[cfg(test)]
mod tests;

use anyhow::{Result, ensure};

use super::evidence::Evidence;
use super::forearm::Ring;
use super::math::statistics::argmax;
use super::{Context, ExampleFeatures, Learner, Lesson, Method, Reading, Recognizer, State, TrainingSet};
use crate::model::gesture::{Name, OTHER, REST};
use crate::model::signal::{SensorInfo, Signal, ticks};

/// Ticks between decisions: the nearest to the paper's 73 ms.
const STEP_TICKS: usize = ticks(0.073);
/// The numbers of consecutive decisions that start a gesture and that end one.
const STEPS_TO_START: usize = 3;
const STEPS_TO_END: usize = 2;
/// Releasing a pose looks like a weak attempt at another. So for `RELEASE_STEPS` decisions after a pose, the
/// default method needs `RELEASE_MIN_EFFORT` to start one, which is half of the trained strength.
const RELEASE_STEPS: usize = ticks(0.8) / STEP_TICKS;
const RELEASE_MIN_EFFORT: f32 = 1.0 / 3.0;
/// Amma et al. gained little from more electrodes than this.
const MAX_ELECTRODES: usize = 100;

/// The learner of the `grid` recognizer.
pub struct Grid;

impl Learner for Grid {
    fn extract_features(&self, lesson: &Lesson, method: Method) -> Result<Vec<ExampleFeatures>> {
        match method {
            Method::Default => shape::extract_features(lesson),
            Method::Published => published::extract_features(lesson),
        }
    }

    fn rings(&self, training_set: &TrainingSet, info: &SensorInfo) -> Vec<Ring> {
        let is_log = training_set.method == Method::Default;
        training_set
            .rings(info, |frame, channel| frame.get(channel).map(|x| if is_log { *x } else { x.ln() }))
    }

    fn fit(&self, training_set: &TrainingSet, context: &Context) -> Result<Box<dyn Recognizer>> {
        training_set.require_width(context.info.channels)?;
        ensure!(
            training_set.with_label(REST).next().is_some(),
            "`grid` needs a baseline; record a few seconds of a relaxed arm, labelled `rest`"
        );
        let gestures = training_set.gestures();
        ensure!(!gestures.is_empty(), "`grid` has no gesture; train it again");
        let mut labels = gestures.clone();
        labels.extend(training_set.with_label(OTHER).next().map(|example| example.label.clone()));
        let classifier: Box<dyn Classifier> = match training_set.method {
            Method::Default => Box::new(shape::ShapeClassifier::fit(training_set, &labels, context)?),
            Method::Published => Box::new(published::SegmentClassifier::fit(training_set, &labels, context)?),
        };
        let scores = vec![0.0; labels.len()];
        let release_steps = if training_set.method == Method::Default { RELEASE_STEPS } else { 0 };
        Ok(Box::new(GridRecognizer {
            gestures,
            classifier,
            scores,
            held: None,
            candidate: None,
            streak: 0,
            release_steps,
            release_steps_left: 0,
        }))
    }
}

/// One method's classifier.
trait Classifier: Send + Sync {
    /// Processes one tick, and returns a decision if one is due. A `Scored` decision also fills `scores`,
    /// with one value for each label.
    fn step(&mut self, signal: &Signal, scores: &mut [f32]) -> Option<Decision>;

    /// Returns how hard a label's gesture was being made at the last decision, from 0 to 1.
    fn effort(&self, label: usize) -> f32;

    /// Returns the margin of the last decision's level, as [`Evidence`] for a label.
    fn margin(&self, label: usize) -> f32;

    /// Fills `scores` for the last decision, if it was `Quiet`.
    fn score_quiet(&mut self, scores: &mut [f32]);
}

enum Decision {
    Quiet,
    /// The muscles are active. The best score must lead by `margin` to count.
    Scored {
        margin: f32,
    },
}

/// Reports the gesture that the latest decisions agree on.
struct GridRecognizer {
    gestures: Vec<Name>,
    classifier: Box<dyn Classifier>,
    /// One score for each gesture, then one for `other` if that was trained.
    scores: Vec<f32>,
    held: Option<usize>,
    candidate: Option<usize>,
    streak: usize,
    /// How many decisions a release may last, and how many of them are left.
    release_steps: usize,
    release_steps_left: usize,
}

impl Recognizer for GridRecognizer {
    fn gestures(&self) -> Vec<Name> {
        self.gestures.clone()
    }

    fn weigh(&mut self, _signal: &Signal, gesture: usize, _bar: f32) -> Evidence {
        Evidence::new(self.classifier.margin(gesture), STEPS_TO_START * STEP_TICKS).only_if(|| {
            self.held == Some(gesture) || {
                self.classifier.score_quiet(&mut self.scores);
                argmax(&self.scores) == gesture
            }
        })
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        let Some(decision) = self.classifier.step(signal, &mut self.scores) else { return };
        let scores = &self.scores;
        let (guess, confident) = match decision {
            Decision::Quiet => (None, true),
            Decision::Scored { margin } => {
                let best =
                    (0..scores.len()).fold(0, |best, k| if scores[k] > scores[best] { k } else { best });
                let confident = (0..scores.len()).all(|k| k == best || scores[best] - scores[k] >= margin);
                (Some(best).filter(|&best| best < self.gestures.len()), confident)
            }
        };
        self.release_steps_left =
            if self.held.is_some() { self.release_steps } else { self.release_steps_left.saturating_sub(1) };
        let deliberate = |k: usize| {
            confident && (self.release_steps_left == 0 || self.classifier.effort(k) >= RELEASE_MIN_EFFORT)
        };
        // A held pose continues while it is the best guess, even if the classifier is not confident.
        let candidate = guess.filter(|&k| deliberate(k) || guess == self.held);
        self.streak = if candidate == self.candidate { self.streak + 1 } else { 1 };
        self.candidate = candidate;
        if self.streak >= if candidate.is_some() { STEPS_TO_START } else { STEPS_TO_END } {
            self.held = candidate;
        }
        for (k, reading) in readings.iter_mut().enumerate() {
            *reading = match Some(k) {
                this if this == self.held => {
                    Reading { state: State::Active, effort: self.classifier.effort(k) }
                }
                this if this == guess => Reading { state: State::Forming, effort: self.classifier.effort(k) },
                _ => Reading::default(),
            };
        }
    }
}

/// Collects the maps that `measure` returns into examples. `start` creates a new state for each take.
fn collect<S>(
    lesson: &Lesson,
    start: impl Fn() -> S,
    measure: impl Fn(&mut S, &Signal) -> Option<Vec<f32>>,
) -> Result<Vec<ExampleFeatures>> {
    let mut state = start();
    lesson.example_features(|signal, _| {
        if signal.tick_count() == 1 {
            state = start();
        }
        measure(&mut state, signal)
    })
}

fn require_stronger_than_rest(label: &str, stronger: bool) -> Result<()> {
    ensure!(
        stronger || label == OTHER,
        "`{label}` is no stronger than rest; check that the array touches the skin, and hold the pose firmly"
    );
    Ok(())
}
