//! Finds flat, clipped and humming channels.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Signal;

/// A channel is clipped when this share of its samples sit at its extremes.
const CLIPPED_SHARE: f32 = 0.02;
/// A clipped channel must also span this many converter steps, because a quiet channel of a coarse converter
/// sits at its extremes too.
const CLIPPED_STEPS: f32 = 100.0;

/// The channels that have each fault, numbered from 1.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Faults {
    pub flat: Vec<usize>,
    pub clipped: Vec<usize>,
    pub humming: Vec<usize>,
}

impl fmt::Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let kinds = [
            (&self.flat, "flat", "check the electrodes and leads"),
            (&self.clipped, "clipped", "lower the gain"),
            (
                &self.humming,
                "mains hum",
                "it is filtered out, but better skin contact or battery power would help",
            ),
        ];
        let found =
            kinds.into_iter().filter(|(channels, ..)| !channels.is_empty()).map(|(channels, fault, fix)| {
                let numbers: Vec<_> = channels.iter().map(usize::to_string).collect();
                format!("{fault} on channel {} ({fix})", numbers.join(", "))
            });
        let found: Vec<_> = found.collect();
        if found.is_empty() { f.write_str("every channel is clean") } else { f.write_str(&found.join("; ")) }
    }
}

#[derive(Clone, Copy, Debug)]
struct Channel {
    last: f32,
    low: f32,
    high: f32,
    /// The smallest change ever seen, which estimates the converter's step.
    step: f32,
    moved: bool,
    at_extreme: u32,
}

/// Detects faulty channels from a sensor's raw samples.
#[derive(Clone, Debug)]
pub struct FaultDetector {
    channels: Vec<Channel>,
    rows: u32,
}

impl FaultDetector {
    pub fn new(channels: usize) -> Self {
        let fresh = Channel {
            last: f32::NAN,
            low: f32::MAX,
            high: f32::MIN,
            step: f32::MAX,
            moved: false,
            at_extreme: 0,
        };
        Self { channels: vec![fresh; channels], rows: 0 }
    }

    /// Adds one raw row of `signal`.
    pub fn push(&mut self, signal: &Signal, raw: &[f32]) {
        // An envelope rests at its minimum, so only its maximum shows clipping.
        let floor_clips = !signal.info().envelope;
        self.rows = self.rows.saturating_add(1);
        for (channel, &x) in self.channels.iter_mut().zip(raw) {
            let change = (x - std::mem::replace(&mut channel.last, x)).abs();
            if change > 0.0 {
                (channel.moved, channel.step) = (true, channel.step.min(change));
            }
            if x > channel.high || x < channel.low {
                (channel.low, channel.high, channel.at_extreme) =
                    (channel.low.min(x), channel.high.max(x), 0);
            } else if x == channel.high || (floor_clips && x == channel.low) {
                channel.at_extreme = channel.at_extreme.saturating_add(1);
            }
        }
    }

    /// Returns the faults in the rows pushed since the last call. `signal` must have been given the same
    /// rows.
    pub fn take_faults(&mut self, signal: &Signal) -> Faults {
        let (mut faults, rows) = (Faults::default(), std::mem::take(&mut self.rows));
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let (moved, at_extreme) =
                (std::mem::take(&mut channel.moved), std::mem::take(&mut channel.at_extreme));
            let spans_steps = channel.high - channel.low >= CLIPPED_STEPS * channel.step;
            let is_on_off = signal.info().envelope && channel.high - channel.low == channel.step;
            if !moved && !is_on_off {
                faults.flat.push(index + 1);
            } else if spans_steps && at_extreme as f32 > CLIPPED_SHARE * rows as f32 {
                faults.clipped.push(index + 1);
            } else if signal.hum_hz(index).is_some() {
                faults.humming.push(index + 1);
            }
        }
        faults
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::signal::{Alignment, SensorInfo};

    #[test]
    fn names_each_faulty_channel_and_no_healthy_one() {
        let mut signal = Signal::new(SensorInfo::ring(200.0, 6), Alignment::default());
        let (mut fault_detector, mut random) = (FaultDetector::new(6), fastrand::Rng::with_seed(1));
        for n in 0..1000 {
            let mut noise = |size: i32| (random.i32(-size..=size) + random.i32(-size..=size)) as f32;
            let hum = 20.0 * (std::f32::consts::TAU * 60.0 * n as f32 / 200.0).sin();
            let row = [noise(1), noise(60), 512.0, noise(120).clamp(-128.0, 127.0), hum + noise(2), f32::NAN];
            fault_detector.push(&signal, &row);
            signal.push(&row, None);
        }
        assert_eq!(
            fault_detector.take_faults(&signal),
            Faults { flat: vec![3, 6], clipped: vec![4], humming: vec![5] }
        );
    }
}
