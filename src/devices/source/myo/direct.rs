//! `myo[:NAME_OR_ADDRESS]`, over the computer's own Bluetooth.

use std::time::Duration;

use anyhow::{Error, Result, anyhow};

use super::{Band, Field, KIND, dongle, session};
use crate::devices::bluetooth::{Choice, Connection, Trouble, WriteType};
use crate::devices::source::reconnect::keep_connected;
use crate::devices::source::{Feed, Source};

pub fn open(pin: &str) -> Result<Box<dyn Source>> {
    Ok(Box::new(Direct(Choice::new(&KIND, pin))))
}

struct Direct(Choice);

impl Source for Direct {
    fn run(mut self: Box<Self>, feed: &Feed) -> Result<()> {
        keep_connected(feed, || {
            let band = Connection::open(&mut self.0, || feed.is_stopped());
            session(&mut band.map_err(|error| offer_dongle(error, dongle::ports))?, feed)
        })
    }
}

/// The dongle is no Bluetooth adapter, though its owner may well think so.
fn offer_dongle(error: Error, ports: impl Fn() -> Vec<String>) -> Error {
    let Some(trouble) = error.downcast_ref::<Trouble>() else { return error };
    match ports().first() {
        Some(port) => anyhow!("{}, but a Myo dongle is on {port}; use --source myo-dongle", trouble.cause()),
        None => anyhow!("{trouble}"),
    }
}

impl Band for Connection {
    fn read(&mut self, field: Field) -> Result<Vec<u8>> {
        Connection::read(self, field.uuid())
    }

    fn subscribe(&mut self, field: Field) -> Result<()> {
        Connection::subscribe(self, field.uuid())
    }

    fn command(&mut self, bytes: &[u8]) -> Result<()> {
        self.write(Field::Command.uuid(), bytes, WriteType::WithResponse)
    }

    fn post(&mut self, bytes: &[u8]) -> Result<()> {
        Connection::post(self, Field::Command.uuid(), bytes, WriteType::WithResponse)
    }

    fn notification(&mut self, wait: Duration) -> Result<Option<(Field, Vec<u8>)>> {
        let next = Connection::notification(self, wait)?;
        Ok(next.and_then(|(uuid, bytes)| Some((Field::notifying(|field| field.uuid() == uuid)?, bytes))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_no_adapter_it_offers_a_dongle_that_is_plugged_in() {
        let plugged = || vec!["/dev/ttyACM0".to_owned()];
        let no_adapter = || Error::new(Trouble::NoAdapter).context("cannot use Bluetooth");
        assert_eq!(
            offer_dongle(no_adapter(), plugged).to_string(),
            "there is no Bluetooth adapter, but a Myo dongle is on /dev/ttyACM0; use --source myo-dongle"
        );
        assert_eq!(offer_dongle(no_adapter(), Vec::new).to_string(), Trouble::NoAdapter.to_string());
        assert_eq!(offer_dongle(anyhow!("out of reach"), plugged).to_string(), "out of reach");
    }
}
