//! Pinch, throw and flick (section 6.2.2), told apart by the course that the level takes.

use std::ops::Range;

use super::level::Level;
use super::range::Scale;
use crate::model::signal::ticks;
use crate::recognize::Method;

/// The hand begins and stops working at these shares of the maximum.
const ACTIVE_START: f32 = 0.12;
const ACTIVE_END: f32 = 0.07;
const LEVEL_TICKS: usize = ticks(0.06);
/// A held pinch is weak, so its end is judged over longer.
const HELD_TICKS: usize = ticks(0.16);
/// Work that lasts this long is a pinch.
const PINCH_TICKS: usize = ticks(0.3);
/// A flick reaches this share, and is over once it has fallen to this share of its peak.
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
    /// After a throw or a flick, until it rests.
    Returning,
}

pub struct Grip {
    /// The thesis gives flicks an arm of their own, so it need not wait to see that one is not a pinch.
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
