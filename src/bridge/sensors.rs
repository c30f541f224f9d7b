//! Adds sensors and their recognizers to the bridge, and handles their loss and return.

use anyhow::{Context, Result, ensure};
use bevy_ecs::prelude::*;
use tracing::{info, warn};

use super::Bridge;
use super::clock::Clock;
use super::components::{HealthMonitor, Presence, RunningRecognizer, Sensor};
use super::config::BridgeConfig;
use super::event::{EventKind, EventLog};
use super::fit::Fit;
use super::health::Health;
use super::stages::wearing::WearingMonitor;
use crate::model::gesture::Name;
use crate::model::signal::{Batch, SensorInfo, Signal};

/// A sensor that was away for longer than this may have been put on differently, so it gets new
/// recognizers.
const MAX_RESUME_GAP_S: f64 = 60.0;

impl Bridge {
    pub(super) fn find_sensor(&mut self, name: &Name) -> Option<(Entity, &Sensor)> {
        self.sensors.iter(&self.world).find(|(_, sensor)| sensor.name == *name)
    }

    pub(super) fn sensor_mut(&mut self, entity: Entity) -> &mut Sensor {
        self.world.get_mut::<Sensor>(entity).expect("sensors are never despawned").into_inner()
    }

    /// Adds a sensor, or reconnects a known one. A sensor that returns soon keeps its recognizers, which
    /// have adapted to the user. `how` begins the event's detail.
    pub(super) fn connect(&mut self, name: &Name, info: SensorInfo, how: &str) -> Result<()> {
        let (config, wall) = (self.config().clone(), self.world.resource::<Clock>().wall);
        let known = self.find_sensor(name).map(|(entity, sensor)| {
            (entity, *sensor.signal.info() == info && wall - sensor.received_at < MAX_RESUME_GAP_S)
        });
        let entity = match known {
            Some((entity, can_resume)) => {
                self.lose(entity, "it reconnected");
                if !can_resume {
                    let (signal, fit) = (config.signal(name, info)?, self.start_fit(&config, name, info));
                    self.restart(entity, signal, fit);
                }
                entity
            }
            None => {
                let mut sensor = Sensor::new(name.clone(), config.signal(name, info)?);
                sensor.fit = Some(self.start_fit(&config, name, info));
                self.world.spawn((sensor, WearingMonitor::default())).id()
            }
        };
        self.absence_reasons.remove(name);
        let sensor = self.sensor_mut(entity);
        (sensor.presence, sensor.received_at) = (Presence::Expected, wall);
        self.take_fits()?;
        self.push_event(EventKind::Sensor {
            sensor: name.clone(),
            ok: true,
            detail: format!("{how}, {info}"),
        });
        Ok(())
    }

    fn start_fit(&mut self, config: &BridgeConfig, name: &Name, info: SensorInfo) -> Fit {
        info!(sensor = %name, "fitting recognizers");
        (self.fitter)(config, name, info)
    }

    /// Gives a sensor a new signal, and removes its recognizers. `fit` supplies the new ones.
    pub(super) fn restart(&mut self, entity: Entity, signal: Signal, fit: Fit) {
        self.keep_learned();
        let now = self.world.resource::<EventLog>().now;
        let sensor = self.sensor_mut(entity);
        sensor.restart(signal, now);
        sensor.fit = Some(fit);
        self.despawn_if(|running: &RunningRecognizer| running.sensor == entity);
    }

    /// Starts running the recognizers that have been fitted since the last call. Fails if a fit failed.
    pub fn take_fits(&mut self) -> Result<()> {
        let fitting = self.sensors.iter(&self.world).filter(|(_, sensor)| sensor.fit.is_some());
        for entity in fitting.map(|(entity, _)| entity).collect::<Vec<_>>() {
            let sensor = self.sensor_mut(entity);
            if let Some(recognizers) = sensor.fit.as_mut().and_then(Fit::take) {
                let name = sensor.name.clone();
                sensor.fit = None;
                let info = *sensor.signal.info();
                let mut recognizers = recognizers.inspect_err(|_| warn!(sensor = %name, "fitting failed"))?;
                info!(
                    sensor = %name,
                    count = recognizers.len(),
                    samples_waited_s = %format_args!("{:.2}", sensor.waiting_s()),
                    "recognizers are fitted"
                );
                self.resume_learning(&name, info, &mut recognizers);
                self.world.spawn_batch(
                    recognizers
                        .into_iter()
                        .map(|fitted| RunningRecognizer::new(entity, &name, &info, fitted)),
                );
            }
        }
        Ok(())
    }

    /// Whether any sensor's samples are waiting for its recognizers to be fitted.
    pub fn is_fitting(&mut self) -> bool {
        self.sensors.iter(&self.world).any(|(_, sensor)| sensor.fit.is_some())
    }

    /// Handles a source's report that it has lost its sensor, or cannot find it.
    pub(super) fn handle_lost(&mut self, name: &Name, reason: String) {
        let is_new_reason =
            self.absence_reasons.insert(name.clone(), reason.clone()).as_ref() != Some(&reason);
        match self.find_sensor(name).map(|(entity, sensor)| (entity, sensor.presence)) {
            Some((entity, Presence::Live)) => self.lose(entity, &reason),
            _ if is_new_reason => self.push_event(EventKind::Sensor {
                sensor: name.clone(),
                ok: false,
                detail: format!("{reason}; still trying"),
            }),
            _ => {}
        }
    }

    pub(super) fn update_health(&mut self, name: &Name, update: impl FnOnce(&mut Health)) {
        let entity = self.find_sensor(name).map(|(entity, _)| entity);
        if let Some(mut monitor) = entity.and_then(|entity| self.world.get_mut::<HealthMonitor>(entity)) {
            update(&mut monitor.health);
        }
    }

    /// Handles the samples that a sensor has already sent, then marks it as lost.
    fn lose(&mut self, entity: Entity, reason: &str) {
        self.between_steps(|world, step, log| {
            let clock = *world.resource::<Clock>();
            let mut sensor = world.get_mut::<Sensor>(entity).expect("sensors are never despawned");
            sensor.lose(reason, &clock, step, log);
        });
    }

    /// Queues a sensor's samples, reconnecting it if it was lost.
    pub(super) fn receive(&mut self, name: &Name, batch: Batch) -> Result<()> {
        let (entity, sensor) =
            self.find_sensor(name).with_context(|| format!("`{name}` sent samples before connecting"))?;
        let (info, presence) = (*sensor.signal.info(), sensor.presence);
        ensure!(
            batch.emg.len() == batch.len() * info.channels,
            "`{name}` sent rows that do not match its {info}"
        );
        if batch.is_empty() {
            return Ok(());
        }
        if presence == Presence::Lost {
            self.connect(name, info, "back")?;
        }
        let (clock, now) = (*self.world.resource::<Clock>(), self.world.resource::<EventLog>().now);
        self.sensor_mut(entity).receive(batch, &clock, now);
        Ok(())
    }
}
