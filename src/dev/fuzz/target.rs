//! What an entry point for the fuzzer is made of.

mod steps;

use anyhow::Result;
pub use steps::{Step, script, steps};
use tempfile::NamedTempFile;

/// One entry point.
pub struct Parser {
    /// What `tools/fuzz` calls it.
    pub name: &'static str,
    /// Sound inputs to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
    /// Parses, and uses what it parsed. It fails if nothing came of the input, which is no finding.
    pub run: fn(&[u8]) -> Result<()>,
}

pub fn file(bytes: &[u8]) -> Result<NamedTempFile> {
    let file = NamedTempFile::new()?;
    std::fs::write(&file, bytes)?;
    Ok(file)
}
