//! Finds what stops this computer from using a device. The checks can take several seconds.

mod diagnosis;
mod facts;

pub use crate::devices::discovery::{DeviceList, ListedDevice, SCAN_TIME, Usage, find_devices};
pub use diagnosis::Finding;

/// Checks Bluetooth, serial ports, uinput and the display.
pub fn run_checks() -> Vec<Finding> {
    diagnosis::diagnose(&facts::Facts::gather())
}
