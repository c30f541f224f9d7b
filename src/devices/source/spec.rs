//! Parses the text that names a source on the command line or in a mapping: `[NAME=]KIND[:ARGUMENT]`.

use anyhow::{Context, Result, bail, ensure};

use super::{KINDS, Source};
use crate::files::recording::Options;
use crate::model::gesture::{DEFAULT_SENSOR, Name};
use crate::model::text;

/// A parsed `--source` text. Its argument is not checked until [`Self::open`].
#[derive(Clone, Debug, PartialEq)]
pub struct SourceSpec {
    pub sensor: Name,
    /// The name of a row in `KINDS`.
    pub kind: &'static str,
    pub argument: String,
}

impl SourceSpec {
    pub fn parse(text: &str) -> Result<Self> {
        let (head, argument) = text.split_once(':').unwrap_or((text, ""));
        let (sensor, kind) = head.split_once('=').unwrap_or((DEFAULT_SENSOR, head));
        ensure!(!sensor.is_empty(), "the source `{text}` has no name before its `=`");
        match KINDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(kind)) {
            Some((kind, _)) => Ok(Self { sensor: sensor.into(), kind, argument: argument.into() }),
            None if kind.contains(['.', '/', '\\']) => bail!("to play a recording, write file:{kind}"),
            None => bail!(
                "there is no source `{kind}`; {}",
                text::suggestion(kind, KINDS.iter().map(|(k, _)| *k))
            ),
        }
    }

    /// Parses sources that will run together, and checks that their sensors have different names.
    pub fn parse_all(texts: &[String]) -> Result<Vec<Self>> {
        let specs = texts.iter().map(|text| Self::parse(text)).collect::<Result<Vec<_>>>()?;
        for (at, Self { sensor, kind, .. }) in specs.iter().enumerate() {
            ensure!(
                specs[..at].iter().all(|earlier| earlier.sensor != *sensor),
                "two sources are named `{sensor}`; name each for where it is worn, as in left={kind}:... or upper_arm={kind}:..."
            );
        }
        Ok(specs)
    }

    /// Creates the source. No device is touched until the source runs, but a recording is opened at once.
    pub fn open(&self, options: &Options) -> Result<Box<dyn Source>> {
        let (_, open) =
            KINDS.iter().find(|(kind, _)| *kind == self.kind).context("unknown kind of source")?;
        open(&self.argument, options)
    }
}
