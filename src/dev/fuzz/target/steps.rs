//! Reads fuzz input as a conversation with a device. Each step is a tag, a length, and that many bytes.

use std::time::Duration;

use crate::model::command::{Command, Velocity};

const WAITS_MS: [u64; 8] = [0, 25, 130, 500, 1000, 4000, 21_000, 61_000];

/// One step of the conversation: a wait, an optional command, and bytes from the device.
pub struct Step<'a> {
    /// The low three bits choose the wait, and the next three the command. The target may use the other
    /// two.
    pub tag: u8,
    pub bytes: &'a [u8],
}

impl Step<'_> {
    /// A tag that waits 130 ms and gives no command. The tags below add a command to it.
    pub const IDLE: u8 = 2;
    pub const MOVE: u8 = 1 << 3 | Self::IDLE;
    pub const TAKE_OFF: u8 = 2 << 3 | Self::IDLE;
    pub const LAND: u8 = 3 << 3 | Self::IDLE;

    pub fn wait(&self) -> Duration {
        Duration::from_millis(WAITS_MS[usize::from(self.tag & 7)])
    }

    pub fn command(&self) -> Option<Command> {
        Some(match self.tag >> 3 & 7 {
            1 => Command::Move(Velocity { forward: 0.5, left: -0.2, up: 0.3, turn: 40.0 }),
            2 => Command::TakeOff,
            3 => Command::Land,
            4 => Command::Stop,
            5 => Command::CutMotors,
            6 => Command::Aim,
            _ => return None,
        })
    }
}

/// Splits fuzz input into steps.
pub fn steps(mut input: &[u8]) -> impl Iterator<Item = Step<'_>> {
    std::iter::from_fn(move || {
        let (&[tag, length], rest) = input.split_first_chunk()?;
        let bytes;
        (bytes, input) = rest.split_at(rest.len().min(length.into()));
        Some(Step { tag, bytes })
    })
}

/// Encodes steps as fuzz input. This is the inverse of [`steps`].
pub fn script(steps: impl IntoIterator<Item = (u8, impl AsRef<[u8]>)>) -> Vec<u8> {
    let encode = |tag, bytes: &[u8]| [&[tag, bytes.len() as u8], bytes].concat();
    steps.into_iter().flat_map(|(tag, bytes)| encode(tag, bytes.as_ref())).collect()
}
