//! The checks that a mapping gets in the library, at the start and at each reload.

use anyhow::{bail, ensure};

use crate::files::mapping::{LIMIT_MB, Mapping};
use crate::files::ron_file::RonFile;
use crate::model::command::Family;
use crate::model::gesture::Name;
use crate::model::text;

/// What errors and `Reload` events call a mapping that was given as text.
pub const TEXT_MAPPING: &str = "the mapping's text";

/// Parses a mapping that a program gave as text, within the size limit of a mapping's file.
pub fn parse_text(text: &str) -> anyhow::Result<Mapping> {
    ensure!(
        text.len() as u64 <= LIMIT_MB << 20,
        "{TEXT_MAPPING} is over the limit of {LIMIT_MB} MB; remove some bindings"
    );
    Mapping::parse(RonFile::decode(TEXT_MAPPING, text.as_bytes())?)
}

/// Checks that each of the program's own outputs replaces one of the mapping's.
pub fn check_own_outputs(mapping: &Mapping, own_outputs: &[Name]) -> anyhow::Result<()> {
    for (at, name) in own_outputs.iter().enumerate() {
        // A misspelt name would leave the mapping's real device to be opened.
        let Some((_, output)) = mapping.outputs.iter().find(|(listed, _)| listed == name) else {
            let advice = text::suggestion(name, mapping.outputs.iter().map(|(listed, _)| &**listed));
            bail!("the mapping has no output `{name}` for your own output to replace; {advice}");
        };
        ensure!(
            output.family() != Family::Listener,
            "the output `{name}` takes no commands; read the bridge's events instead"
        );
        ensure!(
            own_outputs[..at].iter().all(|earlier| earlier != name),
            "two of your own outputs are named `{name}`; give each its own entry in the mapping"
        );
    }
    Ok(())
}
