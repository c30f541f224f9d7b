//! `sinew wrong`

use anyhow::{Context, Result, ensure};

use super::print;
use crate::bridge::{Event, EventKind};
use crate::runtime::channel::{self, Message, RunFolder, Update};

/// The background Sinew sends ten statuses a second, so this many take 5 s.
const MAX_STATUSES: usize = 50;
/// How many to wait for a second event, which says that the mark was not saved.
const SAVE_STATUSES: usize = 5;

/// Tell the background Sinew that its last command was wrong, so that the profile learns from it
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(self) -> Result<()> {
        let stream = RunFolder::of_user()?.connect_background();
        let mut stream = stream.context("Sinew is not running in the background; `sinew run` starts it")?;
        let mut updates = channel::send(stream.try_clone()?, &Message::Attach)?;
        channel::write(&mut stream, &Message::MarkWrong)?;
        let (mut statuses_left, mut answer) = (MAX_STATUSES, None);
        while let (Ok(update), true) = (updates.next(), statuses_left > 0) {
            match update {
                Some(Update::Event(Event { kind: EventKind::Wrong { detail, .. }, .. })) => {
                    ensure!(answer.is_none(), detail);
                    (statuses_left, answer) = (SAVE_STATUSES, Some(detail));
                }
                Some(Update::Status(_)) => statuses_left -= 1,
                _ => {}
            }
        }
        print::line(answer.context("Sinew is running no mapping; `sinew status` says why")?)
    }
}
