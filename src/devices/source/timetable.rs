//! Reports that are known ahead of their time, as a recording's are. The bridge's loop takes each when it is due,
//! which saves waking the source's thread for every tick.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crate::model::report::Report;

/// One source's reports, in order of time.
pub struct Timetable {
    reports: Mutex<VecDeque<(Instant, Report)>>,
    wake: Box<dyn Fn() + Send + Sync>,
}

impl Timetable {
    /// `wake` makes the reader look at the timetable again. It must not block.
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> Self {
        Self { reports: Mutex::default(), wake: Box::new(wake) }
    }

    fn reports(&self) -> MutexGuard<'_, VecDeque<(Instant, Report)>> {
        self.reports.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a report, and returns how many are waiting.
    pub(super) fn push(&self, due: Instant, report: Report) -> usize {
        let mut reports = self.reports();
        reports.push_back((due, report));
        let waiting = reports.len();
        drop(reports);
        if waiting == 1 {
            self.wake();
        }
        waiting
    }

    pub(super) fn wake(&self) {
        (self.wake)();
    }

    pub fn next_due(&self) -> Option<Instant> {
        self.reports().front().map(|(due, _)| *due)
    }

    /// Removes and returns the reports that are due.
    pub fn take_due(&self, now: Instant) -> Vec<(Instant, Report)> {
        let mut reports = self.reports();
        let count = reports.iter().take_while(|(due, _)| *due <= now).count();
        reports.drain(..count).collect()
    }
}
