//! The clock of a live bridge. It counts the time that the computer spends suspended, which Linux's usual clock
//! leaves out. What was held or awake before a suspend is then as old as it really is.

use std::time::{Duration, Instant, SystemTime};

/// A shorter difference between two clocks is not a suspend.
const MIN_SUSPEND_S: f64 = 1.0;

pub struct Stopwatch {
    start: Instant,
    /// The last reading of the usual clock, and of the date.
    last: (Instant, SystemTime),
    uptime_at_start_s: Option<f64>,
    suspended_s: f64,
}

impl Stopwatch {
    pub fn start() -> Self {
        let start = Instant::now();
        Self { start, last: (start, SystemTime::now()), uptime_at_start_s: uptime_s(), suspended_s: 0.0 }
    }

    /// Returns the present, and the time since the last call.
    pub fn lap(&mut self) -> (Instant, Duration) {
        self.lap_at(Instant::now(), SystemTime::now(), uptime_s)
    }

    fn lap_at(
        &mut self,
        now: Instant,
        date: SystemTime,
        uptime_s: fn() -> Option<f64>,
    ) -> (Instant, Duration) {
        let (then, earlier_date) = std::mem::replace(&mut self.last, (now, date));
        let mut lap = now - then;
        // The date is cheap to read, but it also jumps when it is set. The uptime has the last word.
        if date
            .duration_since(earlier_date)
            .is_ok_and(|passed| passed.abs_diff(lap).as_secs_f64() > MIN_SUSPEND_S)
            && let Some((uptime_s, at_start_s)) = uptime_s().zip(self.uptime_at_start_s)
            && let missed_s = uptime_s - at_start_s - self.seconds_at(now)
            && missed_s > MIN_SUSPEND_S
        {
            tracing::info!(seconds = missed_s.round(), "the computer has been suspended");
            self.suspended_s += missed_s;
            lap = lap.saturating_add(Duration::try_from_secs_f64(missed_s).unwrap_or_default());
        }
        (now, lap)
    }

    pub fn last_lap_at(&self) -> Instant {
        self.last.0
    }

    /// Returns the seconds from the start until `instant`, which must be after any suspend.
    pub fn seconds_at(&self, instant: Instant) -> f64 {
        (instant - self.start).as_secs_f64() + self.suspended_s
    }
}

fn uptime_s() -> Option<f64> {
    let text = cfg!(target_os = "linux").then(|| std::fs::read_to_string("/proc/uptime"))?.ok()?;
    text.split(' ').next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_suspend_is_counted_and_a_change_of_date_is_not() {
        let mut watch = Stopwatch { uptime_at_start_s: Some(100.0), ..Stopwatch::start() };
        let (start, date) = watch.last;
        let mut lap = |seconds, by_date, uptime_s| {
            let [passed, by_date] = [seconds, by_date].map(Duration::from_secs);
            let (now, lap) = watch.lap_at(start + passed, date + by_date, uptime_s);
            (watch.seconds_at(now), lap.as_secs())
        };
        assert_eq!(lap(1, 3601, || Some(101.0)), (1.0, 1));
        assert_eq!(lap(2, 4202, || Some(702.0)), (602.0, 601));
        assert_eq!(lap(3, 4203, || None), (603.0, 1));
    }
}
