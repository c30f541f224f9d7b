//! What the doctor sees of this computer.

use std::env;
use std::process::Command;

use anyhow::Result;

use crate::devices::source::myo::dongle;
use crate::devices::source::serial_ports;
use crate::devices::{bluetooth, uinput};

pub struct Facts {
    pub bluetooth: Result<()>,
    pub ports: Result<Vec<Port>>,
    /// None on other systems, which have neither uinput nor a choice of display.
    pub linux: Option<Linux>,
}

pub struct Port {
    pub name: String,
    pub is_dongle: bool,
    pub allowed: bool,
    /// The group that owns it.
    pub group: Option<String>,
}

pub struct Linux {
    pub uinput: Result<(), uinput::Trouble>,
    pub x11: Option<String>,
    pub wayland: Option<String>,
}

impl Facts {
    pub fn gather() -> Self {
        let port = |port: &serialport::SerialPortInfo| {
            let name = port.port_name.clone();
            // Opening a port to find out would restart an Arduino.
            let allowed =
                !cfg!(target_os = "linux") || answer("test", &["-r", &name, "-a", "-w", &name]).is_some();
            Port {
                is_dongle: dongle::is_dongle(port),
                allowed,
                group: answer("stat", &["-Lc%G", &name]),
                name,
            }
        };
        Self {
            bluetooth: bluetooth::check(),
            ports: serial_ports().map(|ports| ports.iter().map(port).collect()),
            linux: cfg!(target_os = "linux").then(Linux::gather),
        }
    }
}

impl Linux {
    fn gather() -> Self {
        let variable = |name| env::var(name).ok().filter(|value| !value.is_empty());
        Self { uinput: uinput::check(), x11: variable("DISPLAY"), wayland: variable("WAYLAND_DISPLAY") }
    }
}

/// What a program prints, if it succeeds.
fn answer(program: &str, arguments: &[&str]) -> Option<String> {
    let output =
        Command::new(program).args(arguments).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().into())
}
