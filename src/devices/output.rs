//! Outputs: the devices that carry out commands, each on its own thread.
//!
//! Read [`Device`] first, which every output implements, and then [`Link`], the bridge's handle on one. A
//! link puts commands in a `mailbox`, and a `worker` on the output's thread hands them to the device. `udp`
//! is the smallest device. `tello` shows the usual split between I/O and a protocol that does none.

pub mod bebop;
mod connector;
mod gamepad;
mod keyboard;
mod link;
mod mailbox;
pub mod mavlink;
mod network;
mod ros;
mod ros1;
mod ros2;
mod schedule;
mod simulated;
pub mod sphero;
#[cfg(test)]
pub mod stand_in;
pub mod tello;
mod udp;
mod worker;

use std::time::{Duration, Instant};

use anyhow::Result;
pub use link::Link;
pub use ros1::keep_ros1_on_loopback;
pub use simulated::{Simulated, Vehicle};

use crate::model::command::{Command, OutputConfig};
use crate::model::status::{OutputStatus, Telemetry};

/// A keyboard, a drone or the like. It lives on one thread, and no method should wait for long.
///
/// Every exit path and the dead-man timer come down to two commands: `Stop`, on which a device lets
/// go of everything, keys included, and then `Land`.
trait Device {
    /// Takes a command, and ignores one that means nothing to it. [`Device::work`] follows at once.
    fn handle(&mut self, command: Command, now: Instant);

    /// Does the I/O that is due: reads replies, sends packets, retries a connection.
    ///
    /// Returns the latest time at which to be called again, or `None` if there is nothing to do until the
    /// next command. It may be called sooner.
    fn work(&mut self, now: Instant) -> Option<Instant>;

    /// How it is doing, once that is known. Only changes reach the user.
    fn status(&self) -> Option<&OutputStatus>;

    /// Returns the vehicle's battery and flight state, if it reports them. Each change is shown to the user.
    fn telemetry(&self) -> Telemetry {
        Telemetry::default()
    }

    /// Whether the device is safe to drop: no key is down, it stands still, and it is on the ground or known
    /// to be landing. If closing ends while this is false, the user is warned.
    fn is_settled(&self) -> bool;

    /// Returns how long closing may wait for a drone to settle. `None` gives the default of 3 s.
    fn landing_time(&self) -> Option<Duration> {
        None
    }
}

/// Opens the device that `config` describes. Fails only if the device can never work: one that is merely out
/// of range opens, and keeps trying to connect.
fn open_device(config: &OutputConfig) -> Result<Box<dyn Device>> {
    Ok(match config {
        OutputConfig::Keyboard => keyboard::open()?,
        OutputConfig::UinputKeyboard => keyboard::open_uinput()?,
        OutputConfig::Gamepad => gamepad::open()?,
        OutputConfig::Udp { address } => Box::new(udp::Udp::open(address)?),
        OutputConfig::Bebop { address } => Box::new(bebop::Bebop::open(address)?),
        OutputConfig::Mavlink { address, take_off_height, system, local_port } => {
            Box::new(mavlink::Mavlink::open(address, *take_off_height, *system, *local_port)?)
        }
        OutputConfig::Tello { address } => Box::new(tello::Tello::open(address)?),
        OutputConfig::Sphero { name } => Box::new(sphero::Sphero::open(name.as_deref().unwrap_or_default())?),
        OutputConfig::Ros1 { topic, gesture_topic, stamped } => {
            ros1::open(ros::Topics::new(topic, gesture_topic, *stamped))?
        }
        OutputConfig::Ros2 { topic, gesture_topic, stamped, zero_stamp, domain } => {
            ros2::open(ros::Topics::new(topic, gesture_topic, *stamped), *zero_stamp, *domain)?
        }
    })
}
