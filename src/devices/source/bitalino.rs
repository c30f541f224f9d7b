//! `bitalino[:PORT]`: a BITalino (r)evolution, on the serial port that pairing it makes.

pub(super) mod codec;
pub(super) mod frame;

use std::time::Duration;

use anyhow::{Result, ensure};
use codec::{BitalinoCodec, command};
use tracing::info;

use super::argument::Argument;
use super::codec::Codec;
use super::port::{self, Port, PortFinder};
use super::reconnect::keep_connected;
use super::relay::SILENCE_TIMEOUT;
use super::selection::Selection;
use super::session::Session;
use super::{Feed, Source};
use crate::devices::bluetooth::DeviceKind;
use crate::files::recording::Options;

/// How a scan recognises a BITalino that may still need pairing.
pub const KIND: DeviceKind =
    DeviceKind { name: "BITalino", service: None, prefixes: &["BITalino"], advice: PAIRING_ADVICE };
pub const PAIRING_ADVICE: &str = if cfg!(target_os = "linux") {
    "pair it with the PIN 1234, and run `sudo rfcomm bind 0 ADDRESS` to give it a serial port"
} else {
    "pair it with the PIN 1234, and name the serial port that appears, as in bitalino:COM5"
};
const BAUD: u32 = 115_200;
/// The board needs this long between two commands.
const COMMAND_PAUSE: Duration = Duration::from_millis(100);
const REPLY_TIMEOUT: Duration = Duration::from_secs(3);
const BATTERY_TIMEOUT: Duration = Duration::from_secs(1);

struct Bitalino {
    /// For the port that the user named, or that was opened first.
    finder: Option<PortFinder>,
    codec: BitalinoCodec,
}

pub fn open(text: &str, options: &Options) -> Result<Box<dyn Source>> {
    let argument = Argument::parse(text, &["channels"])?.or_flags(options, "channels");
    // The maker's boards have their muscle sensor on A1, and sensors of other things on the rest.
    let inputs = Selection::parse(&argument, "channels")?
        .map_or(Ok(vec![0]), |selection| selection.indices(frame::MAX_CHANNELS, &[]))?;
    Ok(Box::new(Bitalino { finder: argument.device.map(finder), codec: BitalinoCodec::new(inputs) }))
}

/// Whether a port is named as a paired BITalino's is, on Linux or macOS.
pub fn is_likely_port(name: &str) -> bool {
    name.starts_with("/dev/rfcomm") || name.to_lowercase().contains("bitalino")
}

fn finder(port: String) -> PortFinder {
    PortFinder::new("bitalino", "BITalino", Some(port), |_| false)
}

fn find_port() -> Result<String> {
    let ports = port::available().unwrap_or_default();
    let names: Vec<_> =
        ports.iter().map(|port| &*port.port_name).filter(|name| is_likely_port(name)).collect();
    ensure!(!names.is_empty(), "there is no BITalino's port; {PAIRING_ADVICE}");
    port::only_free(&names, port::is_free, "bitalino", "Bluetooth serial port")
}

impl Source for Bitalino {
    fn run(mut self: Box<Self>, feed: &Feed) -> Result<()> {
        keep_connected(feed, || self.session(feed))
    }

    fn into_codec(self: Box<Self>) -> Option<Box<dyn Codec>> {
        Some(Box::new(self.codec))
    }
}

impl Bitalino {
    fn session(&mut self, feed: &Feed) -> Result<()> {
        let port = &mut match &mut self.finder {
            Some(finder) => finder.open(BAUD)?,
            None => {
                let mut finder = finder(find_port()?);
                finder.open(BAUD).inspect(|_| self.finder = Some(finder))?
            }
        };
        let mut session = Session::paced(feed, &mut self.codec);
        // The board does not restart when its port opens, and may still be streaming.
        session.write_port(port, &[command::STOP])?;
        send(&mut session, port, command::VERSION)?;
        if !session.read_port_until(port, REPLY_TIMEOUT, BitalinoCodec::has_replied)? {
            ensure!(
                feed.is_stopped(),
                "no BITalino answers on {}; switch it on, and close OpenSignals",
                port.name
            );
            return Ok(());
        }
        if session.codec.knows_its_battery() {
            send(&mut session, port, command::STATE)?;
            session.read_port_until(port, BATTERY_TIMEOUT, BitalinoCodec::has_replied)?;
        }
        info!("telling the BITalino to stream");
        for command in [command::RATE_1000_HZ, session.codec.start_command()] {
            send(&mut session, port, command)?;
        }
        session.expect_samples();
        while !feed.is_stopped() {
            session.read_port(port)?;
            ensure!(
                !session.is_silent_for(SILENCE_TIMEOUT),
                "the BITalino has gone silent; bring it closer, or charge it"
            );
        }
        session.write_port(port, &[command::STOP])
    }
}

/// Drains the port for a moment, and then sends a command.
fn send(session: &mut Session<BitalinoCodec>, port: &mut Port, command: u8) -> Result<()> {
    session.read_port_until(port, COMMAND_PAUSE, |_| false)?;
    session.write_port(port, &[command])
}
