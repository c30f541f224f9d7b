//! Helpers that the recognizers' tests share.

use super::{Learner, Lesson, Method, Reading, Recognizer, State, TrainingSet};
use crate::devices::source::sim::perform;
use crate::model::gesture::Name;
use crate::model::signal::{Batch, Imu};

/// Returns the simulated forearm's recording of a script.
pub fn arm(script: &str, seed: u64) -> Lesson {
    perform(script, seed).forearm
}

pub fn train(learner: &dyn Learner, lesson: &Lesson, method: Method) -> TrainingSet {
    let mut training_set = TrainingSet { method, examples: Vec::new() };
    training_set.add_lesson(learner, lesson).unwrap();
    training_set
}

pub fn relabel(training_set: &mut TrainingSet, from: &str, to: &str) {
    training_set.examples.iter_mut().filter(|run| &*run.label == from).for_each(|run| run.label = to.into());
}

/// Returns the lesson with each EMG row passed through `wire`, as if other electrodes had recorded it.
pub fn map_emg(lesson: Lesson, mut wire: impl FnMut(&[f32]) -> Vec<f32>) -> Lesson {
    map_samples(lesson, |emg, imu| (wire(emg), imu))
}

/// Like [`map_emg`], but `wire` also replaces the IMU sample.
pub fn map_samples(
    mut lesson: Lesson,
    mut wire: impl FnMut(&[f32], Option<Imu>) -> (Vec<f32>, Option<Imu>),
) -> Lesson {
    let mut samples = Batch::default();
    for (emg, imu) in lesson.takes[0].samples.rows() {
        let (emg, imu) = wire(emg, imu);
        lesson.info.channels = emg.len();
        samples.push(&emg, imu);
    }
    lesson.info.imu = samples.imu.iter().any(Option::is_some);
    lesson.takes[0].samples = samples;
    lesson
}

/// One detected gesture.
#[derive(Clone, Debug)]
pub struct Span {
    pub name: Name,
    /// The times, in seconds, at which the gesture began and was last active.
    pub began: f64,
    pub ended: f64,
    pub max_effort: f32,
    /// Whether the gesture was still active when the lesson ended.
    pub left_active: bool,
}

/// Plays a lesson through a recognizer and returns the gestures detected. Asserts that every effort is from 0
/// to 1.
pub fn detect(lesson: &Lesson, mut recognizer: Box<dyn Recognizer>) -> Vec<Span> {
    let names = recognizer.gestures();
    let (mut readings, mut open) = (vec![Reading::default(); names.len()], vec![None; names.len()]);
    let mut spans = Vec::new();
    lesson.play(|signal, _| {
        recognizer.step(signal, &mut readings);
        for ((reading, open), name) in readings.iter().zip(&mut open).zip(&names) {
            assert!((0.0..=1.0).contains(&reading.effort), "{name}: {reading:?}");
            *open = (reading.state == State::Active).then(|| {
                let index = open.unwrap_or_else(|| {
                    let (name, began) = (name.clone(), signal.time());
                    spans.push(Span { name, began, ended: began, max_effort: 0.0, left_active: false });
                    spans.len() - 1
                });
                let span = &mut spans[index];
                (span.ended, span.max_effort) = (signal.time(), span.max_effort.max(reading.effort));
                index
            });
        }
    });
    open.into_iter().flatten().for_each(|index| spans[index].left_active = true);
    spans
}

/// Returns the gestures that start, in order. Asserts that each has some effort, and that none is left
/// active.
pub fn started(lesson: &Lesson, recognizer: Box<dyn Recognizer>) -> Vec<String> {
    let spans = detect(lesson, recognizer);
    assert!(spans.iter().all(|span| span.max_effort > 0.0 && !span.left_active), "{spans:?}");
    spans.iter().map(|span| span.name.to_string()).collect()
}
