//! Turns a wanted speed into tilt, which is all that a Bebop takes.
//!
//! The model is the one that AutonomyLab measured for bebop_vel_ctrl: the drone gains g·tan(tilt) of speed
//! each second, less drag. A fixed tilt would take 1.7 s to give two thirds of its speed, so the drone leans
//! further while it is slower than wanted. The model fills in between the drone's reports, five a second.

use std::time::Instant;

use crate::model::command::Velocity;

const GRAVITY: f32 = 9.81;
/// The share of its speed that the drone loses in a second: `DRAG` in normal flight, and `BRAKING` while it
/// brakes. `BRAKING` is assumed, not measured.
const DRAG: f32 = 0.58;
const BRAKING: f32 = 2.0;
/// The acceleration for each metre a second of speed error. More would overshoot, since reports come late.
const GAIN: f32 = 2.5;
/// The weight of each speed report when it is blended into the estimate.
const REPORT_WEIGHT: f32 = 0.5;
/// The most tilt, in degrees, beyond what sustains the wanted speed. It limits the harm of a false report.
const MAX_EXTRA_TILT: f32 = 6.0;
/// The longest step of the model, in seconds, so that the estimate does not jump after a stall.
const MAX_STEP: f32 = 0.2;

/// Estimates the drone's speed, and chooses its tilt. Each pair is forward and left, in the drone's own
/// frame.
pub struct SpeedControl {
    /// The estimated speed, in metres a second.
    speed: [f32; 2],
    /// The tilt last sent, in degrees. `None` while braking.
    tilt: Option<[f32; 2]>,
    sent_at: Instant,
    /// Radians, clockwise from north.
    yaw: Option<f32>,
}

impl SpeedControl {
    pub fn new(now: Instant) -> Self {
        Self { speed: [0.0; 2], tilt: None, sent_at: now, yaw: None }
    }

    pub fn on_yaw(&mut self, yaw: f32) {
        self.yaw = Some(yaw);
    }

    pub fn on_speed(&mut self, [north, east]: [f32; 2]) {
        let Some((sin, cos)) = self.yaw.map(f32::sin_cos) else { return };
        for (speed, reported) in
            self.speed.iter_mut().zip([north * cos + east * sin, north * sin - east * cos])
        {
            *speed += REPORT_WEIGHT * (reported - *speed);
        }
    }

    /// Returns the tilt to send now, or `None` to brake. `full_tilt` is the most that the drone's settings
    /// allow.
    pub fn tilt(&mut self, wanted: Velocity, full_tilt: f32, now: Instant) -> Option<[f32; 2]> {
        let elapsed = (now - std::mem::replace(&mut self.sent_at, now)).as_secs_f32().min(MAX_STEP);
        for (axis, speed) in self.speed.iter_mut().enumerate() {
            *speed += elapsed
                * self.tilt.map_or(-BRAKING * *speed, |tilt| {
                    GRAVITY * tilt[axis].to_radians().tan() - DRAG * *speed
                });
        }
        let wanted = [wanted.forward, wanted.left];
        let degrees = |acceleration: f32| (acceleration / GRAVITY).atan().to_degrees();
        self.tilt = (wanted != [0.0; 2]).then(|| {
            std::array::from_fn(|axis| {
                let extra =
                    degrees(GAIN * (wanted[axis] - self.speed[axis])).clamp(-MAX_EXTRA_TILT, MAX_EXTRA_TILT);
                (degrees(DRAG * wanted[axis]) + extra).clamp(-full_tilt, full_tilt)
            })
        });
        self.tilt
    }
}
