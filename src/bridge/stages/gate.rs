//! Wakes and sleeps, and keeps back the gestures that must give no command.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::ingest::{Presence, Sensor};
use super::recognize::Watcher;
use crate::bridge::clock::Clock;
use crate::bridge::event::{Dropped, Log, Slept, What};
use crate::bridge::step::{Edge, Flow, Halt, Setup, Stage, Step};
use crate::model::gesture::{CONTROLLER, Gesture, Name, Phase};

/// Gestures that start this soon after the wake gesture are its tail.
const SETTLE_S: f64 = 0.5;
/// The longest that a gesture waits to learn whether it was the wake gesture.
const HOLD_BACK_S: f64 = 1.5;

pub fn plugin(app: &mut App) {
    app.init_resource::<Gate>().add_systems(Step, (toggle, admit, publish).chain().in_set(Stage::Gate));
}

#[derive(Resource, Default)]
pub struct Gate {
    /// None when the mapping is always awake.
    gesture: Option<Name>,
    asleep: bool,
    /// It sleeps because of a bad signal and not by the user's choice, so they may still need to land a drone.
    slept_by_loss: bool,
    /// In signal time.
    settled_at: f64,
    /// On the timers' clock.
    busy_at: f64,
    /// Admitted and not yet ended.
    open: Vec<Gesture>,
    held_back: Vec<Edge>,
    held_back_until: f64,
}

impl Gate {
    pub fn is_asleep(&self) -> bool {
        self.asleep
    }

    /// A new gate starts asleep.
    pub fn set_gesture(&mut self, gesture: Option<Name>) {
        if gesture != self.gesture {
            *self = Self { asleep: gesture.is_some(), gesture, ..Self::default() };
        }
    }

    /// Whether a gesture that is bound to `Land` can land a drone.
    pub fn allows_landing(&self) -> bool {
        !self.asleep || self.slept_by_loss
    }

    pub fn keep_awake(&mut self, now: f64) {
        self.busy_at = now;
    }

    pub fn wake(&mut self, now: f64, log: &mut Log) {
        self.busy_at = now;
        if std::mem::take(&mut self.asleep) {
            log.tell(What::Wake);
        }
    }

    pub fn sleep(&mut self, reason: Slept, flow: &mut Flow, log: &mut Log) {
        if !self.asleep && self.gesture.is_some() {
            (self.asleep, self.slept_by_loss) = (true, reason == Slept::SignalLost);
            flow.raise(Halt::Sleep);
            log.tell(What::Sleep { reason });
        }
    }

    /// A stop has been made, so a gesture that came before it must not start a move after it.
    pub fn forget_held_back(&mut self, is_stop: impl Fn(&Gesture) -> bool, log: &mut Log) {
        let kept = self.held_back.extract_if(.., |edge| is_stop(edge.gesture())).collect();
        self.drop_held_back(Dropped::Outranked, log);
        self.held_back = kept;
    }

    /// Admits an edge, unless it ends a gesture that was not admitted.
    fn pass(&mut self, edge: Edge, admitted: &mut Vec<Edge>) {
        match (&edge, self.open.iter().position(|open| open == edge.gesture())) {
            (Edge::Start(gesture), _) => self.open.push(gesture.clone()),
            (_, Some(at)) => drop(self.open.remove(at)),
            (_, None) => return,
        }
        admitted.push(edge);
    }

    /// Reports the gestures that were waiting as dropped, and returns their edges.
    fn drop_held_back(&mut self, reason: Dropped, log: &mut Log) -> Vec<Edge> {
        for edge in &self.held_back {
            if let Edge::Start(gesture) = edge {
                log.tell(What::dropped(gesture, reason));
            }
        }
        std::mem::take(&mut self.held_back)
    }
}

fn is_stale(gesture: &Gesture, sensors: &Query<&Sensor>) -> bool {
    sensors.iter().any(|sensor| sensor.name == gesture.sensor && sensor.is_stale())
}

