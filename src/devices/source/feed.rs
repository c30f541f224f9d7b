//! The channel between a source and the bridge.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::Timetable;
use super::cues::{Cues, HapticCue};
use crate::files::capture::CaptureWriter;
use crate::model::gesture::Name;
use crate::model::report::Report;

/// A source that fills a timetable gets this far ahead, and then sleeps until it is only `MIN_LEAD` ahead.
const MAX_LEAD: Duration = Duration::from_millis(1500);
const MIN_LEAD: Duration = Duration::from_millis(500);
/// A source that has this many reports in its timetable waits for the bridge to take them.
const MAX_TIMETABLED: usize = 256;
const TIMETABLE_CHECK_INTERVAL: Duration = Duration::from_millis(2);

/// Receives each report, with the name of its sensor.
type Deliver = dyn Fn(&Name, Report) + Send + Sync;

/// A source's handle on the bridge. It carries one sensor's reports to the bridge, and carries cues and the
/// request to stop back to the source. Clones share all their state.
#[derive(Clone)]
pub struct Feed {
    sensor: Name,
    deliver: Arc<Deliver>,
    wishes: Arc<(Mutex<Wishes>, Condvar)>,
    has_connected: Arc<AtomicBool>,
    timetable: Option<Arc<Timetable>>,
    cues: Arc<Mutex<Cues>>,
    capture: Option<Arc<Mutex<CaptureWriter>>>,
}

/// What the bridge wants of the source. A change wakes a source that is waiting.
#[derive(Default)]
struct Wishes {
    is_stopped: bool,
    is_dozing: bool,
}

impl Feed {
    /// Creates a feed that passes each report to `deliver`, on the thread that sends the report.
    pub fn new(sensor: Name, deliver: impl Fn(&Name, Report) + Send + Sync + 'static) -> Self {
        Self {
            sensor,
            deliver: Arc::new(deliver),
            wishes: Arc::default(),
            has_connected: Arc::default(),
            timetable: None,
            cues: Arc::default(),
            capture: None,
        }
    }

    /// Returns a feed whose [`Self::send_at`] fills a timetable, which the caller must read.
    pub fn with_timetable(self, timetable: Timetable) -> Self {
        Self { timetable: Some(Arc::new(timetable)), ..self }
    }

    pub fn timetable(&self) -> Option<&Timetable> {
        self.timetable.as_deref()
    }

    /// Returns a feed whose source also saves its device's bytes to `capture`.
    pub(super) fn with_capture(&self, capture: Arc<Mutex<CaptureWriter>>) -> Self {
        Self { capture: Some(capture), ..self.clone() }
    }

    /// Writes to the capture, if there is one. A capture that cannot be written stops the feed.
    pub(super) fn capture(&self, write: impl FnOnce(&mut CaptureWriter)) {
        if let Some(capture) = &self.capture {
            let mut capture = capture.lock().unwrap_or_else(PoisonError::into_inner);
            write(&mut capture);
            if capture.has_failed() {
                self.stop();
            }
        }
    }

    /// Returns the sensor's name: the `NAME` in `--source NAME=KIND`, or else `forearm`.
    pub fn sensor(&self) -> &Name {
        &self.sensor
    }

    /// Returns a feed for another sensor of the same source. Stopping either feed stops both.
    pub fn for_sensor(&self, sensor: &str) -> Self {
        Self { sensor: sensor.into(), timetable: None, ..self.clone() }
    }

    /// Sends a report about this sensor. It blocks while the bridge's queue is full.
    ///
    /// Send `Report::Connected` before the first `Report::Samples`, after every reconnection, and whenever
    /// the signal's shape changes. Each batch must have the number of channels that `Connected` gave.
    pub fn send(&self, report: Report) {
        if matches!(report, Report::Connected(_)) {
            self.has_connected.store(true, Ordering::Relaxed);
        }
        (self.deliver)(&self.sensor, report);
    }

    /// Whether the sensor has connected since the last call.
    pub(super) fn take_has_connected(&self) -> bool {
        self.has_connected.swap(false, Ordering::Relaxed)
    }

    /// Has a report sent at `due`, and may return before then. Returns false if the feed is stopped. A source that
    /// uses this sends all its reports so, and ends with [`Self::wait_until_sent`].
    pub(super) fn send_at(&self, due: Instant, report: Report) -> bool {
        let Some(timetable) = &self.timetable else {
            return self.wait_until(due).then(|| self.send(report)).is_some();
        };
        if timetable.push(due, report) >= MAX_TIMETABLED {
            self.wait_until_sent();
        } else if due > Instant::now() + MAX_LEAD {
            self.wait_until(due - MIN_LEAD);
        }
        !self.is_stopped()
    }

