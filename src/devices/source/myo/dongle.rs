//! `myo-dongle[:PORT][,address=ADDRESS]`: a Myo over the BLED112 USB dongle that came with it.

pub(super) mod bgapi;
mod connection;

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Result, ensure};
use connection::DongleConnection;
use serialport::{SerialPortInfo, SerialPortType};

use super::{KIND, MyoCodec, session};
use crate::devices::bluetooth::{DeviceSelector, address_length};
use crate::devices::source::argument::Argument;
use crate::devices::source::codec::Codec;
use crate::devices::source::port::{self, MYO_DONGLE_USB_ID, PortFinder};
use crate::devices::source::reconnect::keep_connected;
use crate::devices::source::{Feed, Source};

/// Any baud rate works, because the dongle is a native USB device.
const BAUD: u32 = 115_200;

pub fn open(text: &str) -> Result<Box<dyn Source>> {
    let argument = Argument::parse(text, &["address"])?;
    let address = argument.text("address");
    if let Some(address) = address {
        ensure!(
            address_length(address) == Some(12),
            "`{address}` is not a Bluetooth address; write it like address=D4:5E:12:0A:33:F1"
        );
    }
    let selector = DeviceSelector::new(&KIND, address.unwrap_or_default()).through_dongle();
    Ok(Box::new(DongleSource { finder: finder(argument.device), selector }))
}

pub fn is_dongle(port: &SerialPortInfo) -> bool {
    matches!(&port.port_type, SerialPortType::UsbPort(usb) if (usb.vid, usb.pid) == MYO_DONGLE_USB_ID)
}

/// Returns the names of the ports that have a Myo dongle on them.
pub fn ports() -> Vec<String> {
    let all = port::available().unwrap_or_default();
    all.into_iter().filter(is_dongle).map(|port| port.port_name).collect()
}

/// Scans for `time` with the dongle on `port`, and returns the addresses of the Myos found.
pub fn scan(port: &str, time: Duration) -> Result<BTreeSet<String>> {
    // The finder holds the claim on the port.
    let mut finder = finder(Some(port.into()));
    DongleConnection::scan(finder.open(BAUD)?, time)
}

fn finder(port: Option<String>) -> PortFinder {
    PortFinder::new("myo-dongle", "Myo dongle", port, |id| id == MYO_DONGLE_USB_ID)
}

struct DongleSource {
    finder: PortFinder,
    selector: DeviceSelector,
}

impl Source for DongleSource {
    fn run(mut self: Box<Self>, feed: &Feed) -> Result<()> {
        keep_connected(feed, || {
            let port = self.finder.open(BAUD)?;
            let mut myo = DongleConnection::connect(port, &mut self.selector, || feed.is_stopped())?;
            session(&mut myo, &mut MyoCodec::new(true), feed)
        })
    }

    fn into_codec(self: Box<Self>) -> Option<Box<dyn Codec>> {
        Some(Box::new(MyoCodec::new(true)))
    }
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