fn toggle(
    (setup, clock): (Res<Setup>, Res<Clock>),
    (sensors, watchers): (Query<&Sensor>, Query<&Watcher>),
    mut gate: ResMut<Gate>,
    flow: ResMut<Flow>,
    mut log: ResMut<Log>,
) {
    let (Some(wake), flow) = (&setup.mapping.wake, flow.into_inner()) else { return };
    for edge in &flow.wake_edges {
        log.tell(What::gesture(edge.gesture(), edge.phase()));
    }
    // With no wake recognizer, the wake gesture is one of another recognizer's.
    let edges = if watchers.iter().any(|watcher| watcher.wakes) { &flow.wake_edges } else { &flow.ranked };
    let starts = edges.iter().filter(|edge| edge.phase() == Phase::Start).map(Edge::gesture);
    let made = (starts.filter(|gesture| Some(&gesture.name) == gate.gesture.as_ref()))
        .find(|gesture| flow.resumed.iter().all(|(resumed, _)| resumed != *gesture))
        .map(|gesture| is_stale(gesture, &sensors));
    if !gate.open.is_empty() {
        gate.busy_at = clock.timers;
    }
    // Samples that have yet to arrive may hold a landing, so idleness is judged only on current ones.
    let is_current = flow.ticking.and_then(|sensor| sensors.get(sensor).ok()).map_or_else(
        || sensors.iter().all(|sensor| sensor.presence != Presence::Live),
        |sensor| !sensor.lag.is_late(),
    );
    let is_idle = is_current && clock.reached(gate.busy_at + wake.sleep_after_s);
    if flow.is_long_loss {
        gate.sleep(Slept::SignalLost, flow, &mut log);
    } else if let Some(is_stale) = made.filter(|_| log.reached(gate.settled_at)) {
        gate.drop_held_back(Dropped::Waking, &mut log);
        gate.settled_at = log.now + SETTLE_S;
        if gate.asleep && is_stale {
            // It is too doubtful to wake Sinew, but a landing that follows it must get through.
            gate.slept_by_loss = true;
        } else if gate.asleep {
            gate.wake(clock.timers, &mut log);
        } else {
            gate.sleep(Slept::Gesture, flow, &mut log);
        }
    } else if is_idle {
        gate.sleep(Slept::Idle, flow, &mut log);
    }
}

fn admit(
    (sensors, watchers): (Query<&Sensor>, Query<&Watcher>),
    clock: Res<Clock>,
    gate: ResMut<Gate>,
    flow: ResMut<Flow>,
    mut log: ResMut<Log>,
) {
    let (gate, Flow { ranked, admitted, stale, halt, .. }) = (gate.into_inner(), flow.into_inner());
    if gate.asleep || halt.is_some() {
        let reason = if gate.asleep { Dropped::Asleep } else { Dropped::Stale };
        stale.extend(gate.drop_held_back(reason, &mut log));
        gate.open.drain(..).for_each(|gesture| log.publish(What::gesture(&gesture, Phase::End)));
    }
    for edge in ranked.iter() {
        let gesture = edge.gesture();
        match edge {
            // A button cannot be mistaken for anything.
            Edge::Start(_) if &*gesture.sensor == CONTROLLER && !gate.asleep => {
                gate.pass(edge.clone(), admitted)
            }
            Edge::Start(_) if Some(&gesture.name) == gate.gesture.as_ref() => {}
            Edge::Start(_) if !log.reached(gate.settled_at) => {
                log.tell(What::dropped(gesture, Dropped::Waking))
            }
            Edge::Start(_) if gate.asleep || is_stale(gesture, &sensors) => {
                log.tell(What::dropped(gesture, if gate.asleep { Dropped::Asleep } else { Dropped::Stale }));
                stale.push(edge.clone());
            }
            // A release never waits.
            Edge::End(_) | Edge::Cut(_) if gate.open.contains(gesture) => gate.pass(edge.clone(), admitted),
            Edge::End(_) | Edge::Cut(_) if gate.held_back.iter().all(|held| held.gesture() != gesture) => {
                stale.push(edge.clone())
            }
            _ => {
                if gate.held_back.is_empty() {
                    gate.held_back_until = log.now + HOLD_BACK_S;
                }
                gate.held_back.push(edge.clone());
            }
        }
    }
    if gate.held_back.iter().any(|edge| is_stale(edge.gesture(), &sensors)) {
        stale.extend(gate.drop_held_back(Dropped::Stale, &mut log));
    }
    let forming = watchers.iter().any(|watcher| watcher.wakes && watcher.is_forming());
    if !forming || log.reached(gate.held_back_until) {
        for edge in std::mem::take(&mut gate.held_back) {
            gate.busy_at = if matches!(edge, Edge::Start(_)) { clock.timers } else { gate.busy_at };
            gate.pass(edge, admitted);
        }
    }
}

fn publish(flow: Res<Flow>, mut log: ResMut<Log>) {
    flow.admitted.iter().for_each(|edge| log.publish(What::gesture(edge.gesture(), edge.phase())));
}
