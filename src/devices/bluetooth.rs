//! Bluetooth LE as blocking calls, each with a time limit.
//!
//! Every [`Connection`] has its own runtime and its own line to the system's Bluetooth service, so
//! threads share nothing but the list of devices that are taken.

mod connection;
mod error;
mod radio;
mod selector;

use std::time::{Duration, Instant};

use anyhow::Result;
pub use btleplug::api::WriteType;
pub use connection::Connection;
pub use error::BluetoothError;
pub use radio::BLUETOOTH_CLEANUP_TIMEOUT;
use radio::Radio;
pub use selector::{DeviceSelector, address_length};
use uuid::Uuid;

/// A kind of device, known by a service that it advertises or by how its name starts.
pub struct DeviceKind {
    pub name: &'static str,
    pub service: Option<Uuid>,
    pub prefixes: &'static [&'static str],
    /// What to try when none is found.
    pub advice: &'static str,
}

impl DeviceKind {
    pub fn includes(&self, device: &FoundDevice) -> bool {
        self.service.is_some_and(|service| device.services.contains(&service))
            || self.prefixes.iter().any(|prefix| device.name.starts_with(prefix))
    }
}

/// A device in reach.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FoundDevice {
    /// Empty if it gave none.
    pub name: String,
    /// On macOS, which hides addresses, the identifier that stands for it.
    pub address: String,
    pub services: Vec<Uuid>,
    /// This computer is connected to it already.
    pub connected: bool,
}

/// Whether Bluetooth can be used. The error is a [`Trouble`] if the cause is a known one.
pub fn check() -> Result<()> {
    Radio::open().map(drop)
}

/// Listens for `time`, and gives every device in reach.
pub fn scan(time: Duration) -> Result<Vec<FoundDevice>> {
    let radio = Radio::open()?;
    let scan = radio.scan()?;
    let end = Instant::now() + time;
    loop {
        let devices = scan.poll()?;
        if Instant::now() >= end {
            return Ok(devices.into_iter().map(|(device, _)| device).collect());
        }
    }
}
