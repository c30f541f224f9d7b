//! Encodes and decodes MAVLink frames. Sinew writes MAVLink 2, and reads versions 1 and 2.

use std::collections::VecDeque;
use std::net::SocketAddr;

use mavlink::dialects::common::MavMessage;
use mavlink::error::MessageReadError;
use mavlink::{MAVLinkV2MessageRaw, MavHeader, MavlinkReader};
use tracing::{debug, trace};

/// Sinew's ids, which are the usual ones for a ground station. ArduCopter's failsafe watches for this
/// system's heartbeat.
const SYSTEM: u32 = 255;
const COMPONENT: u8 = 190;

/// The log notes each run of this many bytes that holds no valid message.
const LOG_UNDECODED_EVERY: usize = 1024;

pub struct Framing {
    reader: MavlinkReader<VecDeque<u8>>,
    sender: Option<SocketAddr>,
    sequence: u8,
    /// Bytes received since the last valid message, or since that was last logged.
    undecoded: usize,
}

impl Default for Framing {
    fn default() -> Self {
        Self { reader: MavlinkReader::new(VecDeque::new()), sender: None, sequence: 0, undecoded: 0 }
    }
}

impl Framing {
    pub fn encode(&mut self, message: &MavMessage) -> Vec<u8> {
        let header = MavHeader { system_id: SYSTEM, component_id: COMPONENT, sequence: self.sequence };
        self.sequence = self.sequence.wrapping_add(1);
        trace!("sending {message:?}");
        let mut frame = MAVLinkV2MessageRaw::new();
        frame.serialize_message(header, message);
        frame.raw_bytes().into()
    }

    /// Returns the messages that these bytes complete. A partial frame is dropped when the sender changes.
    pub fn decode(&mut self, bytes: &[u8], sender: Option<SocketAddr>) -> Vec<(MavHeader, MavMessage)> {
        if std::mem::replace(&mut self.sender, sender) != sender {
            self.reader = MavlinkReader::new(VecDeque::new());
        }
        self.reader.get_mut().extend(bytes);
        let mut messages = Vec::new();
        self.undecoded += bytes.len();
        loop {
            match self.reader.read_any_message() {
                Ok((header, message)) => {
                    trace!(system = header.system_id, component = header.component_id, "decoded {message:?}");
                    self.undecoded = 0;
                    messages.push((header, message));
                }
                Err(MessageReadError::Parse(error)) => {
                    debug!(%error, "ignored a message that cannot be parsed")
                }
                Err(MessageReadError::Io(_)) => break,
            }
        }
        if self.undecoded >= LOG_UNDECODED_EVERY {
            let bytes = std::mem::take(&mut self.undecoded);
            debug!(bytes, "received no valid message; the baud rate or the protocol may be wrong");
        }
        messages
    }
}

#[cfg(test)]
mod tests {
    use mavlink::Message;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn frames_are_found_again_after_any_bytes(
            noise in prop::collection::vec(prop_oneof![any::<u8>(), 0..4u8, 0xFD..=0xFEu8], 0..400),
            piece in 1..60usize,
        ) {
            let (mut framing, heartbeat) = (Framing::default(), MavMessage::HEARTBEAT(Default::default()));
            let mut bytes = noise;
            (0..30).for_each(|_| bytes.extend(framing.encode(&heartbeat)));
            let found: Vec<_> = bytes.chunks(piece).flat_map(|piece| framing.decode(piece, None)).collect();
            // One false start in 65,536 has a good checksum, and swallows up to 280 bytes: 14 heartbeats.
            let beyond = found.iter().filter(|(header, message)| *message == heartbeat && header.sequence >= 14);
            prop_assert_eq!(beyond.count(), 16);
        }

        #[test]
        fn any_payload_under_a_good_checksum_is_read_or_skipped(
            id in prop::sample::select(vec![0u8, 1, 33, 77, 245, 253]),
            payload in prop::collection::vec(prop_oneof![any::<u8>(), 0..4u8], 0..255),
        ) {
            let mut frame = [&[0xFD, payload.len() as u8, 0, 0, 0, 1, 1, id, 0, 0], &payload[..]].concat();
            frame.extend(mavlink::calculate_crc(&frame[1..], MavMessage::extra_crc(id.into())).to_le_bytes());
            let (mut framing, heartbeat) = (Framing::default(), MavMessage::HEARTBEAT(Default::default()));
            frame.extend(framing.encode(&heartbeat));
            prop_assert_eq!(framing.decode(&frame, None).pop().map(|(_, message)| message), Some(heartbeat));
        }
    }
}
