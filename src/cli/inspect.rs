//! `sinew inspect`

use std::path::PathBuf;

use anyhow::Result;

use super::print;
use crate::files::recording::{Options, Reader, Summary};

/// Describe a recording: its format, columns, labels and faulty channels
#[derive(clap::Args)]
pub struct Args {
    /// A recording, in any format that Sinew reads
    recording: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Options,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let summary = Summary::of(Reader::open(&self.recording, &self.reading)?)?;
        if self.json { print::line(serde_json::to_string(&summary)?) } else { print::line(summary) }
    }
}
