//! The devices that a mapping can send commands to.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::{Endpoint, LayoutName};

/// An output device and how to reach it: one entry of a mapping's `outputs`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(rename = "Output", deny_unknown_fields)]
pub enum OutputConfig {
    /// The keyboard and mouse, through the back end that suits the desktop.
    Keyboard,
    /// The keyboard and mouse, through a Linux uinput device.
    UinputKeyboard,
    /// Either keyboard, in a mapping that has a `keyboard_layout`.
    #[serde(skip)]
    KeyboardWithLayout { layout: LayoutName, always_uinput: bool },
    /// A virtual Xbox 360 gamepad.
    Gamepad,
    /// Sends each event as JSON, in one UDP datagram.
    Udp { address: String },
    Tello {
        #[serde(default = "tello_address")]
        address: String,
    },
    Bebop {
        #[serde(default = "bebop_address")]
        address: String,
    },
    Mavlink {
        address: String,
        /// In metres.
        #[serde(default = "take_off_height")]
        take_off_height: f32,
        /// The system id of the only vehicle to fly.
        system: Option<u8>,
        /// The UDP port that `udpout` sends from. By default it is derived from `address`.
        local_port: Option<u16>,
    },
    Sphero {
        /// The name or address of the only robot to use.
        name: Option<String>,
    },
    Ros1 {
        #[serde(default = "velocity_topic")]
        topic: String,
        #[serde(default = "gesture_topic")]
        gesture_topic: String,
        #[serde(default)]
        stamped: bool,
    },
    Ros2 {
        #[serde(default = "velocity_topic")]
        topic: String,
        #[serde(default = "gesture_topic")]
        gesture_topic: String,
        #[serde(default)]
        stamped: bool,
        /// Sends a time stamp of zero in place of this computer's time, which asks the robot to use its own.
        #[serde(default)]
        zero_stamp: bool,
        /// Overrides `ROS_DOMAIN_ID`.
        domain: Option<u16>,
    },
}

fn tello_address() -> String {
    "192.168.10.1:8889".into()
}

fn bebop_address() -> String {
    "192.168.42.1:44444".into()
}

fn take_off_height() -> f32 {
    2.0
}

fn velocity_topic() -> String {
    "/cmd_vel".into()
}

fn gesture_topic() -> String {
    "/sinew/gesture".into()
}

/// A class of outputs that take the same commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Family {
    Keyboard,
    Gamepad,
    Drone,
    /// A vehicle that does not take off or land.
    GroundRobot,
    /// An output that takes only notices, and no other commands.
    Listener,
}

impl Family {
    /// Whether the output acts on this computer, as a keyboard, a mouse or a gamepad.
    pub fn is_input(self) -> bool {
        matches!(self, Self::Keyboard | Self::Gamepad)
    }

    pub fn is_vehicle(self) -> bool {
        matches!(self, Self::Drone | Self::GroundRobot)
    }
}

impl OutputConfig {
    /// Checks the fields for mistakes, without opening the device.
    pub fn check(&self) -> Result<()> {
        match self {
            Self::Udp { address } | Self::Tello { address } | Self::Bebop { address } => {
                check_address(address)
            }
            Self::Mavlink { address, take_off_height, .. } => {
                ensure!(
                    (1.0..=30.0).contains(take_off_height),
                    "`take_off_height` must be from 1 to 30 metres"
                );
                Endpoint::parse(address).map(drop)
            }
            Self::Ros1 { topic, gesture_topic, .. } => super::topic::check(topic, gesture_topic, None),
            Self::Ros2 { topic, gesture_topic, domain, .. } => {
                super::topic::check(topic, gesture_topic, *domain)
            }
            Self::Keyboard
            | Self::UinputKeyboard
            | Self::KeyboardWithLayout { .. }
            | Self::Gamepad
            | Self::Sphero { .. } => Ok(()),
        }
    }

    /// Gives a keyboard the mapping's layout. Any other output is unchanged.
    pub fn with_layout(self, layout: Option<&LayoutName>) -> Self {
        match (&self, layout) {
            (Self::Keyboard | Self::UinputKeyboard, Some(layout)) => Self::KeyboardWithLayout {
                layout: layout.clone(),
                always_uinput: self == Self::UinputKeyboard,
            },
            _ => self,
        }
    }

    pub fn family(&self) -> Family {
        match self {
            Self::Keyboard | Self::UinputKeyboard | Self::KeyboardWithLayout { .. } => Family::Keyboard,
            Self::Gamepad => Family::Gamepad,
            Self::Udp { .. } => Family::Listener,
            Self::Tello { .. } | Self::Bebop { .. } | Self::Mavlink { .. } => Family::Drone,
            Self::Sphero { .. } | Self::Ros1 { .. } | Self::Ros2 { .. } => Family::GroundRobot,
        }
    }
}

fn check_address(address: &str) -> Result<()> {
    let is_valid =
        address.rsplit_once(':').is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok());
    ensure!(is_valid, "`{address}` is not a host and a port; write it like \"127.0.0.1:8889\"");
    Ok(())
}
