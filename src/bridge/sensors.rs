//! Adds sensors to the bridge, with their recognizers, and restarts them after a gap.

use anyhow::{Context, Result, ensure};
use bevy_ecs::prelude::*;

use super::Bridge;
use super::event::{Log, What};
use super::gate::Gate;
use super::health::{Checkup, Health};
use super::ingest::{Clock, Presence, Sensor};
use super::recognize::Watcher;
use crate::gesture::Name;
use crate::signal::{Attitude, Batch, Inspector, SensorInfo, Signal};

impl Bridge {
    fn find_sensor(&mut self, name: &Name) -> Option<(Entity, &Sensor)> {
        self.sensors.iter(&self.world).find(|(_, sensor)| sensor.name == *name)
    }

    fn sensor_mut(&mut self, entity: Entity) -> &mut Sensor {
        self.world.get_mut::<Sensor>(entity).expect("sensors are never despawned").into_inner()
    }

    /// Starts a sensor afresh: what came before a gap says nothing about what follows it.
    pub(super) fn connect(&mut self, name: &Name, info: SensorInfo, how: &str) -> Result<()> {
        let (signal, members) = (self.setup().signal(name, info)?, self.setup().recognizers(name, info)?);
        let entity = match self.find_sensor(name).map(|(entity, _)| entity) {
            Some(entity) => {
                self.lose(entity, "it reconnected");
                self.restart(entity, signal);
                entity
            }
            None => self.world.spawn(Sensor::new(name.clone(), signal)).id(),
        };
        self.excuses.remove(name);
        self.sensor_mut(entity).presence = Presence::Expected;
        self.set_watchers(
            entity,
            members.into_iter().map(|member| Watcher::new(entity, name, member)).collect(),
        );
        self.tell(What::Sensor { sensor: name.clone(), ok: true, detail: format!("{how}, {info}") });
        Ok(())
    }

    pub(super) fn restart(&mut self, entity: Entity, signal: Signal) {
        let sensor = self.sensor_mut(entity);
        (sensor.inspector, sensor.signal) = (Inspector::new(signal.info().channels), signal);
        sensor.attitude = Attitude::default();
        let now = self.world.resource::<Log>().now;
        self.world.resource_mut::<Gate>().await_fresh_gesture(now);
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
    pub(super) fn lose(&mut self, entity: Entity, why: &str) {
        self.with_flow(|world, flow, log| {
            world.get_mut::<Sensor>(entity).expect("sensors are never despawned").lose(why, flow, log);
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
        let (clock, now) = (self.world.resource::<Clock>().0, self.world.resource::<Log>().now);
        self.sensor_mut(entity).receive(batch, clock, now);
        Ok(())
    }

    pub(super) fn set_watchers(&mut self, sensor: Entity, watchers: Vec<Watcher>) {
        self.despawn_if(|watcher: &Watcher| watcher.sensor == sensor);
        self.world.spawn_batch(watchers);
    }
}
