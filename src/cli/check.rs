//! `sinew check`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, bail};

use super::{ProfileArg, print};
use crate::bridge::BridgeConfig;
use crate::devices::source::SourceSpec;
use crate::files::mapping::{LIMIT_MB, Mapping, check_panel};
use crate::files::ron_file::RonFile;
use crate::model::text::count;

/// Check a mapping and its panels for mistakes, without opening any device
#[derive(clap::Args)]
pub struct Args {
    /// A mapping file, the name of a shipped mapping, or a panel file
    mapping: PathBuf,
    #[command(flatten)]
    profile: ProfileArg,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let file = self.mapping.is_file().then(|| RonFile::read(&self.mapping, LIMIT_MB)).transpose()?;
        if let Some(choices) = file.as_ref().and_then(check_panel).transpose()? {
            return print::line(format_args!(
                "{} is a valid panel: {}",
                self.mapping.display(),
                count(choices, "choice")
            ));
        }
        let config = BridgeConfig {
            mapping: Arc::new(Mapping::load(&self.mapping)?),
            profile: Arc::new(self.profile.load()?),
        };
        if let Some((_, mistake)) = config.mapping.panels.broken.first() {
            bail!("{mistake}");
        }
        SourceSpec::parse_all(&config.mapping.sources)?;
        match config.untrained().filter(|_| self.profile.profile.is_none()) {
            Some(kind) => {
                print::note(format_args!("gesture names were not checked: {kind} is not trained yet"))
            }
            None => config.check()?,
        }
        for warning in config.warnings() {
            print::note(format_args!("warning: {warning}"));
        }
        let (bindings, outputs) = (config.mapping.bindings.len(), config.mapping.outputs.len());
        print::line(format_args!(
            "{} is valid: {} to {}",
            self.mapping.display(),
            count(bindings, "binding"),
            count(outputs, "output")
        ))
    }
}
