//! The time that watchdogs and timers read. The driver supplies it, so tests can too.

use bevy_ecs::prelude::*;

use crate::model::planted_bugs::Bug;

/// Allows for rounding in the sum that set a deadline.
const ROUNDING_S: f64 = 1e-6;

/// Whether the time `now` has reached `deadline`.
pub(super) fn is_due(now: f64, deadline: f64) -> bool {
    now >= deadline - ROUNDING_S
}

/// All times are in seconds.
#[derive(Resource, Clone, Copy, Default)]
pub(super) struct Clock {
    /// The driver's last reading. A replay has none.
    reading: Option<f64>,
    /// Real time since the first reading. It never goes back, and stands still in a replay.
    pub wall: f64,
    /// The time of taps, repeats, timed moves, idle sleep and landings. It follows `wall`, except that
    /// it counts samples that come faster than real time, as in a replay.
    pub timers: f64,
}

impl Clock {
    pub fn is_live(&self) -> bool {
        self.reading.is_some()
    }

    /// Takes the driver's reading, and returns the time since the last one.
    pub fn set(&mut self, reading: f64) -> f64 {
        let elapsed = (reading - self.reading.replace(reading).unwrap_or(reading)).max(0.0);
        self.wall += elapsed;
        if !Bug::TimersCountSamples.is_planted() {
            self.timers += elapsed;
        }
        elapsed
    }

    /// Takes the length of a tick, and whether its samples came faster than real time.
    pub fn count_tick(&mut self, seconds: f64, is_ahead: bool) {
        if is_ahead || !self.is_live() || Bug::TimersCountSamples.is_planted() {
            self.timers += seconds;
        }
    }

    /// Whether a deadline in the timers' time has come.
    pub fn reached(&self, deadline: f64) -> bool {
        is_due(self.timers, deadline)
    }
}
