//! The Myo's characteristics, commands and packets. Numbers are little-endian.

use anyhow::{Result, ensure};
use tracing::debug;
use uuid::Uuid;

use crate::devices::source::HapticCue;
use crate::model::signal::{Batch, Imu, SensorInfo};

/// The armband has eight pods, each with one EMG channel.
const PODS: usize = 8;
/// Each EMG packet holds this many samples.
const SAMPLES_PER_PACKET: usize = 2;
/// EMG packets arrive on this many characteristics in turn.
const EMG_CHARACTERISTICS: u8 = 4;
pub const SAMPLES_PER_ROUND: u64 = SAMPLES_PER_PACKET as u64 * EMG_CHARACTERISTICS as u64;
const COUNTS_PER_G: f32 = 2048.0;
const COUNTS_PER_DEGREE_PER_SECOND: f32 = 16.0;

pub const INFO: SensorInfo = SensorInfo { imu: true, ..SensorInfo::ring(200.0, PODS) };
/// The service that a Myo advertises. A scan cannot use the name, because the owner chooses that.
pub const SERVICE: Uuid = uuid(0x0001);

/// The commands that start streaming: never sleep, then send mains-filtered EMG and motion with the Myo's own
/// classifier off.
pub const START: [&[u8]; 2] = [&[0x09, 1, 1], &[0x01, 3, 2, 1, 0]];
/// The commands that end streaming: send nothing, then sleep when idle.
pub const STOP: [&[u8]; 2] = [&[0x01, 3, 0, 0, 0], &[0x09, 1, 0]];

/// Returns the command to vibrate: briefly on waking, longer on sleeping and longest for a loss, so that the
/// wearer can tell which.
pub fn vibration(cue: HapticCue) -> [u8; 3] {
    let length = match cue {
        HapticCue::Wake => 1,
        HapticCue::Sleep => 2,
        HapticCue::Lost => 3,
    };
    [0x03, 1, length]
}

const fn uuid(short: u16) -> Uuid {
    Uuid::from_u128(0xd5060000_a904_deb9_4748_2c7f4a124842 | (short as u128) << 96)
}

/// One of the Myo's Bluetooth characteristics.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Characteristic {
    Firmware,
    Command,
    Battery,
    Imu,
    /// One of four characteristics, numbered from 0, that take turns to carry the samples of all eight pods.
    Emg(u8),
}

impl Characteristic {
    /// The characteristics that carry samples.
    pub const STREAMS: [Self; 5] = [Self::Imu, Self::Emg(0), Self::Emg(1), Self::Emg(2), Self::Emg(3)];

    /// Returns the first characteristic that sends notifications and passes `test`.
    pub fn find_notifying(test: impl Fn(Self) -> bool) -> Option<Self> {
        Self::STREAMS.into_iter().chain([Self::Battery]).find(|characteristic| test(*characteristic))
    }

    pub fn uuid(self) -> Uuid {
        match self {
            Self::Firmware => uuid(0x0201),
            Self::Command => uuid(0x0401),
            Self::Battery => uuid::uuid!("00002a19-0000-1000-8000-00805f9b34fb"),
            Self::Imu => uuid(0x0402),
            Self::Emg(index) => uuid(0x0105 + 0x0100 * u16::from(index)),
        }
    }

    /// Returns the attribute handle of the value in firmware 1.x. The handle that enables its notifications
    /// is one higher.
    pub fn handle(self) -> u16 {
        match self {
            Self::Firmware => 0x17,
            Self::Command => 0x19,
            Self::Battery => 0x11,
            Self::Imu => 0x1c,
            Self::Emg(index) => 0x2b + 3 * u16::from(index),
        }
    }
}

/// Refuses firmware 0.x, given the value of the firmware characteristic.
pub fn check_firmware(version: &[u8]) -> Result<()> {
    ensure!(
        !version.starts_with(&[0, 0]),
        "this Myo has firmware 0.x, which takes other commands; update it to 1.x with Myo Connect"
    );
    Ok(())
}

/// Decodes the battery's charge, in percent.
fn battery(bytes: &[u8]) -> Option<u8> {
    match *bytes {
        [percent @ 0..=100] => Some(percent),
        _ => None,
    }
}

fn imu(bytes: &[u8]) -> Option<Imu> {
    // The first four numbers are the Myo's own estimate of its orientation, which is not used.
    let (&[_, _, _, _, ax, ay, az, gx, gy, gz], []) = bytes.as_chunks() else { return None };
    let scaled = |axes: [[u8; 2]; 3], counts: f32| axes.map(|x| f32::from(i16::from_le_bytes(x)) / counts);
    Some(Imu {
        acc: scaled([ax, ay, az], COUNTS_PER_G),
        gyro: scaled([gx, gy, gz], COUNTS_PER_DEGREE_PER_SECOND),
    })
}

