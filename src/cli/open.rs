//! `sinew open`, and `sinew` with no command.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;

use super::{ProfileArg, print};
use crate::files::recording::Options;
use crate::window::{self, Launch, Page};

/// Open the window, which is what `sinew` alone does
#[derive(clap::Args, Default)]
#[group(skip)]
pub struct Args {
    /// A page (start, scenes, guitar, live, train, bindings, setup), or a scene's name or file [default: hoops]
    #[arg(value_name = "PAGE|SCENE")]
    place: Option<PathBuf>,
    /// A mapping file, or the name of a shipped mapping. No real device is opened until you say so
    #[arg(long)]
    mapping: Option<PathBuf>,
    /// Where samples come from, as for `run` [default: as last picked, or the mapping's, or the simulated arm]
    #[arg(long, value_name = "SPEC")]
    source: Vec<String>,
    #[command(flatten)]
    profile: ProfileArg,
    /// Print events as JSON Lines
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Options,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let page = self.place.as_ref().and_then(|place| Page::from_str(place.to_str()?, true).ok());
        let launch = Launch {
            page: page.unwrap_or_default(),
            item: self.place.filter(|_| page.is_none()),
            mapping: self.mapping,
            sources: self.source,
            reading: self.reading,
            profile: self.profile.profile,
            ..Launch::default()
        };
        launch.item.as_deref().map(crate::apps::scene::Scene::load).transpose()?;
        if self.json { printing(launch, true) } else { window::open(launch) }
    }
}

/// Opens the window, and prints its events.
pub fn printing(launch: Launch, json: bool) -> Result<()> {
    let printer = print::Printer::start(json, || ());
    let on_event = printer.callback();
    let on_event = std::sync::Arc::new(move |event: &crate::bridge::Event| on_event(event.clone()));
    window::open(Launch { on_event: Some(on_event), ..launch }).and(printer.finish())
}
