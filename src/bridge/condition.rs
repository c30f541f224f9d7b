//! Filters a tick's samples, and keeps signal time.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::controller::Pad;
use super::event::Log;
use super::flow::{Flow, Stage, Step};
use super::ingest::{Clock, Presence, Sensor};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Step, condition.in_set(Stage::Condition));
}

/// Sensors' own clocks drift apart, so time follows the first live one. With none live it follows
/// the driver's clock, so that a drone still lands.
fn condition(
    mut sensors: Query<(Entity, &mut Sensor)>,
    flow: Res<Flow>,
    (clock, pad): (Res<Clock>, Res<Pad>),
    mut last_clock: Local<f64>,
    mut log: ResMut<Log>,
) {
    let elapsed = (clock.0 - std::mem::replace(&mut *last_clock, clock.0)).max(0.0);
    let first =
        |presence| sensors.iter().find(|(_, sensor)| sensor.presence == presence).map(|(entity, _)| entity);
    let leader = first(Presence::Live);
    if leader.is_none() && (log.now > 0.0 || pad.used || first(Presence::Lost).is_some()) {
        log.now += elapsed;
    }
    if let Some((entity, mut sensor)) = flow.ticking.and_then(|entity| sensors.get_mut(entity).ok()) {
        let before = sensor.signal.time();
        sensor.take_tick();
        sensor.signal.tick();
        if let Some(imu) = sensor.signal.imu() {
            sensor.attitude.step(imu);
        }
        if leader == Some(entity) {
            log.now += sensor.signal.time() - before;
        }
    }
}
