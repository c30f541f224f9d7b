//! Keeps a hovering PX4 in one place. At zero velocity it drifts and sinks, where ArduCopter holds by itself.

use std::time::{Duration, Instant};

use super::autopilot::Autopilot;
use super::vehicle::Vehicle;

/// The point to hold is fixed once the vehicle is slower than this, in metres a second, or has braked for
/// `BRAKING_TIME`.
const MAX_HOLD_SPEED: f32 = 0.15;
const BRAKING_TIME: Duration = Duration::from_secs(3);
/// An older position is too stale to hold.
const MAX_POSITION_AGE: Duration = Duration::from_secs(1);
/// In metres. If the vehicle is further than this from the held point, its estimate has been reset, and
/// flying back would be a lurch.
const MAX_JUMP: f32 = 2.0;

#[derive(Default)]
pub struct Hover {
    since: Option<Instant>,
    point: Option<[f32; 3]>,
}

impl Hover {
    /// Returns the point to hold, if the vehicle should hover and has slowed. With `None`, the caller sends a
    /// velocity.
    pub fn point(&mut self, hovers: bool, vehicle: &Vehicle, now: Instant) -> Option<[f32; 3]> {
        if !hovers || vehicle.autopilot != Autopilot::Px4 {
            *self = Self::default();
            return None;
        }
        let since = *self.since.get_or_insert(now);
        let Some(position) =
            vehicle.position.filter(|position| now < position.received_at + MAX_POSITION_AGE)
        else {
            self.point = None;
            return None;
        };
        self.point.take_if(|point| (0..3).any(|axis| (point[axis] - position.point[axis]).abs() > MAX_JUMP));
        if since < position.received_at && (position.speed < MAX_HOLD_SPEED || since + BRAKING_TIME <= now) {
            self.point.get_or_insert(position.point);
        }
        self.point
    }
}
