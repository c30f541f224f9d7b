//! `myo-dongle[:PORT][,address=ADDRESS]`, over the BLED112 that came with the band.

mod bgapi;
mod link;

use std::collections::BTreeSet;
use std::io::ErrorKind::{NotFound, PermissionDenied};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use link::Link;
use serialport::{ErrorKind, SerialPort, SerialPortInfo, SerialPortType};

use super::{KIND, session};
use crate::bluetooth::Choice;
use crate::source::argument::Argument;
use crate::source::reconnect::keep_connected;
use crate::source::{Feed, Source};

pub const USB_ID: (u16, u16) = (0x2458, 0x0001);
/// It is a USB device, which takes any rate.
const BAUD: u32 = 115_200;

pub fn open(text: &str) -> Result<Box<dyn Source>> {
    let argument = Argument::parse(text, &["address"])?;
    let address = argument.text("address");
    if let Some(address) = address {
        let digits = address.replace([':', '-'], "");
        ensure!(
            digits.len() == 12 && digits.chars().all(|digit| digit.is_ascii_hexdigit()),
            "`{address}` is not a Bluetooth address; write it like address=D4:5E:12:0A:33:F1"
        );
    }
    let choice = Choice::new(&KIND, address.unwrap_or_default());
    Ok(Box::new(Dongle { port: argument.target, choice }))
}

pub fn is_dongle(port: &SerialPortInfo) -> bool {
    matches!(&port.port_type, SerialPortType::UsbPort(usb) if (usb.vid, usb.pid) == USB_ID)
}

/// The ports that have a dongle on them.
pub fn ports() -> Vec<String> {
    let all = serialport::available_ports().unwrap_or_default();
    all.into_iter().filter(is_dongle).map(|port| port.port_name).collect()
}

/// The addresses of the bands that the dongle on `port` hears within `time`.
pub fn survey(port: &str, time: Duration) -> Result<BTreeSet<String>> {
    Link::survey(open_port(port)?, time)
}

struct Dongle {
    port: Option<String>,
    choice: Choice,
}

impl Source for Dongle {
    fn run(self: Box<Self>, feed: &Feed) -> Result<()> {
        let Self { port, mut choice } = *self;
        keep_connected(feed, || {
            let port = port.as_deref().map_or_else(open_any, open_port)?;
            session(&mut Link::connect(port, &mut choice, || feed.is_stopped())?, feed)
        })
    }
}

/// A port opens for one source only, so a second source goes on to a second dongle.
fn open_any() -> Result<Box<dyn SerialPort>> {
    let mut opened = None;
    for port in ports() {
        if opened.insert(open_port(&port)).is_ok() {
            break;
        }
    }
    opened
        .context("no Myo dongle is plugged in; plug it in, or name its port as in myo-dongle:/dev/ttyACM0")?
}

fn open_port(name: &str) -> Result<Box<dyn SerialPort>> {
    let port = serialport::new(name, BAUD).dtr_on_open(true).timeout(link::POLL).open();
    port.map_err(|error| match error.kind() {
        ErrorKind::Io(NotFound) => anyhow!("there is no port {name}; `sinew devices` lists them"),
        ErrorKind::Io(PermissionDenied) => anyhow!("Sinew may not open {name}; `sinew doctor` gives the fix"),
        _ => {
            anyhow!("cannot open {name} ({error}); close whatever uses it, and give each band its own dongle")
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mistyped_address_is_refused_at_once() {
        assert!(open("/dev/ttyACM0,address=ee-00-00-00-00-01").is_ok());
        for text in ["address=Myo", "address=", "COM3,address=EE:00:00:00:00"] {
            assert!(open(text).err().unwrap().to_string().contains("not a Bluetooth address"), "{text}");
        }
    }
}
