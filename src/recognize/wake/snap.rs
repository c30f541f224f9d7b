//! The built-in network that detects any user's snap. `tools/training/wake.py` trains it.
//!
//! Every channel passes through the same layers, together with its neighbours, and the results are pooled
//! around the ring. So it does not matter how the armband is rotated, or on which arm it is worn.

use anyhow::Result;

use super::peaks::{self, Pace};
use crate::model::signal::{Grid, Signal};
use crate::recognize::math::network::Network;
use crate::recognize::weights;

const RING: usize = 8;
/// The number of frames in the window. A frame is two ticks.
const FRAMES: usize = 28;
const PEAK_FRAME: usize = 18;
/// The inputs for each channel and frame: its own level, its neighbours', the far side's and the ring's mean.
const VIEWS: usize = 4;
const PATCH: usize = 6 * VIEWS;
const PATCH_STEP: usize = 2 * VIEWS;
const PATCH_UNITS: usize = 16;
const PATCHES_PER_PHASE: usize = 3;
const PHASES: usize = 4;
const PHASE_UNITS: usize = 32;
const CHANNEL_UNITS: usize = 48;
const CLASSES: usize = 10;
const SNAP_CLASS: usize = 1;
/// The share of its power that a snap keeps from one tick to the next as it dies away.
const FADE: f32 = 0.6;

#[derive(Clone, Debug)]
pub struct SnapNetwork {
    patch: Network,
    phase: Network,
    channel: Network,
    ring: Network,
}

impl SnapNetwork {
    pub fn load() -> Result<Self> {
        Ok(Self {
            patch: weights::network!("wake.patch.bin", PATCH, PATCH_UNITS)?,
            phase: weights::network!("wake.phase.bin", PATCHES_PER_PHASE * PATCH_UNITS, PHASE_UNITS)?,
            channel: weights::network!("wake.channel.bin", PHASES * PHASE_UNITS, CHANNEL_UNITS)?,
            ring: weights::network!("wake.ring.bin", 2 * CHANNEL_UNITS, CLASSES)?,
        })
    }

    /// Returns the log odds that the peak `age` ticks ago is a snap. If the movement is not over yet, the
    /// remaining ticks are extrapolated to die away as a snap does.
    pub fn log_odds(&mut self, signal: &Signal, age: usize) -> f32 {
        let logits = self.logits(signal, age);
        let others = logits.iter().enumerate().filter(|&(class, _)| class != SNAP_CLASS);
        -others.map(|(_, logit)| (logit - logits[SNAP_CLASS]).clamp(-60.0, 60.0).exp()).sum::<f32>().ln()
    }

    /// Returns each class's logit for the peak `age` ticks ago.
    fn logits(&mut self, signal: &Signal, age: usize) -> [f32; CLASSES] {
        let levels = levels(&window(signal, age));
        let mut pooled = [0.0; 2 * CHANNEL_UNITS];
        let (means, maxima) = pooled.split_at_mut(CHANNEL_UNITS);
        for channel in 0..RING {
            let views = levels.map(|(mean, own)| {
                let at = |turn: usize| own[(channel + turn) % RING];
                [at(0), 0.5 * (at(1) + at(7)), 0.4 * (at(3) + at(4) + at(5)), mean]
            });
            let mut patches = [[0.0; PATCH_UNITS]; PHASES * PATCHES_PER_PHASE];
            for (out, patch) in
                patches.iter_mut().zip(views.as_flattened().windows(PATCH).step_by(PATCH_STEP))
            {
                *out = rectified(&mut self.patch, patch);
            }
            let mut phases = [[0.0; PHASE_UNITS]; PHASES];
            for (out, patches) in phases.iter_mut().zip(patches.chunks_exact(PATCHES_PER_PHASE)) {
                *out = rectified(&mut self.phase, patches.as_flattened());
            }
            let units: [f32; CHANNEL_UNITS] = rectified(&mut self.channel, phases.as_flattened());
            for ((mean, max), unit) in means.iter_mut().zip(maxima.iter_mut()).zip(units) {
                *mean += unit / RING as f32;
                *max = unit.max(*max);
            }
        }
        let logits = self.ring.run(&pooled);
        std::array::from_fn(|class| logits[class])
    }
}

