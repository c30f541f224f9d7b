//! Estimates how the armband is rotated and whether it is flipped, with the network in
//! `plug-and-play.orientation.bin`.

use std::array::from_fn;

use anyhow::Result;

use super::features::{Features, INPUTS};
use super::ring::{Orientation, RING, Ring};
use crate::recognize::math::network::{Network, softmax};
use crate::recognize::weights;

const ORIENTATIONS: usize = 2 * RING;
/// Each orientation's negative log prior. Most armbands are worn the usual way, or flipped about the pod that
/// lies on top of the arm.
const PRIOR_COST: [f32; ORIENTATIONS] =
    [0.0, 1.0, 3.5, 4.5, 4.5, 4.5, 3.5, 1.0, 4.5, 4.5, 4.5, 4.5, 3.5, 2.5, 2.5, 2.5];
/// The corpus's mean wrist extension, worn the usual way: ln RMS minus its mean.
const EXTENSION: Ring = [-0.36, 0.47, 1.18, 0.81, 0.0, -0.56, -0.84, -0.7];
/// With a calibration, the weights of its extension and of [`PRIOR_COST`].
const CALIBRATION_WEIGHT: f32 = 1.0;
const CALIBRATED_PRIOR_WEIGHT: f32 = 0.3;
/// One frame's weight. The frames of one gesture add up to about one observation.
const FRAME_WEIGHT: f32 = 0.12;
/// All the gestures together count as at most this many observations, because the network repeats its errors
/// on one arm.
const MEMORY: f32 = 2.5;
/// Added to each probability, so that no single frame can rule an orientation out.
const PROBABILITY_FLOOR: f32 = 0.003;
/// The most orientations to try, and the lowest probability worth trying, as a share of the best.
const MAX_CANDIDATES: usize = 3;
const MIN_SHARE: f32 = 0.15;

/// A running estimate of each orientation's probability.
pub struct OrientationEstimator {
    pub(super) network: Network,
    prior: [f32; ORIENTATIONS],
    evidence: [f32; ORIENTATIONS],
    likely: [(Orientation, f32); MAX_CANDIDATES],
}

impl OrientationEstimator {
    /// Creates an estimator. `extension` is a calibration's wrist extension, in ln RMS.
    pub fn new(extension: Option<Ring>) -> Result<Self> {
        let prior = from_fn(|index| match &extension {
            Some(extension) => {
                let fit: f32 =
                    Orientation(index).undo(extension).iter().zip(EXTENSION).map(|(a, b)| a * b).sum();
                CALIBRATION_WEIGHT * fit - CALIBRATED_PRIOR_WEIGHT * PRIOR_COST[index]
            }
            None => -PRIOR_COST[index],
        });
        let network = weights::network!("plug-and-play.orientation.bin", INPUTS, ORIENTATIONS)?;
        Ok(Self { network, prior, evidence: [0.0; ORIENTATIONS], likely: likeliest(prior) })
    }

    /// Updates the estimate, if this frame is part of the onset of a movement.
    pub fn observe(&mut self, features: &Features) {
        let weight = FRAME_WEIGHT * features.rise();
        if weight > 0.0 {
            let mut probabilities = [0.0; ORIENTATIONS];
            probabilities.copy_from_slice(self.network.run(&features.inputs(Orientation(0))));
            softmax(&mut probabilities);
            for (evidence, probability) in self.evidence.iter_mut().zip(probabilities) {
                *evidence += weight * ((probability + PROBABILITY_FLOOR).ln() - *evidence / MEMORY);
            }
            self.likely = likeliest(from_fn(|index| self.prior[index] + self.evidence[index]));
        }
    }

    /// Returns the orientations worth trying, with weights that add up to 1.
    pub fn likely(&self) -> impl Iterator<Item = (Orientation, f32)> {
        self.likely.into_iter().filter(|&(_, share)| share > 0.0)
    }
}

fn likeliest(log_belief: [f32; ORIENTATIONS]) -> [(Orientation, f32); MAX_CANDIDATES] {
    let mut ranked: [usize; ORIENTATIONS] = from_fn(|index| index);
    ranked.sort_unstable_by(|&a, &b| log_belief[b].total_cmp(&log_belief[a]));
    let shares: [f32; MAX_CANDIDATES] = from_fn(|n| (log_belief[ranked[n]] - log_belief[ranked[0]]).exp());
    let shares = shares.map(|share| if share < MIN_SHARE { 0.0 } else { share });
    from_fn(|n| (Orientation(ranked[n]), shares[n] / shares.iter().sum::<f32>()))
}
