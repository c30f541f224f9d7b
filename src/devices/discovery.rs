//! Finds the sensors, robots and gamepads in reach.

use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow};
use serde::Serialize;
use serialport::{SerialPortInfo, SerialPortType};
use tracing::{debug, info, warn};

use crate::devices::bluetooth::{self, FoundDevice};
use crate::devices::output::sphero;
use crate::devices::source::myo::dongle;
use crate::devices::source::{
    bitalino, chords, cyton, gamepad, ganglion, gforce, lsl, mindrove, myo, myoware, serial_ports, umyo,
};

/// How long each kind of scan runs.
pub const SCAN_TIME: Duration = Duration::from_secs(4);
/// A MindRove sends all the time, and its source cannot use the port while a scan listens on it.
const MINDROVE_TIME: Duration = Duration::from_secs(1);
/// What to say when a plain serial port is listed. No port is opened to ask, because that restarts a board.
const SERIAL_NOTE: &str = "a serial port may also be a Chords board or a uMyo receiver, which no USB id marks; for those, use chords or umyo in place of serial";

type Finder = fn() -> Result<Vec<ListedDevice>>;

/// Each category of device, and the function that finds it. The functions run in parallel, and one that fails
/// does not hide what the others find.
const FINDERS: &[(&str, Finder)] = &[
    ("Bluetooth devices", || {
        Ok(bluetooth::scan(SCAN_TIME)?.iter().filter_map(describe_bluetooth_device).collect())
    }),
    ("serial ports", || Ok(serial_ports()?.iter().map(describe_port).collect())),
    ("Myo armbands through a dongle", find_through_dongles),
    ("MindRove armbands", || {
        let armband =
            ListedDevice { device: "MindRove armband".into(), usage: Usage::Source("mindrove".into()) };
        Ok(mindrove::is_sending(MINDROVE_TIME)?.then_some(armband).into_iter().collect())
    }),
    ("LSL streams", find_lsl_streams),
    ("gamepads", || Ok(gamepad::names()?.iter().map(|name| gamepad(name)).collect())),
];

/// A device that was found: its description, and how to use it.
#[derive(Debug, PartialEq, Serialize)]
#[serde(rename = "Found")]
pub struct ListedDevice {
    pub device: String,
    #[serde(flatten)]
    pub usage: Usage,
}

/// The text that selects a device, and where that text goes.
#[derive(Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Usage {
    /// The value of `--source`.
    Source(String),
    /// An entry of a mapping's `outputs`.
    Output(String),
    /// The value of a mapping's `controller` field.
    Controller(String),
}

/// The result of [`find_devices`].
#[derive(Default)]
pub struct DeviceList {
    pub found: Vec<ListedDevice>,
    /// One message for each category that could not be listed, with the cause.
    pub failures: Vec<String>,
}

impl DeviceList {
    /// Returns a note about the listed devices that could be more than one kind.
    pub fn note(&self) -> Option<&'static str> {
        let is_plain =
            |found: &ListedDevice| matches!(&found.usage, Usage::Source(text) if text.starts_with("serial:"));
        self.found.iter().any(is_plain).then_some(SERIAL_NOTE)
    }
}

/// Finds every device in reach. It blocks for at least [`SCAN_TIME`].
pub fn find_devices() -> DeviceList {
    info!("finding devices");
    let threads: Vec<_> = FINDERS.iter().map(|&(category, find)| (category, thread::spawn(find))).collect();
    let mut all = DeviceList::default();
    for (category, thread) in threads {
        match thread.join().unwrap_or_else(|_| Err(anyhow!("the search crashed"))) {
            Ok(found) => {
                info!(found = found.len(), "listed {category}");
                found.iter().for_each(|ListedDevice { device, usage }| debug!(?usage, "found {device}"));
                all.found.extend(found);
            }
            Err(error) => {
                let failure = format!("cannot list {category}: {error:#}");
                warn!("{failure}");
                all.failures.push(failure);
            }
        }
    }
    all
}

fn describe_bluetooth_device(device: &FoundDevice) -> Option<ListedDevice> {
    let FoundDevice { name, address, connected, .. } = device;
    let kinds = [
        (&myo::KIND, Usage::Source(format!("myo:{address}"))),
        (&myoware::KIND, Usage::Source(format!("myoware:{address}"))),
        (&gforce::KIND, Usage::Source(format!("gforce:{address}"))),
        (&chords::ble::KIND, Usage::Source(format!("chords-ble:{address}"))),
        (&umyo::ble::KIND, Usage::Source(format!("umyo-ble:{address}"))),
        (&ganglion::KIND, Usage::Source(format!("ganglion:{address}"))),
        (&bitalino::KIND, Usage::Source("bitalino".into())),
        (&sphero::KIND, Usage::Output(format!("Sphero(name: {name:?})"))),
    ];
    let (kind, usage) = kinds.into_iter().find(|(kind, _)| kind.includes(device))?;
    let state = match connected {
        true => ", connected".into(),
        // Its source is the serial port that pairing makes, which needs the address.
        false if kind.name == bitalino::KIND.name => format!(" at {address}, once it is paired"),
        false => String::new(),
    };
    Some(ListedDevice { device: format!("{} {name:?}{state}", kind.name), usage })
}

