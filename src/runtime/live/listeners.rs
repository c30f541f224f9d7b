//! Copies a bridge's reports and events to the windows that are attached to it.

use std::collections::BTreeMap;
use std::mem::discriminant;
use std::sync::mpsc::{SyncSender, TrySendError};

use super::BridgeUpdate;
use crate::bridge::Event;
use crate::model::gesture::Name;
use crate::model::report::Report;

#[derive(Default)]
pub struct Listeners {
    queues: Vec<SyncSender<BridgeUpdate>>,
    /// The reports that still hold for each sensor, which a late listener has missed.
    standing: BTreeMap<Name, Vec<Report>>,
}

impl Listeners {
    pub fn add(&mut self, queue: SyncSender<BridgeUpdate>) {
        for (sensor, reports) in &self.standing {
            reports.iter().for_each(|report| {
                drop(queue.try_send(BridgeUpdate::Report(sensor.clone(), report.clone())))
            });
        }
        self.queues.push(queue);
    }

    pub fn is_empty(&self) -> bool {
        self.queues.is_empty()
    }

    pub fn report(&mut self, sensor: &Name, report: &Report) {
        if !matches!(report, Report::Samples(_) | Report::Skipped { .. }) {
            let standing = self.standing.entry(sensor.clone()).or_default();
            let ends_a_loss = matches!(report, Report::Connected(_));
            standing.retain(|old| {
                discriminant(old) != discriminant(report)
                    && !(ends_a_loss && matches!(old, Report::Lost(_) | Report::Battery(_)))
            });
            standing.push(report.clone());
        }
        self.send(|| BridgeUpdate::Report(sensor.clone(), report.clone()));
    }

    pub fn event(&mut self, event: &Event) {
        self.send(|| BridgeUpdate::Event(event.clone()));
    }

    fn send(&mut self, update: impl Fn() -> BridgeUpdate) {
        self.queues.retain(|queue| !matches!(queue.try_send(update()), Err(TrySendError::Disconnected(_))));
    }
}
