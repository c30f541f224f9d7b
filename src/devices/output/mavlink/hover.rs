//! Keeps a hovering PX4 in one place. At zero velocity it drifts and sinks, where ArduCopter holds by itself.

use std::time::{Duration, Instant};

use super::autopilot::Autopilot;
use super::vehicle::Vehicle;

/// The place is taken once the vehicle is below this many metres a second, or has braked for this long.
const SLOW: f32 = 0.15;
const BRAKING_TIME: Duration = Duration::from_secs(3);
/// An older position is not where the vehicle is.
const POSITION_LIFE: Duration = Duration::from_secs(1);
/// Metres. Further from its place than this, the estimate has been reset, and flying back would be a lurch.
const JUMP: f32 = 2.0;

#[derive(Default)]
pub struct Hover {
    since: Option<Instant>,
    place: Option<[f32; 3]>,
}

impl Hover {
    /// The place to hold, if the vehicle is to hover and has slowed. Otherwise a velocity is to be sent.
    pub fn place(&mut self, hovers: bool, vehicle: &Vehicle, now: Instant) -> Option<[f32; 3]> {
        if !hovers || vehicle.autopilot != Autopilot::Px4 {
            *self = Self::default();
            return None;
        }
        let since = *self.since.get_or_insert(now);
        let Some(position) = vehicle.position.filter(|position| now < position.heard_at + POSITION_LIFE)
        else {
            self.place = None;
            return None;
        };
        self.place.take_if(|place| (0..3).any(|axis| (place[axis] - position.place[axis]).abs() > JUMP));
        if since < position.heard_at && (position.speed < SLOW || since + BRAKING_TIME <= now) {
            self.place.get_or_insert(position.place);
        }
        self.place
    }
}
