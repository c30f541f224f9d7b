//! One connection to a device: passes its packets through a codec to the bridge, and into any capture.

use std::time::{Duration, Instant};

use anyhow::Result;
use uuid::Uuid;

use super::codec::{COMMAND, Codec, DATA, Output, Packet};
use super::doze::Room;
use super::pace::Pace;
use super::port::Port;
use super::relay::Relay;
use super::{Feed, HapticCue};
use crate::devices::bluetooth::{Connection, WriteType};
use crate::model::report::Report;

/// The longest wait for one Bluetooth notification.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// A link is slow if it delivers less than `SLOW_SHARE` of its samples over `RATE_WINDOW_S`.
const SLOW_SHARE: f64 = 0.9;
const RATE_WINDOW_S: f64 = 5.0;

pub struct Session<'a, C: ?Sized> {
    pub codec: &'a mut C,
    feed: &'a Feed,
    relay: Relay<'a>,
    opened_at: Instant,
    pace: Option<Pace>,
    output: Output,
    reported_battery: Option<u8>,
    /// When the window that measures the rate began, and the samples that have arrived since.
    rate_window: Option<(f64, usize)>,
    has_said_slow: bool,
}

impl<'a, C: Codec + ?Sized> Session<'a, C> {
    pub fn open(feed: &'a Feed, codec: &'a mut C) -> Self {
        codec.restart();
        feed.capture(|capture| capture.open_connection());
        Self {
            codec,
            feed,
            relay: Relay::new(feed),
            opened_at: Instant::now(),
            pace: None,
            output: Output::default(),
            reported_battery: None,
            rate_window: None,
            has_said_slow: false,
        }
    }

    /// Like [`Self::open`], for a sensor with so many packets that it is read and reported once a tick.
    pub fn paced(feed: &'a Feed, codec: &'a mut C) -> Self {
        Self { pace: Some(Pace::new(Instant::now())), ..Self::open(feed, codec) }
    }

    /// Sleeps through a doze, or until a paced sensor's next tick should have arrived. Returns whether several
    /// packets may now be waiting.
    pub fn wait_to_read(&self, room: Room) -> bool {
        if !self.codec.needs_arrival_times() && self.relay.doze(room) {
            return true;
        }
        if let Some(pace) = self.pace.as_ref().filter(|_| self.is_streaming()) {
            std::thread::sleep(pace.next_read_at().saturating_duration_since(Instant::now()));
        }
        self.pace.is_some()
    }

    /// Returns the seconds since the connection opened, in the whole microseconds that a capture keeps.
    pub fn time_s(&self) -> f64 {
        self.opened_at.elapsed().as_micros() as f64 / 1e6
    }

    /// Handles bytes that have just arrived, or been sent.
    pub fn handle(&mut self, channel: &str, bytes: &[u8]) -> Result<()> {
        self.decode(channel, bytes)?;
        self.forward();
        Ok(())
    }

    /// Like [`Self::handle`], but keeps the samples until [`Self::forward`], so that several packets wake the
    /// bridge once. A codec that changes its shape meanwhile must empty the output.
    pub fn decode(&mut self, channel: &str, bytes: &[u8]) -> Result<()> {
        self.decode_packet(Packet { time_s: self.time_s(), channel, bytes })
    }

    /// Like [`Self::decode`], for a packet with a time of its own.
    pub fn decode_packet(&mut self, packet: Packet) -> Result<()> {
        let Packet { time_s, channel, bytes } = packet;
        if !bytes.is_empty() {
            self.feed.capture(|capture| capture.push(time_s, channel, bytes));
        }
        self.relay.note_read(bytes);
        let before = self.output.decoded.batch.len();
        self.codec.decode(packet, &mut self.output)?;
        self.check_rate(time_s, self.output.decoded.batch.len().saturating_sub(before));
        Ok(())
    }

