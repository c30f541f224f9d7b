//! The type of a fuzz target, and helpers for writing one.

mod steps;

use anyhow::Result;
pub use steps::{Step, script, steps};
use tempfile::NamedTempFile;

/// One fuzz target.
pub struct Parser {
    /// The target's name in `tools/fuzz`.
    pub name: &'static str,
    /// Returns valid inputs for the fuzzer to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
    /// Parses the input and uses the result. An error only means that the input was rejected, and is not a
    /// bug.
    pub run: fn(&[u8]) -> Result<()>,
}

/// Writes `bytes` to a temporary file, for a parser that takes a path.
pub fn file(bytes: &[u8]) -> Result<NamedTempFile> {
    let file = NamedTempFile::new()?;
    std::fs::write(&file, bytes)?;
    Ok(file)
}
