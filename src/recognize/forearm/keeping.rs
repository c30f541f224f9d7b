//! Chooses which of the things learned in use are fit to outlast the run.
//!
//! Pulling a band off, or knocking it on a table, can look like a confident gesture. So a strange gesture counts
//! only once it is repeated, and the latest are taken back if the band turns out to be off the arm.

use super::pattern::Pattern;
use super::patterns::Patterns;
use super::ring::Ring;
use super::{POSES, Pose};
use crate::recognize::Doubt;
use crate::recognize::math::statistics::mean;

/// A movement that raises every electrode alike is noise, and no muscle.
const MIN_CONTRAST: f32 = 0.1;
/// A gesture further than this from its pose's pattern is strange.
const MAX_DISTANCE: f32 = 0.45;
/// A doubt takes back between one and two of these periods, and nothing is kept for one more. It is 5 s.
const PERIOD_FRAMES: usize = 125;
/// A level this far below the arm's rest means that the band is off.
const SILENCE: f32 = 0.7;
/// The smoothing rate of the level, and how far the level of rest can fall and rise, per frame.
const LEVEL_RATE: f32 = 0.15;
const REST_DRIFT: [f32; 2] = [0.002, 0.0004];

pub struct Keeping {
    kept: Patterns,
    has_learned: bool,
    /// What `kept` was at the start, and at the last two ends of a period, the older first.
    first: Patterns,
    earlier: [Patterns; 2],
    frames: usize,
    /// The frames until gestures are kept again.
    wary_frames: usize,
    /// Each pose's last gesture, if it was strange.
    strange: [Option<Pattern>; POSES],
    /// The smoothed level, and the level of rest.
    levels: Option<[f32; 2]>,
}

impl Keeping {
    pub fn new(patterns: &Patterns) -> Self {
        Self {
            kept: patterns.clone(),
            has_learned: false,
            first: patterns.clone(),
            earlier: [patterns.clone(), patterns.clone()],
            frames: 0,
            wary_frames: 0,
            strange: [None; POSES],
            levels: None,
        }
    }

    /// Returns the patterns to save, once a gesture has been kept.
    pub fn kept(&self) -> Option<&Patterns> {
        self.has_learned.then_some(&self.kept)
    }

    pub fn step(&mut self, frame: &Ring) {
        self.frames = (self.frames + 1) % PERIOD_FRAMES;
        self.wary_frames = self.wary_frames.saturating_sub(1);
        if self.frames == 0 {
            self.earlier.swap(0, 1);
            self.earlier[1] = self.kept.clone();
        }
        let [level, rest] = self.levels.get_or_insert([mean(frame); 2]);
        *level += LEVEL_RATE * (mean(frame) - *level);
        let is_silent = *level < *rest - SILENCE;
        // Until there is something to take back, rest follows the level down at once.
        let fall = if self.has_learned { REST_DRIFT[0] } else { f32::MAX };
        *rest += (*level - *rest).clamp(-fall, REST_DRIFT[1]);
        if is_silent && self.has_learned {
            self.doubt(Doubt::OffArm);
        }
    }

    /// Considers a gesture that was just made. The arguments are those of [`Patterns::learn`].
    pub fn learn(&mut self, pose: Pose, made: &Pattern, weight: f32, first: Option<(Pattern, f32)>) {
        if self.wary_frames > 0 || made.contrast() < MIN_CONTRAST {
            return;
        }
        let is_near = |other: Pattern| other.distance(made) < MAX_DISTANCE;
        let is_usual = self.kept.get(pose).or(first).is_none_or(|(known, _)| is_near(known));
        let before = std::mem::replace(&mut self.strange[pose as usize], (!is_usual).then_some(*made));
        if is_usual || before.is_some_and(is_near) {
            self.kept.learn(pose, made, weight, first);
            self.has_learned = true;
        }
    }

    pub fn doubt(&mut self, doubt: Doubt) {
        self.kept = if doubt == Doubt::Moved { &self.first } else { &self.earlier[0] }.clone();
        self.earlier = [self.kept.clone(), self.kept.clone()];
        (self.wary_frames, self.strange) = (PERIOD_FRAMES, [None; POSES]);
    }
}
