//! Benchmarks of speed and memory, for `cargo bench`. They are inside the crate because they need its
//! private items.

mod custom;
mod day;
mod grid;
mod poses;

use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};

use crate::recognize::{Context, Lesson, Method, Recognizer, RecognizerKind, TrainingSet};

/// A function that prints its measurements with [`report`].
type Benchmark = fn() -> Result<()>;

const BENCHMARKS: &[(&str, Benchmark)] =
    &[("custom", custom::run), ("grid", grid::run), ("poses", poses::run), ("day", day::run)];

/// Runs the benchmarks whose names contain `filter`.
pub fn run(filter: &str) -> Result<()> {
    BENCHMARKS.iter().filter(|(name, _)| name.contains(filter)).try_for_each(|(_, benchmark)| benchmark())
}

fn trained(kind: RecognizerKind, method: Method, lesson: &Lesson) -> Result<Box<dyn Recognizer>> {
    let learner = kind.learner().with_context(|| format!("{kind} has no learner"))?;
    let mut training_set = TrainingSet { method, examples: Vec::new() };
    training_set.add_lesson(learner, lesson)?;
    learner.fit(&training_set, &Context::plain(lesson.info))
}

/// Returns the median time of `runs` calls.
fn median<T>(runs: usize, mut work: impl FnMut() -> T) -> Duration {
    let mut time = |_| {
        let start = Instant::now();
        std::hint::black_box(work());
        start.elapsed()
    };
    let mut times: Vec<_> = (0..runs).map(&mut time).collect();
    times.sort();
    times[runs / 2]
}

fn report(label: &str, measured: String, target: &str) {
    println!("{label:<64} {measured:>16}   target: {target}");
}
