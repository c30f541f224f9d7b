//! Every parser that Sinew has, as a function of bytes for `tools/fuzz`. None opens a socket or a
//! device. Those that are private to a device have their entry beside it.

mod documents;
mod songs;
mod steps;

use anyhow::Result;
pub(crate) use steps::{Step, script, steps};
use tempfile::NamedTempFile;

use crate::{output, recording, source};

/// One entry point.
pub struct Parser {
    /// What `tools/fuzz` calls it.
    pub name: &'static str,
    /// Sound inputs to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
    /// Parses, and uses what it parsed. It fails if nothing came of the input, which is no finding.
    pub run: fn(&[u8]) -> Result<()>,
}

/// All of them.
pub const PARSERS: &[Parser] = &[
    recording::fuzz::TABLE,
    recording::fuzz::EDF,
    documents::MAPPING,
    documents::EDITOR,
    documents::PROFILE,
    documents::SCENE,
    songs::SONG,
    songs::CHART,
    songs::MIDI,
    source::fuzz::ARGUMENTS,
    source::fuzz::LINES,
    source::cyton::fuzz::PACKETS,
    source::myo::fuzz::PACKETS,
    source::lsl::fuzz::STREAM,
    output::sphero::fuzz::REPLIES,
    output::tello::fuzz::REPLIES,
    output::bebop::fuzz::FRAMES,
    output::mavlink::fuzz::FRAMES,
];

pub(crate) fn file(bytes: &[u8]) -> Result<NamedTempFile> {
    let file = NamedTempFile::new()?;
    std::fs::write(&file, bytes)?;
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_parser_takes_its_seeds_and_makes_nothing_of_nothing() {
        for Parser { name, seeds, run } in PARSERS {
            assert!(run(&[]).is_err() && !seeds().is_empty(), "{name}");
            for (at, seed) in seeds().iter().enumerate() {
                run(seed).unwrap_or_else(|error| panic!("{name}, seed {at}: {error:#}"));
            }
        }
    }
}
