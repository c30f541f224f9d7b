//! What frames carry: a project, a class, a command's number in two bytes, and its arguments.

use crate::command::Velocity;
use crate::output::Flight;

pub const ALL_SETTINGS: [u8; 4] = [0, 2, 0, 0];
pub const ALL_STATES: [u8; 4] = [0, 4, 0, 0];
pub const TAKE_OFF: [u8; 4] = [1, 0, 1, 0];
pub const LANDING: [u8; 4] = [1, 0, 3, 0];
pub const EMERGENCY: [u8; 4] = [1, 0, 4, 0];
const PCMD: [u8; 4] = [1, 0, 2, 0];

/// Degrees of tilt for each metre a second. Assumed: a Bebop takes tilt, not speed.
const TILT_FOR_SPEED: f32 = 3.0;

/// What a full stick does. These are settings of the drone's, which an app may have changed.
#[derive(Clone, Copy)]
pub struct Limits {
    /// Degrees.
    pub tilt: f32,
    /// Metres a second.
    pub climb: f32,
    /// Degrees a second.
    pub turn: f32,
}

impl Limits {
    /// Assumed until the drone says, so that any error is on the slow side.
    pub const HIGHEST: Self = Self { tilt: 35.0, climb: 6.0, turn: 200.0 };

    /// A Bebop counts right and clockwise as positive, where Sinew counts left and counter-clockwise.
    pub fn pcmd(self, Velocity { forward, left, up, turn }: Velocity) -> Vec<u8> {
        let tilt = TILT_FOR_SPEED / self.tilt;
        let [roll, pitch, yaw, gaz] = [-left * tilt, forward * tilt, -turn / self.turn, up / self.climb]
            .map(|share| ((share.clamp(-1.0, 1.0) * 100.0).round() as i8).cast_unsigned());
        // With the flag off it brakes and holds its place; with it on and no tilt it would drift.
        let flag = u8::from(roll != 0 || pitch != 0);
        [&PCMD[..], &[flag, roll, pitch, yaw, gaz], &[0; 4]].concat()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// It has sent all that this question asked for.
    Answered([u8; 4]),
    Battery(u8),
    Flight(Flight),
    MaxTilt(f32),
    MaxClimb(f32),
    MaxTurn(f32),
}

impl Event {
    pub fn decode(payload: &[u8]) -> Option<Self> {
        let (id, arguments) = payload.split_first_chunk::<4>()?;
        let word = arguments.first_chunk::<4>().copied();
        let limit = || word.map(f32::from_le_bytes).filter(|limit| limit.is_finite() && *limit > 0.0);
        Some(match id {
            [0, 3, 0, 0] => Self::Answered(ALL_SETTINGS),
            [0, 5, 0, 0] => Self::Answered(ALL_STATES),
            [0, 5, 1, 0] => Self::Battery(*arguments.first()?),
            [1, 4, 1, 0] => Self::Flight(match u32::from_le_bytes(word?) {
                // 5 is an emergency, in which the motors are off.
                0 | 5 => Flight::Landed,
                1 | 6 | 7 => Flight::TakingOff,
                2 | 3 => Flight::Flying,
                4 | 8 => Flight::Landing,
                _ => return None,
            }),
            [1, 6, 1, 0] => Self::MaxTilt(limit()?),
            [1, 12, 0, 0] => Self::MaxClimb(limit()?),
            [1, 12, 1, 0] => Self::MaxTurn(limit()?),
            _ => return None,
        })
    }
}
