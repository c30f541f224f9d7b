//! The paper's 192-20 network, which tells flexion from extension. `tools/training/wrist.py` trains it.

use anyhow::Result;

use super::forearm::Pose;
use crate::model::signal::{History, TICK_HZ, ticks};
use crate::recognize::math::network::Network;
use crate::recognize::math::statistics::argmax;
use crate::recognize::threshold::Vote;
use crate::recognize::weights;

/// The number of points in each envelope: 1.2 s at 80 Hz.
const POINTS: usize = 96;
const TICKS_PER_POINT: f32 = TICK_HZ as f32 / 80.0;
const WINDOW_TICKS: usize = ticks(1.2) + 1;
const CLASSES: usize = 3;

pub struct Wrist {
    network: Network,
    envelopes: History,
    votes: [(Pose, Vote); 2],
}

impl Wrist {
    pub fn new() -> Result<Self> {
        Ok(Self {
            network: weights::network!("wrist.bin", 2 * POINTS, CLASSES)?,
            envelopes: History::new(2, WINDOW_TICKS),
            votes: [Pose::Flexion, Pose::Extension].map(|pose| (pose, Vote::new(3, 5))),
        })
    }

    /// Processes one tick's inner and outer envelopes, and returns the wrist's pose. The network runs only
    /// while the forearm is `activated`.
    pub fn step(&mut self, envelopes: [f32; 2], activated: bool) -> Option<Pose> {
        self.envelopes.push(&envelopes);
        let class = if activated { argmax(&self.logits()) } else { 0 };
        let mut wrist_pose = None;
        for ((pose, vote), own) in self.votes.iter_mut().zip(1..) {
            wrist_pose = vote.cast(class == own).then_some(*pose).or(wrist_pose);
        }
        wrist_pose
    }

    /// Returns the logits of no gesture, flexion and extension, for the newest 1.2 s.
    pub fn logits(&mut self) -> [f32; CLASSES] {
        let features = features(self.envelopes.newest(WINDOW_TICKS));
        let logits = self.network.run(features.as_flattened());
        std::array::from_fn(|class| logits[class])
    }
}

/// Returns the network's inputs: each envelope resampled and shifted to a minimum of 0, then both scaled to a
/// joint maximum of 1.
fn features(window: &[f32]) -> [[f32; POINTS]; 2] {
    let mut sides = [0, 1].map(|side| {
        let points: [f32; POINTS] = std::array::from_fn(|point| {
            let at = (point + 1) as f32 * TICKS_PER_POINT;
            let [before, after] = [at.floor(), at.ceil()].map(|tick| window[2 * tick as usize + side]);
            before + at.fract() * (after - before)
        });
        let min = points.into_iter().fold(f32::MAX, f32::min);
        points.map(|x| x - min)
    });
    let max = sides.as_flattened().iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    sides.as_flattened_mut().iter_mut().for_each(|x| *x /= max);
    sides
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifts_each_envelope_and_scales_both_together() {
        let window: Vec<_> =
            (0..WINDOW_TICKS).flat_map(|n| [5.0 + n as f32, 900.0 - 2.0 * n as f32]).collect();
        let [inner, outer] = features(&window);
        assert_eq!([inner[0], inner[POINTS - 1], outer[0], outer[POINTS - 1]], [0.0, 0.5, 1.0, 0.0]);
    }
}
