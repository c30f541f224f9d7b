//! Labelled recordings, and their playback through the same filters as a live sensor.

use std::ops::Range;

use anyhow::{Result, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::model::gesture::{self, Name};
use crate::model::signal::{Alignment, Batch, SensorInfo, Signal};
use crate::model::text;

/// One continuous recording in a lesson.
#[derive(Clone, Debug, Default)]
pub struct Take {
    pub samples: Batch,
    /// Each run of consecutive rows with one label. Unlabelled rows are in no run.
    pub runs: Vec<(Name, Range<usize>)>,
    pub alignment: Alignment,
}

/// The labelled run that a tick falls in.
#[derive(Clone, Copy, Debug)]
pub struct Example<'a> {
    pub label: &'a Name,
    /// The run's index among the runs of all takes, from 0.
    pub index: usize,
}

/// The features of one run of one label, `rest` and `other` included.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[serde(rename = "Specimen")]
pub struct ExampleFeatures {
    pub label: Name,
    /// Feature vectors of equal length. Each learner defines their meaning.
    pub frames: Vec<Vec<f32>>,
}

/// What a recognizer is trained on: takes from one sensor.
#[derive(Clone, Debug)]
pub struct Lesson {
    pub info: SensorInfo,
    pub takes: Vec<Take>,
}

impl Lesson {
    /// Plays every take, and calls `visit` on each tick. A new take begins where [`Signal::tick_count`] is 1.
    pub fn play(&self, mut visit: impl FnMut(&Signal, Option<Example>)) {
        let mut runs_before = 0;
        for take in &self.takes {
            let mut signal = Signal::new(self.info, take.alignment);
            let mut runs = take.runs.iter().zip(runs_before..).peekable();
            for (row, (emg, imu)) in take.samples.rows().enumerate() {
                signal.push(emg, imu);
                while runs.next_if(|((_, rows), _)| rows.end <= row).is_some() {}
                let run = runs.peek().filter(|((_, rows), _)| rows.contains(&row));
                let example = run.map(|&((label, _), index)| Example { label, index });
                while signal.tick() {
                    visit(&signal, example);
                }
            }
            runs_before += take.runs.len();
        }
    }

    /// Collects the frames that `measure` returns into one example for each run, and drops the runs with
    /// none. Fails if that leaves a gesture with no example.
    ///
    /// `measure` is called on every tick, with the number of ticks that the run has lasted, or 0 between
    /// runs.
    pub fn example_features(
        &self,
        mut measure: impl FnMut(&Signal, usize) -> Option<Vec<f32>>,
    ) -> Result<Vec<ExampleFeatures>> {
        let empty = |label: &Name| ExampleFeatures { label: label.clone(), frames: Vec::new() };
        let mut examples: Vec<_> = self.labels().map(empty).collect();
        let mut ages = vec![0; examples.len()];
        self.play(|signal, example| match example {
            Some(Example { index, .. }) => {
                ages[index] += 1;
                examples[index].frames.extend(measure(signal, ages[index]));
            }
            None => _ = measure(signal, 0),
        });
        examples.retain(|example| !example.frames.is_empty());
        for gesture in self.gestures() {
            ensure!(
                examples.iter().any(|example| example.label == gesture),
                "every example of `{gesture}` is too short; hold it for a second or more"
            );
        }
        Ok(examples)
    }

    /// The label of each example, in order.
    pub fn labels(&self) -> impl Iterator<Item = &Name> {
        self.takes.iter().flat_map(|take| &take.runs).map(|(label, _)| label)
    }

    /// The labels other than `rest` and `other`, each once, in order of appearance.
    pub fn gestures(&self) -> Vec<Name> {
        gesture::distinct(self.labels())
    }

    /// Fails with advice unless there are at least `min` examples of `label`.
    pub fn require(&self, label: &str, min: usize) -> Result<()> {
        let count = self.labels().filter(|other| &***other == label).count();
        if count == 0 {
            let gestures = self.gestures();
            let advice = match text::closest_match(label, gestures.iter().map(|name| &**name)) {
                Some(likely) => format!("did you mean `{likely}`?"),
                None if gestures.is_empty() => "record it with that name in the `label` column".into(),
                None => {
                    format!("record it with that label (the gestures here are {})", text::list(&gestures))
                }
            };
            bail!("nothing in the recording is labelled `{label}`; {advice}");
        }
        ensure!(
            count >= min,
            "too few examples of `{label}`: {count}, and at least {min} are needed; record more, with rest between them"
        );
        Ok(())
    }
}
