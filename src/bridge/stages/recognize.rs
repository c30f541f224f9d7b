//! Runs the recognizers, and turns their readings into the starts and ends of gestures.

use bevy_app::App;
use bevy_ecs::prelude::*;
use tracing::warn;

use crate::bridge::clock::Clock;
use crate::bridge::components::{Presence, RunningRecognizer, Sensor};
use crate::bridge::config::BridgeConfig;
use crate::bridge::event::{EventKind, EventLog};
use crate::bridge::stages::gate::Gate;
use crate::bridge::step::{BridgeSystems, Edge, Entrant, Halt, Step, StepState};
use crate::model::gesture::Gesture;
use crate::model::signal::{HandState, TICK_HZ};
use crate::recognize::{Movement, Reading, State};

pub fn plugin(app: &mut App) {
    let systems = (read_tick, super::evidence::withhold, watch_activity, super::tune::tune, find_edges);
    app.add_systems(Step, systems.chain().in_set(BridgeSystems::Recognize))
        .add_systems(Step, note_halt.in_set(BridgeSystems::Guard));
}

/// Runs the ticking sensor's recognizers. Clears the readings of sensors that are not live, and of all on
/// exit.
pub fn read_tick(
    sensors: Query<&Sensor>,
    mut recognizers: Query<&mut RunningRecognizer>,
    (step, gate): (Res<StepState>, Res<Gate>),
) {
    for running in &mut recognizers {
        let RunningRecognizer { sensor: entity, recognizer, readings, active_ticks, muted, tuner, .. } =
            running.into_inner();
        match sensors.get(*entity) {
            Ok(sensor) if step.ticking == Some(*entity) => {
                recognizer.set_awake(gate.is_awake());
                recognizer.step(&sensor.signal, readings);
                for ((reading, ticks), muted) in readings.iter().zip(active_ticks).zip(muted) {
                    let is_active = reading.state == State::Active;
                    *ticks = if is_active { ticks.saturating_add(1) } else { 0 };
                    *muted &= is_active;
                }
            }
            Ok(sensor) if sensor.presence == Presence::Live && step.halt != Some(Halt::Exit) => {}
            _ => {
                readings.fill(Reading::default());
                tuner.clear();
            }
        }
    }
}

/// Detects when the ticking sensor's hand has relaxed, and when its signal turns into noise or recovers.
fn watch_activity(
    mut sensors: Query<&mut Sensor>,
    mut recognizers: Query<&mut RunningRecognizer>,
    (config, clock): (Res<BridgeConfig>, Res<Clock>),
    mut step: ResMut<StepState>,
    mut log: ResMut<EventLog>,
) {
    let Some((entity, sensor)) =
        step.ticking.and_then(|entity| Some((entity, sensors.get_mut(entity).ok()?)))
    else {
        return;
    };
    let own = || recognizers.iter().filter(|running| running.sensor == entity && !running.wakes);
    let hand = match own().flat_map(|running| &running.readings).position(|r| r.state == State::Active) {
        Some(gesture) => HandState::Active(gesture),
        None if own().any(RunningRecognizer::is_forming) => HandState::Forming,
        None => HandState::Idle,
    };
    let sensor = sensor.into_inner();
    sensor.activity.step(&sensor.signal, hand);
    sensor.must_relax = sensor.is_stale() && !sensor.activity.is_relaxed();
    match (std::mem::replace(&mut sensor.noise, sensor.activity.noise()), sensor.noise) {
        (None, Some(noise)) => {
            warn!(sensor = %sensor.name, ?noise, "sensor is noisy");
            sensor.fail(&noise.to_string(), clock.timers, &mut step, &mut log);
            for mut running in recognizers.iter_mut().filter(|running| running.sensor == entity) {
                running.muted = running.gestures.iter().map(|g| !config.mapping.stops_or_lands(g)).collect();
            }
        }
        (Some(_), None) => {
            sensor.record_recovery(&clock);
            let detail = "back, with the noise gone".into();
            log.push(EventKind::Sensor { sensor: sensor.name.clone(), ok: true, detail });
        }
        _ => {}
    }
}

/// Turns changes in the readings into edges. Two recognizers that give the same name on one sensor make one
/// gesture. `started` holds the gestures that have not yet ended, each with whether a wake recognizer gave
/// it.
fn find_edges(
    recognizers: Query<(Entity, &RunningRecognizer)>,
    mut started: Local<Vec<(Gesture, bool)>>,
    step: ResMut<StepState>,
    log: Res<EventLog>,
) {
    let StepState { wake_edges, recognized, resumed, entrants, halt, .. } = step.into_inner();
    let mut push_edge = |edge, wakes| if wakes { wake_edges.push(edge) } else { recognized.push(edge) };
    let active =
        || recognizers.iter().flat_map(|(_, w)| w.active().map(|(gesture, ticks)| (gesture, w.wakes, ticks)));
    let is_over =
        |(gesture, wakes): &mut (Gesture, bool)| !active().any(|(g, w, _)| (g, w) == (gesture, *wakes));
    for (gesture, wakes) in started.extract_if(.., is_over) {
        push_edge(if halt.is_some() { Edge::Interrupted(gesture) } else { Edge::End(gesture) }, wakes);
    }
    for (gesture, wakes, ticks) in active() {
        if !started.iter().any(|(known, known_wakes)| known == gesture && *known_wakes == wakes) {
            started.push((gesture.clone(), wakes));
            resumed.extend((ticks > 1).then(|| (gesture.clone(), f64::from(ticks - 1) / TICK_HZ)));
            push_edge(Edge::Start(gesture.clone()), wakes);
            entrants.extend(recognizers.iter().find_map(|(recognizer, running)| {
                let Movement { ticks, is_over } = running.movement(gesture)?;
                let began_at = log.now - ticks as f64 / TICK_HZ;
                Some(Entrant { gesture: gesture.clone(), recognizer, began_at, is_over })
            }));
        }
    }
}

/// Records a halt on every sensor, so that only a new gesture gives a command after it. The hand must relax
/// first, because a recognizer may lose a held gesture and find it again.
fn note_halt(mut sensors: Query<&mut Sensor>, clock: Res<Clock>, step: Res<StepState>) {
    if let Some(halt) = step.halt {
        for mut sensor in &mut sensors {
            // After sleep the hand need not relax, because waking already takes a new gesture or a button.
            if halt != Halt::Sleep {
                sensor.activity.note_halt();
                sensor.must_relax |= !sensor.activity.is_relaxed();
            }
            sensor.halted_at = clock.wall;
        }
    }
}