    /// Waits until the bridge has taken every report that [`Self::send_at`] was given, or the feed is stopped.
    pub(super) fn wait_until_sent(&self) {
        let Some(timetable) = &self.timetable else { return };
        while let Some(due) = timetable.next_due()
            && self.wait_until(due.max(Instant::now() + TIMETABLE_CHECK_INTERVAL))
        {
            timetable.wake();
        }
    }

    /// Stores a cue for the source. A source whose sensor can vibrate takes it from its `Session`.
    pub fn cue(&self, cue: HapticCue) {
        self.cues().give(cue, Instant::now());
    }

    /// Forgets the cues that the source has not taken yet.
    pub fn clear_cues(&self) {
        *self.cues() = Cues::default();
    }

    /// Removes and returns the cue to play now, given when samples last arrived.
    pub fn take_cue(&self, heard_at: Instant) -> Option<HapticCue> {
        self.cues().take(heard_at)
    }

    fn cues(&self) -> MutexGuard<'_, Cues> {
        self.cues.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Asks the source to finish.
    pub fn stop(&self) {
        self.wishes().is_stopped = true;
        self.wishes.1.notify_all();
    }

    /// Whether the source has been asked to finish. The source should then restore its device and return.
    pub fn is_stopped(&self) -> bool {
        self.wishes().is_stopped
    }

    /// Sleeps until `deadline` and returns true. Returns false, early, if the feed is stopped.
    pub fn wait_until(&self, deadline: Instant) -> bool {
        self.wait_while(deadline, |_| true);
        !self.is_stopped()
    }

    /// Says whether samples may be held back for up to [`DOZE_TIME`](super::DOZE_TIME).
    pub fn set_dozing(&self, is_dozing: bool) {
        if std::mem::replace(&mut self.wishes().is_dozing, is_dozing) && !is_dozing {
            self.wishes.1.notify_all();
        }
    }

    /// Sleeps until `deadline`, but only for as long as the bridge allows dozing. Returns whether it slept.
    pub(super) fn doze_until(&self, deadline: Instant) -> bool {
        let sleeps = self.wishes().is_dozing && Instant::now() < deadline;
        if sleeps {
            self.wait_while(deadline, |wishes| wishes.is_dozing);
        }
        sleeps
    }

    fn wait_while(&self, deadline: Instant, goes_on: impl Fn(&Wishes) -> bool) {
        let goes_on = |wishes: &mut Wishes| !wishes.is_stopped && goes_on(wishes);
        drop(self.wishes.1.wait_timeout_while(self.wishes(), deadline - Instant::now(), goes_on));
    }

    fn wishes(&self) -> MutexGuard<'_, Wishes> {
        self.wishes.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: Duration = Duration::from_secs(3600);

    #[test]
    fn waking_ends_a_doze_at_once_and_stopping_ends_any_wait() {
        let feed = Feed::new("arm".into(), |_, _| {});
        assert!(!feed.doze_until(Instant::now() + HOUR));
        feed.set_dozing(true);
        std::thread::scope(|scope| {
            let dozing = scope.spawn(|| feed.doze_until(Instant::now() + HOUR));
            let waiting = scope.spawn(|| feed.wait_until(Instant::now() + HOUR));
            std::thread::sleep(Duration::from_millis(20));
            feed.set_dozing(false);
            dozing.join().unwrap();
            assert!(!waiting.is_finished());
            feed.stop();
            assert!(!waiting.join().unwrap());
        });
    }

    #[test]
    fn a_timetable_gives_no_report_early_and_wakes_its_reader_only_for_the_first() {
        let (sender, wakes) = std::sync::mpsc::channel();
        let timetable = Timetable::new(move || sender.send(()).unwrap());
        let feed = Feed::new("arm".into(), |_, _| panic!("sent directly")).with_timetable(timetable);
        let start = Instant::now();
        let at = |tick: u8| start + Duration::from_millis(20) * tick.into();
        assert!((0..5).all(|tick| feed.send_at(at(tick), Report::Battery(tick))));
        let timetable = feed.timetable().unwrap();
        assert!(matches!(timetable.take_due(at(1))[..], [(_, Report::Battery(0)), (_, Report::Battery(1))]));
        assert_eq!((timetable.next_due(), wakes.try_iter().count()), (Some(at(2)), 1));
    }
}
