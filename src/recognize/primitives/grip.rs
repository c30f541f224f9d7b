//! Pinch, throw and flick (section 6.2.2), told apart by the course that the level takes.

use std::ops::Range;

use super::level::Level;
use super::range::Scale;
use crate::model::signal::ticks;
use crate::recognize::Method;

/// The hand begins and stops working at these shares of the maximum.
const WORKS: f32 = 0.12;
const RESTS: f32 = 0.07;
const LEVEL_TICKS: usize = ticks(0.06);
/// A held pinch is weak, so its end is judged over longer.
const HELD_TICKS: usize = ticks(0.16);
/// Work that lasts this long is a pinch.
const PINCH_TICKS: usize = ticks(0.3);
/// A flick reaches this share, and is over once it has fallen to this share of its peak.
const FLICKS: f32 = 0.35;
const FLICK_OVER: f32 = 0.3;
/// A throw is a jump to this many times the level that the pinch had during `BEFORE`.
const THROWS: f32 = 2.0;
const BEFORE: Range<usize> = ticks(0.1)..ticks(0.3);

#[derive(Clone, Copy, PartialEq)]
pub enum Move {
    Throw,
    Flick,
}

#[derive(Clone, Copy)]
enum Hand {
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
    hand: Hand,
}

impl Grip {
    pub fn new(method: Method) -> Self {
        Self { flicks_at_once: method == Method::Published, hand: Hand::Resting }
    }

    pub fn pinched(&self) -> bool {
        matches!(self.hand, Hand::Pinched { .. })
    }

    pub fn step(&mut self, level: &Level, scale: Scale) -> Option<Move> {
        let share = |ticks_ago| scale.share(level.mean(ticks_ago));
        let now = share(0..LEVEL_TICKS);
        let moved;
        (self.hand, moved) = match self.hand {
            Hand::Resting if now >= WORKS => (Hand::Moving { age: 1, peak: now }, None),
            Hand::Moving { peak, .. }
                if peak >= FLICKS && (self.flicks_at_once || now < FLICK_OVER * peak) =>
            {
                (Hand::Returning, Some(Move::Flick))
            }
            Hand::Moving { .. } if now < RESTS => (Hand::Resting, None),
            Hand::Moving { age, .. } if age >= PINCH_TICKS => (Hand::Pinched { age: 0 }, None),
            Hand::Moving { age, peak } => (Hand::Moving { age: age + 1, peak: peak.max(now) }, None),
            Hand::Pinched { .. } | Hand::Returning if share(0..HELD_TICKS) < RESTS => (Hand::Resting, None),
            Hand::Pinched { age } if age >= BEFORE.len() && now >= FLICKS.max(THROWS * share(BEFORE)) => {
                (Hand::Returning, Some(Move::Throw))
            }
            Hand::Pinched { age } => (Hand::Pinched { age: age + 1 }, None),
            hand @ (Hand::Resting | Hand::Returning) => (hand, None),
        };
        moved
    }
}
