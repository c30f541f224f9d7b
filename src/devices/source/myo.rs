//! The Myo armband, over the computer's own Bluetooth (`direct.rs`) or the Myo's USB dongle (`dongle.rs`).
//! This file holds the session that both share.

mod codec;
mod direct;
pub mod dongle;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
#[cfg(test)]
mod tests;

use std::time::Duration;

use anyhow::{Result, ensure};
use codec::{Characteristic, Decoder, Packet};
pub use direct::open;

use super::Feed;
use super::relay::{BLUETOOTH_SILENCE_TIMEOUT, Decoded, Relay};
use crate::devices::bluetooth::DeviceKind;
use crate::model::report::Report;

/// How a scan recognises a Myo.
pub const KIND: DeviceKind = DeviceKind {
    name: "Myo",
    service: Some(codec::SERVICE),
    prefixes: &[],
    advice: "move it to wake it, take it off its charger, and close any other program that uses it",
};

const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// A connection to a Myo, by either route. Dropping it disconnects.
trait MyoConnection {
    fn read(&mut self, characteristic: Characteristic) -> Result<Vec<u8>>;

    fn subscribe(&mut self, characteristic: Characteristic) -> Result<()>;

    /// Sends a command, and waits until the Myo has acknowledged it.
    fn command(&mut self, bytes: &[u8]) -> Result<()>;

    /// Sends a command without waiting for the Myo's acknowledgement, so that samples are not held up.
    fn write_in_background(&mut self, bytes: &[u8]) -> Result<()>;

    /// Returns the next notification, or `None` if none arrives within `wait`.
    fn notification(&mut self, wait: Duration) -> Result<Option<(Characteristic, Vec<u8>)>>;
}

/// Sets the Myo up, streams until the feed is stopped, and then restores the Myo's idle settings.
fn session(myo: &mut impl MyoConnection, feed: &Feed) -> Result<()> {
    codec::check_firmware(&myo.read(Characteristic::Firmware)?)?;
    let result = set_up(myo).and_then(|battery| stream(myo, battery, feed, BLUETOOTH_SILENCE_TIMEOUT));
    // This fails if the band has gone, which `ending` says better.
    drop(codec::STOP.iter().try_for_each(|command| myo.command(command)));
    result
}

/// Subscribes to the Myo's data and starts it streaming. Returns the battery's charge in percent. A
/// disconnection undoes all of this set-up.
fn set_up(myo: &mut impl MyoConnection) -> Result<Option<u8>> {
    // Gestures can do without the battery.
    let battery = myo.read(Characteristic::Battery).ok().and_then(|bytes| codec::battery(&bytes));
    drop(myo.subscribe(Characteristic::Battery));
    Characteristic::STREAMS.into_iter().try_for_each(|characteristic| myo.subscribe(characteristic))?;
    codec::START.iter().try_for_each(|command| myo.command(command))?;
    Ok(battery)
}

fn stream(
    myo: &mut impl MyoConnection,
    mut battery: Option<u8>,
    feed: &Feed,
    silence: Duration,
) -> Result<()> {
    let (mut decoder, mut relay) = (Decoder::default(), Relay::new(feed));
    while !feed.is_stopped() {
        match myo
            .notification(POLL_INTERVAL)?
            .and_then(|(characteristic, bytes)| decoder.decode(characteristic, &bytes))
        {
            Some(Packet::Samples { batch, lost }) => {
                relay.forward(codec::INFO, Decoded { batch, lost_samples: lost, bad_packets: 0 });
            }
            Some(Packet::Battery(percent)) => battery = Some(percent),
            Some(Packet::Bad) => relay.forward(codec::INFO, Decoded::bad_packet()),
            None => {}
        }
        ensure!(!relay.is_silent_for(silence), "the Myo has gone silent; bring it closer, or charge it");
        if relay.is_streaming() {
            if let Some(percent) = battery.take() {
                feed.send(Report::Battery(percent));
            }
            if let Some(cue) = feed.take_cue() {
                myo.write_in_background(&codec::vibration(cue))?;
            }
        }
    }
    Ok(())
}
