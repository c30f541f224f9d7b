//! LSL's TCP protocol. The inlet sends a request, and the outlet replies with headers, two test samples and
//! then the real samples.

use anyhow::{Result, bail, ensure};
use tracing::debug;

use crate::devices::source::relay::Decoded;

const MAX_HEADER_BYTES: usize = 16 * 1024;
/// A sample's first byte says whether a timestamp follows.
const UNSTAMPED: u8 = 1;
const STAMPED: u8 = 2;
const STAMP_BYTES: usize = 8;
const TEST_SAMPLES: u8 = 2;
const TEST_STAMP: f64 = 123_456.789;
/// How many seconds of samples the outlet should buffer for a slow inlet, and how many it should send at a
/// time.
const BUFFER_S: f64 = 2.0;
const CHUNK_S: f64 = 0.005;

/// The numeric type of a stream's values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Float32,
    Double64,
    /// A signed integer of this many bytes.
    Integer(usize),
}

impl Format {
    /// Parses LSL's `channel_format`. Returns `None` for text and for unknown formats.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "float32" => Self::Float32,
            "double64" => Self::Double64,
            "int8" => Self::Integer(1),
            "int16" => Self::Integer(2),
            "int32" => Self::Integer(4),
            "int64" => Self::Integer(8),
            _ => return None,
        })
    }

    fn width(self) -> usize {
        match self {
            Self::Float32 => 4,
            Self::Double64 => 8,
            Self::Integer(width) => width,
        }
    }

    /// Returns the value at the start of `bytes`.
    fn read(self, bytes: &[u8], big_endian: bool) -> f64 {
        let (bytes, join) =
            (bytes.iter().take(self.width()), |bits: u64, &byte: &u8| bits << 8 | u64::from(byte));
        let bits = if big_endian { bytes.fold(0, join) } else { bytes.rev().fold(0, join) };
        let spare = 64 - 8 * self.width();
        match self {
            Self::Float32 => f32::from_bits(bits as u32).into(),
            Self::Double64 => f64::from_bits(bits),
            Self::Integer(_) => ((bits << spare) as i64 >> spare) as f64,
        }
    }
}

/// Turns an outlet's bytes into rows of samples.
pub struct Decoder {
    format: Format,
    /// The number of channels in the stream. `channels` lists the indices of those to keep.
    count: usize,
    channels: Vec<usize>,
    unread: Vec<u8>,
    /// The byte order, or `None` until the headers have arrived.
    big_endian: Option<bool>,
    test_samples_left: u8,
    is_misaligned: bool,
}

impl Decoder {
    pub fn new(format: Format, count: usize, channels: Vec<usize>) -> Self {
        let unread = Vec::new();
        Self {
            format,
            count,
            channels,
            unread,
            big_endian: None,
            test_samples_left: TEST_SAMPLES,
            is_misaligned: false,
        }
    }

    /// Returns the request that asks an outlet to start sending the stream `uid`.
    pub fn request(&self, uid: &str, rate_hz: f64) -> String {
        format!(
            "LSL:streamfeed/110 {uid}\r\nNative-Byte-Order: 1234\r\nEndian-Performance: 0\r\n\
             Has-IEEE754-Floats: 1\r\nSupports-Subnormals: 1\r\nValue-Size: {}\r\nData-Protocol-Version: 110\r\n\
             Max-Buffer-Length: {}\r\nMax-Chunk-Length: {}\r\nSession-Id: default\r\n\r\n",
            self.format.width(),
            (BUFFER_S * rate_hz).ceil(),
            (CHUNK_S * rate_hz).ceil(),
        )
    }

    /// Decodes the samples that these bytes complete. Nothing marks where a sample starts, so the decoder
    /// cannot recover from a bad sample, and the next call fails.
    pub fn decode(&mut self, bytes: &[u8]) -> Result<Decoded> {
        ensure!(!self.is_misaligned, "its samples do not match its description");
        self.unread.extend_from_slice(bytes);
        let mut decoded = Decoded::default();
        let Some(big_endian) = self.read_headers()? else { return Ok(decoded) };
        let (width, mut at) = (self.format.width(), 0);
        while let Some(&tag) = self.unread.get(at) {
            let stamp_bytes = if tag == STAMPED { STAMP_BYTES } else { 0 };
            let Some(sample) = self.unread.get(at + 1..at + 1 + stamp_bytes + self.count * width) else {
                break;
            };
            let (stamp, values) = sample.split_at(stamp_bytes);
            let fails_test =
                self.test_samples_left > 0 && Format::Double64.read(stamp, big_endian) != TEST_STAMP;
            if fails_test || ![STAMPED, UNSTAMPED].contains(&tag) {
                debug!(tag, fails_test, "bad sample {sample:02x?}");
                (self.is_misaligned, decoded.bad_packets) = (true, 1);
                break;
            } else if self.test_samples_left > 0 {
                self.test_samples_left -= 1;
            } else {
                let value =
                    |&channel: &usize| self.format.read(&values[channel * width..], big_endian) as f32;
                decoded.batch.push(&self.channels.iter().map(value).collect::<Vec<_>>(), None);
            }
            at += 1 + sample.len();
        }
        self.unread.drain(..at);
        Ok(decoded)
    }

    /// Consumes the reply's headers. Returns whether the stream is big-endian, or `None` while they are
    /// incomplete.
    fn read_headers(&mut self) -> Result<Option<bool>> {
        if self.big_endian.is_some() {
            return Ok(self.big_endian);
        }
        let Some(end) = self.unread.windows(4).position(|bytes| bytes == b"\r\n\r\n") else {
            ensure!(self.unread.len() <= MAX_HEADER_BYTES, "it does not answer as an LSL outlet does");
            return Ok(None);
        };
        let headers = String::from_utf8_lossy(&self.unread[..end]).to_lowercase();
        self.unread.drain(..end + 4);
        debug!(?headers, "the outlet replied");
        let status = headers.lines().next().unwrap_or_default();
        ensure!(
            status.starts_with("lsl/") && status.split(' ').nth(1) == Some("200"),
            "it answered {status:?}"
        );
        let header = |name: &str| headers.lines().find_map(|line| Some(line.strip_prefix(name)?.trim()));
        ensure!(header("data-protocol-version:") == Some("110"), "it needs liblsl 1.10 or later");
        self.big_endian = match header("byte-order:") {
            Some("4321") => Some(true),
            Some("1234" | "0") | None => Some(false),
            Some(other) => bail!("its byte order {other:?} is unknown"),
        };
        Ok(self.big_endian)
    }
}
