//! The channel between a source and the bridge.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::cues::{Cues, HapticCue};
use crate::files::capture::CaptureWriter;
use crate::model::gesture::Name;
use crate::model::report::Report;

/// Receives each report, with the name of its sensor.
type Deliver = dyn Fn(&Name, Report) + Send + Sync;

/// A source's handle on the bridge. It carries one sensor's reports to the bridge, and carries cues and the
/// request to stop back to the source. Clones share all their state.
#[derive(Clone)]
pub struct Feed {
    sensor: Name,
    deliver: Arc<Deliver>,
    stopped: Arc<AtomicBool>,
    cues: Arc<Mutex<Cues>>,
    capture: Option<Arc<Mutex<CaptureWriter>>>,
}

impl Feed {
    /// Creates a feed that passes each report to `deliver`, on the thread that sends the report.
    pub fn new(sensor: Name, deliver: impl Fn(&Name, Report) + Send + Sync + 'static) -> Self {
        Self {
            sensor,
            deliver: Arc::new(deliver),
            stopped: Arc::default(),
            cues: Arc::default(),
            capture: None,
        }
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
        Self { sensor: sensor.into(), ..self.clone() }
    }

    /// Sends a report about this sensor. It blocks while the bridge's queue is full.
    ///
    /// Send `Report::Connected` before the first `Report::Samples`, after every reconnection, and whenever
    /// the signal's shape changes. Each batch must have the number of channels that `Connected` gave.
    pub fn send(&self, report: Report) {
        (self.deliver)(&self.sensor, report);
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
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// Whether the source has been asked to finish. The source should then restore its device and return.
    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    /// Sleeps until `deadline` and returns true. Returns false, early, if the feed is stopped.
    pub fn wait_until(&self, deadline: Instant) -> bool {
        while !self.is_stopped() {
            match deadline.checked_duration_since(Instant::now()) {
                Some(left) => std::thread::sleep(left.min(Duration::from_millis(50))),
                None => return true,
            }
        }
        false
    }
}
