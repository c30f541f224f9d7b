//! Loads the built-in networks.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::recognize::math::network::Network;

/// Loads the network in a file of `weights/`, which must have this many inputs and outputs.
macro_rules! network {
    ($file:literal, $inputs:expr, $outputs:expr) => {
        $crate::recognize::weights::load(
            $file,
            include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/weights/", $file)),
            $inputs,
            $outputs,
        )
    };
}
pub(super) use network;

/// Parses the built-in weights, unless `SINEW_WEIGHTS` names a folder that has a file of this name. The
/// training tools use that to score weights on people who were left out of their training.
pub fn load(file: &str, built_in: &[u8], inputs: usize, outputs: usize) -> Result<Network> {
    let Some(folder) = std::env::var_os("SINEW_WEIGHTS").filter(|folder| !folder.is_empty()) else {
        return Network::parse(built_in, inputs, outputs);
    };
    let path = Path::new(&folder).join(file);
    let read = || {
        // A mistyped folder must be an error, or the built-in weights would be scored on the people they were
        // trained on.
        ensure!(Path::new(&folder).is_dir(), "there is no such folder");
        let other = path.exists().then(|| std::fs::read(&path)).transpose()?;
        Network::parse(other.as_deref().unwrap_or(built_in), inputs, outputs)
    };
    read().with_context(|| format!("cannot use {}; correct or unset SINEW_WEIGHTS", path.display()))
}
