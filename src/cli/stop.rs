//! `sinew stop`

use std::cell::Cell;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::print;
use super::status::{for_each_sinew, title};
use crate::runtime::Role;
use crate::runtime::channel::{Message, RunFolder};

const QUIT_TIME: Duration = Duration::from_secs(10);

/// Press every running Sinew's stop button: release every key, stop every vehicle, and sleep
#[derive(clap::Args)]
pub struct Args {
    /// Also end the Sinew that runs in the background
    #[arg(long)]
    quit: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let has_stopped = Cell::new(true);
        for_each_sinew(if self.quit { Message::Quit } else { Message::Stop }, |status| {
            let result = match status.role {
                _ if status.is_busy => {
                    has_stopped.set(false);
                    "has not confirmed the stop"
                }
                Role::Background if self.quit => "stopped, and quitting",
                _ if status.outputs.is_empty() && !status.is_asleep => "has nothing open",
                _ if status.is_asleep => "stopped, and asleep",
                _ => "stopped; its mapping has no wake gesture, so the next gesture acts",
            };
            print::line(format_args!("{}: {result}", title(status)))
        })?;
        ensure!(has_stopped.get(), "a Sinew is busy; try again, or end its process, which releases its keys");
        let (folder, end) = (RunFolder::of_user()?, Instant::now() + QUIT_TIME);
        while self.quit && folder.connect_background().is_some() {
            ensure!(Instant::now() < end, "Sinew has stopped but not ended; end its process");
            std::thread::sleep(Duration::from_millis(20));
        }
        Ok(())
    }
}
