//! Runs the recognizers, and turns their readings into starts and ends.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::flow::{Edge, Flow, Halt, Stage, Step};
use super::ingest::{Presence, Sensor};
use super::roster::Member;
use crate::gesture::{Gesture, Name};
use crate::recognize::{Reading, Recognizer, State};

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Made>().add_systems(Step, (read_tick, find_edges).chain().in_set(Stage::Recognize));
}

/// One recognizer on one sensor.
#[derive(Component)]
pub(super) struct Watcher {
    pub sensor: Entity,
    /// Its gesture toggles sleep.
    pub wakes: bool,
    pub gestures: Vec<Gesture>,
    pub readings: Vec<Reading>,
    pub recognizer: Box<dyn Recognizer>,
}

impl Watcher {
    pub fn new(sensor: Entity, sensor_name: &Name, (recognizer, wakes): Member) -> Self {
        let gestures: Vec<_> = recognizer
            .gestures()
            .into_iter()
            .map(|name| Gesture { sensor: sensor_name.clone(), name })
            .collect();
        Self { sensor, wakes, readings: vec![Reading::default(); gestures.len()], gestures, recognizer }
    }

    pub fn in_state(&self, state: State) -> impl Iterator<Item = &Gesture> {
        self.gestures
            .iter()
            .zip(&self.readings)
            .filter(move |(_, r)| r.state == state)
            .map(|(gesture, _)| gesture)
    }
}

/// The gestures that have started and not ended, and whether a wake recognizer gave each. Two
/// recognizers that give the same name on one sensor make one gesture.
#[derive(Resource, Default)]
struct Made(Vec<(Gesture, bool)>);

pub(super) fn read_tick(sensors: Query<&Sensor>, mut watchers: Query<&mut Watcher>, flow: Res<Flow>) {
    for watcher in &mut watchers {
        let Watcher { sensor: entity, recognizer, readings, .. } = watcher.into_inner();
        match sensors.get(*entity) {
            Ok(sensor) if flow.ticking == Some(*entity) => recognizer.step(&sensor.signal, readings),
            Ok(sensor) if sensor.presence == Presence::Live && flow.halt != Some(Halt::Exit) => {}
            _ => readings.fill(Reading::default()),
        }
    }
}

fn find_edges(watchers: Query<&Watcher>, mut made: ResMut<Made>, flow: ResMut<Flow>) {
    let Flow { wake_edges, recognized, .. } = flow.into_inner();
    let mut tell = |edge, wakes| if wakes { wake_edges.push(edge) } else { recognized.push(edge) };
    let active = || watchers.iter().flat_map(|w| w.in_state(State::Active).map(|gesture| (gesture, w.wakes)));
    for (gesture, wakes) in
        made.0.extract_if(.., |(gesture, wakes)| !active().any(|a| a == (gesture, *wakes)))
    {
        tell(Edge::End(gesture), wakes);
    }
    for (gesture, wakes) in active() {
        if !made.0.iter().any(|(known, by_waker)| known == gesture && *by_waker == wakes) {
            made.0.push((gesture.clone(), wakes));
            tell(Edge::Start(gesture.clone()), wakes);
        }
    }
}
