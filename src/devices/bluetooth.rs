//! Bluetooth LE as blocking calls, each with a timeout.
//!
//! Every [`DeviceSelector`] has its own async runtime and its own connection to the system's Bluetooth service,
//! so threads share nothing but the list of claimed devices.

mod connection;
mod error;
mod kept;
mod radio;
mod scan_log;
mod selector;

use std::time::{Duration, Instant};

use anyhow::Result;
pub use btleplug::api::WriteType;
pub use connection::Connection;
pub use error::BluetoothError;
use radio::Radio;
pub use radio::{BLUETOOTH_CLEANUP_TIMEOUT, describe_adapters};
pub use scan_log::ScanLog;
pub use selector::{DeviceSelector, address_length};
use uuid::Uuid;

/// What a user can do when a sensor's notifications come too slowly.
pub const SHORT_INTERVAL_FIX: &str = if cfg!(target_os = "linux") {
    "bring it closer, or set MinConnectionInterval and MaxConnectionInterval to 6 under [LE] in /etc/bluetooth/main.conf and restart Bluetooth"
} else {
    "bring it closer, and disconnect other Bluetooth devices"
};

/// A kind of Bluetooth device, recognised by a service that it advertises or by the start of its name.
pub struct DeviceKind {
    /// What messages call a device of this kind.
    pub name: &'static str,
    pub service: Option<Uuid>,
    pub prefixes: &'static [&'static str],
    /// What the user should try when no device of this kind is found.
    pub advice: &'static str,
}

impl DeviceKind {
    pub fn includes(&self, device: &FoundDevice) -> bool {
        self.service.is_some_and(|service| device.services.contains(&service))
            || self.prefixes.iter().any(|prefix| device.name.starts_with(prefix))
    }
}

/// A device that a scan found.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FoundDevice {
    /// The device's name, or empty if it advertises none.
    pub name: String,
    /// The Bluetooth address. macOS hides addresses, so there it is the system's identifier for the device.
    pub address: String,
    pub services: Vec<Uuid>,
    /// Whether this computer is already connected to the device.
    pub connected: bool,
    /// The maker's own data from each advertisement that the system remembers, in order of its first two bytes.
    pub maker_data: Vec<Vec<u8>>,
}

impl FoundDevice {
    /// Returns the device's name, or its address if it has none.
    pub fn label(&self) -> &str {
        if self.name.is_empty() { &self.address } else { &self.name }
    }
}

/// Checks that Bluetooth can be used. The error is a [`BluetoothError`] if its cause is a known one.
pub fn check() -> Result<()> {
    Radio::open().map(drop)
}

/// Scans for `time`, and returns every device in reach.
pub fn scan(time: Duration) -> Result<Vec<FoundDevice>> {
    let radio = Radio::open()?;
    let mut scan = radio.scan()?;
    let end = Instant::now() + time;
    loop {
        let devices = scan.poll(radio::POLL_INTERVAL, |_| true)?;
        if Instant::now() >= end {
            return Ok(devices.into_iter().map(|(device, _)| device).collect());
        }
    }
}
