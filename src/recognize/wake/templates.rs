//! Scores a movement by how like the user's examples it is, and how unlike their other movements.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::peaks::{self, Pace};
use super::{MOST_COUNTER_EXAMPLES, MOST_EXAMPLES, check_templates};
use crate::model::signal::Signal;
use crate::recognize::math::statistics::{mean, quantile};
use crate::recognize::math::warping::Warping;

/// Frames in a template. Each covers two strides.
pub const FRAMES: usize = 21;
/// Power below this share of the peak's is too faint to matter.
const FAINT: f32 = 0.01;
/// How much of a difference in overall strength counts as a difference.
const STRENGTH_WEIGHT: f32 = 0.7;
const BAND_FRAMES: usize = 3;
const WARP_PENALTY: f32 = 0.05;

// A score is log odds. These weights come from a logistic fit to real snaps and daily activities.
const BIAS: f32 = 3.3;
const NETWORK_WEIGHT: f32 = 0.5;
/// The network's odds count this much more when they are below any that the user's own snaps got.
const VETO_WEIGHT: f32 = 0.6;
const EXAMPLE_WEIGHT: f32 = 21.7;
const COUNTER_WEIGHT: f32 = 8.1;

/// Counter-examples further than this many scatters away say no more than ones that far.
const FAR: f32 = 3.0;
/// With fewer counter-examples than this, being far from all of them proves little...
const ENOUGH_COUNTERS: usize = 40;
/// ...and with none, a movement is taken to be this many scatters from one.
const UNPROVEN: f32 = 1.45;
/// Examples that are nearly identical, or all different, must not make the match absurdly tight or loose.
const SCATTERS: (f32, f32) = (0.2, 0.5);
/// How many of the latest sure wakes serve as further examples.
const RECENT: usize = 5;

/// What training keeps.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Taught {
    pub pace: Pace,
    /// Whether the snap network has a say.
    pub network: bool,
    /// Log odds below which the network speaks against a movement, for this user.
    pub least_odds: f32,
    /// The least score that wakes.
    pub threshold: f32,
    pub examples: Vec<Vec<f32>>,
    pub counter_examples: Vec<Vec<f32>>,
}

/// Fills `out` with the aligned log levels of the newest frames, oldest first.
pub fn describe(signal: &Signal, pace: Pace, out: &mut [f32]) {
    let (channels, span) = (signal.info().channels, 2 * pace.stride);
    let mut peak = f32::MIN_POSITIVE;
    out.fill(0.0);
    for (age, frame) in out.chunks_exact_mut(channels).rev().enumerate() {
        for ago in (age * pace.stride..).take(span) {
            frame
                .iter_mut()
                .zip(peaks::power(signal, ago))
                .for_each(|(sum, power)| *sum += power / span as f32);
        }
        peak = peak.max(mean(frame));
    }
    let strength = STRENGTH_WEIGHT * peak.ln();
    for frame in out.chunks_exact_mut(channels) {
        frame.iter_mut().for_each(|value| *value = 0.5 * ((*value / peak + FAINT).ln() + strength));
        signal.align(frame);
    }
}

#[derive(Clone, Debug)]
pub struct Templates {
    examples: Vec<Vec<f32>>,
    recent: Vec<Vec<f32>>,
    counters: Vec<Vec<f32>>,
    /// How far an example typically lies from its nearest fellows.
    scatter: f32,
    least_odds: f32,
    search: Search,
}

impl Templates {
    pub fn new(taught: &Taught, channels: usize) -> Result<Self> {
        let (examples, counters) = (taught.examples.clone(), taught.counter_examples.clone());
        let sound = (2..=MOST_EXAMPLES).contains(&examples.len())
            && counters.len() <= MOST_COUNTER_EXAMPLES
            && taught.pace.is_sound()
            && (taught.threshold + taught.least_odds).is_finite();
        check_templates(examples.iter().chain(&counters), FRAMES * channels, sound)?;
        let mut search =
            Search { warping: Warping::new(channels, BAND_FRAMES, WARP_PENALTY), found: Vec::new() };
        let apart =
            examples.iter().map(|one| search.nearest(one, &examples, neighbours(examples.len()), true));
        let scatter = quantile(apart, 0.5).clamp(SCATTERS.0, SCATTERS.1);
        Ok(Self { examples, recent: Vec::new(), counters, scatter, least_odds: taught.least_odds, search })
    }

    /// The log odds that a movement is the gesture; any score below `least` may be overstated.
    /// A `known` movement is one of the lesson's, and is not compared with itself.
    pub fn score(&mut self, movement: &[f32], network: f32, least: f32, known: bool) -> f32 {
        let count = neighbours(self.examples.len());
        let taught = self.search.nearest(movement, &self.examples, count, known);
        // Recent wakes have only half a say, so that a false one cannot breed more.
        let near = (taught * self.search.also(movement, &self.recent, count, known)).sqrt() / self.scatter;
        let veto = VETO_WEIGHT * (self.least_odds - network).max(0.0);
        let likeness = BIAS + NETWORK_WEIGHT * network - veto - EXAMPLE_WEIGHT * near.max(0.1).ln();
        let proof = (self.counters.len() as f32 / ENOUGH_COUNTERS as f32).min(1.0);
        let mut apart = UNPROVEN + proof * (FAR - UNPROVEN);
        if likeness + COUNTER_WEIGHT * apart.ln() >= least {
            apart = apart.min(self.search.nearest(movement, &self.counters, 2, known) / self.scatter);
        }
        likeness + COUNTER_WEIGHT * apart.max(0.1).ln()
    }

    /// Takes a sure wake as an example, so that the templates keep up with the user.
    pub fn follow(&mut self, movement: &[f32]) {
        if self.recent.len() == RECENT {
            self.recent.remove(0);
        }
        self.recent.push(movement.to_vec());
    }
}

/// How many of the nearest examples a movement is measured against.
fn neighbours(examples: usize) -> usize {
    (examples / 3).clamp(1, 3)
}

#[derive(Clone, Debug)]
struct Search {
    warping: Warping,
    found: Vec<f32>,
}

impl Search {
    /// The mean distance to the `count` nearest templates; infinite if there are none.
    fn nearest(&mut self, movement: &[f32], templates: &[Vec<f32>], count: usize, known: bool) -> f32 {
        self.found.clear();
        self.also(movement, templates, count, known)
    }

    /// The same among these templates and those of the last search together.
    fn also(&mut self, movement: &[f32], templates: &[Vec<f32>], count: usize, known: bool) -> f32 {
        self.found.extend(templates.iter().map(|template| self.warping.distance(movement, template)));
        self.found.sort_unstable_by(f32::total_cmp);
        let itself = usize::from(known && self.found.first() == Some(&0.0));
        match &self.found[itself..self.found.len().min(itself + count)] {
            [] => f32::INFINITY,
            nearest => mean(nearest),
        }
    }
}
