//! `myo[:NAME_OR_ADDRESS]`: a Myo over the computer's own Bluetooth.

use std::time::Duration;

use anyhow::{Error, Result, anyhow};
use uuid::Uuid;

use super::{Characteristic, KIND, MyoCodec, MyoConnection, dongle, session};
use crate::devices::bluetooth::{BluetoothError, Connection, DeviceSelector, WriteType};
use crate::devices::source::codec::Codec;
use crate::devices::source::doze::Room;
use crate::devices::source::reconnect::keep_connected;
use crate::devices::source::{Feed, Source};

pub fn open(name_or_address: &str) -> Result<Box<dyn Source>> {
    Ok(Box::new(DirectSource(DeviceSelector::new(&KIND, name_or_address))))
}

struct DirectSource(DeviceSelector);

impl Source for DirectSource {
    fn run(mut self: Box<Self>, feed: &Feed) -> Result<()> {
        keep_connected(feed, || {
            let myo = Connection::open(&mut self.0, || feed.is_stopped());
            let mut myo = myo.map_err(|error| suggest_dongle(error, dongle::ports))?;
            myo.request_short_interval();
            session(&mut myo, &mut MyoCodec::new(false), feed)
        })
    }

    fn into_codec(self: Box<Self>) -> Option<Box<dyn Codec>> {
        Some(Box::new(MyoCodec::new(false)))
    }
}

/// If Bluetooth is unusable and a Myo dongle is plugged in, returns an error that suggests `myo-dongle`.
/// Owners may expect the dongle to work as a Bluetooth adapter, but it is a serial device.
fn suggest_dongle(error: Error, ports: impl Fn() -> Vec<String>) -> Error {
    let Some(known) = error.downcast_ref::<BluetoothError>() else { return error };
    match ports().first() {
        Some(port) => anyhow!("{}, but a Myo dongle is on {port}; use --source myo-dongle", known.cause()),
        None => anyhow!("{known}"),
    }
}

impl MyoConnection for Connection {
    const ROOM: Room = Room::SOCKET;

    fn read(&mut self, characteristic: Characteristic) -> Result<Vec<u8>> {
        Connection::read(self, characteristic.uuid())
    }

    fn subscribe(&mut self, characteristic: Characteristic) -> Result<()> {
        Connection::subscribe(self, characteristic.uuid())
    }

    fn command(&mut self, bytes: &[u8]) -> Result<()> {
        self.write(Characteristic::Command.uuid(), bytes, WriteType::WithResponse)
    }

    fn write_in_background(&mut self, bytes: &[u8]) -> Result<()> {
        Connection::write_in_background(self, Characteristic::Command.uuid(), bytes, WriteType::WithResponse)
    }

    fn notification(&mut self, wait: Duration) -> Result<Option<(Characteristic, Vec<u8>)>> {
        Ok(Connection::notification(self, wait)?.and_then(identify))
    }

    fn waiting_notifications(&mut self) -> Result<Vec<(Characteristic, Vec<u8>)>> {
        Ok(Connection::waiting_notifications(self).into_iter().filter_map(identify).collect())
    }
}

fn identify((uuid, bytes): (Uuid, Vec<u8>)) -> Option<(Characteristic, Vec<u8>)> {
    Some((Characteristic::find_notifying(|characteristic| characteristic.uuid() == uuid)?, bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_no_adapter_the_error_suggests_a_dongle_that_is_plugged_in() {
        let plugged = || vec!["/dev/ttyACM0".to_owned()];
        let no_adapter = || Error::new(BluetoothError::NoAdapter).context("cannot use Bluetooth");
        assert_eq!(
            suggest_dongle(no_adapter(), plugged).to_string(),
            "there is no Bluetooth adapter, but a Myo dongle is on /dev/ttyACM0; use --source myo-dongle"
        );
        assert_eq!(suggest_dongle(no_adapter(), Vec::new).to_string(), BluetoothError::NoAdapter.to_string());
        assert_eq!(suggest_dongle(anyhow!("out of reach"), plugged).to_string(), "out of reach");
    }
}
