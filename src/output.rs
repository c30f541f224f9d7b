//! Devices that carry out commands, each on its own thread.

use anyhow::Result;

use crate::command::{Command, Target};

/// Something that the user should hear about an output.
#[derive(Clone, Debug, PartialEq)]
pub enum News {
    /// It works; the text names the back end or the address in use.
    Ready(String),
    /// It does not work now; the text names the cause and the fix.
    Trouble(String),
}

/// The bridge's end of an output. No method waits for the device.
///
/// Dropping it releases every key and stops, then lands, a vehicle, and waits a bounded time for that.
pub struct Link;

impl Link {
    /// Starts the device's thread. Fails at once on what can never work, such as having no display.
    pub fn open(_target: &Target) -> Result<Self> {
        Ok(Self)
    }

    /// Queues a command.
    pub fn send(&self, _command: Command) {}

    /// Shows that the bridge is alive. It calls this at least every 50 ms.
    pub fn heartbeat(&self) {}

    /// The oldest news not yet taken.
    pub fn news(&self) -> Option<News> {
        None
    }

    /// Begins what dropping does, without waiting.
    pub fn close(&self) {}

    /// Whether closing has finished, so that dropping will not wait.
    pub fn is_closed(&self) -> bool {
        true
    }
}
