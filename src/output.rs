//! Devices that carry out commands, each on its own thread.

mod keyboard;
mod link;
mod mailbox;
mod tello;
mod worker;

use std::time::Instant;

use anyhow::Result;
pub use link::Link;

use crate::command::{Command, Target};

/// Something that the user should hear about an output.
#[derive(Clone, Debug, PartialEq)]
pub enum News {
    /// It works; the text names the back end or the address in use.
    Ready(String),
    /// It does not work now; the text names the cause and the fix.
    Trouble(String),
}

/// A keyboard, a drone or the like. It lives on one thread, and no method should wait for long.
///
/// Every exit path and the dead-man timer come down to two commands: `Stop`, on which a device lets
/// go of everything, keys included, and then `Land`.
trait Device {
    /// Takes a command, and ignores one that means nothing to it. [`Device::work`] follows at once.
    fn obey(&mut self, command: Command, now: Instant);

    /// Does whatever is due, and says when it next has something to do.
    fn work(&mut self, now: Instant) -> Option<Instant>;

    /// How it is doing, once that is known. Only changes reach the user.
    fn status(&self) -> Option<&News>;

    /// Whether it can be left alone: no key down, and on the ground.
    fn is_settled(&self) -> bool;
}

/// Fails on what can never work. A device that is only out of reach opens, and keeps trying.
fn open_device(target: &Target) -> Result<Box<dyn Device>> {
    Ok(match target {
        Target::Keyboard => Box::new(keyboard::open()?),
        Target::Tello { address } => Box::new(tello::Tello::open(address)?),
    })
}
