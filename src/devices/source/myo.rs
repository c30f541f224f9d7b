//! The Myo armband, over the computer's own Bluetooth or over the band's USB dongle.

mod codec;
mod direct;
pub mod dongle;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
#[cfg(test)]
mod tests;

use std::time::Duration;

use anyhow::{Result, ensure};
use codec::{Decoder, Field, Packet};
pub use direct::open;

use super::relay::{Decoded, RADIO_SILENCE, Relay};
use super::{Feed, Report};
use crate::devices::bluetooth::Kind;

pub const KIND: Kind = Kind {
    name: "Myo",
    service: Some(codec::SERVICE),
    prefixes: &[],
    advice: "move it to wake it, take it off its charger, and close any other program that uses it",
};

const POLL: Duration = Duration::from_millis(20);

/// A connected armband. Dropping it disconnects.
trait Band {
    fn read(&mut self, field: Field) -> Result<Vec<u8>>;

    fn subscribe(&mut self, field: Field) -> Result<()>;

    /// Sends a command, and waits until the band has taken it.
    fn command(&mut self, bytes: &[u8]) -> Result<()>;

    /// Sends a command without holding up the samples.
    fn post(&mut self, bytes: &[u8]) -> Result<()>;

    fn notification(&mut self, wait: Duration) -> Result<Option<(Field, Vec<u8>)>>;
}

/// Sets the band up, streams until the feed is stopped, and leaves the band as it was.
fn session(band: &mut impl Band, feed: &Feed) -> Result<()> {
    codec::check_firmware(&band.read(Field::Firmware)?)?;
    let ending = set_up(band).and_then(|battery| stream(band, battery, feed, RADIO_SILENCE));
    // This fails if the band has gone, which `ending` says better.
    drop(codec::LEAVE.iter().try_for_each(|command| band.command(command)));
    ending
}

/// Returns the battery's charge. A disconnection undoes all of this.
fn set_up(band: &mut impl Band) -> Result<Option<u8>> {
    // Gestures can do without the battery.
    let battery = band.read(Field::Battery).ok().and_then(|bytes| codec::battery(&bytes));
    drop(band.subscribe(Field::Battery));
    Field::STREAMS.into_iter().try_for_each(|field| band.subscribe(field))?;
    codec::START.iter().try_for_each(|command| band.command(command))?;
    Ok(battery)
}

fn stream(band: &mut impl Band, mut battery: Option<u8>, feed: &Feed, silence: Duration) -> Result<()> {
    let (mut decoder, mut relay) = (Decoder::default(), Relay::new(feed));
    while !feed.is_stopped() {
        match band.notification(POLL)?.and_then(|(field, bytes)| decoder.decode(field, &bytes)) {
            Some(Packet::Samples { batch, lost }) => {
                relay.pass(codec::INFO, Decoded { batch, lost_samples: lost, bad_packets: 0 });
            }
            Some(Packet::Battery(percent)) => battery = Some(percent),
            Some(Packet::Bad) => relay.pass(codec::INFO, Decoded::bad_packet()),
            None => {}
        }
        ensure!(!relay.is_silent_for(silence), "the Myo has gone silent; bring it closer, or charge it");
        if relay.is_flowing() {
            if let Some(percent) = battery.take() {
                feed.send(Report::Battery(percent));
            }
            if let Some(cue) = feed.take_cue() {
                band.post(&codec::vibration(cue))?;
            }
        }
    }
    Ok(())
}
