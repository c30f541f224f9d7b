//! A wake threshold that is lowered for a while after repeated near misses.

use crate::model::signal::ticks;

/// A score this close below the threshold is a near miss.
pub const NEAR_MISS: f32 = 5.0;
/// How far the threshold is lowered.
const EASING: f32 = 3.0;
/// Two near misses within this many ticks lower the threshold, for the same number of ticks.
const MEMORY: u64 = ticks(6.0) as u64;
/// Near misses closer together than this belong to one movement.
const MIN_TRY_GAP_TICKS: u64 = ticks(0.8) as u64;

#[derive(Clone, Debug)]
pub struct EasingThreshold {
    threshold: f32,
    last_miss: Option<u64>,
    eased_until: u64,
}

impl EasingThreshold {
    pub fn new(threshold: f32) -> Self {
        Self { threshold, last_miss: None, eased_until: 0 }
    }

    /// Returns the threshold when it is not lowered.
    pub fn usual(&self) -> f32 {
        self.threshold
    }

    pub fn threshold(&self, tick: u64) -> f32 {
        if tick < self.eased_until { self.threshold - EASING } else { self.threshold }
    }

    /// Returns whether a movement with this score wakes, and records a near miss.
    pub fn passes(&mut self, score: f32, tick: u64) -> bool {
        if score >= self.threshold(tick) {
            *self = Self::new(self.threshold);
            return true;
        }
        let since = self.last_miss.map_or(u64::MAX, |last| tick - last);
        if score >= self.threshold - NEAR_MISS && since >= MIN_TRY_GAP_TICKS {
            self.last_miss = Some(tick);
            if since <= MEMORY {
                self.eased_until = tick + MEMORY;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns which of these attempts, each a time in seconds and a score, pass a threshold of 0.
    fn passed<const N: usize>(attempts: [(f64, f32); N]) -> [bool; N] {
        let mut easing = EasingThreshold::new(0.0);
        attempts.map(|(seconds, score)| easing.passes(score, ticks(seconds) as u64))
    }

    #[test]
    fn the_third_near_miss_wakes_and_ends_the_easing() {
        assert_eq!(passed([(1.0, -1.0), (3.0, -1.0), (5.0, -1.0), (7.0, -1.0)]), [false, false, true, false]);
    }

    #[test]
    fn the_easing_wears_off() {
        assert_eq!(passed([(1.0, -1.0), (3.0, -1.0), (10.0, -1.0)]), [false; 3]);
    }

    #[test]
    fn far_misses_rare_misses_and_one_movement_ease_nothing() {
        assert_eq!(passed([(1.0, -9.0), (3.0, -9.0), (5.0, -1.0)]), [false; 3]);
        assert_eq!(passed([(1.0, -1.0), (9.0, -1.0), (11.0, -1.0)]), [false; 3]);
        assert_eq!(passed([(1.0, -1.0), (1.3, -1.0), (3.0, -1.0)]), [false; 3]);
    }
}