fn rectified<const UNITS: usize>(network: &mut Network, input: &[f32]) -> [f32; UNITS] {
    let output = network.run(input);
    std::array::from_fn(|unit| output[unit].max(0.0))
}

/// Returns the power around the peak `age` ticks ago, oldest tick first.
fn window(signal: &Signal, age: usize) -> [[f32; RING]; 2 * FRAMES] {
    let mut ticks = [[0.0; RING]; 2 * FRAMES];
    let known = ticks.len() - (Pace::SNAP.wait() - age);
    for (ago, tick) in ticks[..known].iter_mut().rev().enumerate() {
        *tick = around_ring(peaks::power(signal, ago), signal.info().layout());
    }
    // The extrapolated ticks fade to each channel's resting power, taken from the window's first ticks.
    for n in known..ticks.len() {
        let fade = FADE.powi((n + 1 - known) as i32);
        let (baseline, last) = (ticks[(n - known) % 8], [ticks[known - 2], ticks[known - 1]]);
        ticks[n] = std::array::from_fn(|c| baseline[c].max(fade * 0.5 * (last[0][c] + last[1][c])));
    }
    ticks
}

/// Resamples any layout to eight channels around the arm. More rows are averaged, and fewer are interpolated.
fn around_ring(power: &[f32], Grid { rows, columns, .. }: Grid) -> [f32; RING] {
    let mean = |from: usize, to: usize| {
        power[from * columns..to * columns].iter().sum::<f32>() / ((to - from) * columns) as f32
    };
    std::array::from_fn(|place| {
        let row = place * rows / RING;
        if rows >= RING {
            return mean(row, (place + 1) * rows / RING);
        }
        let (next, share) = ((row + 1) % rows, (place * rows % RING) as f32 / RING as f32);
        (1.0 - share) * mean(row, row + 1) + share * mean(next, next + 1)
    })
}

/// Returns each frame's mean log level relative to the peak, and each channel's difference from that mean.
fn levels(ticks: &[[f32; RING]; 2 * FRAMES]) -> [(f32, [f32; RING]); FRAMES] {
    let top = ticks[2 * (PEAK_FRAME - 1)..2 * (PEAK_FRAME + 2)].as_flattened();
    let peak = (2.0 * top.iter().sum::<f32>() / top.len() as f32).max(f32::MIN_POSITIVE);
    std::array::from_fn(|frame| {
        let level: [f32; RING] = std::array::from_fn(|c| {
            0.5 * ((ticks[2 * frame][c] + ticks[2 * frame + 1][c]) / peak + 0.002).ln() + 1.2
        });
        let mean = level.iter().sum::<f32>() / RING as f32;
        (mean, level.map(|level| 2.0 * (level - mean)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::recognize::testing::{assert_matches_check, made_up_emg, read_check};
    use crate::recognize::wake::peaks::Peaks;

    #[test]
    fn peaks_features_and_layers_match_the_training_code() {
        let (mut network, mut peaks) = (SnapNetwork::load().unwrap(), Peaks::new(Pace::SNAP));
        let (age, mut found) = (Pace::SNAP.wait(), Vec::new());
        made_up_emg().play(|signal, _| {
            peaks.push(signal);
            let has_whole_window = signal.tick_count() >= 2 * FRAMES as u64;
            if has_whole_window && peaks.at(age).is_some() {
                let mut outputs = network.logits(signal, age).to_vec();
                outputs.push(network.log_odds(signal, age));
                found.push((signal.tick_count() - 1 - age as u64, outputs));
            }
        });
        assert_matches_check(&found, &read_check(include_str!("../../../weights/wake.check.txt")), 1e-3);
    }
}
