//! The Myo armband, over the computer's own Bluetooth (`direct.rs`) or the Myo's USB dongle (`dongle.rs`).
//! This file holds the session that both share.

mod codec;
mod direct;
pub mod dongle;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod notifications;
#[cfg(test)]
mod tests;

use std::time::Duration;

use anyhow::{Result, ensure};
use codec::Characteristic;
pub use direct::open;
use notifications::{MyoCodec, channel};
use tracing::{debug, info};

use super::Feed;
use super::doze::Room;
use super::relay::BLUETOOTH_SILENCE_TIMEOUT;
use super::session::Session;
use crate::devices::bluetooth::DeviceKind;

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
    /// Where packets wait until they are read.
    const ROOM: Room;

    fn read(&mut self, characteristic: Characteristic) -> Result<Vec<u8>>;

    fn subscribe(&mut self, characteristic: Characteristic) -> Result<()>;

    /// Sends a command, and waits until the Myo has acknowledged it.
    fn command(&mut self, bytes: &[u8]) -> Result<()>;

    /// Sends a command without waiting for the Myo's acknowledgement, so that samples are not held up.
    fn write_in_background(&mut self, bytes: &[u8]) -> Result<()>;

    /// Returns the next notification, or `None` if none arrives within `wait`.
    fn notification(&mut self, wait: Duration) -> Result<Option<(Characteristic, Vec<u8>)>>;

    /// Returns the notifications that have already arrived.
    fn waiting_notifications(&mut self) -> Result<Vec<(Characteristic, Vec<u8>)>>;
}

/// Sets the Myo up, streams until the feed is stopped, and then restores the Myo's idle settings.
fn session(myo: &mut impl MyoConnection, codec: &mut MyoCodec, feed: &Feed) -> Result<()> {
    let mut session = Session::open(feed, codec);
    let firmware = myo.read(Characteristic::Firmware)?;
    info!("read the Myo's firmware version {firmware:02x?}");
    session.handle(channel(Characteristic::Firmware), &firmware)?;
    codec::check_firmware(&firmware)?;
    let result =
        set_up(myo, &mut session).and_then(|()| stream(myo, session, feed, BLUETOOTH_SILENCE_TIMEOUT));
    info!("restoring the Myo's idle settings");
    // These commands fail if the Myo has disconnected, but `result` then holds the more useful error.
    if let Err(error) = send_commands(myo, &codec::STOP) {
        debug!("cannot restore the Myo's idle settings: {error:#}");
    }
    result
}

/// Subscribes to the Myo's data and starts it streaming. A disconnection undoes all of this setup.
fn set_up(myo: &mut impl MyoConnection, session: &mut Session<MyoCodec>) -> Result<()> {
    // Battery errors are ignored, because gestures do not need the battery level.
    match myo.read(Characteristic::Battery) {
        Ok(bytes) => session.handle(channel(Characteristic::Battery), &bytes)?,
        Err(error) => debug!("cannot read the battery: {error:#}"),
    }
    if let Err(error) = myo.subscribe(Characteristic::Battery) {
        debug!("cannot subscribe to the battery: {error:#}");
    }
    for characteristic in Characteristic::STREAMS {
        info!(?characteristic, "subscribing to the Myo's data");
        myo.subscribe(characteristic)?;
    }
    info!("telling the Myo to stream");
    send_commands(myo, &codec::START)
}

fn send_commands(myo: &mut impl MyoConnection, commands: &[&[u8]]) -> Result<()> {
    commands.iter().try_for_each(|command| {
        debug!("sending the command {command:02x?}");
        myo.command(command)
    })
}

/// Forwards samples and battery levels, and vibrates on cues. Fails after `silence` with no EMG.
fn stream<M: MyoConnection>(
    myo: &mut M,
    mut session: Session<MyoCodec>,
    feed: &Feed,
    silence: Duration,
) -> Result<()> {
    session.expect_samples();
    while !feed.is_stopped() {
        session.wait_to_read(M::ROOM);
        // Packets come in bunches, and a bunch wakes the bridge once.
        if let Some(first) = myo.notification(POLL_INTERVAL)? {
            for (characteristic, bytes) in [first].into_iter().chain(myo.waiting_notifications()?) {
                session.decode(channel(characteristic), &bytes)?;
            }
            session.forward();
        }
        ensure!(!session.is_silent_for(silence), "the Myo has gone silent; bring it closer, or charge it");
        if let Some(cue) = session.take_cue() {
            debug!(?cue, "vibrating");
            myo.write_in_background(&codec::vibration(cue))?;
        }
    }
    Ok(())
}
