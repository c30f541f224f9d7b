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
use tracing::{debug, info};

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
    let firmware = myo.read(Characteristic::Firmware)?;
    info!("read the Myo's firmware version {firmware:02x?}");
    codec::check_firmware(&firmware)?;
    let result = set_up(myo).and_then(|battery| stream(myo, battery, feed, BLUETOOTH_SILENCE_TIMEOUT));
    info!("restoring the Myo's idle settings");
    // These commands fail if the Myo has disconnected, but `result` then holds the more useful error.
    if let Err(error) = send_commands(myo, &codec::STOP) {
        debug!("cannot restore the Myo's idle settings: {error:#}");
    }
    result
}

/// Subscribes to the Myo's data and starts it streaming. Returns the battery's charge in percent. A
/// disconnection undoes all of this setup.
fn set_up(myo: &mut impl MyoConnection) -> Result<Option<u8>> {
    // Battery errors are ignored, because gestures do not need the battery level.
    let battery =
        myo.read(Characteristic::Battery).inspect_err(|error| debug!("cannot read the battery: {error:#}"));
    let battery = battery.ok().and_then(|bytes| codec::battery(&bytes));
    if let Err(error) = myo.subscribe(Characteristic::Battery) {
        debug!("cannot subscribe to the battery: {error:#}");
    }
    for characteristic in Characteristic::STREAMS {
        info!(?characteristic, "subscribing to the Myo's data");
        myo.subscribe(characteristic)?;
    }
    info!("telling the Myo to stream");
    send_commands(myo, &codec::START)?;
    Ok(battery)
}

fn send_commands(myo: &mut impl MyoConnection, commands: &[&[u8]]) -> Result<()> {
    commands.iter().try_for_each(|command| {
        debug!("sending the command {command:02x?}");
        myo.command(command)
    })
}

/// Forwards samples and battery levels, and vibrates on cues. Fails after `silence` with no EMG.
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
                debug!(?cue, "vibrating");
                myo.write_in_background(&codec::vibration(cue))?;
            }
        }
    }
    Ok(())
}
