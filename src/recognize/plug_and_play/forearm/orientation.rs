//! Keeps a running belief about how the band is turned, and which way up it is.

use std::array::from_fn;

use anyhow::Result;

use super::features::{Features, INPUTS, Orientation, RING, Ring};
use crate::recognize::math::network::{Network, softmax};
use crate::recognize::weights;

const WAYS: usize = 2 * RING;
/// How unusual each orientation is, as a negative log. Most bands are worn the usual way, or
/// flipped about the pod that lies on top of the arm.
const RARITY: [f32; WAYS] = [0.0, 1.0, 3.5, 4.5, 4.5, 4.5, 3.5, 1.0, 4.5, 4.5, 4.5, 4.5, 3.5, 2.5, 2.5, 2.5];
/// The corpus's mean wrist extension, worn the usual way: ln RMS less its mean.
const EXTENSION: Ring = [-0.36, 0.47, 1.18, 0.81, 0.0, -0.56, -0.84, -0.7];
/// How much a calibration's extension counts, and how much rarity still counts beside it.
const CALIBRATION_WEIGHT: f32 = 1.0;
const CALIBRATED_RARITY: f32 = 0.3;
/// One frame's weight. The frames of one gesture add up to about one observation.
const FRAME_WEIGHT: f32 = 0.12;
/// One arm's errors repeat, so all its gestures together count as only this many observations.
const MEMORY: f32 = 2.5;
/// No one frame may rule an orientation out.
const DOUBT: f32 = 0.003;
/// The most orientations to try, and the least belief worth trying, as a share of the best.
const TRIED: usize = 3;
const LEAST_SHARE: f32 = 0.15;

pub struct Compass {
    pub(super) network: Network,
    prior: [f32; WAYS],
    evidence: [f32; WAYS],
    likely: [(Orientation, f32); TRIED],
}

impl Compass {
    /// `extension` is a calibration's wrist extension, in ln RMS.
    pub fn new(extension: Option<Ring>) -> Result<Self> {
        let prior = from_fn(|way| match &extension {
            Some(extension) => {
                let fit: f32 =
                    Orientation(way).undo(extension).iter().zip(EXTENSION).map(|(a, b)| a * b).sum();
                CALIBRATION_WEIGHT * fit - CALIBRATED_RARITY * RARITY[way]
            }
            None => -RARITY[way],
        });
        let network = weights::network!("plug-and-play.compass.bin", INPUTS, WAYS)?;
        Ok(Self { network, prior, evidence: [0.0; WAYS], likely: likeliest(prior) })
    }

    /// Learns from the onset of a movement, if this frame is part of one.
    pub fn observe(&mut self, features: &Features) {
        let weight = FRAME_WEIGHT * features.rise();
        if weight > 0.0 {
            let mut chances = [0.0; WAYS];
            chances.copy_from_slice(self.network.run(&features.inputs(Orientation(0))));
            softmax(&mut chances);
            for (evidence, chance) in self.evidence.iter_mut().zip(chances) {
                *evidence += weight * ((chance + DOUBT).ln() - *evidence / MEMORY);
            }
            self.likely = likeliest(from_fn(|way| self.prior[way] + self.evidence[way]));
        }
    }

    /// The orientations worth trying, with shares that add up to 1.
    pub fn likely(&self) -> impl Iterator<Item = (Orientation, f32)> {
        self.likely.into_iter().filter(|&(_, share)| share > 0.0)
    }
}

fn likeliest(log_belief: [f32; WAYS]) -> [(Orientation, f32); TRIED] {
    let mut ways: [usize; WAYS] = from_fn(|way| way);
    ways.sort_unstable_by(|&a, &b| log_belief[b].total_cmp(&log_belief[a]));
    let shares: [f32; TRIED] = from_fn(|n| (log_belief[ways[n]] - log_belief[ways[0]]).exp());
    let shares = shares.map(|share| if share < LEAST_SHARE { 0.0 } else { share });
    from_fn(|n| (Orientation(ways[n]), shares[n] / shares.iter().sum::<f32>()))
}
