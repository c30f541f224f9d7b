//! Pinch, throw and flick (section 6.2.2), told apart by how the level changes over time.

use std::ops::Range;

use super::level::Level;
use super::range::Scale;
use crate::model::signal::ticks;
use crate::recognize::Method;

/// The hand becomes active and returns to rest at these shares of the maximum.
const ACTIVE_START: f32 = 0.12;
const ACTIVE_END: f32 = 0.07;
const LEVEL_TICKS: usize = ticks(0.06);
/// The end of a pinch is measured over this longer window, because a held pinch is weak.
const HELD_TICKS: usize = ticks(0.16);
/// Activity that lasts this long is a pinch.
const PINCH_TICKS: usize = ticks(0.3);
/// A flick reaches `FLICK_PEAK` of the maximum, and ends once it has fallen to `FLICK_END` of its own peak.
const FLICK_PEAK: f32 = 0.35;
const FLICK_END: f32 = 0.3;
/// A throw is a jump to this many times the level that the pinch had during `BEFORE`.
const THROW_RATIO: f32 = 2.0;
const BEFORE: Range<usize> = ticks(0.1)..ticks(0.3);

#[derive(Clone, Copy, PartialEq)]
pub enum Move {
    Throw,
    Flick,
}

#[derive(Clone, Copy)]
enum GripState {
    Resting,
    Moving {
        age: usize,
        peak: f32,
    },
    Pinched {
        age: usize,
    },
    /// After a throw or a flick, until the hand is at rest.
    Returning,
}

pub struct Grip {
    /// Whether a flick is reported before it ends. The thesis makes flicks with the other arm, so it need not
    /// wait to rule out a pinch.
    flicks_at_once: bool,
    grip_state: GripState,
}

impl Grip {
    pub fn new(method: Method) -> Self {
        Self { flicks_at_once: method == Method::Published, grip_state: GripState::Resting }
    }

    pub fn pinched(&self) -> bool {
        matches!(self.grip_state, GripState::Pinched { .. })
    }

    /// Processes the newest tick, and returns the throw or flick that it completes, if any.
    pub fn step(&mut self, level: &Level, scale: Scale) -> Option<Move> {
        let share = |ticks_ago| scale.share(level.mean(ticks_ago));
        let now = share(0..LEVEL_TICKS);
        let moved;
        (self.grip_state, moved) = match self.grip_state {
            GripState::Resting if now >= ACTIVE_START => (GripState::Moving { age: 1, peak: now }, None),
            GripState::Moving { peak, .. }
                if peak >= FLICK_PEAK && (self.flicks_at_once || now < FLICK_END * peak) =>
            {
                (GripState::Returning, Some(Move::Flick))
            }
            GripState::Moving { .. } if now < ACTIVE_END => (GripState::Resting, None),
            GripState::Moving { age, .. } if age >= PINCH_TICKS => (GripState::Pinched { age: 0 }, None),
            GripState::Moving { age, peak } => {
                (GripState::Moving { age: age + 1, peak: peak.max(now) }, None)
            }
            GripState::Pinched { .. } | GripState::Returning if share(0..HELD_TICKS) < ACTIVE_END => {
                (GripState::Resting, None)
            }
            GripState::Pinched { age }
                if age >= BEFORE.len() && now >= FLICK_PEAK.max(THROW_RATIO * share(BEFORE)) =>
            {
                (GripState::Returning, Some(Move::Throw))
            }
            GripState::Pinched { age } => (GripState::Pinched { age: age + 1 }, None),
            grip_state @ (GripState::Resting | GripState::Returning) => (grip_state, None),
        };
        moved
    }
}
