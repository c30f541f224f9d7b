//! A source's way of reaching the bridge.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::model::gesture::Name;
use crate::model::signal::{Batch, SensorInfo};

/// What a source says about one of its sensors.
#[derive(Clone, Debug)]
pub enum Report {
    /// Samples of this shape follow. Sent again after every reconnection.
    Connected(SensorInfo),
    Samples(Batch),
    /// The device has gone or cannot be found. The text names the cause and the fix.
    Lost(String),
    /// Percent, after `Connected`.
    Battery(u8),
    /// This many more samples never came, and this many more packets made no sense.
    Skipped {
        samples: u64,
        packets: u64,
    },
}

/// Something for the wearer to feel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cue {
    Wake,
    Sleep,
}

type Deliver = dyn Fn(&Name, Report) + Send + Sync;

/// Carries one sensor's reports.
#[derive(Clone)]
pub struct Feed {
    sensor: Name,
    deliver: Arc<Deliver>,
    stopped: Arc<AtomicBool>,
    cue: Arc<Mutex<Option<Cue>>>,
}

impl Feed {
    pub fn new(sensor: Name, deliver: impl Fn(&Name, Report) + Send + Sync + 'static) -> Self {
        Self { sensor, deliver: Arc::new(deliver), stopped: Arc::default(), cue: Arc::default() }
    }

    pub fn sensor(&self) -> &Name {
        &self.sensor
    }

    /// The feed of a further sensor of the same source.
    pub fn for_sensor(&self, sensor: &str) -> Self {
        Self { sensor: sensor.into(), ..self.clone() }
    }

    pub fn send(&self, report: Report) {
        (self.deliver)(&self.sensor, report);
    }

    /// Leaves a cue for the source, in place of any that it has not taken.
    pub fn cue(&self, cue: Cue) {
        *self.cue.lock().unwrap_or_else(PoisonError::into_inner) = Some(cue);
    }

    pub fn take_cue(&self) -> Option<Cue> {
        self.cue.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// Asks the source to finish.
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    /// Sleeps until `deadline`. Returns false, early, if the source should finish.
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
