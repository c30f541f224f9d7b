//! The devices that a mapping can send commands to.

use anyhow::{Result, ensure};
use serde::Deserialize;

/// A device and how to reach it, as a mapping's `outputs` writes it.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(rename = "Output", deny_unknown_fields)]
pub enum Target {
    /// Keys and the mouse.
    Keyboard,
    Tello {
        #[serde(default = "tello_address")]
        address: String,
    },
}

fn tello_address() -> String {
    "192.168.10.1:8889".into()
}

/// Which commands a device takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Keyboard,
    Drone,
}

impl Target {
    /// Finds what mistakes it can without opening anything.
    pub fn check(&self) -> Result<()> {
        match self {
            Self::Keyboard => Ok(()),
            Self::Tello { address } => check_address(address),
        }
    }

    pub fn family(&self) -> Family {
        match self {
            Self::Keyboard => Family::Keyboard,
            Self::Tello { .. } => Family::Drone,
        }
    }
}

fn check_address(address: &str) -> Result<()> {
    let whole =
        address.rsplit_once(':').is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok());
    ensure!(whole, "`{address}` is not a host and a port; write it like \"127.0.0.1:8889\"");
    Ok(())
}
