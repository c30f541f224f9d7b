//! What is said on the channel, and how it is written.

use std::io::{self, BufRead, BufReader, Read, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::folder::Stream;
use crate::bridge::Event;
use crate::model::gesture::Name;
use crate::model::report::Report;
use crate::model::signal::{Batch, SensorInfo};
use crate::runtime::control::Pause;
use crate::runtime::status::Status;

const MAX_MESSAGE_BYTES: u64 = 1 << 10;
/// Enough for a tick of the largest sensor.
const MAX_UPDATE_BYTES: u64 = 32 << 20;

/// A request to a running Sinew. The first on a connection is answered with a status.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Message {
    Status,
    Stop,
    /// A stop for every Sinew but the one with this process id.
    StopFrom(u32),
    SetAwake(bool),
    MarkWrong,
    /// Stops, and ends the background Sinew. To any other it is a stop.
    Quit,
    /// Keeps the connection open, for more messages one way, and events and statuses the other.
    Attach,
    /// Keeps the connection open for the sensors' reports.
    Reports,
    /// Holds until the next one, or until the attached window goes.
    Pause(Pause),
}

/// What a running Sinew sends.
#[derive(Serialize, Deserialize)]
pub enum Update {
    Status(Box<Status>),
    Event(Event),
    Report(Name, #[serde(with = "SentReport")] Report),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Report")]
enum SentReport {
    Connected(SensorInfo),
    Samples(#[serde(with = "as_bits")] Batch),
    Lost(String),
    Advice(String),
    UnconfirmedLayout,
    Battery(u8),
    Skipped { samples: u64, packets: u64 },
}

/// Writes each sample as its bits, since JSON has no NaN and no infinity.
mod as_bits {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::model::signal::{Batch, Imu};

    type Bits = (Vec<u32>, Vec<Option<[[u32; 3]; 2]>>);

    pub fn serialize<S: Serializer>(batch: &Batch, serializer: S) -> Result<S::Ok, S::Error> {
        let of_imu = |Imu { acc, gyro }| [acc, gyro].map(|axes| axes.map(f32::to_bits));
        let emg = batch.emg.iter().map(|sample| sample.to_bits()).collect();
        Bits::serialize(&(emg, batch.imu.iter().map(|imu| imu.map(of_imu)).collect()), serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Batch, D::Error> {
        let (emg, imu) = Bits::deserialize(deserializer)?;
        let to_imu =
            |[acc, gyro]: [[u32; 3]; 2]| Imu { acc: acc.map(f32::from_bits), gyro: gyro.map(f32::from_bits) };
        let emg = emg.into_iter().map(f32::from_bits).collect();
        Ok(Batch { emg, imu: imu.into_iter().map(|bits| bits.map(to_imu)).collect() })
    }
}

pub fn write(stream: &mut Stream, value: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(value)?;
    line.push(b'\n');
    stream.write_all(&line)
}

/// Reads lines of a limited length from a connection.
pub struct Reader {
    stream: BufReader<Stream>,
    limit: u64,
}

impl Reader {
    pub(super) fn of_messages(stream: Stream) -> Self {
        Self { stream: BufReader::new(stream), limit: MAX_MESSAGE_BYTES }
    }

    pub(super) fn of_updates(stream: Stream) -> Self {
        Self { stream: BufReader::new(stream), limit: MAX_UPDATE_BYTES }
    }

    pub fn stream(&self) -> &Stream {
        self.stream.get_ref()
    }

    /// Returns the next line's value, or `None` if this release does not understand it. Fails when the
    /// connection has closed or timed out, or the line is too long.
    pub fn next<T: DeserializeOwned>(&mut self) -> io::Result<Option<T>> {
        let mut line = Vec::new();
        self.stream.by_ref().take(self.limit).read_until(b'\n', &mut line)?;
        match line.last() {
            Some(b'\n') => Ok(serde_json::from_slice(&line).ok()),
            _ => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }
}
