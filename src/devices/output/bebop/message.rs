//! The commands and events that frames carry. Each is a project byte, a class byte, a two-byte command number
//! and its arguments.

use crate::model::command::Velocity;
use crate::model::status::Flight;

pub const ALL_SETTINGS: [u8; 4] = [0, 2, 0, 0];
pub const ALL_STATES: [u8; 4] = [0, 4, 0, 0];
pub const TAKE_OFF: [u8; 4] = [1, 0, 1, 0];
pub const LANDING: [u8; 4] = [1, 0, 3, 0];
pub const EMERGENCY: [u8; 4] = [1, 0, 4, 0];
const PCMD: [u8; 4] = [1, 0, 2, 0];

/// Returns a command's name, for the log.
pub fn command_name(payload: &[u8]) -> &'static str {
    match payload.first_chunk().copied() {
        Some(ALL_SETTINGS) => "AllSettings",
        Some(ALL_STATES) => "AllStates",
        Some(TAKE_OFF) => "TakeOff",
        Some(LANDING) => "Landing",
        Some(EMERGENCY) => "Emergency",
        _ => "unknown",
    }
}

/// The tilt and speeds at full stick. These are the drone's settings, which an app may have changed.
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
    /// The limits that are assumed until the drone reports its own, so that any error is on the slow side.
    pub const HIGHEST: Self = Self { tilt: 35.0, climb: 6.0, turn: 200.0 };

    /// Returns the piloting command (PCMD) for these sticks. `tilt` is in degrees forward and left, or `None`
    /// to brake and hold position. A Bebop counts right and clockwise as positive, where Sinew counts left
    /// and counter-clockwise.
    pub fn pcmd(self, tilt: Option<[f32; 2]>, Velocity { up, turn, .. }: Velocity) -> Vec<u8> {
        let [forward, left] = tilt.unwrap_or_default();
        let percent = |share: f32| share.clamp(-1.0, 1.0) * 100.0;
        // Tilt is rounded towards level, so that it never gives more than the speed that was asked for.
        let [roll, pitch] = [-left, forward].map(|degrees| percent(degrees / self.tilt) as i8);
        let [yaw, gaz] = [-turn / self.turn, up / self.climb].map(|share| percent(share).round() as i8);
        [&PCMD[..], &[tilt.is_some().into()], &[roll, pitch, yaw, gaz].map(i8::cast_unsigned), &[0; 4]]
            .concat()
    }
}

/// A report from the drone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// The drone has sent everything that this query asked for.
    Answered([u8; 4]),
    Battery(u8),
    Flight(Flight),
    /// Metres a second, north and east.
    Speed([f32; 2]),
    /// Radians, clockwise from north.
    Yaw(f32),
    MaxTilt(f32),
    MaxClimb(f32),
    MaxTurn(f32),
}

impl Event {
    /// Returns `None` for an event that Sinew does not use, or whose arguments are invalid.
    pub fn decode(payload: &[u8]) -> Option<Self> {
        let (id, arguments) = payload.split_first_chunk::<4>()?;
        let word = arguments.first_chunk::<4>().copied();
        let number = |at: usize| {
            Some(f32::from_le_bytes(*arguments.get(4 * at..)?.first_chunk()?)).filter(|x| x.abs() < 1e3)
        };
        let limit = || number(0).filter(|limit| *limit > 0.0);
        Some(match id {
            [0, 3, 0, 0] => Self::Answered(ALL_SETTINGS),
            [0, 5, 0, 0] => Self::Answered(ALL_STATES),
            [0, 5, 1, 0] => Self::Battery(*arguments.first()?),
            [1, 4, 1, 0] => Self::Flight(match u32::from_le_bytes(word?) {
                // State 5 is an emergency, in which the motors are off.
                0 | 5 => Flight::Landed,
                1 | 6 | 7 => Flight::TakingOff,
                2 | 3 => Flight::Flying,
                4 | 8 => Flight::Landing,
                _ => return None,
            }),
            [1, 4, 5, 0] => Self::Speed([number(0)?, number(1)?]),
            [1, 4, 6, 0] => Self::Yaw(number(2)?),
            [1, 6, 1, 0] => Self::MaxTilt(limit()?),
            [1, 12, 0, 0] => Self::MaxClimb(limit()?),
            [1, 12, 1, 0] => Self::MaxTurn(limit()?),
            _ => return None,
        })
    }
}
