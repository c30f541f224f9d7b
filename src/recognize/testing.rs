//! Helpers that the recognizers' tests share.

use super::{Learner, Lesson, Method, Reading, Recognizer, State, Take, TrainingSet};
use crate::devices::source::sim::perform;
use crate::model::gesture::Name;
use crate::model::signal::{Batch, Imu, SensorInfo};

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

/// Returns the input signal of the snap's and the wrist's check files: noise with three bursts and an offset.
/// `made_up_emg` in `tools/training/checks.py` must give the same values.
pub fn made_up_emg() -> Lesson {
    // Each burst's middle row, half-width in rows and strongest channel.
    const BURSTS: [(u32, u32, u32); 3] = [(300, 24, 1), (700, 80, 6), (1100, 60, 3)];
    let sample = |row: u32, channel: u32| {
        let hashed = (row * 8 + channel).wrapping_mul(2_654_435_761);
        let noise = ((hashed ^ hashed >> 15).wrapping_mul(73_244_475) >> 24) as f32 - 128.0;
        let bursts = BURSTS.map(|(middle, half_width, strongest)| {
            let height = 32 * half_width.saturating_sub(row.abs_diff(middle)) / half_width;
            height * (8 - (8 + channel - strongest) % 8)
        });
        noise * (16 + bursts.iter().sum::<u32>()) as f32 / 256.0 + (10 * channel) as f32
    };
    let mut samples = Batch::default();
    for row in 0..1400 {
        samples.push(&[0, 1, 2, 3, 4, 5, 6, 7].map(|channel| sample(row, channel)), None);
    }
    Lesson { info: SensorInfo::ring(200.0, 8), takes: vec![Take { samples, ..Take::default() }] }
}

/// One line of a check file: a tick, counted from 0, and a network's outputs for it.
pub type CheckLine = (u64, Vec<f32>);

/// Parses a check file that `tools/training/checks.py` wrote.
pub fn read_check(file: &str) -> Vec<CheckLine> {
    let parse = |line: &str| {
        let (tick, outputs) = line.split_once(' ').unwrap();
        (tick.parse().unwrap(), outputs.split(' ').map(|value| value.parse().unwrap()).collect())
    };
    file.lines().map(parse).collect()
}

/// Asserts that Rust has the same ticks as Python, and outputs within `tolerance` of Python's.
pub fn assert_matches_check(rust: &[CheckLine], python: &[CheckLine], tolerance: f32) {
    assert!(!python.is_empty(), "the check file is empty");
    let shape =
        |lines: &[CheckLine]| lines.iter().map(|(tick, outputs)| (*tick, outputs.len())).collect::<Vec<_>>();
    assert_eq!(shape(rust), shape(python), "the ticks and their numbers of outputs");
    let pairs = rust.iter().zip(python).flat_map(|((_, rust), (_, python))| rust.iter().zip(python));
    let error = pairs.map(|(a, b)| (a - b).abs()).max_by(f32::total_cmp).unwrap();
    println!("largest difference: {error}");
    assert!(error < tolerance, "outputs differ by up to {error}\nRust: {rust:?}\nPython: {python:?}");
}

/// One contraction: its start and end in seconds, and how much it adds to each channel, in multiples of rest.
pub type Burst<'a> = (f64, f64, &'a [f32]);

/// Returns raw EMG at 500 Hz that rests at an amplitude of 1, and lasts 2 s longer than the bursts.
pub fn bursts(bursts: &[Burst]) -> Lesson {
    let (channels, mut random) = (bursts[0].2.len(), fastrand::Rng::with_seed(7));
    let (seconds, mut samples) =
        (bursts.iter().fold(0.0, |end, burst| burst.1.max(end)) + 2.0, Batch::default());
    for t in (0..(500.0 * seconds) as u32).map(|row| f64::from(row) / 500.0) {
        let now = || bursts.iter().filter(|(start, end, _)| (*start..*end).contains(&t));
        let amplitude = |channel: usize| 1.0 + now().map(|burst| burst.2[channel]).sum::<f32>();
        let noise = |channel| amplitude(channel) * 2.0 * (random.f32() + random.f32() + random.f32() - 1.5);
        samples.push(&(0..channels).map(noise).collect::<Vec<_>>(), None);
    }
    Lesson { info: SensorInfo::ring(500.0, channels), takes: vec![Take { samples, ..Take::default() }] }
}
