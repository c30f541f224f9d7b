//! `sinew wrong`

use anyhow::{Context, Result, bail};

use super::print;
use crate::bridge::{Event, EventKind};
use crate::runtime::channel::{self, Message, RunFolder, Update};

/// The background Sinew sends ten statuses a second, so this many take 5 s.
const MAX_STATUSES: usize = 50;

/// Tell the background Sinew that its last command was wrong, so that the profile learns from it
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(self) -> Result<()> {
        let stream = RunFolder::of_user()?.connect_background();
        let mut stream = stream.context("Sinew is not running in the background; `sinew run` starts it")?;
        let mut updates = channel::send(stream.try_clone()?, &Message::Attach)?;
        channel::write(&mut stream, &Message::MarkWrong)?;
        let mut statuses = 0;
        while let (Ok(update), true) = (updates.next(), statuses < MAX_STATUSES) {
            match update {
                Some(Update::Event(Event { kind: EventKind::Wrong { detail, .. }, .. })) => {
                    return print::line(detail);
                }
                Some(Update::Status(_)) => statuses += 1,
                _ => {}
            }
        }
        bail!("Sinew is running no mapping; `sinew status` says why")
    }
}
