//! Turns the model's probabilities into one start and one end for each gesture.
//!
//! A rate is the smoothing factor of a running mean, per frame of 40 ms.

use super::model::Probabilities;
use super::{POSES, Pose};
use crate::recognize::evidence::margin;

const FAST_RATE: f32 = 0.55;
const SLOW_RATE: f32 = 0.15;
/// A pose starts when its fast mean is high, or when its slow mean is fairly high and still rising.
pub const START_ABOVE: f32 = 0.8;
const SLOW_START_ABOVE: f32 = 0.45;
/// The limit on the fast mean while another pose is held.
const CHANGE_ABOVE: f32 = 0.75;
/// The least time from one start to the next.
const MIN_GAP_FRAMES: u32 = 8;
/// A pose ends when no pose is likely, or when it has long been doubtful.
const END_BELOW: f32 = 0.15;
const MAX_DOUBTFUL_FRAMES: u32 = 25;
/// The fast mean of a faint pose, and the log odds of a clear one.
const FAINT: f32 = 0.2;
const CLEAR_ODDS: f32 = 4.5;

/// Decides which pose is held.
#[derive(Default)]
pub struct Decision {
    /// Each pose's probability, smoothed at the two rates.
    fast: [f32; POSES],
    slow: [f32; POSES],
    held: Option<Pose>,
    /// The frames until another pose may start.
    wait_frames: u32,
    /// For how many frames in a row the held pose has been less likely than not.
    doubtful_frames: u32,
}

impl Decision {
    /// Processes one frame, and returns the pose being held.
    pub fn step(&mut self, probabilities: &Probabilities) -> Option<Pose> {
        for (means, rate) in [(&mut self.fast, FAST_RATE), (&mut self.slow, SLOW_RATE)] {
            means
                .iter_mut()
                .zip(probabilities.poses())
                .for_each(|(mean, newest)| *mean += rate * (newest - *mean));
        }
        let any = self.fast.iter().sum::<f32>();
        self.wait_frames = self.wait_frames.saturating_sub(1);
        self.doubtful_frames = if self.held.is_some() && any < 0.5 { self.doubtful_frames + 1 } else { 0 };
        let (leader, _) = self.leader();
        if self.held != Some(leader) && self.starts(leader) {
            (self.held, self.wait_frames) = (Some(leader), MIN_GAP_FRAMES);
        } else if self.held.is_some() && (any < END_BELOW || self.doubtful_frames >= MAX_DOUBTFUL_FRAMES) {
            (self.held, self.slow) = (None, [0.0; POSES]);
        }
        self.held
    }

    fn starts(&self, pose: Pose) -> bool {
        let (fast, slow) = (self.fast[pose as usize], self.slow[pose as usize]);
        let limit = if self.held.is_some() { CHANGE_ABOVE } else { START_ABOVE };
        self.wait_frames == 0 && (fast > limit || (slow > SLOW_START_ABOVE && fast > slow))
    }

    /// Returns a pose's margin, for tuning. A held pose is measured in log odds, since its probability saturates.
    pub fn margin(&self, pose: Pose) -> f32 {
        let probability = self.probability(pose);
        match self.held {
            Some(held) if held == pose => (probability / (1.0 - probability).max(1e-6)).ln() / CLEAR_ODDS,
            _ if self.leader().0 == pose => margin(probability, [FAINT, START_ABOVE, 1.0]).min(0.0),
            _ => f32::NEG_INFINITY,
        }
    }

    pub fn probability(&self, pose: Pose) -> f32 {
        self.fast[pose as usize]
    }

    /// Returns the likeliest pose and its probability.
    pub fn leader(&self) -> (Pose, f32) {
        let all = Pose::ALL.map(|pose| (pose, self.probability(pose)));
        all.into_iter().fold(all[0], |best, next| if next.1 > best.1 { next } else { best })
    }
}
