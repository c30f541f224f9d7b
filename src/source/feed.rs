//! A source's way of reaching the bridge.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::gesture::Name;
use crate::signal::{Batch, SensorInfo};

/// What a source says about one of its sensors.
#[derive(Clone, Debug)]
pub enum Report {
    /// Samples of this shape follow. Sent again after every reconnection.
    Connected(SensorInfo),
    Samples(Batch),
}

type Deliver = dyn Fn(&Name, Report) + Send + Sync;

/// Carries one sensor's reports.
#[derive(Clone)]
pub struct Feed {
    sensor: Name,
    deliver: Arc<Deliver>,
    stopped: Arc<AtomicBool>,
}

impl Feed {
    pub fn new(sensor: Name, deliver: impl Fn(&Name, Report) + Send + Sync + 'static) -> Self {
        Self { sensor, deliver: Arc::new(deliver), stopped: Arc::default() }
    }

    pub fn sensor(&self) -> &Name {
        &self.sensor
    }

    /// The feed of a further sensor of the same source.
    pub fn sibling(&self, sensor: &str) -> Self {
        Self { sensor: sensor.into(), ..self.clone() }
    }

    pub fn send(&self, report: Report) {
        (self.deliver)(&self.sensor, report);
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
