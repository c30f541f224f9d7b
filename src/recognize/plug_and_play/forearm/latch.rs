//! Turns the network's frame-by-frame probabilities into one start and one end for each gesture.
//!
//! A rate is the smoothing factor of a running mean, per frame of 40 ms.

use super::Pose;

/// The network's classes: nothing, each pose starting, each pose being held, then a snap,
/// everyday movement and other gestures.
pub const CLASSES: usize = 10;
pub const STARTING: usize = 1;
pub const HELD: usize = 4;
const SNAP: usize = 7;
pub const EVERYDAY: usize = 8;
const POSES: [Pose; 3] = [Pose::Fist, Pose::Flexion, Pose::Extension];

/// Each pose's smoothing rate and start threshold. A fist needs more evidence, for longer, because a snap
/// begins like one.
const START_RATES: [f32; 3] = [0.2, 0.25, 0.25];
const START_ABOVE: [f32; 3] = [0.62, 0.48, 0.48];
/// The start threshold is this much lower for a pose that the user has not made yet, because the network is
/// less sure of it.
const NOVELTY_DISCOUNT: f32 = 0.15;
/// This share of the other poses' evidence is added to the leader's, because it still shows that some gesture
/// is starting.
const RIVAL_SHARE: f32 = 0.6;
/// The weights of a snap, everyday movement and other gestures as evidence against a pose. A command sent by
/// a snap is the worst mistake, since the snap is meant to stop commands.
const RIVAL_WEIGHTS: [f32; 3] = [2.0, 0.6, 0.3];
/// Recent everyday movement makes poses harder to start and less confident, because such movement tends to
/// continue.
const BUSY_RATE: f32 = 0.01;
const BUSY_START_PENALTY: f32 = 400.0;
const BUSY_CONFIDENCE_PENALTY: f32 = 5.0;
/// A pose with no clear onset starts once the running mean of its probability passes `STEADY_ABOVE`.
const STEADY_RATE: f32 = 0.12;
const STEADY_ABOVE: f32 = 0.9;
const KEEP_RATE: f32 = 0.4;
const END_BELOW: f32 = 0.17;
/// No pose starts for this many frames after one ends, while the hand returns to rest. The return from a long
/// hold is slower.
const PAUSE_FRAMES: u32 = 8;
const LONG_PAUSE_FRAMES: u32 = 30;
const LONG_HOLD_FRAMES: u32 = 40;
/// How many frames after its start a gesture's confidence is measured.
const CONFIRM_FRAMES: u32 = 5;

/// Decides when a pose starts and ends.
#[derive(Default)]
pub struct Latch {
    starting: [f32; 3],
    steady: [f32; 3],
    busy: f32,
    /// The newest gesture, which may have ended.
    attempt: Option<Attempt>,
    pause: u32,
}

struct Attempt {
    pose: usize,
    frames: u32,
    /// The evidence that the pose is still held. Once it is below [`END_BELOW`], it is no longer updated.
    kept: f32,
    /// The pose's probability, summed over the frames before it is confirmed.
    support: f32,
}

impl Latch {
    /// Processes one frame's probabilities, which are all 0 at rest, and returns the pose being held.
    /// `novelty` is 1 for a pose that the user has never made, and 0 for a familiar one.
    pub fn step(&mut self, probabilities: &[f32; CLASSES], novelty: [f32; 3]) -> Option<Pose> {
        let added: f32 = probabilities[SNAP..]
            .iter()
            .zip(RIVAL_WEIGHTS)
            .map(|(probability, weight)| probability * (weight - 1.0))
            .sum();
        let scale = 1.0 / (1.0 + added);
        let present = |pose: usize| scale * (probabilities[STARTING + pose] + probabilities[HELD + pose]);
        let everyday = scale * RIVAL_WEIGHTS[EVERYDAY - SNAP] * probabilities[EVERYDAY];
        self.busy += BUSY_RATE * (everyday - self.busy);
        let trust = 1.0 / (1.0 + BUSY_START_PENALTY * self.busy.powi(2) * everyday);
        for (pose, rate) in START_RATES.into_iter().enumerate() {
            self.starting[pose] +=
                rate * (trust * scale * probabilities[STARTING + pose] - self.starting[pose]);
            self.steady[pose] += STEADY_RATE * (trust * present(pose) - self.steady[pose]);
        }
        self.pause = self.pause.saturating_sub(1);
        if let Some(attempt) = &mut self.attempt {
            attempt.frames = attempt.frames.saturating_add(1);
            if attempt.frames <= CONFIRM_FRAMES {
                attempt.support += present(attempt.pose);
            }
            if attempt.kept >= END_BELOW {
                attempt.kept += KEEP_RATE * (present(attempt.pose) - attempt.kept);
                if attempt.kept >= END_BELOW {
                    return Some(POSES[attempt.pose]);
                }
                self.steady = [0.0; 3];
                self.pause = if attempt.frames < LONG_HOLD_FRAMES { PAUSE_FRAMES } else { LONG_PAUSE_FRAMES };
            }
        }
        let pose = (0..POSES.len()).find(|&pose| self.pause == 0 && self.begun(pose, novelty[pose]))?;
        self.attempt = Some(Attempt { pose, frames: 0, kept: 1.0, support: 0.0 });
        Some(POSES[pose])
    }

    /// Returns a gesture's pose and confidence, from 0 to 1, exactly once: [`CONFIRM_FRAMES`] after its
    /// start.
    pub fn just_confirmed(&self) -> Option<(Pose, f32)> {
        let attempt = self.attempt.as_ref().filter(|attempt| attempt.frames == CONFIRM_FRAMES)?;
        let confidence =
            attempt.support / CONFIRM_FRAMES as f32 / (1.0 + BUSY_CONFIDENCE_PENALTY * self.busy.powi(2));
        Some((POSES[attempt.pose], confidence))
    }

    fn begun(&self, pose: usize, novelty: f32) -> bool {
        self.evidence(pose, novelty).is_some_and(|(found, needed)| found > needed)
            || self.steady[pose] > STEADY_ABOVE
    }

    /// Returns the pose that is nearest to starting, the evidence for it, and the evidence that it needs.
    pub fn leader(&self, novelty: [f32; 3]) -> Option<(Pose, (f32, f32))> {
        (0..POSES.len()).find_map(|pose| Some((POSES[pose], self.evidence(pose, novelty[pose])?)))
    }

    /// Returns the evidence for a pose and the evidence that it needs, or `None` if another pose leads.
    fn evidence(&self, pose: usize, novelty: f32) -> Option<(f32, f32)> {
        let own = self.starting[pose];
        let rivals = self.starting.iter().sum::<f32>() - own;
        let leads = self.starting.iter().all(|&other| other <= own);
        leads.then_some((own + RIVAL_SHARE * rivals, START_ABOVE[pose] - NOVELTY_DISCOUNT * novelty))
    }
}
