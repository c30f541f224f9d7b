//! The vocabulary of commands that outputs carry out.

mod key;
mod target;

use std::sync::Arc;

pub use key::{Key, NamedKey};
use serde::Serialize;
pub use target::{Family, Target};

/// One thing for an output to do.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "action", rename_all = "snake_case")]
pub enum Command {
    Press {
        key: Key,
    },
    Release {
        key: Key,
    },
    Type {
        text: Arc<str>,
    },
    /// Move at this velocity until told otherwise.
    Move(Velocity),
    /// Stand still; a drone hovers.
    Stop,
    TakeOff,
    Land,
    /// Motors off at once, even in flight.
    CutMotors,
}

/// A vehicle's velocity in its own frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Velocity {
    /// Metres a second.
    pub forward: f32,
    /// Metres a second.
    pub left: f32,
    /// Metres a second.
    pub up: f32,
    /// Degrees a second, counter-clockwise seen from above.
    pub turn: f32,
}

impl std::ops::Add for Velocity {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let Self { forward, left, up, turn } = other;
        Self {
            forward: self.forward + forward,
            left: self.left + left,
            up: self.up + up,
            turn: self.turn + turn,
        }
    }
}
