//! A copy of the bridge's state, for display.

use serde::{Deserialize, Serialize};

use super::components::{HealthMonitor, Output, OutputMonitor, Presence, RunningRecognizer, Sensor};
use super::event::EventLog;
use super::health::Health;
use super::scanning::{PANEL, Scanning};
use super::stages::gate::Gate;
use super::stages::tune::LastCommand;
use super::stages::wearing::WearingMonitor;
use super::{Bridge, BridgeConfig};
use crate::model::command::Family;
use crate::model::gesture::Name;
use crate::model::signal::{SensorInfo, ticks};
use crate::model::status::Telemetry;
use crate::recognize::{Gauge, Reading};

/// The state of the bridge at one moment.
#[derive(Clone, Default)]
pub struct Snapshot {
    /// Signal time, as in events.
    pub t: f64,
    pub config: Option<BridgeConfig>,
    pub asleep: bool,
    /// Whether a vehicle has been told to move, and not yet to stop.
    pub is_moving: bool,
    /// The gesture that [`Bridge::mark_wrong`] would apply to.
    pub last_command: Option<Name>,
    pub sensors: Vec<SensorView>,
    /// Sensors that are out of reach or noisy, each with a message that gives the cause and the fix.
    pub missing: Vec<(Name, String)>,
    pub outputs: Vec<OutputView>,
}

/// One sensor in a [`Snapshot`].
#[derive(Clone, Debug)]
pub struct SensorView {
    pub name: Name,
    pub info: SensorInfo,
    /// Whether the sensor is sending samples that are free of noise.
    pub live: bool,
    pub health: Health,
    /// What the user should know or change, though the sensor works.
    pub advice: Vec<String>,
    /// Whether the band seems to sit differently from how it did when it was last calibrated.
    pub seems_moved: bool,
    /// Whether the sensor's maker does not say how its IMU lies on the arm.
    pub has_unconfirmed_axes: bool,
    /// The natural log of each channel's RMS, after alignment.
    pub levels: Vec<f32>,
    /// The latest reading of each gesture, apart from the wake recognizer's.
    pub readings: Vec<(Name, Reading)>,
    /// How close recent movement has come to the wake gesture, from 0 to 1. `None` if the sensor has no
    /// wake recognizer.
    pub wake_nearness: Option<f32>,
    pub gauges: Vec<Gauge>,
}

/// One output in a [`Snapshot`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OutputView {
    pub name: Name,
    pub family: Family,
    /// Whether the device works, and the detail. `None` if it is not open, or has reported nothing yet.
    pub status: Option<(bool, String)>,
    pub telemetry: Telemetry,
}

impl Bridge {
    pub fn snapshot(&mut self) -> Snapshot {
        let mut recognizers = self.world.query::<&RunningRecognizer>();
        let mut outputs = self.world.query::<(&Output, &OutputMonitor)>();
        let world = &self.world;
        let mut sensors = Vec::new();
        for (entity, Sensor { name, signal, working_since, .. }) in
            self.sensors.iter(world).collect::<Vec<_>>()
        {
            let mut view = SensorView {
                name: name.clone(),
                info: *signal.info(),
                live: working_since.is_some(),
                health: world
                    .get::<HealthMonitor>(entity)
                    .map(|monitor| monitor.health.clone())
                    .unwrap_or_default(),
                advice: self.advice_for(name, signal.info()),
                seems_moved: world.get::<WearingMonitor>(entity).is_some_and(WearingMonitor::seems_moved),
                has_unconfirmed_axes: self.has_unconfirmed_axes(name, signal.info()),
                levels: vec![0.0; signal.info().channels],
                readings: Vec::new(),
                wake_nearness: None,
                gauges: Vec::new(),
            };
            signal.log_rms(ticks(0.12), &mut view.levels);
            for running in recognizers.iter(world).filter(|running| running.sensor == entity) {
                if running.wakes {
                    view.wake_nearness = running.readings.first().map(|reading| reading.effort);
                } else {
                    let names = running.gestures.iter().map(|gesture| gesture.name.clone());
                    view.readings.extend(names.zip(running.tuner.readings.iter().copied()));
                    view.gauges.extend(running.recognizer.gauges());
                }
            }
            sensors.push(view);
        }
        let is_moving = outputs.iter(world).any(|(output, _)| output.is_moving());
        let outputs = outputs.iter(world).map(|(output, monitor)| OutputView {
            name: output.name.clone(),
            family: output.config.family(),
            status: monitor.status.clone(),
            telemetry: monitor.telemetry,
        });
        let panel =
            world.resource::<Scanning>().problem.clone().filter(|_| self.config().mapping.has_switch());
        let outputs = outputs.chain(panel.map(|problem| OutputView {
            name: PANEL.into(),
            family: Family::Listener,
            status: Some((false, problem)),
            telemetry: Telemetry::default(),
        }));
        let mut missing: Vec<_> = self.absence_reasons.clone().into_iter().collect();
        let noisy = self.sensors.iter(world).filter(|(_, sensor)| sensor.presence == Presence::Live);
        missing
            .extend(noisy.filter_map(|(_, sensor)| Some((sensor.name.clone(), sensor.noise?.to_string()))));
        missing.sort();
        let last_command = world
            .resource::<LastCommand>()
            .get(world.resource::<EventLog>().now)
            .filter(|last| !last.is_marked);
        Snapshot {
            last_command: last_command.map(|last| last.gesture.name.clone()),
            t: world.resource::<EventLog>().now,
            config: Some(self.config().clone()),
            asleep: world.resource::<Gate>().is_asleep(),
            is_moving,
            sensors,
            missing,
            outputs: outputs.collect(),
        }
    }
}