/// A decoded notification.
#[derive(Debug, PartialEq)]
pub enum Packet {
    /// EMG samples. `lost` counts the samples that went missing just before them.
    Samples {
        batch: Batch,
        lost: u64,
    },
    Battery(u8),
    Bad,
}

#[derive(Default)]
pub struct Decoder {
    last_index: Option<u8>,
    /// The latest motion sample, which is attached to the next EMG sample.
    motion: Option<Imu>,
}

impl Decoder {
    /// Decodes one notification. Returns `None` for motion, which is kept for the next EMG sample.
    pub fn decode(&mut self, characteristic: Characteristic, bytes: &[u8]) -> Option<Packet> {
        let packet = match characteristic {
            Characteristic::Emg(index) if bytes.len() == SAMPLES_PER_PACKET * PODS => {
                Some(self.samples(index, bytes))
            }
            Characteristic::Imu if let Some(motion) = imu(bytes) => {
                self.motion = Some(motion);
                None
            }
            Characteristic::Battery => Some(battery(bytes).map_or(Packet::Bad, Packet::Battery)),
            _ => Some(Packet::Bad),
        };
        if matches!(packet, Some(Packet::Bad)) {
            debug!(?characteristic, "bad packet {bytes:02x?}");
        }
        packet
    }

    /// Decodes an EMG packet. Packets have no counter, so a loss shows only as a skipped characteristic, and
    /// four lost in a row show only on the clock.
    fn samples(&mut self, index: u8, bytes: &[u8]) -> Packet {
        let last = self.last_index.replace(index);
        let skipped = last.map_or(0, |last| index.wrapping_sub(last).wrapping_sub(1) % EMG_CHARACTERISTICS);
        let mut batch = Batch::default();
        for row in bytes.as_chunks::<PODS>().0 {
            batch.push(&row.map(|count| f32::from(count.cast_signed())), self.motion.take());
        }
        Packet::Samples { batch, lost: u64::from(skipped) * SAMPLES_PER_PACKET as u64 }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn characteristics_are_where_the_makers_header_puts_them() {
        assert_eq!(SERVICE.to_string(), "d5060001-a904-deb9-4748-2c7f4a124842");
        let shorts =
            Characteristic::STREAMS.map(|characteristic| characteristic.uuid().to_string()[4..8].to_owned());
        assert_eq!(shorts, ["0402", "0105", "0205", "0305", "0405"]);
        assert_eq!(Characteristic::STREAMS.map(Characteristic::handle), [0x1c, 0x2b, 0x2e, 0x31, 0x34]);
    }

    #[test]
    fn an_emg_packet_is_two_signed_samples_and_takes_the_motion_before_it() {
        let mut decoder = Decoder::default();
        let motion = [16384, 0, 0, 0, 2048, -1024, 0, 16, -160, 8_i16].map(i16::to_le_bytes);
        assert_eq!(decoder.decode(Characteristic::Imu, motion.as_flattened()), None);
        let bytes = [0, 1, 0x7f, 0x80, 0xff, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 0xfe];
        let mut batch = Batch::default();
        let imu = Imu { acc: [1.0, -0.5, 0.0], gyro: [1.0, -10.0, 0.5] };
        batch.push(&[0.0, 1.0, 127.0, -128.0, -1.0, 5.0, 6.0, 7.0], Some(imu));
        batch.push(&[8.0, 9.0, 10.0, 11.0, 12.0, 13.0, 14.0, -2.0], None);
        assert_eq!(decoder.decode(Characteristic::Emg(0), &bytes), Some(Packet::Samples { batch, lost: 0 }));
    }

    #[test]
    fn a_skipped_emg_characteristic_is_two_lost_samples() {
        let mut decoder = Decoder::default();
        let lost =
            [2, 3, 0, 2, 1, 1].map(|index| match decoder.decode(Characteristic::Emg(index), &[0; 16]) {
                Some(Packet::Samples { lost, .. }) => lost,
                other => panic!("{other:?}"),
            });
        assert_eq!(lost, [0, 0, 0, 2, 4, 6]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_bytes_give_whole_rows_or_a_bad_packet(
            packets in prop::collection::vec((0..6usize, prop::collection::vec(any::<u8>(), 0..24)), 0..40),
        ) {
            let mut decoder = Decoder::default();
            for (at, bytes) in packets {
                let characteristic = Characteristic::STREAMS.get(at).copied().unwrap_or(Characteristic::Battery);
                match decoder.decode(characteristic, &bytes) {
                    Some(Packet::Samples { batch, .. }) => prop_assert_eq!((batch.len(), batch.emg.len()), (2, 16)),
                    Some(Packet::Battery(percent)) => prop_assert!(percent <= 100),
                    Some(Packet::Bad) => {}
                    None => prop_assert_eq!((characteristic, bytes.len()), (Characteristic::Imu, 20)),
                }
            }
        }
    }
}