    /// Sends what has been decoded to the bridge. A paced sensor's samples wait until they complete a tick.
    pub fn forward(&mut self) {
        if let (Some(pace), Some(info)) = (&mut self.pace, self.codec.info())
            && !pace.should_report(Instant::now(), self.output.decoded.batch.len(), info.rate_hz)
        {
            return;
        }
        let decoded = std::mem::take(&mut self.output.decoded);
        if let Some(info) = self.codec.info() {
            self.relay.forward(info, decoded);
        }
        if self.relay.is_streaming() {
            if let Some(percent) =
                self.output.battery.filter(|_| self.output.battery != self.reported_battery)
            {
                self.reported_battery = Some(percent);
                self.feed.send(Report::Battery(percent));
            }
            self.output.notes.drain(..).for_each(|note| self.feed.send(note));
        }
    }

    fn check_rate(&mut self, time_s: f64, samples: usize) {
        let Some(info) = self.codec.info().filter(|_| samples > 0 && !self.has_said_slow) else { return };
        let Some((since_s, count)) = &mut self.rate_window else {
            self.rate_window = Some((time_s, 0));
            return;
        };
        *count += samples;
        if time_s - *since_s >= RATE_WINDOW_S {
            let hz = *count as f64 / (time_s - *since_s);
            self.rate_window = Some((time_s, 0));
            if let Some(fix) = self.codec.slow_link_fix().filter(|_| hz < SLOW_SHARE * info.rate_hz) {
                self.has_said_slow = true;
                self.output.notes.push(Report::Advice(format!(
                    "only {hz:.0} of its {:.0} samples a second arrive, so gestures may be misread; {fix}",
                    info.rate_hz
                )));
            }
        }
    }

    /// Whether any samples have been sent on this connection.
    pub fn is_streaming(&self) -> bool {
        self.relay.is_streaming()
    }

    /// Whether more than `time` has passed since the last samples, or since [`Self::expect_samples`].
    pub fn is_silent_for(&self, time: Duration) -> bool {
        self.relay.is_silent_for(time)
    }

    /// Removes and returns a cue that the sensor should play now. There is none while it is silent.
    pub fn take_cue(&self) -> Option<HapticCue> {
        self.relay.take_cue()
    }

    /// Counts silence from now, because the device has only now been told to stream.
    pub fn expect_samples(&mut self) {
        self.relay.expect_samples();
    }

    /// Reads a serial port once.
    pub fn read_port(&mut self, port: &mut Port) -> Result<()> {
        self.wait_to_read(Room::SERIAL_PORT);
        let mut buffer = [0; 4096];
        self.handle(DATA, port.read(&mut buffer)?)
    }

    /// Reads a serial port until `is_done` or the feed is stopped, for at most `time`. Returns `is_done`.
    pub fn read_port_until(
        &mut self,
        port: &mut Port,
        time: Duration,
        is_done: impl Fn(&C) -> bool,
    ) -> Result<bool> {
        let end = Instant::now() + time;
        while !is_done(self.codec) && Instant::now() < end && !self.feed.is_stopped() {
            self.read_port(port)?;
        }
        Ok(is_done(self.codec))
    }

    pub fn write_port(&mut self, port: &mut Port, command: &[u8]) -> Result<()> {
        self.handle(COMMAND, command)?;
        port.write(command)
    }

    /// Handles the notifications that have come, or else waits briefly for one. `channels` gives each
    /// characteristic's channel.
    pub fn read_notifications(&mut self, device: &mut Connection, channels: &[(Uuid, &str)]) -> Result<()> {
        let has_waited = self.wait_to_read(Room::SOCKET);
        let mut notifications = if has_waited { device.waiting_notifications() } else { Vec::new() };
        if notifications.is_empty() {
            notifications.extend(device.notification(POLL_INTERVAL)?);
        }
        for (uuid, bytes) in notifications {
            if let Some((_, channel)) = channels.iter().find(|(known, _)| *known == uuid) {
                self.decode(channel, &bytes)?;
            }
        }
        self.forward();
        Ok(())
    }

    pub fn write_characteristic(
        &mut self,
        device: &Connection,
        characteristic: Uuid,
        command: &[u8],
        write_type: WriteType,
    ) -> Result<()> {
        self.handle(COMMAND, command)?;
        device.write(characteristic, command, device.offered_write_type(characteristic, write_type))
    }
}
