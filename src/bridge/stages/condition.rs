//! Filters one tick's samples, and advances signal time.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::gamepad::PhysicalGamepad;
use crate::bridge::clock::Clock;
use crate::bridge::components::{Presence, Sensor};
use crate::bridge::event::EventLog;
use crate::bridge::step::{BridgeSystems, Step, StepState};

pub fn plugin(app: &mut App) {
    app.add_systems(Step, condition.in_set(BridgeSystems::Condition));
}

/// Filters the ticking sensor's samples. Sensors' own clocks drift apart, so signal time follows only the
/// first live sensor. With none live it follows the wall clock, so that gamepad buttons can still be timed.
fn condition(
    mut sensors: Query<(Entity, &mut Sensor)>,
    step: Res<StepState>,
    (mut clock, gamepad): (ResMut<Clock>, Res<PhysicalGamepad>),
    mut last_clock: Local<f64>,
    mut log: ResMut<EventLog>,
) {
    let elapsed = clock.wall - std::mem::replace(&mut *last_clock, clock.wall);
    let first =
        |presence| sensors.iter().find(|(_, sensor)| sensor.presence == presence).map(|(entity, _)| entity);
    let leader = first(Presence::Live);
    if leader.is_none() && (log.now > 0.0 || gamepad.used || first(Presence::Lost).is_some()) {
        log.now += elapsed;
    }
    if let Some((entity, mut sensor)) = step.ticking.and_then(|entity| sensors.get_mut(entity).ok()) {
        let before = sensor.signal.time();
        sensor.take_tick(&clock);
        sensor.signal.tick();
        if let Some(imu) = sensor.signal.imu() {
            sensor.attitude.step(imu);
        }
        if leader == Some(entity) {
            let seconds = sensor.signal.time() - before;
            log.now += seconds;
            clock.count_tick(seconds, sensor.lag.is_ahead());
        }
    }
}
