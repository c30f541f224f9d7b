//! Turns a velocity in the robot's own frame into the speed and fixed heading that a Sphero takes.

use std::time::{Duration, Instant};

use super::model::{Drive, Model};
use crate::model::command::Velocity;

/// The most time that one step of a turn covers. Making up for a stall would make the robot lurch, and past
/// 180° turn the wrong way.
const MAX_STEP: Duration = Duration::from_millis(300);

/// The robot's forward direction and its last drive.
#[derive(Clone, Copy, Default)]
pub struct Steering {
    /// The heading that counts as forward. Rolling to the side or back leaves it as it is.
    forward: f32,
    /// The last drive sent to the robot.
    pub drive: Drive,
    turned_at: Option<Instant>,
}

impl Steering {
    /// Returns the steering as it will be once the robot has been sent `velocity`.
    pub fn steered(self, velocity: Velocity, model: &Model, now: Instant) -> Self {
        let Velocity { forward: ahead, left, turn, .. } = velocity;
        let speed = model.speed(ahead.hypot(left));
        if speed == 0 && turn == 0.0 {
            // Keep the heading, or the robot would swerve as it slows.
            let drive = Drive { heading: self.drive.heading, ..Drive::default() };
            return Self { drive, turned_at: None, ..self };
        }
        let step = self.turned_at.map_or(model.pause, |then| MAX_STEP.min(now - then));
        let forward = (self.forward - turn * step.as_secs_f32()).rem_euclid(360.0);
        let reverse = model.reverses() && -ahead > left.abs();
        let aside = match (speed, reverse) {
            (0, _) => 0.0,
            (_, true) => left.atan2(-ahead),
            (_, false) => (-left).atan2(ahead),
        };
        let heading = (forward + aside.to_degrees()).round().rem_euclid(360.0) as u16;
        let drive = Drive { speed, heading, reverse, go: true };
        Self { forward, drive, turned_at: (turn != 0.0).then_some(now) }
    }

    /// Returns the steering for a new connection: stopped, with the same forward direction. The handshake
    /// resets heading 0 to the way that the robot faces.
    pub fn resumed(self) -> Self {
        Self { forward: self.forward - f32::from(self.drive.heading), ..Self::default() }
    }

    /// Returns the steering after aiming, which makes the way that the robot faces both heading 0 and
    /// forward.
    pub fn aimed(self) -> Self {
        Self { forward: 0.0, drive: Drive { heading: 0, ..self.drive }, ..self }
    }
}
