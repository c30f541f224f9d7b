//! `gforce[:NAME_OR_ADDRESS]`: OYMotion's gForce Pro armband, over Bluetooth.

pub(super) mod codec;
mod fragments;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use codec::{GForceCodec, REPLY, command};
use tracing::{debug, info};
use uuid::{Uuid, uuid};

use super::argument::Argument;
use super::codec::{COMMAND, Codec, DATA};
use super::reconnect::keep_connected;
use super::relay::BLUETOOTH_SILENCE_TIMEOUT;
use super::selection::Channels;
use super::session::Session;
use super::{Feed, HapticCue, Source};
use crate::devices::bluetooth::{Connection, DeviceKind, DeviceSelector, WriteType};
use crate::files::recording::Options;

/// How a scan recognises a gForce. Its advertised service is no guide, because many other gadgets share it.
pub const KIND: DeviceKind = DeviceKind {
    name: "gForce armband",
    service: None,
    prefixes: &["gForce"],
    advice: "switch it on, and close any other program that uses it",
};
const COMMAND_CHARACTERISTIC: Uuid = uuid!("f000ffe1-0451-4000-b000-000000000000");
const DATA_CHARACTERISTIC: Uuid = uuid!("f000ffe2-0451-4000-b000-000000000000");
const CHANNELS: [(Uuid, &str); 2] = [(COMMAND_CHARACTERISTIC, REPLY), (DATA_CHARACTERISTIC, DATA)];
const REPLY_TIMEOUT: Duration = Duration::from_secs(3);
const BATTERY_INTERVAL: Duration = Duration::from_secs(60);
/// The time that a command gets before the next, while samples are flowing. A short buzz lasts this long.
const COMMAND_TIME: Duration = Duration::from_millis(150);

struct GForce {
    selector: DeviceSelector,
    codec: GForceCodec,
}

pub fn open(text: &str, options: &Options) -> Result<Box<dyn Source>> {
    let argument = Argument::parse(text, &["channels"])?.or_flags(options, "channels");
    Ok(Box::new(GForce {
        selector: DeviceSelector::new(&KIND, argument.device.as_deref().unwrap_or_default()).under_any_name(),
        codec: GForceCodec::new(Channels::parse(&argument)?)?,
    }))
}

impl Source for GForce {
    fn run(mut self: Box<Self>, feed: &Feed) -> Result<()> {
        keep_connected(feed, || {
            let device = Connection::open(&mut self.selector, || feed.is_stopped())?;
            Armband { device, session: Session::paced(feed, &mut self.codec), feed }.run()
        })
    }

    fn into_codec(self: Box<Self>) -> Option<Box<dyn Codec>> {
        Some(Box::new(self.codec))
    }
}

/// A connected armband.
struct Armband<'a> {
    device: Connection,
    session: Session<'a, GForceCodec>,
    feed: &'a Feed,
}

impl Armband<'_> {
    fn run(mut self) -> Result<()> {
        self.device.request_short_interval();
        CHANNELS.iter().try_for_each(|(characteristic, _)| self.device.subscribe(*characteristic))?;
        self.set_up()?;
        self.stream()?;
        [command::MOTOR_OFF, command::STOP].into_iter().try_for_each(|command| self.write(command))
    }

    fn write(&mut self, command: &[u8]) -> Result<()> {
        self.session.write_characteristic(
            &self.device,
            COMMAND_CHARACTERISTIC,
            command,
            WriteType::WithResponse,
        )
    }

    /// Sends a command, and returns whether the armband accepted it.
    fn request(&mut self, command: &[u8]) -> Result<bool> {
        ensure!(!self.feed.is_stopped(), "stopped while setting up the gForce");
        self.write(command)?;
        let end = Instant::now() + REPLY_TIMEOUT;
        while self.session.codec.was_accepted().is_none() && Instant::now() < end && !self.feed.is_stopped() {
            self.session.read_notifications(&mut self.device, &CHANNELS)?;
        }
        debug!(accepted = ?self.session.codec.was_accepted(), "sent the command {command:02x?}");
        Ok(self.session.codec.was_accepted() == Some(true))
    }

    /// Configures the armband and starts it. Older firmware may refuse the steps whose answers are not checked.
    fn set_up(&mut self) -> Result<()> {
        self.request(command::FEATURES)?;
        if !(self.request(command::CONFIGURE_12_BITS)? || self.request(command::CONFIGURE_8_BITS)?) {
            bail!(
                "this gForce will not send raw EMG; switch it off and on, and check that it is a gForce Pro"
            );
        }
        for command in [command::READ_CONFIGURATION, command::COUNTERS_ON, command::BATTERY] {
            self.request(command)?;
        }
        info!("telling the gForce to stream");
        let has_started = (self.session.codec.may_have_imu() && self.request(command::START_WITH_IMU)?)
            || self.request(command::START)?;
        ensure!(has_started, "the gForce will not start; switch it off and on");
        self.session.expect_samples();
        Ok(())
    }

    /// Forwards samples, vibrates on cues, and asks for the battery's charge now and then.
    fn stream(&mut self) -> Result<()> {
        let mut commands: VecDeque<(&[u8], Duration)> = VecDeque::new();
        let (mut free_at, mut battery_at) = (Instant::now(), Instant::now() + BATTERY_INTERVAL);
        while !self.feed.is_stopped() {
            self.session.read_notifications(&mut self.device, &CHANNELS)?;
            ensure!(
                !self.session.is_silent_for(BLUETOOTH_SILENCE_TIMEOUT),
                "the gForce has gone silent; bring it closer, or charge it"
            );
            let now = Instant::now();
            if now < free_at {
                continue;
            }
            if let Some((command, time)) = commands.pop_front() {
                self.session.handle(COMMAND, command)?;
                self.device.write_in_background(COMMAND_CHARACTERISTIC, command, WriteType::WithResponse)?;
                free_at = now + time;
            } else if let Some(cue) = self.session.take_cue() {
                let (count, time) = match cue {
                    HapticCue::Wake => (1, COMMAND_TIME),
                    HapticCue::Sleep => (1, 3 * COMMAND_TIME),
                    HapticCue::Lost => (3, COMMAND_TIME),
                };
                let buzz = [(command::MOTOR_ON, time), (command::MOTOR_OFF, COMMAND_TIME)];
                commands.extend(buzz.repeat(count));
            } else if now >= battery_at {
                commands.push_back((command::BATTERY, COMMAND_TIME));
                battery_at = now + BATTERY_INTERVAL;
            }
        }
        Ok(())
    }
}
