//! `sinew scenes`

use std::path::PathBuf;

use anyhow::Result;

use super::print;
use crate::apps::scene::{SHIPPED, Scene};

/// List the shipped scenes, or print one to start your own from
#[derive(clap::Args)]
pub struct Args {
    /// The scene to print
    name: Option<PathBuf>,
    /// Check a scene file for mistakes, without opening the window
    #[arg(long, value_name = "FILE", conflicts_with = "name")]
    check: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if let Some(file) = self.check {
            Scene::load(&file)?.check_mapping()?;
            return print::line(format_args!("{} is valid", file.display()));
        }
        match self.name {
            Some(name) => print::line(Scene::shipped(&name)?.text().trim_end()),
            None => super::mappings::list(SHIPPED),
        }
    }
}
