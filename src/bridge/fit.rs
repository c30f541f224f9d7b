//! Builds a sensor's recognizers. Fitting trained ones can take seconds, so a live bridge does it on a thread.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use anyhow::{Result, anyhow};

use super::config::Member;
use super::step::Setup;
use crate::model::gesture::Name;
use crate::model::signal::SensorInfo;

/// Starts fitting the recognizers of one sensor.
pub type Fitter = Box<dyn FnMut(&Setup, &Name, SensorInfo) -> Fit + Send>;

/// One sensor's recognizers, now or later.
pub struct Fit {
    /// In a mutex only because a component must be `Sync`.
    coming: Mutex<Receiver<Result<Vec<Member>>>>,
    outcome: Option<Result<Vec<Member>>>,
}

impl Fit {
    /// A fit that is done when its outcome is sent.
    pub fn awaiting(coming: Receiver<Result<Vec<Member>>>) -> Self {
        Self { coming: coming.into(), outcome: None }
    }

    pub fn done(outcome: Result<Vec<Member>>) -> Self {
        Self { outcome: Some(outcome), ..Self::awaiting(channel().1) }
    }

    /// Fits on the calling thread, as a replay must.
    pub fn at_once(setup: &Setup, sensor: &Name, info: SensorInfo) -> Self {
        Self::done(setup.recognizers(sensor, info))
    }

    pub fn in_background(setup: &Setup, sensor: &Name, info: SensorInfo) -> Self {
        let ((done, coming), setup, sensor) = (channel(), setup.clone(), sensor.clone());
        let fit = move || drop(done.send(setup.recognizers(&sensor, info)));
        // If the thread cannot start, the channel closes, which `outcome` reports.
        drop(std::thread::Builder::new().name("fit".into()).spawn(fit));
        Self::awaiting(coming)
    }

    /// None while the fit is still running.
    pub fn outcome(&mut self) -> Option<&Result<Vec<Member>>> {
        if self.outcome.is_none() {
            self.outcome = match self.coming.get_mut().ok()?.try_recv() {
                Ok(outcome) => Some(outcome),
                Err(TryRecvError::Empty) => None,
                Err(TryRecvError::Disconnected) => {
                    Some(Err(anyhow!("a fault in Sinew stopped the recognizers from being fitted")))
                }
            };
        }
        self.outcome.as_ref()
    }

    /// Takes the outcome, if there is one yet.
    pub fn take(&mut self) -> Option<Result<Vec<Member>>> {
        self.outcome();
        self.outcome.take()
    }
}
