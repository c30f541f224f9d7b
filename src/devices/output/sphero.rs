//! Sphero's robots, over Bluetooth LE.

#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod model;
mod packet;
mod protocol;
mod radio;
#[cfg(test)]
pub mod stand_in;
mod state;
mod steering;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use state::SpheroState;
use tracing::warn;

use super::Device;
use crate::devices::bluetooth::{BLUETOOTH_CLEANUP_TIMEOUT, DeviceKind, DeviceSelector, address_length};
use crate::devices::thread::spawn;
use crate::model::command::Command;
use crate::model::status::{OutputStatus, Telemetry};

/// How to recognize a Sphero in a Bluetooth scan.
pub const KIND: DeviceKind = DeviceKind {
    name: "Sphero",
    service: None,
    prefixes: &model::PREFIXES,
    advice: "charge it, bring it near, and close any other program that uses it",
};

const POLL_EVERY: Duration = Duration::from_millis(50);
/// If the first connection takes longer than this, the user is told that Sinew is still looking.
const REPORT_SEARCH_AFTER: Duration = Duration::from_secs(1);
/// How long closing may take to dim the light and restore the robot's options.
const CLOSING_TIME: Duration = Duration::from_secs(2);

/// The state that the device shares with the radio's thread. Bluetooth calls block, so they have their own
/// thread.
#[derive(Default)]
struct Shared(Mutex<(SpheroState, Option<OutputStatus>)>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, (SpheroState, Option<OutputStatus>)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Sphero {
    shared: Arc<Shared>,
    radio: JoinHandle<()>,
    opened: Instant,
    status: Option<OutputStatus>,
}

impl Sphero {
    /// Starts to connect to the robot with this name or address. An empty name picks the nearest robot.
    pub fn open(name: &str) -> Result<Self> {
        ensure!(
            is_name_or_address(name.trim()),
            "`{name}` is not a Sphero's name or address; `sinew devices` lists them, as in \"SB-1A2B\""
        );
        let (shared, selector) = (Arc::new(Shared::default()), DeviceSelector::new(&KIND, name));
        let radio_shared = Arc::clone(&shared);
        let radio = spawn("sphero", move || radio::keep_connected(selector, &radio_shared))
            .context("cannot start a thread")?;
        Ok(Self { shared, radio, opened: Instant::now(), status: None })
    }
}

fn is_name_or_address(name: &str) -> bool {
    name.is_empty() || address_length(name) >= Some(12) || model::Model::named(&name.to_uppercase()).is_some()
}

impl Device for Sphero {
    fn handle(&mut self, command: Command, _: Instant) {
        self.shared.lock().0.handle(&command);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        let lost = |cause: &str| Some(OutputStatus::Lost(cause.into()));
        self.status = match self.shared.lock().1.clone() {
            _ if self.radio.is_finished() => lost("it was cut off by a fault in Sinew; restart Sinew"),
            None if now >= self.opened + REPORT_SEARCH_AFTER => lost("still looking for the Sphero"),
            status => status,
        };
        Some(now + POLL_EVERY)
    }

    fn status(&self) -> Option<&OutputStatus> {
        self.status.as_ref()
    }

    fn telemetry(&self) -> Telemetry {
        Telemetry { battery_percent: self.shared.lock().0.battery, flight: None }
    }

    fn is_settled(&self) -> bool {
        !self.shared.lock().0.may_be_moving
    }
}

impl Drop for Sphero {
    fn drop(&mut self) {
        self.shared.lock().0.close();
        // BlueZ keeps a connection after its program has ended, so the radio is given time to close it.
        let limit = Instant::now() + CLOSING_TIME + BLUETOOTH_CLEANUP_TIMEOUT;
        while !self.radio.is_finished() && Instant::now() < limit {
            thread::sleep(POLL_EVERY);
        }
        if !self.radio.is_finished() {
            warn!("the Bluetooth connection did not close in time");
        }
    }
}
