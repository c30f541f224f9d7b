//! `myoware[:NAME_OR_ADDRESS]`: the MyoWare 2.0 Wireless Shield, running its maker's example sketch.

use anyhow::{Result, ensure};
use tracing::{debug, info};
use uuid::{Uuid, uuid};

use super::codec::{Codec, DATA, Output, Packet};
use super::reconnect::keep_connected;
use super::relay::{BLUETOOTH_SILENCE_TIMEOUT, Decoded};
use super::session::Session;
use super::{Feed, Source};
use crate::devices::bluetooth::{Connection, DeviceKind, DeviceSelector};
use crate::model::signal::{Batch, SensorInfo, TICK_HZ};

/// How a scan recognises a MyoWare shield.
pub const KIND: DeviceKind = DeviceKind {
    name: "MyoWare shield",
    service: Some(uuid!("ec3af789-2154-49f4-a9fc-bc6c88e9e930")),
    prefixes: &["MyoWareSensor"],
    advice: "switch it off and on, and check that it runs the MyoWareBLEPeripheral sketch",
};
const LEVEL_CHARACTERISTIC: Uuid = uuid!("f3a56edf-8f1e-4533-93bf-5601b2e91308");
const INFO: SensorInfo = SensorInfo { envelope: true, ..SensorInfo::ring(TICK_HZ, 1) };

/// A gap of up to this many samples is filled in. A longer gap is reported as lost samples.
const MAX_FILLED_SAMPLES: u64 = 10;

pub fn open(name_or_address: &str) -> Result<Box<dyn Source>> {
    Ok(Box::new(ShieldSource(DeviceSelector::new(&KIND, name_or_address))))
}

struct ShieldSource(DeviceSelector);

impl Source for ShieldSource {
    fn run(mut self: Box<Self>, feed: &Feed) -> Result<()> {
        keep_connected(feed, || stream(Connection::open(&mut self.0, || feed.is_stopped())?, feed))
    }

    fn into_codec(self: Box<Self>) -> Option<Box<dyn Codec>> {
        Some(Box::new(Resampler::default()))
    }
}

fn stream(mut shield: Connection, feed: &Feed) -> Result<()> {
    ensure!(
        shield.has(LEVEL_CHARACTERISTIC),
        "this shield runs another sketch; give it the MyoWareBLEPeripheral example"
    );
    info!("subscribing to the shield's level");
    shield.subscribe(LEVEL_CHARACTERISTIC)?;
    let mut codec = Resampler::default();
    let mut session = Session::open(feed, &mut codec);
    while !feed.is_stopped() {
        session.read_notifications(&mut shield, &[(LEVEL_CHARACTERISTIC, DATA)])?;
        ensure!(
            !session.is_silent_for(BLUETOOTH_SILENCE_TIMEOUT),
            "the MyoWare shield has gone silent; bring it closer, or charge it"
        );
    }
    Ok(())
}

/// Parses a notification, which is one decimal number as text.
pub(super) fn parse_level(text: &[u8]) -> Option<f32> {
    let text = str::from_utf8(text).ok()?.trim_matches(|c: char| c == '\0' || c.is_whitespace());
    text.parse().ok().filter(|level: &f32| level.abs() < 1e9)
}

/// Turns levels that arrive irregularly into one sample a period: the mean of that period's levels, or the
/// previous sample if there were none. Samples are produced only when a level arrives, so a silent sensor is
/// still seen as silent.
#[derive(Default)]
struct Resampler {
    period: u64,
    sum: f64,
    count: u32,
}

impl Resampler {
    /// Adds a level that arrived at `seconds`. Returns the samples of the periods that have ended, and the
    /// number of samples lost.
    fn push(&mut self, seconds: f64, level: f32) -> (Batch, u64) {
        let period = (seconds * INFO.rate_hz) as u64;
        let (mut batch, mut lost) = (Batch::default(), 0);
        if self.count > 0 && period > self.period {
            let gap = period - self.period;
            lost = if gap > MAX_FILLED_SAMPLES { gap - 1 } else { 0 };
            let mean = (self.sum / f64::from(self.count)) as f32;
            (lost..gap).for_each(|_| batch.push(&[mean], None));
            *self = Self::default();
        }
        *self = Self { period, sum: self.sum + f64::from(level), count: self.count + 1 };
        (batch, lost)
    }
}

impl Codec for Resampler {
    fn restart(&mut self) {
        *self = Self::default();
    }

    fn decode(&mut self, Packet { time_s, bytes, .. }: Packet, output: &mut Output) -> Result<()> {
        match parse_level(bytes) {
            Some(level) => {
                let (batch, lost_samples) = self.push(time_s, level);
                output.decoded.append(Decoded { batch, lost_samples, bad_packets: 0 });
            }
            // The value is empty until the sketch has taken its first reading.
            None if bytes.is_empty() => {}
            None => {
                debug!("bad packet \"{}\"", bytes.escape_ascii());
                output.decoded.bad_packets += 1;
            }
        }
        Ok(())
    }

    fn info(&self) -> Option<SensorInfo> {
        Some(INFO)
    }

    fn needs_arrival_times(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_level_is_one_decimal_number() {
        let levels = [&b"1234.00"[..], b"87\r\n", b"5\0", b"nan", b"inf", b"1,2", b"\xff"].map(parse_level);
        assert_eq!(levels, [Some(1234.0), Some(87.0), Some(5.0), None, None, None, None]);
    }

    #[test]
    fn bursts_are_averaged_short_gaps_held_and_long_ones_lost() {
        let mut resampler = Resampler::default();
        let out = [(1.001, 10.0), (1.002, 20.0), (1.03, 30.0), (1.09, 40.0), (2.09, 50.0)]
            .map(|(seconds, level)| resampler.push(seconds, level))
            .map(|(batch, lost)| (batch.emg, lost));
        assert_eq!(out, [(vec![], 0), (vec![], 0), (vec![15.0], 0), (vec![30.0; 3], 0), (vec![40.0], 49)]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_bytes_give_a_finite_level_or_none(bytes in any::<Vec<u8>>(), text in "[-+.0-9einfa]{0,8}") {
            prop_assert!([parse_level(&bytes), parse_level(text.as_bytes())].into_iter().flatten().all(f32::is_finite));
        }

        #[test]
        fn the_rate_is_steady_however_levels_come(gaps in prop::collection::vec(0.0..0.19f64, 1..200)) {
            let (mut resampler, mut seconds) = (Resampler::default(), 0.0);
            let mut samples = resampler.push(0.0, 1.0).0.len();
            for gap in gaps {
                seconds += gap;
                samples += resampler.push(seconds, 1.0).0.len();
            }
            prop_assert_eq!(samples, (seconds * INFO.rate_hz) as usize);
        }
    }
}
