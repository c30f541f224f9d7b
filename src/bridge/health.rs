//! How well a sensor is working, as the `health` event reports it.

use std::fmt;

use bevy_app::App;
use bevy_ecs::prelude::*;
use serde::Serialize;

use super::clock::Clock;
use super::event::{EventKind, EventLog};
use super::stages::ingest::Sensor;
use super::step::{BridgeSystems, Step, StepState};
use crate::model::signal::{Faults, ticks};

const EVERY_TICKS: u64 = ticks(5.0) as u64;
/// A measured rate is news when it has moved by this share.
const RATE_CHANGE: f64 = 0.1;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        Step,
        check_health.in_set(BridgeSystems::Recognize).before(super::stages::recognize::read_tick),
    );
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Health {
    /// Samples a second, measured by the wall clock. `None` in a replay.
    pub rate_hz: Option<f64>,
    /// Samples lost since Sinew started, as far as the device's protocol shows.
    pub lost_samples: u64,
    pub bad_packets: u64,
    pub battery_percent: Option<u8>,
    #[serde(flatten)]
    pub faults: Faults,
}

impl fmt::Display for Health {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(rate) = self.rate_hz {
            write!(f, "measured {rate:.0} Hz; ")?;
        }
        if self.lost_samples + self.bad_packets > 0 {
            write!(f, "{} samples lost, {} bad packets skipped; ", self.lost_samples, self.bad_packets)?;
        }
        if let Some(percent) = self.battery_percent {
            write!(f, "battery {percent}%; ")?;
        }
        self.faults.fmt(f)
    }
}

/// A sensor's health now, and as the user last heard it.
#[derive(Component, Default)]
pub(super) struct HealthMonitor {
    pub health: Health,
    reported: Health,
    /// The clock and the sample count at the last review.
    since: (f64, u64),
}

fn check_health(
    mut sensors: Query<(&mut Sensor, &mut HealthMonitor)>,
    step: Res<StepState>,
    clock: Res<Clock>,
    mut log: ResMut<EventLog>,
) {
    let Some((sensor, monitor)) = step.ticking.and_then(|entity| sensors.get_mut(entity).ok()) else {
        return;
    };
    let (Sensor { name, signal, fault_detector, lag, .. }, HealthMonitor { health, reported, since }) =
        (sensor.into_inner(), monitor.into_inner());
    let now = (clock.wall, signal.sample_count());
    // A backlog would be measured as a high rate.
    if signal.tick_count() == 1 || lag.is_late() {
        *since = now;
    }
    if signal.tick_count().is_multiple_of(EVERY_TICKS) {
        let (then, counted) = std::mem::replace(since, now);
        health.rate_hz =
            (now.0 > then).then(|| (now.1.saturating_sub(counted) as f64 / (now.0 - then)).round());
        health.faults = fault_detector.take_faults(signal);
        let steady =
            reported.rate_hz.zip(health.rate_hz).is_some_and(|(a, b)| (a - b).abs() <= RATE_CHANGE * a);
        if *reported
            != (Health { rate_hz: if steady { reported.rate_hz } else { health.rate_hz }, ..health.clone() })
        {
            *reported = health.clone();
            log.push(EventKind::Health { sensor: name.clone(), health: health.clone() });
        }
    }
}
