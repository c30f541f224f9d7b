//! `sinew scenes`

use std::path::PathBuf;

use anyhow::Result;

use super::print;
use crate::scene::{SHIPPED, Scene};

/// List the shipped scenes, or print one to start your own from
#[derive(clap::Args)]
pub struct Args {
    /// The scene to print
    name: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        match self.name {
            Some(name) => print::line(Scene::shipped(&name)?.text().trim_end()),
            None => super::mappings::list(SHIPPED),
        }
    }
}
