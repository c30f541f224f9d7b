//! Turns decoded samples into reports, and holds the timeouts that live sources share.

use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use tracing::debug;

use super::doze::{Room, Traffic};
use super::{DOZE_TIME, Feed, HapticCue};
use crate::model::report::Report;
use crate::model::signal::{Batch, SensorInfo};

/// The longest that one read may block.
pub const READ_TIMEOUT: Duration = Duration::from_millis(50);
/// A connection that gives no samples for this long is reopened. An Arduino takes 2 s to start.
pub const SILENCE_TIMEOUT: Duration = Duration::from_secs(4);

/// A Bluetooth sensor that gives no samples for this long is reconnected. The bridge has its own, shorter
/// timeout for stopping the outputs.
pub const BLUETOOTH_SILENCE_TIMEOUT: Duration = Duration::from_secs(3);

/// The result of decoding some bytes: the samples, and counts of what was lost or unreadable.
#[derive(Debug, Default, PartialEq)]
pub struct Decoded {
    pub batch: Batch,
    pub lost_samples: u64,
    pub bad_packets: u64,
}

impl Decoded {
    /// Adds what was decoded next.
    pub fn append(&mut self, mut next: Self) {
        self.batch.emg.append(&mut next.batch.emg);
        self.batch.imu.append(&mut next.batch.imu);
        self.lost_samples += next.lost_samples;
        self.bad_packets += next.bad_packets;
    }
}

/// Sends one connection's reports in the right order. Create a new relay for each connection.
pub struct Relay<'a> {
    feed: &'a Feed,
    /// The shape in the last `Report::Connected`.
    announced: Option<SensorInfo>,
    last_samples_at: Instant,
    traffic: Traffic,
}

impl<'a> Relay<'a> {
    pub fn new(feed: &'a Feed) -> Self {
        Self { feed, announced: None, last_samples_at: Instant::now(), traffic: Traffic::new(Instant::now()) }
    }

    /// Counts what one read gave, for [`Self::doze`].
    pub fn note_read(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.traffic.note(bytes.len(), Instant::now());
        }
    }

    /// Sleeps for a while after the last samples, if the bridge allows that and the next ones have `room` to wait
    /// in. Returns whether it slept. The caller should then read all that has come before it forwards any.
    pub fn doze(&self, room: Room) -> bool {
        // Other systems queue as few as 16 Bluetooth notifications.
        cfg!(target_os = "linux")
            && self.is_streaming()
            && self.traffic.fits(room)
            && self.feed.doze_until(self.last_samples_at + DOZE_TIME)
    }

    /// Sends the decoded samples. `Report::Connected` goes before the first samples, and again if their shape
    /// changes. Losses are reported only after the first samples.
    pub fn forward(&mut self, info: SensorInfo, decoded: Decoded) {
        let Decoded { batch, lost_samples: samples, bad_packets: packets } = decoded;
        if !self.is_streaming() && packets > 0 {
            debug!(packets, "bad packets arrived before any samples");
        }
        if !batch.is_empty() {
            if self.announced.replace(info) != Some(info) {
                self.feed.send(Report::Connected(info));
            }
            self.feed.send(Report::Samples(batch));
            self.last_samples_at = Instant::now();
        }
        if self.is_streaming() && samples + packets > 0 {
            self.feed.send(Report::Skipped { samples, packets });
        }
    }

    /// Whether any samples have been sent on this connection.
    pub fn is_streaming(&self) -> bool {
        self.announced.is_some()
    }

    /// Removes and returns a cue that the sensor should play now.
    pub fn take_cue(&self) -> Option<HapticCue> {
        self.announced.and_then(|_| self.feed.take_cue(self.last_samples_at))
    }

    /// Counts silence from now.
    pub fn expect_samples(&mut self) {
        self.last_samples_at = Instant::now();
    }

    /// Whether more than `time` has passed since the last samples, or since the relay was created.
    pub fn is_silent_for(&self, time: Duration) -> bool {
        self.last_samples_at.elapsed() > time
    }
}

/// Whether a read merely timed out or was interrupted, and can be tried again.
pub fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// Reads once and returns the bytes, which are empty after a timeout. A closed connection is an error.
pub fn read_some<'a>(reader: &mut impl io::Read, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
    match reader.read(buffer) {
        Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
        Ok(count) => Ok(&buffer[..count]),
        Err(error) if is_timeout(&error) => Ok(&[]),
        Err(error) => Err(error),
    }
}
