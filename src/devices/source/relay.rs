//! Passes what a codec has decoded on to the feed.

use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use super::{Feed, Report};
use crate::model::signal::{Batch, SensorInfo};

/// The longest that one read may block.
pub const READ_TIMEOUT: Duration = Duration::from_millis(50);
/// A link that gives nothing for this long is opened afresh. An Arduino takes 2 s to start.
pub const SILENCE_TIMEOUT: Duration = Duration::from_secs(4);

/// The same for a radio. The bridge has stopped everything long before.
pub const BLUETOOTH_SILENCE_TIMEOUT: Duration = Duration::from_secs(3);

/// What came of some bytes.
#[derive(Debug, Default, PartialEq)]
pub struct Decoded {
    pub batch: Batch,
    pub lost_samples: u64,
    pub bad_packets: u64,
}

impl Decoded {
    pub fn bad_packet() -> Self {
        Self { bad_packets: 1, ..Self::default() }
    }
}

/// One connection's reports.
pub struct Relay<'a> {
    feed: &'a Feed,
    announced: Option<SensorInfo>,
    last_samples_at: Instant,
}

impl<'a> Relay<'a> {
    pub fn new(feed: &'a Feed) -> Self {
        Self { feed, announced: None, last_samples_at: Instant::now() }
    }

    /// Says `Connected` with the first samples, and again if their shape changes.
    pub fn forward(&mut self, info: SensorInfo, decoded: Decoded) {
        let Decoded { batch, lost_samples: samples, bad_packets: packets } = decoded;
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

    pub fn is_streaming(&self) -> bool {
        self.announced.is_some()
    }

    pub fn is_silent_for(&self, time: Duration) -> bool {
        self.last_samples_at.elapsed() > time
    }
}

/// Whether a read only ran out of time.
pub fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// The bytes of one read: none if it ran out of time, and an error if the other end has closed.
pub fn read_some<'a>(reader: &mut impl io::Read, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
    match reader.read(buffer) {
        Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
        Ok(count) => Ok(&buffer[..count]),
        Err(error) if is_timeout(&error) => Ok(&[]),
        Err(error) => Err(error),
    }
}
