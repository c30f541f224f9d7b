//! Finds and opens a serial port, with a timeout on every read and write.

use std::io::{ErrorKind, Write};

use anyhow::{Context, Result, anyhow, bail};
use serialport::{ClearBuffer, SerialPort, SerialPortInfo, SerialPortType, UsbPortInfo};

use crate::devices::source::relay::{READ_TIMEOUT, read_some};

/// The USB vendor and product of the Myo's BLED112 dongle, which the `serial` source must leave alone.
pub const MYO_DONGLE_USB_ID: (u16, u16) = (0x2458, 0x0001);

/// The ports that may have something on them.
pub fn available() -> Result<Vec<SerialPortInfo>> {
    Ok(without_spurious_ports(serialport::available_ports()?))
}

/// Removes Linux's `ttyS` ports, which are listed even with no hardware, and the `tty.` duplicate that macOS
/// lists for each port.
fn without_spurious_ports(mut ports: Vec<SerialPortInfo>) -> Vec<SerialPortInfo> {
    ports.retain(|port| !["/dev/ttyS", "/dev/tty."].iter().any(|start| port.port_name.starts_with(start)));
    ports
}

/// Finds the same device each time, even if it comes back under another port's name.
pub struct PortFinder {
    /// The kind of source, as in `--source`. Errors quote it.
    kind: &'static str,
    /// What errors call the device.
    noun: &'static str,
    /// The port name or USB serial number that the user gave.
    wanted: Option<String>,
    /// Whether a USB vendor and product could be this kind of device.
    is_likely: fn((u16, u16)) -> bool,
    /// The device that was chosen first.
    found: Option<UsbPortInfo>,
}

impl PortFinder {
    pub fn new(
        kind: &'static str,
        noun: &'static str,
        wanted: Option<String>,
        is_likely: fn((u16, u16)) -> bool,
    ) -> Self {
        Self { kind, noun, wanted, is_likely, found: None }
    }

    /// Chooses a port and opens it. An error names the cause and the fix.
    pub fn open(&mut self, baud: u32) -> Result<Port> {
        let name = self.choose(available().unwrap_or_default())?;
        // A board with USB built in sends nothing until DTR is up.
        match serialport::new(&name, baud).timeout(READ_TIMEOUT).dtr_on_open(true).open() {
            Ok(serial) => Ok(Port { name, serial }),
            Err(error) => {
                let fix = match error.kind() {
                    serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => "`sinew doctor` prints the fix",
                    serialport::ErrorKind::NoDevice => {
                        "close the Serial Monitor or whatever else is using it"
                    }
                    _ => "plug it in, or see `sinew devices` for the ports that there are",
                };
                bail!("cannot open {name} ({error}); {fix}")
            }
        }
    }

    fn choose(&mut self, ports: Vec<SerialPortInfo>) -> Result<String> {
        let mut usb = ports.into_iter().filter_map(|port| match port.port_type {
            SerialPortType::UsbPort(usb) => Some((port.port_name, usb)),
            _ => None,
        });
        if let Some(wanted) = &self.wanted {
            let numbered = usb.find(|(_, usb)| usb.serial_number.as_ref() == Some(wanted));
            return Ok(numbered.map_or_else(|| wanted.clone(), |(name, _)| name));
        }
        let fits = |usb: &UsbPortInfo| match &self.found {
            Some(found) => {
                (found.vid, found.pid, &found.serial_number) == (usb.vid, usb.pid, &usb.serial_number)
            }
            None => (self.is_likely)((usb.vid, usb.pid)),
        };
        let likely: Vec<_> = usb.filter(|(_, usb)| fits(usb)).collect();
        let Self { kind, noun, .. } = *self;
        match &likely[..] {
            [] if self.found.is_some() => bail!("the {noun} has gone; plug the same one in again"),
            [] => bail!(
                "there is no {noun}; plug it in with a cable that carries data, or name it as in {kind}:PORT"
            ),
            [(name, usb)] => {
                self.found = Some(usb.clone());
                Ok(name.clone())
            }
            several => {
                let choices =
                    crate::model::text::list(several.iter().map(|(name, _)| format!("{kind}:{name}")));
                bail!("there is more than one {noun}; choose from {choices}")
            }
        }
    }
}

/// An open serial port.
pub struct Port {
    pub name: String,
    serial: Box<dyn SerialPort>,
}

impl Port {
    /// Returns the bytes that arrive within `READ_TIMEOUT`, which may be none.
    pub fn read<'a>(&mut self, buffer: &'a mut [u8]) -> Result<&'a [u8]> {
        read_some(&mut self.serial, buffer).map_err(|_| anyhow!("{} has gone; check its cable", self.name))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.serial.write_all(bytes).with_context(|| format!("cannot write to {}", self.name))
    }

    /// Changes the baud rate and discards unread input. Returns false if the port does not support the rate.
    pub fn set_baud(&mut self, baud: u32) -> bool {
        self.serial.set_baud_rate(baud).and_then(|()| self.serial.clear(ClearBuffer::Input)).is_ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn usb(name: &str, vid: u16, serial: &str) -> SerialPortInfo {
        let usb = UsbPortInfo {
            vid,
            pid: 1,
            serial_number: Some(serial.into()),
            manufacturer: None,
            product: None,
        };
        SerialPortInfo { port_name: name.into(), port_type: SerialPortType::UsbPort(usb) }
    }

    #[test]
    fn each_device_is_listed_once() {
        let ports = ["/dev/ttyS0", "/dev/tty.usb1", "/dev/cu.usb1"].map(|name| usb(name, 1, "A"));
        assert_eq!(without_spurious_ports(ports.to_vec()), ports[2..]);
    }

    #[test]
    fn takes_the_one_likely_port_and_then_only_that_device() {
        let finder =
            |wanted: Option<&str>| PortFinder::new("serial", "port", wanted.map(Into::into), |id| id.0 == 1);
        let built_in = SerialPortInfo { port_name: "S0".into(), port_type: SerialPortType::Unknown };
        let both = || vec![usb("ACM0", 1, "B"), usb("ACM1", 1, "A")];
        let mut free = finder(None);
        assert!(free.choose(both()).unwrap_err().to_string().contains("`serial:ACM0`, `serial:ACM1`"));
        assert_eq!(free.choose(vec![built_in, usb("ACM0", 1, "A"), usb("ACM1", 2, "C")]).unwrap(), "ACM0");
        assert!(free.choose(vec![usb("ACM0", 1, "B")]).is_err());
        assert_eq!(free.choose(both()).unwrap(), "ACM1");
        assert_eq!(finder(Some("B")).choose(both()).unwrap(), "ACM0");
        assert_eq!(finder(Some("COM3")).choose(both()).unwrap(), "COM3");
    }
}
