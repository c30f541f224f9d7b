//! Finds what stops this computer from using a device. The checks can take several seconds.

mod diagnosis;
mod facts;
mod system;

pub use diagnosis::{Finding, diagnose};
pub use facts::Facts;
#[cfg(test)]
pub use facts::{LinuxFacts, PortFacts};
pub use system::SystemFacts;

/// Checks Bluetooth, serial ports, uinput and the display.
pub fn run_checks() -> Vec<Finding> {
    diagnose(&Facts::gather())
}
