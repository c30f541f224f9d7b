//! `sinew replay`

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use super::{ProfileArg, print};
use crate::bridge::BridgeConfig;
use crate::devices::source::SourceSpec;
use crate::files::mapping::Mapping;
use crate::files::recording::{Options, Reader};
use crate::model::gesture::DEFAULT_SENSOR;
use crate::recognize::{Method, RecognizerKind};
use crate::runtime;

/// Print what a recording would do, as fast as possible and without opening any output
#[derive(clap::Args)]
#[group(skip)]
#[command(group = clap::ArgGroup::new("what").required(true).args(["recognizer", "mapping"]))]
pub struct Args {
    /// A recording, in any format that Sinew reads
    recording: PathBuf,
    /// Run this recognizer alone, with no wake gate
    #[arg(long)]
    recognizer: Option<RecognizerKind>,
    /// Run a mapping file, or a shipped mapping
    #[arg(long)]
    mapping: Option<PathBuf>,
    /// Which version of plug-and-play to run. Other recognizers run as they were trained [default: default]
    #[arg(long, conflicts_with = "mapping")]
    method: Option<Method>,
    /// The recording's sensor. `left` in the name means the left arm, and `upper` the upper arm
    #[arg(long, value_name = "NAME", default_value = DEFAULT_SENSOR)]
    sensor: String,
    /// Another sensor's recording that began at the same moment, as NAME=file:PATH
    #[arg(long, value_name = "SPEC")]
    source: Vec<String>,
    #[command(flatten)]
    profile: ProfileArg,
    /// Print events as JSON Lines
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Options,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let mapping = match self.recognizer {
            Some(kind) if kind != RecognizerKind::PlugAndPlay && self.method.is_some() => {
                bail!("{kind} runs as it was trained; give --method to `sinew train {kind}` instead")
            }
            Some(kind) => Mapping::recognizer_only(kind, self.method.unwrap_or_default()),
            None => Mapping::load(&self.mapping.unwrap_or_default())?,
        };
        // The recording may be of someone else, so load the default profile only if a recognizer needs it.
        let untrained =
            self.profile.profile.is_none() && !mapping.recognizers.iter().any(|kind| kind.needs_training());
        let profile = if untrained { Default::default() } else { self.profile.load()? };
        let mut readers = vec![(self.sensor.as_str().into(), Reader::open(&self.recording, &self.reading)?)];
        for SourceSpec { sensor, kind, argument } in SourceSpec::parse_all(&self.source)? {
            ensure!(
                kind == "file" && *sensor != self.sensor,
                "a replay's --source is a second recording, as in upper_arm=file:PATH"
            );
            readers.push((sensor, Reader::open(Path::new(&argument), &self.reading)?));
        }
        for note in readers.iter().flat_map(|(_, reader)| &reader.description().notes) {
            print::note(format_args!("note: {note}"));
        }
        let config = BridgeConfig { mapping: Arc::new(mapping), profile: Arc::new(profile) };
        runtime::replay(config, readers, |event| print::event(&event, self.json))
    }
}
