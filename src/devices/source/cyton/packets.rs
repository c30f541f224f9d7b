//! The Cyton's packets: a header, a counter, eight 24-bit samples, six other bytes and a footer.

use tracing::debug;

use crate::devices::source::relay::Decoded;
use crate::model::signal::SensorInfo;

pub const BOARD_CHANNELS: usize = 8;
const PACKET_BYTES: usize = 33;
const HEADER: u8 = 0xA0;
/// The footer's high four bits. The low four say what the packet's six other bytes hold.
const FOOTER: u8 = 0xC0;
const PACKETS_HZ: f64 = 250.0;
const FULL_SCALE: f32 = 8_388_607.0;
/// The scale at a gain of 24, which a reset sets.
const MICROVOLTS_PER_COUNT: f32 = 4.5e6 / 24.0 / FULL_SCALE;
/// A count at or beyond this is railed (saturated), as a channel is when its electrode comes off.
const RAILED: f32 = 0.99 * FULL_SCALE;

/// Turns the board's bytes into rows of samples.
pub struct Decoder {
    channels: Vec<usize>,
    /// Whether the Daisy is in use. Odd packets then carry the main board's channels, and even packets the
    /// Daisy's.
    daisy: bool,
    unread: Vec<u8>,
    /// Whether `unread` is known to start at a packet's first byte.
    is_aligned: bool,
    /// Each channel's latest value, in microvolts. A railed channel keeps its last good value, so it is flat
    /// and makes no gesture.
    newest: [f32; 2 * BOARD_CHANNELS],
    /// The counter of the last packet.
    last_packet: Option<u8>,
    /// The counter of the packet that finished the last row.
    last_row: Option<u8>,
}

impl Decoder {
    /// Creates a decoder for `channels`, which are numbered from 0 to 15.
    pub fn new(channels: Vec<usize>) -> Self {
        Self {
            daisy: channels.iter().any(|&channel| channel >= BOARD_CHANNELS),
            channels,
            unread: Vec::new(),
            is_aligned: false,
            newest: [0.0; 2 * BOARD_CHANNELS],
            last_packet: None,
            last_row: None,
        }
    }

    fn packets_per_row(&self) -> u8 {
        1 + u8::from(self.daisy)
    }

    pub fn info(&self) -> SensorInfo {
        SensorInfo::ring(PACKETS_HZ / f64::from(self.packets_per_row()), self.channels.len())
    }

    /// Decodes the packets that these bytes complete.
    pub fn decode(&mut self, bytes: &[u8]) -> Decoded {
        let (mut unread, mut decoded, mut at) = (std::mem::take(&mut self.unread), Decoded::default(), 0);
        unread.extend_from_slice(bytes);
        // Samples can look like a header and a footer, so realigning also requires the next packet's header.
        while let Some(packet) = unread.get(at..at + PACKET_BYTES + usize::from(!self.is_aligned)) {
            let is_whole = packet[0] == HEADER
                && packet[PACKET_BYTES - 1] & 0xF0 == FOOTER
                && packet.get(PACKET_BYTES).is_none_or(|&next| next == HEADER);
            if is_whole {
                self.read_packet(packet[1], &packet[2..2 + 3 * BOARD_CHANNELS], &mut decoded);
            } else if self.is_aligned {
                debug!("bad packet {packet:02x?}");
            }
            decoded.bad_packets += u64::from(self.is_aligned && !is_whole);
            self.is_aligned = is_whole;
            at += if is_whole { PACKET_BYTES } else { 1 };
        }
        unread.drain(..at);
        self.unread = unread;
        decoded
    }

    fn read_packet(&mut self, counter: u8, samples: &[u8], decoded: &mut Decoded) {
        let is_daisy = self.daisy && counter.is_multiple_of(2);
        let board = &mut self.newest[if is_daisy { BOARD_CHANNELS } else { 0 }..];
        for (value, bytes) in board.iter_mut().zip(samples.chunks_exact(3)) {
            let count = (i32::from_be_bytes([bytes[0], bytes[1], bytes[2], 0]) >> 8) as f32;
            if count.abs() < RAILED {
                *value = count * MICROVOLTS_PER_COUNT;
            }
        }
        let follows = self.last_packet.replace(counter) == Some(counter.wrapping_sub(1));
        if self.daisy && !(is_daisy && follows) {
            return;
        }
        if let Some(last) = self.last_row.replace(counter) {
            decoded.lost_samples +=
                u64::from((counter.wrapping_sub(last) / self.packets_per_row()).saturating_sub(1));
        }
        let row: Vec<_> = self.channels.iter().map(|&channel| self.newest[channel]).collect();
        decoded.batch.push(&row, None);
    }
}

/// Builds a packet with the same count on every channel.
#[cfg(any(test, fuzzing))]
pub fn packet(counter: u8, count: i32) -> Vec<u8> {
    [&[HEADER, counter][..], &count.to_be_bytes()[1..].repeat(8), &[0; 6], &[FOOTER | (counter % 7)]].concat()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn microvolts(decoded: &Decoded) -> Vec<f32> {
        decoded.batch.emg.iter().map(|x| x.round()).collect()
    }

    #[test]
    fn scales_signed_samples_and_holds_a_railed_channel() {
        let bytes =
            [packet(255, 100_000), packet(0, -0x80_0000), packet(1, -1000), packet(2, 0x7F_FFFF)].concat();
        let decoded = Decoder::new(vec![7]).decode(&bytes);
        assert_eq!((microvolts(&decoded), decoded.lost_samples), (vec![2235.0, 2235.0, -22.0, -22.0], 0));
    }

    #[test]
    fn realigns_after_a_cut_packet_and_counts_the_loss() {
        let mimic = 0xA0C0A0_u32 as i32;
        let cut = &packet(3, mimic)[..20];
        let bytes = [b"$$$", &packet(1, 0)[..], &packet(2, 0), cut, &packet(6, 1000), &packet(7, 0)].concat();
        let decoded = Decoder::new(vec![0]).decode(&bytes);
        assert_eq!(microvolts(&decoded), [0.0, 0.0, 22.0, 0.0]);
        assert_eq!((decoded.lost_samples, decoded.bad_packets), (3, 1));
    }

    #[test]
    fn joins_each_main_packet_to_the_daisy_packet_after_it() {
        let bytes =
            [252, 253, 254, 255, 0, 1, 4, 5, 6].map(|n| packet(n, i32::from(n) * 4474 / 100)).concat();
        let mut decoder = Decoder::new(vec![0, 8]);
        let decoded = decoder.decode(&bytes);
        assert_eq!(microvolts(&decoded), [253.0, 254.0, 255.0, 0.0, 5.0, 6.0]);
        assert_eq!((decoded.lost_samples, decoder.info().rate_hz), (2, 125.0));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn arbitrary_bytes_never_panic_however_they_are_cut(
            parts in prop::collection::vec(
                prop_oneof![any::<Vec<u8>>(), any::<(u8, i32)>().prop_map(|(n, count)| packet(n, count))],
                0..20,
            ),
            channel in 0..16_usize,
            size in 1..70_usize,
        ) {
            let (bytes, mut decoder) = (parts.concat(), Decoder::new(vec![channel]));
            let pieces: Vec<_> = bytes.chunks(size).flat_map(|piece| decoder.decode(piece).batch.emg).collect();
            prop_assert_eq!(pieces, Decoder::new(vec![channel]).decode(&bytes).batch.emg);
        }
    }
}
