//! Builds a sensor's recognizers. Fitting trained ones can take seconds, so a live bridge does it on a thread.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use anyhow::{Result, anyhow};

use super::config::FittedRecognizer;
use super::step::BridgeConfig;
use crate::model::gesture::Name;
use crate::model::signal::SensorInfo;

/// Starts fitting the recognizers of one sensor.
pub type Fitter = Box<dyn FnMut(&BridgeConfig, &Name, SensorInfo) -> Fit + Send>;

/// One sensor's recognizers, now or later.
pub struct Fit {
    /// In a mutex only because a component must be `Sync`.
    receiver: Mutex<Receiver<Result<Vec<FittedRecognizer>>>>,
    outcome: Option<Result<Vec<FittedRecognizer>>>,
}

impl Fit {
    /// A fit that is done when its outcome is sent.
    pub fn awaiting(receiver: Receiver<Result<Vec<FittedRecognizer>>>) -> Self {
        Self { receiver: receiver.into(), outcome: None }
    }

    pub fn done(outcome: Result<Vec<FittedRecognizer>>) -> Self {
        Self { outcome: Some(outcome), ..Self::awaiting(channel().1) }
    }

    /// Fits on the calling thread, as a replay must.
    pub fn at_once(config: &BridgeConfig, sensor: &Name, info: SensorInfo) -> Self {
        Self::done(config.recognizers(sensor, info))
    }

    pub fn in_background(config: &BridgeConfig, sensor: &Name, info: SensorInfo) -> Self {
        let ((sender, receiver), config, sensor) = (channel(), config.clone(), sensor.clone());
        let fit = move || drop(sender.send(config.recognizers(&sensor, info)));
        // If the thread cannot start, the channel closes, which `outcome` reports.
        drop(std::thread::Builder::new().name("fit".into()).spawn(fit));
        Self::awaiting(receiver)
    }

    /// None while the fit is still running.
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

    /// Takes the outcome, if there is one yet.
    pub fn take(&mut self) -> Option<Result<Vec<FittedRecognizer>>> {
        self.outcome();
        self.outcome.take()
    }
}
