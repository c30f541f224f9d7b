//! A pattern: which muscles one wearer uses for one gesture.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use super::ring::{RING, Ring, mean_square_difference, shape};
use crate::recognize::math::statistics::mean;

/// A pattern's onset lasts this many frames, and its hold ends [`PATTERN_FRAMES`] after the onset begins.
const ONSET_FRAMES: usize = 5;
pub const PATTERN_FRAMES: usize = 50;
/// The limit on the size of a level. No sensor exceeds it.
const MAX_LEVEL: f32 = 40.0;

/// A gesture's mean levels in the sensor's own units, as it begins and as it is held.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pattern {
    pub onset: Ring,
    pub hold: Ring,
}

impl Pattern {
    /// Measures the one movement in these frames. Returns `None` if there are no frames.
    pub fn measure(frames: &[Ring]) -> Option<Self> {
        let last = frames.len().checked_sub(1)?;
        let strength = |n: usize| {
            let around = [n.saturating_sub(1), n, last.min(n + 1)];
            around.iter().map(|&n| mean(&frames[n].map(f32::exp))).sum::<f32>()
        };
        let (low, high) = (0..=last).map(strength).fold((f32::MAX, 0f32), |(a, b), x| (a.min(x), b.max(x)));
        let height = |n: usize| (strength(n) - low) / (high - low).max(f32::MIN_POSITIVE);
        let steep = (0..=last).find(|&n| height(n) >= 2.0 / 3.0).unwrap_or(0);
        let start = (0..steep).rfind(|&n| height(n) < 1.0 / 3.0).map_or(0, |n| n + 1);
        let onset = mean_level(frames.iter().skip(start).take(ONSET_FRAMES))?;
        let held =
            (start + ONSET_FRAMES..frames.len().min(start + PATTERN_FRAMES)).filter(|&n| height(n) >= 0.2);
        Some(Self { onset, hold: mean_level(held.map(|n| &frames[n])).unwrap_or(onset) })
    }

    /// Returns the mean of some patterns, or `None` if there are none.
    pub fn mean(patterns: impl IntoIterator<Item = Self>) -> Option<Self> {
        let counted = patterns.into_iter().zip(1..);
        counted
            .reduce(|(so_far, _), (next, n)| (so_far.towards(&next, 1.0 / n as f32), n))
            .map(|(all, _)| all)
    }

    /// Returns the pattern that is `share` of the way from this one to `other`.
    pub fn towards(&self, other: &Self, share: f32) -> Self {
        let blend = |a: &Ring, b: &Ring| from_fn(|k| a[k] + share * (b[k] - a[k]));
        Self { onset: blend(&self.onset, &other.onset), hold: blend(&self.hold, &other.hold) }
    }

    /// Returns the RMS difference of two patterns' shapes. Overall strength does not count.
    pub fn distance(&self, other: &Self) -> f32 {
        let squared = |a: &Ring, b: &Ring| mean_square_difference(&shape(a), &shape(b));
        (0.5 * (squared(&self.onset, &other.onset) + squared(&self.hold, &other.hold))).sqrt()
    }

    /// Returns how much the levels differ around the ring.
    pub fn contrast(&self) -> f32 {
        self.distance(&Self { onset: Ring::default(), hold: Ring::default() })
    }

    /// Returns the mean level of the hold.
    pub fn level(&self) -> f32 {
        mean(&self.hold)
    }

    /// Returns the levels halfway between the onset's and the hold's.
    pub fn ring(&self) -> Ring {
        from_fn(|k| self.onset[k].midpoint(self.hold[k]))
    }

    pub fn map(&self, change: impl Fn(&Ring) -> Ring) -> Self {
        Self { onset: change(&self.onset), hold: change(&self.hold) }
    }

    /// Whether every level is one that a sensor could give.
    pub fn is_valid(&self) -> bool {
        self.onset.iter().chain(&self.hold).all(|level| level.abs() < MAX_LEVEL)
    }
}

/// Returns the level of the frames' mean amplitude, or `None` if there are no frames.
fn mean_level<'a>(frames: impl Iterator<Item = &'a Ring>) -> Option<Ring> {
    let (mut total, mut count) = ([0.0; RING], 0.0);
    for frame in frames {
        total.iter_mut().zip(frame).for_each(|(sum, level)| *sum += level.exp());
        count += 1.0;
    }
    (count > 0.0).then(|| total.map(|sum| (sum / count).ln()))
}
