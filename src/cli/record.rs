//! `sinew record`

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};

use super::print;
use crate::devices::source::SourceSpec;
use crate::files::recording::{Options, Prompts};
use crate::runtime::{self, Recorder};

/// Record sensors until Ctrl-C, or prompt for gestures and label them for `train`
#[derive(clap::Args)]
pub struct Args {
    /// The file to write; `.csv.gz` is gzipped. Each further sensor gets a file beside it, with the
    /// sensor's name added
    file: PathBuf,
    /// Where samples come from, as for `run`. Repeat the flag for several sensors
    #[arg(long, value_name = "SPEC", required = true)]
    source: Vec<String>,
    /// Stop after this many seconds of samples
    #[arg(long, conflicts_with = "gestures")]
    seconds: Option<f64>,
    /// Prompt for these gestures in turn, as in fist,open,extension, and label the samples
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    gestures: Vec<String>,
    /// How many times to prompt for each gesture
    #[arg(long, value_name = "TIMES", default_value = "5", requires = "gestures")]
    repeat: u32,
    /// How long each gesture lasts
    #[arg(long, value_name = "SECONDS", default_value = "2", requires = "gestures")]
    hold: f64,
    /// How long to rest before and after each gesture
    #[arg(long, value_name = "SECONDS", default_value = "3", requires = "gestures")]
    rest: f64,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    reading: Options,
}

impl Args {
    pub fn run(self) -> Result<()> {
        ensure!(
            self.seconds.is_none_or(|s| s > 0.0 && s.is_finite()),
            "--seconds must be a number above zero"
        );
        let prompts = (!self.gestures.is_empty())
            .then(|| Prompts::new(&self.gestures, self.repeat, self.hold, self.rest));
        let specs = SourceSpec::parse_all(&self.source)?;
        let sensors: Vec<_> = specs.iter().map(|spec| spec.sensor.clone()).collect();
        let recorder = Recorder::new(&self.file, &sensors, prompts.transpose()?, self.seconds, self.force)?;
        for played in specs.iter().filter(|spec| spec.kind == "file").map(|spec| Path::new(&spec.argument)) {
            ensure!(
                !recorder.would_write(played),
                "{} is being played; record to another file",
                played.display()
            );
        }
        let sources = specs.iter().map(|spec| Ok((spec.sensor.clone(), spec.open(&self.reading)?)));
        let sources = sources.collect::<Result<_>>()?;
        let interrupted = Arc::new(AtomicBool::new(false));
        let flag = interrupted.clone();
        runtime::catch_signals(move |_| flag.store(true, Ordering::Relaxed))?;
        for saved in runtime::record(recorder, sources, &interrupted, |message| print::note(message))? {
            print::line(saved)?;
        }
        Ok(())
    }
}
