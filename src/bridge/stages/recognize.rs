//! Runs the recognizers, and turns their readings into starts and ends.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::ingest::{Presence, Sensor};
use crate::bridge::clock::Clock;
use crate::bridge::config::Member;
use crate::bridge::event::{Log, What};
use crate::bridge::step::{Edge, Flow, Halt, Setup, Stage, Step};
use crate::model::gesture::{Gesture, Name};
use crate::model::signal::{Hand, TICK_HZ};
use crate::recognize::{Reading, Recognizer, State};

pub fn plugin(app: &mut App) {
    app.add_systems(Step, (read_tick, watch_activity, find_edges).chain().in_set(Stage::Recognize))
        .add_systems(Step, note_halt.in_set(Stage::Guard));
}

/// One recognizer on one sensor.
#[derive(Component)]
pub struct Watcher {
    pub sensor: Entity,
    /// Its gesture toggles sleep.
    pub wakes: bool,
    pub gestures: Vec<Gesture>,
    pub readings: Vec<Reading>,
    /// How many of the sensor's ticks in a row each gesture has been active for. A gap does not reset it.
    active_ticks: Vec<u32>,
    /// The gestures that were active when their sensor turned out to be noisy, and still are, so that they
    /// outrank no other sensor's. A stop or a landing is never muted.
    muted: Vec<bool>,
    pub recognizer: Box<dyn Recognizer>,
}

impl Watcher {
    pub fn new(sensor: Entity, sensor_name: &Name, (recognizer, wakes): Member) -> Self {
        let gestures: Vec<_> = recognizer
            .gestures()
            .into_iter()
            .map(|name| Gesture { sensor: sensor_name.clone(), name })
            .collect();
        Self {
            sensor,
            wakes,
            readings: vec![Reading::default(); gestures.len()],
            active_ticks: vec![0; gestures.len()],
            muted: vec![false; gestures.len()],
            gestures,
            recognizer,
        }
    }

    pub fn is_forming(&self) -> bool {
        self.readings.iter().any(|reading| reading.state == State::Forming)
    }

    /// The gestures being made, each with the ticks that it has lasted.
    fn active(&self) -> impl Iterator<Item = (&Gesture, u32)> {
        let is_made = |at: &usize| self.readings[*at].state == State::Active && !self.muted[*at];
        (0..self.gestures.len()).filter(is_made).map(|at| (&self.gestures[at], self.active_ticks[at]))
    }
}

pub fn read_tick(sensors: Query<&Sensor>, mut watchers: Query<&mut Watcher>, flow: Res<Flow>) {
    for watcher in &mut watchers {
        let Watcher { sensor: entity, recognizer, readings, active_ticks, muted, .. } = watcher.into_inner();
        match sensors.get(*entity) {
            Ok(sensor) if flow.ticking == Some(*entity) => {
                recognizer.step(&sensor.signal, readings);
                for ((reading, ticks), muted) in readings.iter().zip(active_ticks).zip(muted) {
                    let is_active = reading.state == State::Active;
                    *ticks = if is_active { ticks.saturating_add(1) } else { 0 };
                    *muted &= is_active;
                }
            }
            Ok(sensor) if sensor.presence == Presence::Live && flow.halt != Some(Halt::Exit) => {}
            _ => readings.fill(Reading::default()),
        }
    }
}

/// Notices when the ticking sensor's hand has relaxed, and when its signal has turned into noise.
fn watch_activity(
    mut sensors: Query<&mut Sensor>,
    mut watchers: Query<&mut Watcher>,
    (setup, clock): (Res<Setup>, Res<Clock>),
    mut flow: ResMut<Flow>,
    mut log: ResMut<Log>,
) {
    let Some((entity, sensor)) =
        flow.ticking.and_then(|entity| Some((entity, sensors.get_mut(entity).ok()?)))
    else {
        return;
    };
    let own = || watchers.iter().filter(|watcher| watcher.sensor == entity && !watcher.wakes);
    let hand = match own().flat_map(|watcher| &watcher.readings).position(|r| r.state == State::Active) {
        Some(gesture) => Hand::Making(gesture),
        None if own().any(Watcher::is_forming) => Hand::Forming,
        None => Hand::Idle,
    };
    let sensor = sensor.into_inner();
    sensor.activity.step(&sensor.signal, hand);
    sensor.must_relax = sensor.is_stale() && !sensor.activity.is_relaxed();
    match (std::mem::replace(&mut sensor.noise, sensor.activity.noise()), sensor.noise) {
        (None, Some(noise)) => {
            sensor.fail(&noise.to_string(), clock.timers, &mut flow, &mut log);
            for mut watcher in watchers.iter_mut().filter(|watcher| watcher.sensor == entity) {
                watcher.muted = watcher.gestures.iter().map(|g| !setup.mapping.stops_or_lands(g)).collect();
            }
        }
        (Some(_), None) => {
            sensor.note_recovery(&clock);
            let detail = "back, with the noise gone".into();
            log.tell(What::Sensor { sensor: sensor.name.clone(), ok: true, detail });
        }
        _ => {}
    }
}

/// `made` has the gestures that have started and not ended, and whether a wake recognizer gave each.
/// Two recognizers that give the same name on one sensor make one gesture.
fn find_edges(watchers: Query<&Watcher>, mut made: Local<Vec<(Gesture, bool)>>, flow: ResMut<Flow>) {
    let Flow { wake_edges, recognized, resumed, halt, .. } = flow.into_inner();
    let mut tell = |edge, wakes| if wakes { wake_edges.push(edge) } else { recognized.push(edge) };
    let active =
        || watchers.iter().flat_map(|w| w.active().map(|(gesture, ticks)| (gesture, w.wakes, ticks)));
    let is_over =
        |(gesture, wakes): &mut (Gesture, bool)| !active().any(|(g, w, _)| (g, w) == (gesture, *wakes));
    for (gesture, wakes) in made.extract_if(.., is_over) {
        tell(if halt.is_some() { Edge::Cut(gesture) } else { Edge::End(gesture) }, wakes);
    }
    for (gesture, wakes, ticks) in active() {
        if !made.iter().any(|(known, by_waker)| known == gesture && *by_waker == wakes) {
            made.push((gesture.clone(), wakes));
            resumed.extend((ticks > 1).then(|| (gesture.clone(), f64::from(ticks - 1) / TICK_HZ)));
            tell(Edge::Start(gesture.clone()), wakes);
        }
    }
}

/// After a halt only a fresh gesture counts. A recognizer may lose a hold and find it again, which is none.
fn note_halt(mut sensors: Query<&mut Sensor>, clock: Res<Clock>, flow: Res<Flow>) {
    if let Some(halt) = flow.halt {
        for mut sensor in &mut sensors {
            // Waking takes a gesture or a button of its own.
            if halt != Halt::Sleep {
                sensor.activity.note_halt();
                sensor.must_relax |= !sensor.activity.is_relaxed();
            }
            sensor.halted_at = clock.wall;
        }
    }
}
