//! Finds the sensors, robots and gamepads in reach.

use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow};
use serde::Serialize;
use serialport::{SerialPortInfo, SerialPortType};

use crate::devices::bluetooth::{self, Sighting};
use crate::devices::output::sphero;
use crate::devices::source::myo::dongle;
use crate::devices::source::{cyton, gamepad, lsl, myo, myoware, serial_ports};

pub const LISTEN: Duration = Duration::from_secs(4);

type Finder = fn() -> Result<Vec<Found>>;

/// They run side by side, and one that fails hides nothing that the others find.
const FINDERS: &[(&str, Finder)] = &[
    ("Bluetooth devices", || Ok(bluetooth::scan(LISTEN)?.iter().filter_map(over_bluetooth).collect())),
    ("serial ports", || Ok(serial_ports()?.iter().map(on_port).collect())),
    ("bands through a dongle", through_dongles),
    ("LSL streams", over_lsl),
    ("gamepads", || Ok(gamepad::names()?.iter().map(|name| gamepad(name)).collect())),
];

#[derive(Debug, PartialEq, Serialize)]
pub struct Found {
    pub device: String,
    #[serde(flatten)]
    pub usage: Usage,
}

#[derive(Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Usage {
    /// What follows `--source`.
    Source(String),
    /// An entry of a mapping's `outputs`.
    Output(String),
    /// A mapping's `controller`.
    Controller(String),
}

#[derive(Default)]
pub struct Search {
    pub found: Vec<Found>,
    /// What could not be listed, and why.
    pub failures: Vec<String>,
}

/// Takes at least [`LISTEN`].
pub fn search() -> Search {
    let searches: Vec<_> = FINDERS.iter().map(|&(what, find)| (what, thread::spawn(find))).collect();
    let mut all = Search::default();
    for (what, search) in searches {
        match search.join().unwrap_or_else(|_| Err(anyhow!("the search crashed"))) {
            Ok(found) => all.found.extend(found),
            Err(error) => all.failures.push(format!("cannot list {what}: {error:#}")),
        }
    }
    all
}

fn over_bluetooth(device: &Sighting) -> Option<Found> {
    let Sighting { name, address, connected, .. } = device;
    let kinds = [
        (&myo::KIND, Usage::Source(format!("myo:{address}"))),
        (&myoware::KIND, Usage::Source(format!("myoware:{address}"))),
        (&sphero::KIND, Usage::Output(format!("Sphero(name: {name:?})"))),
    ];
    let (kind, usage) = kinds.into_iter().find(|(kind, _)| kind.includes(device))?;
    let state = if *connected { ", connected" } else { "" };
    Some(Found { device: format!("{} {name:?}{state}", kind.name), usage })
}

fn on_port(port: &SerialPortInfo) -> Found {
    let (device, kind) = match &port.port_type {
        _ if dongle::is_dongle(port) => ("Myo dongle".into(), "myo-dongle"),
        SerialPortType::UsbPort(usb) if (usb.vid, usb.pid) == cyton::DONGLE => {
            ("Cyton dongle, by its USB id".into(), "cyton")
        }
        SerialPortType::UsbPort(usb) if let Some(product) = &usb.product => {
            (format!("serial port {product:?}"), "serial")
        }
        _ => ("serial port".into(), "serial"),
    };
    Found { device, usage: Usage::Source(format!("{kind}:{}", port.port_name)) }
}

fn through_dongles() -> Result<Vec<Found>> {
    let mut found = Vec::new();
    for port in dongle::ports() {
        found.extend(dongle::survey(&port, LISTEN)?.into_iter().map(|address| Found {
            device: "Myo, through the dongle".into(),
            usage: Usage::Source(format!("myo-dongle:{port},address={address}")),
        }));
    }
    Ok(found)
}

fn over_lsl() -> Result<Vec<Found>> {
    let found = |(source, device)| Found { device, usage: Usage::Source(source) };
    Ok(lsl::streams(LISTEN)?.into_iter().map(found).collect())
}

fn gamepad(name: &str) -> Found {
    Found { device: format!("gamepad {name:?}"), usage: Usage::Controller(format!("(name: {name:?})")) }
}

#[cfg(test)]
mod tests {
    use serialport::UsbPortInfo;

    use super::*;

    #[test]
    fn a_dongle_is_told_from_other_ports_by_its_usb_id() {
        let json = |vid| {
            let product = Some("Uno".into());
            let usb = UsbPortInfo { vid, pid: 1, serial_number: None, manufacturer: None, product };
            let port = SerialPortInfo { port_name: "COM3".into(), port_type: SerialPortType::UsbPort(usb) };
            serde_json::to_string(&on_port(&port)).unwrap()
        };
        assert_eq!(json(0x2458), r#"{"device":"Myo dongle","source":"myo-dongle:COM3"}"#);
        assert_eq!(json(0x2341), r#"{"device":"serial port \"Uno\"","source":"serial:COM3"}"#);
    }

    #[test]
    fn a_name_stays_text() {
        let named = |name: &str| over_bluetooth(&Sighting { name: name.into(), ..Sighting::default() });
        assert_eq!(named("SB-\")").unwrap().usage, Usage::Output(r#"Sphero(name: "SB-\")")"#.into()));
        assert_eq!(named("Kettle"), None);
    }
}
