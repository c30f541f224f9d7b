//! Fits a sensor's recognizers. Trained ones can take seconds, so a live bridge fits them on a thread.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use anyhow::{Result, anyhow};

use super::config::{BridgeConfig, FittedRecognizer};
use crate::model::gesture::Name;
use crate::model::signal::SensorInfo;

/// A function that starts fitting the recognizers of one sensor.
pub type Fitter = Box<dyn FnMut(&BridgeConfig, &Name, SensorInfo) -> Fit + Send>;

/// The fitting of one sensor's recognizers, which may still be running.
pub struct Fit {
    /// The mutex is only there because a component must be `Sync`.
    receiver: Mutex<Receiver<Result<Vec<FittedRecognizer>>>>,
    outcome: Option<Result<Vec<FittedRecognizer>>>,
}

impl Fit {
    /// Returns a fit that finishes when its outcome arrives on `receiver`.
    pub fn awaiting(receiver: Receiver<Result<Vec<FittedRecognizer>>>) -> Self {
        Self { receiver: receiver.into(), outcome: None }
    }

    /// Returns a fit that has already finished.
    pub fn done(outcome: Result<Vec<FittedRecognizer>>) -> Self {
        Self { outcome: Some(outcome), ..Self::awaiting(channel().1) }
    }

    /// Fits on the calling thread, as a replay must.
    pub fn at_once(config: &BridgeConfig, sensor: &Name, info: SensorInfo) -> Self {
        Self::done(config.recognizers(sensor, info))
    }

    /// Fits on a new thread.
    pub fn in_background(config: &BridgeConfig, sensor: &Name, info: SensorInfo) -> Self {
        let ((sender, receiver), config, sensor) = (channel(), config.clone(), sensor.clone());
        let fit = move || drop(sender.send(config.recognizers(&sensor, info)));
        // If the thread cannot start, the channel closes, which `outcome` reports.
        drop(std::thread::Builder::new().name("fit".into()).spawn(fit));
        Self::awaiting(receiver)
    }

    /// Returns the fitted recognizers or the error, or `None` while the fit is still running.
    pub fn outcome(&mut self) -> Option<&Result<Vec<FittedRecognizer>>> {
        if self.outcome.is_none() {
            self.outcome = match self.receiver.get_mut().ok()?.try_recv() {
                Ok(outcome) => Some(outcome),
                Err(TryRecvError::Empty) => None,
                Err(TryRecvError::Disconnected) => {
                    Some(Err(anyhow!("a fault in Sinew stopped the recognizers from being fitted")))
                }
            };
        }
        self.outcome.as_ref()
    }

    /// Removes and returns the outcome, or returns `None` while the fit is still running.
    pub fn take(&mut self) -> Option<Result<Vec<FittedRecognizer>>> {
        self.outcome();
        self.outcome.take()
    }
}
