//! The time that watchdogs and timers read. The driver supplies it, so a test can control it.

use bevy_ecs::prelude::*;

use crate::model::planted_bugs::Bug;

/// The tolerance for rounding error in the sum that set a deadline.
const ROUNDING_S: f64 = 1e-6;

/// Whether the time `now` has reached `deadline`.
pub(super) fn is_due(now: f64, deadline: f64) -> bool {
    now >= deadline - ROUNDING_S
}

/// The bridge's two clocks, in seconds. A third time, signal time, counts samples and is in `EventLog`.
#[derive(Resource, Clone, Copy, Default)]
pub(super) struct Clock {
    /// The driver's last reading of its own clock. A replay has none.
    reading: Option<f64>,
    /// The wall clock: real time since the first reading. It never goes back, and stands still in a replay.
    pub wall: f64,
    /// The timers' clock, for taps, repeats, timed moves, idle sleep and landings. It follows `wall`, and
    /// also counts samples that arrive faster than real time, as in a replay.
    pub timers: f64,
}

impl Clock {
    /// Whether the driver has ever set the clock.
    pub fn is_live(&self) -> bool {
        self.reading.is_some()
    }

    /// Advances to the driver's new reading, and returns the time since the previous one.
    pub fn set(&mut self, reading: f64) -> f64 {
        let elapsed = (reading - self.reading.replace(reading).unwrap_or(reading)).max(0.0);
        self.wall += elapsed;
        if !Bug::TimersCountSamples.is_planted() {
            self.timers += elapsed;
        }
        elapsed
    }

    /// Adds a tick's length to the timers' clock, in a replay or if the tick arrived ahead of real time.
    pub fn count_tick(&mut self, seconds: f64, is_ahead: bool) {
        if is_ahead || !self.is_live() || Bug::TimersCountSamples.is_planted() {
            self.timers += seconds;
        }
    }

    /// Whether the timers' clock has reached `deadline`.
    pub fn reached(&self, deadline: f64) -> bool {
        is_due(self.timers, deadline)
    }
}
