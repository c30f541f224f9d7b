//! Finds what stops this computer from using a device. The checks can take several seconds.

mod diagnosis;
mod facts;

pub use diagnosis::{Finding, diagnose};
pub use facts::Facts;

/// Checks Bluetooth, serial ports, uinput and the display.
pub fn run_checks() -> Vec<Finding> {
    diagnose(&Facts::gather())
}
