//! The part of a driver that turns a device's bytes into samples. A codec does no I/O and reads no clock, so a
//! capture of its packets replays exactly.

#[cfg(any(test, fuzzing))]
pub mod fuzz;

use anyhow::Result;

use super::relay::Decoded;
use crate::model::report::Report;
use crate::model::signal::SensorInfo;

/// The channel of a serial port's bytes, of a datagram, or of the characteristic that carries samples.
pub const DATA: &str = "data";
/// The channel of what Sinew sends to the device.
pub const COMMAND: &str = "command";
/// The channel of the name that a Bluetooth device advertises.
pub const NAME: &str = "name";

/// The most values of a counter that one repeated packet holds.
const MAX_REPEAT: u8 = 20;
/// A lithium-polymer cell's charge in percent, at some voltages.
const LITHIUM_CURVE: [(f32, f32); 6] =
    [(3.3, 0.0), (3.6, 5.0), (3.7, 15.0), (3.8, 45.0), (4.0, 80.0), (4.2, 100.0)];

/// One read from a serial port, one datagram, one Bluetooth value, or one command.
#[derive(Clone, Copy, Debug)]
pub struct Packet<'a> {
    /// Seconds since the connection opened.
    pub time_s: f64,
    /// A word for the way that the bytes came, such as [`DATA`].
    pub channel: &'a str,
    pub bytes: &'a [u8],
}

/// What a codec has found in its packets.
#[derive(Debug, Default)]
pub struct Output {
    pub decoded: Decoded,
    /// The battery's charge, in percent.
    pub battery: Option<u8>,
    /// Reports to send once the sensor has connected, such as advice.
    pub notes: Vec<Report>,
}

pub trait Codec: Send {
    /// Begins a new connection. What must outlast one, such as the user's options, is kept.
    fn restart(&mut self);

    /// Adds what `packet` completes to `output`. Damaged bytes are counted and skipped. An error means that the
    /// device cannot work with the user's options, and ends the connection.
    fn decode(&mut self, packet: Packet, output: &mut Output) -> Result<()>;

    /// Returns the shape of the samples, once it is known.
    fn info(&self) -> Option<SensorInfo>;

    /// Whether samples are made from the packets' times, so that each packet must be read as soon as it comes.
    fn needs_arrival_times(&self) -> bool {
        false
    }

    /// Returns what the user can do if the link delivers too few samples.
    fn slow_link_fix(&self) -> Option<String> {
        None
    }
}

/// Counts what a wrapping counter has skipped.
#[derive(Default)]
pub struct Counter(Option<u8>);

impl Counter {
    /// Returns how many values lie between the last one and `value`, for a counter that wraps at `period`.
    pub fn skipped(&mut self, value: u8, period: u16) -> u64 {
        let step = |last: u8| (i32::from(value) - i32::from(last)).rem_euclid(period.into()) as u64;
        self.0.replace(value).map_or(0, |last| step(last).saturating_sub(1))
    }

    /// Whether `value` is the last one or one of the few before it, for a counter that wraps at 256.
    pub fn is_repeat(&self, value: u8) -> bool {
        self.0.is_some_and(|last| last.wrapping_sub(value) < MAX_REPEAT)
    }

    /// Whether `value` comes straight after the last one.
    pub fn is_next(&self, value: u8, period: u16) -> bool {
        self.0.is_some_and(|last| (u16::from(last) + 1) % period == u16::from(value))
    }
}

/// Estimates a lithium-polymer cell's charge, in percent, for a device that sends only its voltage.
pub fn lithium_percent(volts: f32) -> u8 {
    let between = |pair: &[(f32, f32)]| {
        let [(low, from), (high, to)] = [pair[0], pair[1]];
        (to - from) * ((volts - low) / (high - low)).clamp(0.0, 1.0)
    };
    LITHIUM_CURVE.windows(2).map(between).sum::<f32>().round() as u8
}

/// Reads a signed 24-bit big-endian number.
pub fn i24([high, middle, low]: [u8; 3]) -> i32 {
    i32::from_be_bytes([high, middle, low, 0]) >> 8
}

/// Starts a connection, and decodes these packets 10 ms apart.
#[cfg(test)]
pub fn decode_all(codec: &mut impl Codec, packets: &[(&str, Vec<u8>)]) -> Output {
    let mut output = Output::default();
    codec.restart();
    for (at, (channel, bytes)) in packets.iter().enumerate() {
        codec.decode(Packet { time_s: at as f64 * 0.01, channel, bytes }, &mut output).unwrap();
    }
    output
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_counter_wraps_and_a_repeat_is_no_loss() {
        let mut counter = Counter::default();
        assert_eq!([14, 15, 0, 3, 3, 1].map(|value| counter.skipped(value, 16)), [0, 0, 0, 2, 0, 13]);
        assert!(counter.is_next(2, 16) && !counter.is_next(1, 16));
    }

    #[test]
    fn a_voltage_gives_a_charge_from_empty_to_full() {
        assert_eq!([0.0, 3.3, 3.75, 4.2, 6.6].map(lithium_percent), [0, 0, 30, 100, 100]);
    }
}
