//! What is in reach of this computer, and what stops it from using it. Both take seconds to find out.

mod diagnosis;
mod facts;

pub use crate::devices::discovery::{DeviceList, ListedDevice, SCAN_TIME, Usage, find_devices};
pub use diagnosis::Finding;

/// Checks Bluetooth, serial ports, uinput and the display.
pub fn run_checks() -> Vec<Finding> {
    diagnosis::diagnose(&facts::Facts::gather())
}
