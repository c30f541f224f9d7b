//! `sinew train`

use std::path::PathBuf;

use anyhow::Result;

use super::{ProfileArg, print};
use crate::gesture::DEFAULT_SENSOR;
use crate::recognize::{Kind, Method};
use crate::recording::{self, Options};

/// Teach a recognizer from labelled recordings, keeping the rest of the profile
#[derive(clap::Args)]
pub struct Args {
    recognizer: Kind,
    /// Recordings from one wearing of one sensor, each with a `label` column
    #[arg(required = true)]
    recordings: Vec<PathBuf>,
    #[command(flatten)]
    profile: ProfileArg,
    /// For `wake`: the label of the wake gesture. Every other label is a counter-example [default: snap]
    #[arg(long, value_name = "LABEL")]
    gesture: Option<String>,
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
        let ((), path) = self.profile.update(|profile| {
            let band = profile.band_mut(&self.sensor, lesson.info)?;
            band.train(self.recognizer, lesson, self.gesture.as_deref(), self.method)
        })?;
        print::line(format_args!("saved {} to {}", self.recognizer, path.display()))
    }
}
