//! Estimates how old a sensor's samples are. They carry no timestamps, so it compares their count with the clock.
//!
//! After a gap the count is behind the clock, either because samples were lost or because they are still
//! on their way. A backlog shows itself by arriving faster than real time. So samples count as old until
//! they have caught up, or have kept real time for long enough to show that there is no backlog.

use crate::signal::TICK_HZ;

/// Samples older than this are late.
const LATE_S: f64 = 1.0;
/// The pace is judged by comparing the least lag in two windows of this length.
const WINDOW_S: f64 = 0.4;
/// A lag that falls by more than this from one window to the next is a backlog being delivered.
const CATCHING_UP_S: f64 = 0.08;
/// No jitter puts samples this far ahead of the clock.
const AHEAD_S: f64 = 0.5;

/// All times are in seconds.
pub(super) struct Lag {
    /// [`LATE_S`], plus the time between a slow sensor's samples.
    limit: f64,
    /// The clock at the last tick, or at the first sample's arrival.
    last: Option<f64>,
    /// How far the samples are behind the clock.
    behind: f64,
    /// Lag that has been put down to lost samples. It is taken back if they arrive after all.
    written_off: f64,
    window_end: f64,
    least: f64,
    least_before: Option<f64>,
    is_ahead: bool,
}

impl Lag {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            limit: LATE_S + rate_hz.recip(),
            last: None,
            behind: 0.0,
            written_off: 0.0,
            window_end: 0.0,
            least: 0.0,
            least_before: None,
            is_ahead: false,
        }
    }

    /// Notes that samples have arrived. Ages count from the first call.
    pub fn start(&mut self, clock: f64) {
        self.last.get_or_insert(clock);
    }

    /// Takes one tick. `waiting_s` is the length of the samples that have arrived after it.
    pub fn tick(&mut self, clock: f64, waiting_s: f64) {
        let gap = clock - self.last.replace(clock).unwrap_or(clock);
        if gap > self.limit {
            self.begin_window(clock, None);
        } else if clock >= self.window_end {
            self.end_window(clock);
        }
        self.behind += gap - TICK_HZ.recip();
        if self.behind - waiting_s < -AHEAD_S && self.written_off > 0.0 {
            self.behind += std::mem::take(&mut self.written_off);
            self.begin_window(clock, None);
        }
        self.is_ahead = self.behind - waiting_s < -AHEAD_S;
        self.behind = self.behind.max(-AHEAD_S);
        self.least = self.least.min(self.behind);
    }

    /// Whether the newest tick may be too old to act on.
    pub fn is_late(&self) -> bool {
        self.behind > self.limit
    }

    /// The most that the newest tick's age can be.
    pub fn age(&self) -> f64 {
        self.behind.max(0.0)
    }

    /// The earliest that the newest tick can have been sampled, on the clock.
    pub fn sampled_at(&self) -> f64 {
        self.last.unwrap_or(0.0) - self.age()
    }

    /// Whether samples are coming much faster than real time, as when a program feeds in a recording.
    pub fn is_ahead(&self) -> bool {
        self.is_ahead
    }

    fn end_window(&mut self, clock: f64) {
        let least = self.least;
        if least <= 0.0 || self.least_before.is_some_and(|before| least >= before - CATCHING_UP_S) {
            self.behind -= least;
            self.written_off = (self.written_off + least).max(0.0);
            self.begin_window(clock, Some(0.0));
        } else {
            self.begin_window(clock, Some(least));
        }
    }

    fn begin_window(&mut self, clock: f64, least_before: Option<f64>) {
        (self.window_end, self.least, self.least_before) = (clock + WINDOW_S, f64::INFINITY, least_before);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each stretch is a pause, and then so many ticks, this far apart. Returns the late ticks of each.
    fn late_ticks(stretches: &[(f64, usize, f64)]) -> Vec<usize> {
        let (mut lag, mut clock) = (Lag::new(200.0), 0.0);
        let mut play = |&(pause, ticks, apart): &(f64, usize, f64)| {
            clock += pause;
            let late = (0..ticks).filter(|_| {
                clock += apart;
                lag.tick(clock, 0.0);
                lag.is_late()
            });
            late.count()
        };
        stretches.iter().map(&mut play).collect()
    }

    const STEADY: (f64, usize, f64) = (0.0, 200, 0.02);

    #[test]
    fn a_backlog_is_late_but_for_its_last_second_however_fast_it_comes() {
        assert_eq!(late_ticks(&[STEADY, (4.0, 200, 0.0), STEADY]), [0, 149, 0]);
        assert_eq!(late_ticks(&[STEADY, (4.0, 400, 0.01), STEADY]), [0, 299, 0]);
    }

    #[test]
    fn lost_samples_make_the_next_ones_late_for_under_a_second_and_a_short_gap_not_at_all() {
        assert!(matches!(late_ticks(&[STEADY, (4.0, 200, 0.02)])[..], [0, 30..50]));
        assert_eq!(late_ticks(&[STEADY, (0.5, 200, 0.02), (0.7, 200, 0.02), (0.0, 2000, 0.05)]), [0; 4]);
    }

    #[test]
    fn a_trickle_that_turns_out_to_be_a_backlog_is_late() {
        let late = late_ticks(&[STEADY, (0.0, 100, 0.06), (0.0, 200, 0.0), STEADY]);
        assert!(matches!(late[..], [0, 0, 80..150, 0]), "{late:?}");
    }

    #[test]
    fn a_recording_that_is_fed_in_at_once_is_ahead_and_never_late() {
        let mut lag = Lag::new(200.0);
        for left in (0..500).rev() {
            lag.tick(0.0, f64::from(left) / TICK_HZ);
            assert!(lag.is_ahead() && !lag.is_late());
        }
    }
}
