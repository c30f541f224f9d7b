//! `sinew panels`

use anyhow::{Context, Result};

use super::print;
use crate::files::mapping::SHIPPED_PANELS;
use crate::model::text::suggestion;

/// List the shipped panels for scanning, or print one to start your own from
#[derive(clap::Args)]
pub struct Args {
    /// The panel to print
    name: Option<String>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let Some(name) = self.name else { return super::mappings::list(SHIPPED_PANELS) };
        let advice = || suggestion(&name, SHIPPED_PANELS.iter().map(|(known, _)| *known));
        let found =
            SHIPPED_PANELS.iter().find(|(known, _)| *known == name.strip_suffix(".ron").unwrap_or(&name));
        let (_, text) = found.with_context(|| format!("`{name}` is not a shipped panel; {}", advice()))?;
        print::line(text.trim_end())
    }
}
