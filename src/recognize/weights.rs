//! Finds the weights of the built-in networks.

use std::borrow::Cow;
use std::path::Path;

use anyhow::{Context, Result};

/// The built-in weights, unless `SINEW_WEIGHTS` names a folder that has a file of this name.
/// That is how weights trained without some people are scored on those people.
pub fn load(file: &str, built_in: &'static [u8]) -> Result<Cow<'static, [u8]>> {
    let other = std::env::var_os("SINEW_WEIGHTS").map(|folder| Path::new(&folder).join(file));
    match other.filter(|path| path.exists()) {
        Some(path) => {
            Ok(std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?.into())
        }
        None => Ok(built_in.into()),
    }
}
