//! `sinew train`

use std::path::PathBuf;

use anyhow::Result;

use super::{ProfileArg, print};
use crate::files::profile::TrainingOptions;
use crate::files::recording::{self, Options};
use crate::model::gesture::{self, DEFAULT_SENSOR, Name};
use crate::recognize::{Method, RecognizerKind};

/// Train a recognizer on labelled recordings, keeping the rest of the profile
#[derive(clap::Args)]
pub struct Args {
    /// The recognizer to train. `plug-and-play` is fitted from `rest` and two or more each of `fist`, `flexion`
    /// and `extension`. `muscles` sets levels from `rest` and contractions labelled `muscle1`, `muscle2` and so on
    recognizer: RecognizerKind,
    /// Recordings of one sensor, made without taking it off. Each needs a `label` column
    #[arg(required = true)]
    recordings: Vec<PathBuf>,
    #[command(flatten)]
    profile: ProfileArg,
    /// For `wake`: the label of the wake gesture. Every other label is a counter-example [default: snap].
    /// For other recognizers: the only gesture to train from the recordings
    #[arg(long, value_name = "LABEL")]
    gesture: Option<String>,
    /// Add to the gestures and examples that this recognizer has, instead of replacing them
    #[arg(long, conflicts_with = "method")]
    add: bool,
    /// Which version of the recognizer to train
    #[arg(long, default_value = "default")]
    method: Method,
    /// The sensor that the recordings come from
    #[arg(long, value_name = "NAME", default_value = DEFAULT_SENSOR)]
    sensor: String,
    #[command(flatten)]
    reading: Options,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let lesson = recording::lesson(&self.recordings, &self.reading)?;
        let options = TrainingOptions {
            kind: self.recognizer,
            method: self.method,
            gesture: self.gesture.map(Into::into),
            add: self.add,
        };
        let labels = lesson.gestures().into_iter();
        let is_wanted = |label: &Name| {
            options.gesture.as_ref().map_or(options.kind != RecognizerKind::Wake, |only| only == label)
        };
        labels.filter(is_wanted).try_for_each(|label| gesture::check_name(&label))?;
        let (warnings, path) = print::with_progress(&format!("training {}", options.kind), || {
            self.profile.update(|profile| {
                profile.prepare_to_train(options.kind);
                let entry = profile.sensor_mut(&self.sensor, lesson.info)?;
                let warnings = entry.train(&options, lesson.clone())?;
                Ok([warnings, entry.likeness_warnings(&options, &lesson)].concat())
            })
        })?;
        for warning in warnings {
            print::note(format_args!("warning: {warning}"));
        }
        print::line(format_args!("saved {} to {}", self.recognizer, path.display()))
    }
}
