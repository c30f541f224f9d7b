//! `sinew mappings`

use std::path::PathBuf;

use anyhow::Result;

use super::print;
use crate::files::mapping::{Mapping, SHIPPED, introduction};

/// List the shipped mappings, or print one to start your own from
#[derive(clap::Args)]
pub struct Args {
    /// The mapping to print
    name: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if let Some(name) = self.name {
            return print::line(Mapping::shipped(&name)?.text().trim_end());
        }
        list(SHIPPED)
    }
}

/// Prints each shipped file's name, with the first line of its introduction.
pub(super) fn list(shipped: &[(&str, &str)]) -> Result<()> {
    let width = shipped.iter().map(|(name, _)| name.len()).fold(12, usize::max);
    shipped.iter().try_for_each(|(name, text)| {
        let summary = introduction(text).next().unwrap_or_default();
        print::line(format_args!("{name:<width$} {summary}"))
    })
}
