//! The `grid` recognizer: held poses on an electrode array, after Amma et al. (CHI 2015).

mod published;
mod segment;
mod shape;
#[cfg(test)]
mod tests;

use anyhow::{Result, ensure};

use super::{Context, Learner, Lesson, Method, Reading, Recognizer, Specimen, State, Taught};
use crate::model::gesture::{Name, OTHER, REST};
use crate::model::signal::{Signal, ticks};

/// Ticks between decisions: the nearest to the paper's 73 ms.
const STEP_TICKS: usize = ticks(0.073);
/// Decisions in a row that start a gesture, and that end one.
const STEPS_TO_START: usize = 3;
const STEPS_TO_END: usize = 2;
/// Letting go of a pose looks like a weak try of another. So for this many decisions after one,
/// the default method starts none with less than this effort, which is half of the taught strength.
const WAY_BACK_STEPS: usize = ticks(0.8) / STEP_TICKS;
const WAY_BACK_EFFORT: f32 = 1.0 / 3.0;
/// Amma et al. gained little from more electrodes than this.
const MOST_ELECTRODES: usize = 100;

pub struct Grid;

impl Learner for Grid {
    fn study(&self, lesson: &Lesson, method: Method) -> Result<Vec<Specimen>> {
        match method {
            Method::Default => shape::study(lesson),
            Method::Published => published::study(lesson),
        }
    }

    fn fit(&self, taught: &Taught, context: &Context) -> Result<Box<dyn Recognizer>> {
        taught.require_width(context.info.channels)?;
        ensure!(
            taught.of(REST).next().is_some(),
            "`grid` needs a baseline; record a few seconds of a relaxed arm, labelled `rest`"
        );
        let gestures = taught.gestures();
        ensure!(!gestures.is_empty(), "`grid` has no gesture; train it again");
        let mut labels = gestures.clone();
        labels.extend(taught.of(OTHER).next().map(|specimen| specimen.label.clone()));
        let judge: Box<dyn Judge> = match taught.method {
            Method::Default => Box::new(shape::Shapes::fit(taught, &labels, context)?),
            Method::Published => Box::new(published::Segments::fit(taught, &labels, context)?),
        };
        let scores = vec![0.0; labels.len()];
        let way_back = if taught.method == Method::Default { WAY_BACK_STEPS } else { 0 };
        Ok(Box::new(Holder {
            gestures,
            judge,
            scores,
            held: None,
            candidate: None,
            streak: 0,
            way_back,
            wary: 0,
        }))
    }
}

/// One method's view of the signal.
trait Judge: Send + Sync {
    /// Takes every tick. When the muscles are at work, a decision also scores each label.
    fn step(&mut self, signal: &Signal, scores: &mut [f32]) -> Option<Decision>;

    /// How hard a label's gesture was being made at the last decision, from 0 to 1.
    fn effort(&self, label: usize) -> f32;
}

enum Decision {
    Quiet,
    /// The best score must lead by `margin` to count.
    Scored {
        margin: f32,
    },
}

/// Holds the gesture that the latest decisions agree on.
struct Holder {
    gestures: Vec<Name>,
    judge: Box<dyn Judge>,
    /// One a gesture, then one for `other` if that was taught.
    scores: Vec<f32>,
    held: Option<usize>,
    candidate: Option<usize>,
    streak: usize,
    /// How many decisions the way back may last, and how many of them are left.
    way_back: usize,
    wary: usize,
}

impl Recognizer for Holder {
    fn gestures(&self) -> Vec<Name> {
        self.gestures.clone()
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        let Some(decision) = self.judge.step(signal, &mut self.scores) else { return };
        let scores = &self.scores;
        let (guess, sure) = match decision {
            Decision::Quiet => (None, true),
            Decision::Scored { margin } => {
                let best =
                    (0..scores.len()).fold(0, |best, k| if scores[k] > scores[best] { k } else { best });
                let sure = (0..scores.len()).all(|k| k == best || scores[best] - scores[k] >= margin);
                (Some(best).filter(|&best| best < self.gestures.len()), sure)
            }
        };
        self.wary = if self.held.is_some() { self.way_back } else { self.wary.saturating_sub(1) };
        let meant = |k: usize| sure && (self.wary == 0 || self.judge.effort(k) >= WAY_BACK_EFFORT);
        // A hold outlasts doubt while it is still the best guess.
        let candidate = guess.filter(|&k| meant(k) || guess == self.held);
        self.streak = if candidate == self.candidate { self.streak + 1 } else { 1 };
        self.candidate = candidate;
        if self.streak >= if candidate.is_some() { STEPS_TO_START } else { STEPS_TO_END } {
            self.held = candidate;
        }
        for (k, reading) in readings.iter_mut().enumerate() {
            *reading = match Some(k) {
                this if this == self.held => Reading { state: State::Active, effort: self.judge.effort(k) },
                this if this == guess => Reading { state: State::Forming, effort: self.judge.effort(k) },
                _ => Reading::default(),
            };
        }
    }
}

/// The specimens of the maps that `measure` gives. `start` makes its state anew for each take.
fn collect<S>(
    lesson: &Lesson,
    start: impl Fn() -> S,
    measure: impl Fn(&mut S, &Signal) -> Option<Vec<f32>>,
) -> Result<Vec<Specimen>> {
    let mut state = start();
    lesson.specimens(|signal, _| {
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
