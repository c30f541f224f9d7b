//! `sinew train`

use std::path::PathBuf;

use anyhow::Result;

use super::{ProfileArg, print};
use crate::files::profile::Course;
use crate::files::recording::{self, Options};
use crate::model::gesture::{self, DEFAULT_SENSOR, Name};
use crate::recognize::{Kind, Method};

/// Teach a recognizer from labelled recordings, keeping the rest of the profile
#[derive(clap::Args)]
pub struct Args {
    recognizer: Kind,
    /// Recordings from one wearing of one sensor, each with a `label` column
    #[arg(required = true)]
    recordings: Vec<PathBuf>,
    #[command(flatten)]
    profile: ProfileArg,
    /// For `wake`: the label of the wake gesture. Every other label is a counter-example [default: snap].
    /// For the others: the only gesture to take from the recordings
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
        let course = Course {
            kind: self.recognizer,
            method: self.method,
            gesture: self.gesture.map(Into::into),
            add: self.add,
        };
        let taught = lesson.gestures().into_iter();
        let is_wanted =
            |label: &Name| course.gesture.as_ref().map_or(course.kind != Kind::Wake, |only| only == label);
        taught.filter(is_wanted).try_for_each(|label| gesture::check_name(&label))?;
        let (warnings, path) = print::with_progress(&format!("training {}", course.kind), || {
            self.profile
                .update(|profile| profile.band_mut(&self.sensor, lesson.info)?.train(&course, lesson.clone()))
        })?;
        for warning in warnings {
            print::note(format_args!("warning: {warning}"));
        }
        print::line(format_args!("saved {} to {}", self.recognizer, path.display()))
    }
}
