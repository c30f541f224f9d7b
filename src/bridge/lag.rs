//! Estimates the age of a sensor's samples. They have no timestamps, so their count is compared with the
//! clock.
//!
//! After a gap the count is behind the clock, either because samples were lost or because they are still in
//! transit. A backlog can be recognized because it arrives faster than real time. So samples count as old
//! until they have caught up, or have kept to real time for long enough to show that there is no backlog.

use crate::model::signal::TICK_HZ;

/// Samples older than this are late.
const LATE_S: f64 = 1.0;
/// The rate of delivery is judged by comparing the minimum lag in two successive windows of this length.
const WINDOW_S: f64 = 0.4;
/// If the lag falls by this much more than usual from one window to the next, a backlog is being delivered.
const CATCHING_UP_S: f64 = 0.03;
/// The limit on `usual_gain`: the most that a sensor's fast clock is assumed to gain on real time in one window.
const MAX_USUAL_GAIN_S: f64 = 0.08;
/// The smoothing factor of `usual_gain`, a running mean.
const USUAL_GAIN_RATE: f64 = 0.2;
/// If samples gain this much over two or more successive windows, those that were assumed lost were only
/// delayed.
const REGAINED_S: f64 = 0.2;
/// After this many pauses, a link is taken to deliver in bursts, and its rate is judged across the pauses.
const MAX_PAUSES: u32 = 3;
/// Samples this far ahead of the clock are arriving faster than real time. Jitter cannot explain so much.
const AHEAD_S: f64 = 0.5;

/// How far one sensor's samples are behind the clock. All times are in seconds.
pub(super) struct Lag {
    /// The age at which samples are late: [`LATE_S`], plus the time between two of the sensor's samples.
    limit: f64,
    /// The clock at the last tick, or at the first sample's arrival.
    last: Option<f64>,
    /// How far the samples are behind the clock.
    behind: f64,
    /// Lag that was put down to lost samples. It is added to `behind` again if they arrive after all.
    assumed_lost: f64,
    window_end: f64,
    /// The minimum of `behind` in this window.
    min_lag: f64,
    previous_min_lag: Option<f64>,
    /// The average of what the samples gain on the clock in a window, as when the sensor's own clock is
    /// fast.
    usual_gain: f64,
    /// What the samples have gained on the clock in the latest unbroken run of windows that were catching
    /// up.
    gained: f64,
    /// The number of gaps longer than a window since the rate was last judged steady.
    pauses: u32,
    is_ahead: bool,
}