fn describe_port(port: &SerialPortInfo) -> ListedDevice {
    let (device, kind) = match &port.port_type {
        _ if dongle::is_dongle(port) => ("Myo dongle".into(), "myo-dongle"),
        _ if bitalino::is_likely_port(&port.port_name) => {
            ("Bluetooth serial port, such as a BITalino's".into(), "bitalino")
        }
        SerialPortType::UsbPort(usb) if (usb.vid, usb.pid) == cyton::DONGLE_USB_ID => {
            ("Cyton dongle, by its USB id".into(), "cyton")
        }
        SerialPortType::UsbPort(usb) if let Some(product) = &usb.product => {
            (format!("serial port {product:?}"), "serial")
        }
        _ => ("serial port".into(), "serial"),
    };
    ListedDevice { device, usage: Usage::Source(format!("{kind}:{}", port.port_name)) }
}

fn find_through_dongles() -> Result<Vec<ListedDevice>> {
    let (mut found, mut failure) = (Vec::new(), None);
    for port in dongle::ports() {
        // A dongle that another Sinew is using must not hide the next.
        let addresses = dongle::scan(&port, SCAN_TIME).map_err(|error| failure = Some(error));
        found.extend(addresses.unwrap_or_default().into_iter().map(|address| ListedDevice {
            device: "Myo, through the dongle".into(),
            usage: Usage::Source(format!("myo-dongle:{port},address={address}")),
        }));
    }
    failure.filter(|_| found.is_empty()).map_or(Ok(found), Err)
}

fn find_lsl_streams() -> Result<Vec<ListedDevice>> {
    let found = |(source, device)| ListedDevice { device, usage: Usage::Source(source) };
    Ok(lsl::streams(SCAN_TIME)?.into_iter().map(found).collect())
}

fn gamepad(name: &str) -> ListedDevice {
    ListedDevice {
        device: format!("gamepad {name:?}"),
        usage: Usage::Controller(format!("(name: {name:?})")),
    }
}

#[cfg(test)]
mod tests {
    use serialport::UsbPortInfo;

    use super::*;

    #[test]
    fn a_dongle_is_recognised_by_its_usb_id() {
        let json = |vid| {
            let product = Some("Uno".into());
            let usb = UsbPortInfo { vid, pid: 1, serial_number: None, manufacturer: None, product };
            let port = SerialPortInfo { port_name: "COM3".into(), port_type: SerialPortType::UsbPort(usb) };
            serde_json::to_string(&describe_port(&port)).unwrap()
        };
        assert_eq!(json(0x2458), r#"{"device":"Myo dongle","source":"myo-dongle:COM3"}"#);
        assert_eq!(json(0x2341), r#"{"device":"serial port \"Uno\"","source":"serial:COM3"}"#);
    }

    #[test]
    fn each_sensor_is_listed_with_its_source() {
        for (name, source) in [
            ("gForcePro+(1A2B)", "gforce:AA"),
            ("NPG-Lite-6CH:1A:2B", "chords-ble:AA"),
            ("uMyo-1A2B", "umyo-ble:AA"),
            ("Simblee", "ganglion:AA"),
            ("BITalino-1A-2B", "bitalino"),
        ] {
            let device = FoundDevice { name: name.into(), address: "AA".into(), ..FoundDevice::default() };
            assert_eq!(describe_bluetooth_device(&device).unwrap().usage, Usage::Source(source.into()));
        }
        let list = |name: &str| {
            let port = SerialPortInfo { port_name: name.into(), port_type: SerialPortType::Unknown };
            DeviceList { found: vec![describe_port(&port)], failures: Vec::new() }
        };
        assert_eq!(list("/dev/rfcomm0").found[0].usage, Usage::Source("bitalino:/dev/rfcomm0".into()));
        assert!(list("/dev/rfcomm0").note().is_none() && list("COM3").note().is_some());
    }

    #[test]
    fn special_characters_in_a_name_are_escaped() {
        let named = |name: &str| {
            describe_bluetooth_device(&FoundDevice { name: name.into(), ..FoundDevice::default() })
        };
        assert_eq!(named("SB-\")").unwrap().usage, Usage::Output(r#"Sphero(name: "SB-\")")"#.into()));
        assert_eq!(named("Kettle"), None);
    }
}
