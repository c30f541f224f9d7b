//! Turns the network's frame-by-frame probabilities into one start and one end a gesture.

use super::Pose;

/// The network's classes: nothing, each pose starting, each pose being held, then a snap,
/// everyday movement and other gestures.
pub const CLASSES: usize = 10;
const STARTING: usize = 1;
const HELD: usize = 4;
const POSES: [Pose; 3] = [Pose::Fist, Pose::Flexion, Pose::Extension];

/// How fast each pose's evidence of a start builds, a frame. A snap begins like a fist, so a fist waits longer.
const START_RATES: [f32; 3] = [0.15, 0.3, 0.3];
const START_ABOVE: f32 = 0.45;
/// A pose that was eased into, with no clear onset, starts once it has plainly been held a while.
const STEADY_RATE: f32 = 0.12;
const STEADY_ABOVE: f32 = 0.9;
const KEEP_RATE: f32 = 0.4;
const END_BELOW: f32 = 0.08;
/// Nothing starts for this many frames after an end, while the hand is on its way back.
const PAUSE_FRAMES: u8 = 8;

#[derive(Default)]
pub struct Latch {
    starting: [f32; 3],
    steady: [f32; 3],
    /// The pose under way, and the evidence that it still is.
    active: Option<(usize, f32)>,
    pause: u8,
}

impl Latch {
    /// Takes one frame's probabilities, and gives the pose being held.
    pub fn step(&mut self, chances: &[f32; CLASSES]) -> Option<Pose> {
        let present = |pose: usize| chances[STARTING + pose] + chances[HELD + pose];
        for (pose, rate) in START_RATES.into_iter().enumerate() {
            self.starting[pose] += rate * (chances[STARTING + pose] - self.starting[pose]);
            self.steady[pose] += STEADY_RATE * (present(pose) - self.steady[pose]);
        }
        self.pause = self.pause.saturating_sub(1);
        if let Some((pose, kept)) = &mut self.active {
            *kept += KEEP_RATE * (present(*pose) - *kept);
            if *kept < END_BELOW {
                (self.active, self.steady, self.pause) = (None, [0.0; 3], PAUSE_FRAMES);
            }
        } else if self.pause == 0 {
            let begun = |&pose: &usize| self.starting[pose] > START_ABOVE || self.steady[pose] > STEADY_ABOVE;
            self.active = (0..POSES.len()).find(begun).map(|pose| (pose, 1.0));
        }
        self.active.map(|(pose, _)| POSES[pose])
    }
}