impl Lag {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            limit: LATE_S + rate_hz.recip(),
            last: None,
            behind: 0.0,
            assumed_lost: 0.0,
            window_end: 0.0,
            min_lag: 0.0,
            previous_min_lag: None,
            usual_gain: 0.0,
            gained: 0.0,
            pauses: 0,
            is_ahead: false,
        }
    }

    /// Records that samples have arrived. Ages count from the first call.
    pub fn start(&mut self, clock: f64) {
        self.last.get_or_insert(clock);
    }

    /// Updates the estimate for one tick. `waiting_s` is the length of the samples queued behind that tick.
    pub fn tick(&mut self, clock: f64, waiting_s: f64) {
        let gap = clock - self.last.replace(clock).unwrap_or(clock);
        self.pauses += u32::from(gap > WINDOW_S);
        // A pause says nothing about how fast a backlog is being delivered.
        if gap > self.limit || (gap > WINDOW_S && self.pauses <= MAX_PAUSES) {
            self.begin_window(clock, None);
        } else if clock >= self.window_end {
            self.end_window(clock);
        }
        self.behind += gap - TICK_HZ.recip();
        if self.behind - waiting_s < -AHEAD_S && self.assumed_lost > 0.0 {
            self.restore_lost(clock);
        }
        self.is_ahead = self.behind - waiting_s < -AHEAD_S;
        self.behind = self.behind.max(-AHEAD_S);
        self.min_lag = self.min_lag.min(self.behind);
    }

    /// Whether the newest tick may be too old to act on.
    pub fn is_late(&self) -> bool {
        self.behind > self.limit
    }

    /// Returns an upper bound on the newest tick's age.
    pub fn age(&self) -> f64 {
        self.behind.max(0.0)
    }

    /// Returns the earliest time on the clock at which the newest tick can have been sampled.
    pub fn sampled_at(&self) -> f64 {
        self.last.unwrap_or(0.0) - self.age()
    }

    /// Whether samples are coming much faster than real time, as when a program feeds in a recording.
    pub fn is_ahead(&self) -> bool {
        self.is_ahead
    }

    /// Decides from the window that has ended whether the lag is a backlog or lost samples, and begins the
    /// next.
    fn end_window(&mut self, clock: f64) {
        let min_lag = self.min_lag;
        let gain = self.previous_min_lag.map(|before| before - min_lag);
        let catching_up = gain.filter(|gain| *gain > self.usual_gain + CATCHING_UP_S);
        let was_catching_up = self.gained > 0.0;
        self.gained = catching_up.map_or(0.0, |gain| self.gained + gain);
        if min_lag > 0.0 && (gain.is_none() || catching_up.is_some()) {
            self.begin_window(clock, Some(min_lag));
        } else if was_catching_up
            && self.gained > REGAINED_S
            && min_lag < -CATCHING_UP_S
            && self.assumed_lost + min_lag > 0.0
        {
            self.restore_lost(clock);
        } else {
            // Lag that is new in this window may still be a backlog, so only older lag is assumed lost.
            let lost = min_lag.min(self.previous_min_lag.unwrap_or(min_lag));
            (self.behind, self.pauses) = (self.behind - lost, 0);
            self.assumed_lost = (self.assumed_lost + lost).max(0.0);
            if let Some(gain) = gain.filter(|_| catching_up.is_none() || self.assumed_lost == 0.0) {
                self.usual_gain += USUAL_GAIN_RATE * (gain.clamp(0.0, MAX_USUAL_GAIN_S) - self.usual_gain);
            }
            self.begin_window(clock, Some(min_lag - lost));
        }
    }

    /// Counts the samples that were assumed lost as lag again, because they are arriving after all.
    fn restore_lost(&mut self, clock: f64) {
        self.behind += std::mem::take(&mut self.assumed_lost);
        self.begin_window(clock, None);
    }

    fn begin_window(&mut self, clock: f64, previous_min_lag: Option<f64>) {
        (self.window_end, self.min_lag, self.previous_min_lag) =
            (clock + WINDOW_S, f64::INFINITY, previous_min_lag);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays stretches of ticks, and returns the number of late ticks in each. A stretch is a pause, a
    /// number of ticks, and the time between them.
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
    fn a_backlog_is_late_except_for_its_last_second_at_any_speed() {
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
    fn a_backlog_that_barely_gains_on_the_clock_is_late_and_so_is_one_that_built_up_slowly() {
        let late = late_ticks(&[STEADY, (3.5, 1340, 0.02 / 1.15), STEADY]);
        assert!(matches!(late[..], [0, 940..970, 0]), "{late:?}");
        let late = late_ticks(&[STEADY, (0.0, 200, 0.04), (0.0, 400, 0.01), STEADY]);
        assert!(matches!(late[..], [0, 0, 180..300, 0]), "{late:?}");
    }

    #[test]
    fn a_fast_clock_and_a_jittery_link_are_not_taken_for_a_backlog_after_a_loss() {
        let fast = 0.02 / 1.15;
        let late = late_ticks(&[(0.0, 400, fast), (9.0, 200, fast), (0.0, 5000, fast)]);
        assert!(matches!(late[..], [0, 30..60, 0]), "{late:?}");
        let mut random = fastrand::Rng::with_seed(1);
        let bursts = (0..5000).map(|_| random.usize(1..10)).map(|ticks| (0.02 * ticks as f64, ticks, 0.0));
        let late = late_ticks(&[STEADY, (9.0, 200, 0.02)].into_iter().chain(bursts).collect::<Vec<_>>());
        assert_eq!(late[2..].iter().sum::<usize>(), 0);
    }

    #[test]
    fn a_link_that_always_comes_in_bursts_recovers_from_a_loss() {
        let bursts = [(0.5, 25, 0.0); 12];
        let late = late_ticks(&[&bursts[..], &[(9.0, 25, 0.0)], &bursts, &bursts].concat());
        assert!(late[..12] == [0; 12] && late[12] > 0 && late[25..] == [0; 12], "{late:?}");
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
