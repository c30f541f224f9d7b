//! Turns a guess at every tick into one start and one end for each hold.

use crate::model::signal::ticks;

const START_TICKS: usize = ticks(0.24);
/// The time to switch straight from one pose to another. It is shorter than a start, because the window has
/// already had to empty of the first pose.
const SWITCH_TICKS: usize = ticks(0.18);
const END_TICKS: usize = ticks(0.16);
/// A pose ends when no window has matched it for this long, even if no other class is confident.
const MAX_MISMATCH_TICKS: usize = ticks(0.4);
/// For this long after a pose, another one may be only its release: the hand's return to rest.
pub const MAX_RELEASE_TICKS: usize = ticks(1.0);

/// The classification of one window.
#[derive(Clone, Copy)]
pub struct Guess {
    pub pose: Option<usize>,
    /// The guess's weight as evidence: 1 for a confident, firm window, and 0 for a rejected one.
    pub weight: f32,
}

pub struct Latch {
    /// How many ticks each pose must last, just after another, not to be taken for a release.
    release_ticks: Vec<usize>,
    held: Option<usize>,
    candidate: Option<usize>,
    evidence: f32,
    /// Consecutive ticks whose guess differed from the held pose.
    mismatch_ticks: usize,
    /// The last pose held, and the ticks since.
    last: Option<(usize, usize)>,
}

impl Latch {
    pub fn new(release_ticks: Vec<usize>) -> Self {
        Self { release_ticks, held: None, candidate: None, evidence: 0.0, mismatch_ticks: 0, last: None }
    }

    pub fn held(&self) -> Option<usize> {
        self.held
    }

    pub fn step(&mut self, guess: Guess) {
        let aged = self.last.map(|(pose, age)| (pose, age + 1)).filter(|&(_, age)| age < MAX_RELEASE_TICKS);
        self.last = self.held.map(|pose| (pose, 0)).or(aged);
        if guess.pose != self.candidate || guess.pose == self.held {
            (self.candidate, self.evidence) = (guess.pose, 0.0);
        }
        self.evidence += guess.weight;
        let needed = match (guess.pose, self.last) {
            (None, _) => END_TICKS,
            (Some(pose), Some((last, _))) if pose != last => self.release_ticks[pose].max(SWITCH_TICKS),
            (Some(_), _) => START_TICKS,
        };
        if self.evidence >= needed as f32 {
            self.held = guess.pose;
        }
        self.mismatch_ticks = if guess.pose == self.held { 0 } else { self.mismatch_ticks + 1 };
        if self.mismatch_ticks >= MAX_MISMATCH_TICKS {
            self.held = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays runs of (pose, weight, ticks), and returns the sequence of held poses.
    fn holds(runs: &[(Option<usize>, f32, usize)]) -> Vec<Option<usize>> {
        let (mut latch, mut holds) = (Latch::new(vec![30, 30]), Vec::new());
        for &(pose, weight, ticks) in runs {
            for _ in 0..ticks {
                latch.step(Guess { pose, weight });
                holds.push(latch.held());
            }
        }
        holds.dedup();
        holds
    }

    #[test]
    fn a_brief_dip_does_not_end_a_hold() {
        assert_eq!(holds(&[(Some(0), 1.0, 30), (None, 1.0, 5), (Some(0), 1.0, 30)]), [None, Some(0)]);
    }

    #[test]
    fn rejected_windows_start_nothing() {
        assert_eq!(holds(&[(Some(0), 0.0, 500)]), [None]);
    }

    #[test]
    fn a_pose_does_not_stay_held_through_unsure_windows() {
        assert_eq!(holds(&[(Some(0), 1.0, 30), (Some(1), 0.0, 25)]), [None, Some(0), None]);
    }

    #[test]
    fn a_burst_counts_as_a_release_only_just_after_a_pose() {
        let after = |pause, burst| holds(&[(Some(0), 1.0, 30), (None, 1.0, pause), (Some(1), 1.0, burst)]);
        assert_eq!(after(10, 20), [None, Some(0), None]);
        assert_eq!(after(10, 35), [None, Some(0), None, Some(1)]);
        assert_eq!(after(70, 20), [None, Some(0), None, Some(1)]);
    }
}
