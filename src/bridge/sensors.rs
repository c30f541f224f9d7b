//! Adds sensors to the bridge, with their recognizers, and takes them back after a gap.

use anyhow::{Context, Result, ensure};
use bevy_ecs::prelude::*;

use super::Bridge;
use super::clock::Clock;
use super::event::{Log, What};
use super::fit::Fit;
use super::health::{Checkup, Health};
use super::stages::ingest::{Presence, Sensor};
use super::stages::recognize::Watcher;
use crate::model::gesture::Name;
use crate::model::signal::{Batch, SensorInfo, Signal};

/// A sensor that was away for longer may have been put on differently, so its recognizers start afresh.
const REMEMBERED_S: f64 = 60.0;

impl Bridge {
    fn find_sensor(&mut self, name: &Name) -> Option<(Entity, &Sensor)> {
        self.sensors.iter(&self.world).find(|(_, sensor)| sensor.name == *name)
    }

    pub(super) fn sensor_mut(&mut self, entity: Entity) -> &mut Sensor {
        self.world.get_mut::<Sensor>(entity).expect("sensors are never despawned").into_inner()
    }

    /// Adds a sensor, or takes one back. One that comes back soon keeps its recognizers and all they have learnt.
    pub(super) fn connect(&mut self, name: &Name, info: SensorInfo, how: &str) -> Result<()> {
        let (setup, wall) = (self.setup().clone(), self.world.resource::<Clock>().wall);
        let known = self.find_sensor(name).map(|(entity, sensor)| {
            (entity, *sensor.signal.info() == info && wall - sensor.heard_at < REMEMBERED_S)
        });
        let entity = match known {
            Some((entity, is_remembered)) => {
                self.lose(entity, "it reconnected");
                if !is_remembered {
                    let (signal, fit) = (setup.signal(name, info)?, (self.fitter)(&setup, name, info));
                    self.restart(entity, signal, fit);
                }
                entity
            }
            None => {
                let mut sensor = Sensor::new(name.clone(), setup.signal(name, info)?);
                sensor.fit = Some((self.fitter)(&setup, name, info));
                self.world.spawn(sensor).id()
            }
        };
        self.excuses.remove(name);
        let sensor = self.sensor_mut(entity);
        (sensor.presence, sensor.heard_at) = (Presence::Expected, wall);
        self.take_fits()?;
        self.tell(What::Sensor { sensor: name.clone(), ok: true, detail: format!("{how}, {info}") });
        Ok(())
    }

    /// Gives a sensor a fresh signal, and no recognizers until `fit` is done.
    pub(super) fn restart(&mut self, entity: Entity, signal: Signal, fit: Fit) {
        let now = self.world.resource::<Log>().now;
        let sensor = self.sensor_mut(entity);
        sensor.restart(signal, now);
        sensor.fit = Some(fit);
        self.despawn_if(|watcher: &Watcher| watcher.sensor == entity);
    }

    /// Starts the recognizers that have been fitted since the last call. Fails if some could not be.
    pub fn take_fits(&mut self) -> Result<()> {
        let fitting = self.sensors.iter(&self.world).filter(|(_, sensor)| sensor.fit.is_some());
        for entity in fitting.map(|(entity, _)| entity).collect::<Vec<_>>() {
            let sensor = self.sensor_mut(entity);
            if let Some(members) = sensor.fit.as_mut().and_then(Fit::take) {
                let name = sensor.name.clone();
                sensor.fit = None;
                self.world
                    .spawn_batch(members?.into_iter().map(|member| Watcher::new(entity, &name, member)));
            }
        }
        Ok(())
    }

    /// Whether any sensor's samples are waiting for its recognizers.
    pub fn is_fitting(&mut self) -> bool {
        self.sensors.iter(&self.world).any(|(_, sensor)| sensor.fit.is_some())
    }

    /// A source has lost its device, or cannot find it.
    pub(super) fn miss(&mut self, name: &Name, why: String) {
        let is_news = self.excuses.insert(name.clone(), why.clone()).as_ref() != Some(&why);
        match self.find_sensor(name).map(|(entity, sensor)| (entity, sensor.presence)) {
            Some((entity, Presence::Live)) => self.lose(entity, &why),
            _ if is_news => self.tell(What::Sensor {
                sensor: name.clone(),
                ok: false,
                detail: format!("{why}; still trying"),
            }),
            _ => {}
        }
    }

    pub(super) fn note_health(&mut self, name: &Name, note: impl FnOnce(&mut Health)) {
        let entity = self.find_sensor(name).map(|(entity, _)| entity);
        if let Some(mut checkup) = entity.and_then(|entity| self.world.get_mut::<Checkup>(entity)) {
            note(&mut checkup.health);
        }
    }

    /// Handles what a sensor has already sent, then treats it as gone.
    fn lose(&mut self, entity: Entity, why: &str) {
        self.with_flow(|world, flow, log| {
            let clock = *world.resource::<Clock>();
            let mut sensor = world.get_mut::<Sensor>(entity).expect("sensors are never despawned");
            sensor.lose(why, &clock, flow, log);
        });
    }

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
        let (clock, now) = (*self.world.resource::<Clock>(), self.world.resource::<Log>().now);
        self.sensor_mut(entity).receive(batch, &clock, now);
        Ok(())
    }
}
