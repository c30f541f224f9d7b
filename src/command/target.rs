//! The devices that a mapping can send commands to.

use serde::Deserialize;

/// A device and how to reach it, as a mapping's `outputs` writes it.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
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
    pub fn family(&self) -> Family {
        match self {
            Self::Keyboard => Family::Keyboard,
            Self::Tello { .. } => Family::Drone,
        }
    }
}
