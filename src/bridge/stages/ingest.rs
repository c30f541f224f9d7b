//! Watches for sensors that fall silent or late, and picks the sensor whose tick is next.

use bevy_app::App;
use bevy_ecs::prelude::*;
use tracing::warn;

use crate::bridge::clock::{Clock, is_due};
use crate::bridge::components::Sensor;
use crate::bridge::config::BridgeConfig;
use crate::bridge::event::EventLog;
use crate::bridge::step::{BridgeSystems, Halt, Step, StepState};
use crate::model::signal::TICK_HZ;

pub fn plugin(app: &mut App) {
    app.init_resource::<Clock>()
        .init_resource::<AllowedSilence>()
        .add_systems(Step, (watch_for_silence, pick_tick).chain().in_set(BridgeSystems::Ingest));
}

/// The driver's minimum for how long a sensor may be silent before it is lost, in seconds.
#[derive(Resource, Default)]
pub struct AllowedSilence(pub f64);

impl AllowedSilence {
    /// Returns how long a sensor may be silent: the longer of this minimum and the mapping's
    /// `lost_after_s`.
    pub fn timeout_s(&self, config: &BridgeConfig) -> f64 {
        self.0.max(config.mapping.safety.lost_after_s)
    }
}

/// The watchdog: raises a halt when a sensor is silent or its samples are late, and again when a loss has
/// lasted long enough for sleep.
fn watch_for_silence(
    mut sensors: Query<&mut Sensor>,
    (clock, allowed, config): (Res<Clock>, Res<AllowedSilence>, Res<BridgeConfig>),
    mut step: ResMut<StepState>,
    mut log: ResMut<EventLog>,
) {
    for mut sensor in &mut sensors {
        let is_overdue = sensor.deadline(allowed.timeout_s(&config)).is_some_and(|at| is_due(clock.wall, at));
        // Handle the queued samples before declaring the sensor lost.
        if is_overdue && !sensor.has_tick() {
            warn!(
                sensor = %sensor.name,
                silent_s = %format_args!("{:.2}", clock.wall - sensor.received_at),
                "sensor is silent"
            );
            sensor.lose("no samples are arriving", &clock, &mut step, &mut log);
        }
        // With late samples, a gesture that seems held may have ended long ago. Halt, unless a loss or
        // another halt has already ended it.
        let (lag, age) = (&sensor.lag, sensor.lag.age());
        let was_working = sensor.working_since.is_some_and(|since| clock.reached(since + age));
        if lag.is_late()
            && age > allowed.timeout_s(&config)
            && was_working
            && sensor.halted_at < lag.sampled_at()
        {
            warn!(sensor = %sensor.name, age_s = %format_args!("{age:.2}"), "samples are stale");
            step.raise_halt(Halt::Stop, "a sensor's samples are stale");
        }
        if sensor.sleep_at.take_if(|at| clock.reached(*at)).is_some() {
            step.raise_halt(Halt::SignalLost, "a sensor is still lost");
            step.is_long_loss = true;
        }
    }
}

/// Picks the sensor whose queued tick is the earliest.
pub fn pick_tick(sensors: Query<(Entity, &Sensor)>, mut step: ResMut<StepState>) {
    let due = |sensor: &Sensor| sensor.time_origin + sensor.signal.tick_count() as f64 / TICK_HZ;
    let ready = sensors.iter().filter(|(_, sensor)| sensor.has_tick());
    // Handle no tick in a step that halts, or a gesture that starts in that tick would be lost.
    let next = ready.min_by(|(_, a), (_, b)| due(a).total_cmp(&due(b))).filter(|_| step.halt.is_none());
    step.ticking = next.map(|(entity, _)| entity);
}
