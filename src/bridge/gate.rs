//! Wakes and sleeps. Asleep, no gesture goes further.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::event::{Dropped, Log, Slept, What};
use super::flow::{Edge, Flow, Halt, Setup, Stage, Step};
use super::recognize::Watcher;
use crate::gesture::{CONTROLLER, Gesture, Name, Phase};
use crate::recognize::State;

/// Gestures that start this soon after the wake gesture are its tail.
const SETTLE_S: f64 = 0.5;
/// A new recognizer takes a gesture that was already being held for a new one, within this time.
const FRESH_S: f64 = 1.0;
/// The longest that a gesture waits to learn whether it was the wake gesture.
const HOLD_BACK_S: f64 = 1.5;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Gate>().add_systems(Step, (toggle, admit, publish).chain().in_set(Stage::Gate));
}

#[derive(Resource, Default)]
pub(super) struct Gate {
    /// None when the mapping is always awake.
    gesture: Option<Name>,
    asleep: bool,
    settled_at: f64,
    fresh_at: f64,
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
            *self = Self { asleep: gesture.is_some(), gesture, fresh_at: self.fresh_at, ..Self::default() };
        }
    }

    /// Recognizers have been replaced, and nothing may move until a fresh gesture.
    pub fn await_fresh_gesture(&mut self, now: f64) {
        self.fresh_at = now + FRESH_S;
    }

    pub fn keep_awake(&mut self, now: f64) {
        self.busy_at = now;
    }

    pub fn wake(&mut self, log: &mut Log) {
        self.busy_at = log.now;
        if std::mem::take(&mut self.asleep) {
            log.tell(What::Wake);
        }
    }

    pub fn sleep(&mut self, reason: Slept, flow: &mut Flow, log: &mut Log) {
        if !self.asleep && self.gesture.is_some() {
            self.asleep = true;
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

    fn drop_held_back(&mut self, reason: Dropped, log: &mut Log) {
        for edge in self.held_back.drain(..) {
            if let Edge::Start(gesture) = edge {
                log.tell(What::dropped(&gesture, reason));
            }
        }
    }
}

fn toggle(
    setup: Res<Setup>,
    watchers: Query<&Watcher>,
    mut gate: ResMut<Gate>,
    flow: ResMut<Flow>,
    mut log: ResMut<Log>,
) {
    let (Some(wake), flow) = (&setup.mapping.wake, flow.into_inner()) else { return };
    let is_start = |edge: &Edge| edge.phase() == Phase::Start;
    for edge in &flow.wake_edges {
        log.tell(What::gesture(edge.gesture(), edge.phase()));
    }
    // With no wake recognizer, the wake gesture is one of another recognizer's.
    let edges = if watchers.iter().any(|watcher| watcher.wakes) { &flow.wake_edges } else { &flow.ranked };
    let made = edges.iter().any(|edge| is_start(edge) && Some(&edge.gesture().name) == gate.gesture.as_ref());
    if !gate.open.is_empty() {
        gate.busy_at = log.now;
    }
    if flow.halt == Some(Halt::SignalLost) {
        gate.sleep(Slept::SignalLost, flow, &mut log);
    } else if made && log.reached(gate.settled_at) {
        gate.drop_held_back(Dropped::Waking, &mut log);
        (gate.settled_at, gate.busy_at) = (log.now + SETTLE_S, log.now);
        if gate.asleep {
            gate.wake(&mut log);
        } else {
            gate.sleep(Slept::Gesture, flow, &mut log);
        }
    } else if log.reached(gate.busy_at + wake.sleep_after_s) {
        gate.sleep(Slept::Idle, flow, &mut log);
    }
}

fn admit(watchers: Query<&Watcher>, gate: ResMut<Gate>, flow: ResMut<Flow>, mut log: ResMut<Log>) {
    let (gate, Flow { ranked, admitted, halt, .. }) = (gate.into_inner(), flow.into_inner());
    if gate.asleep || halt.is_some() {
        gate.drop_held_back(Dropped::Asleep, &mut log);
        gate.open.drain(..).for_each(|gesture| log.publish(What::gesture(&gesture, Phase::End)));
    }
    let forming =
        watchers.iter().any(|watcher| watcher.wakes && watcher.in_state(State::Forming).next().is_some());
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
            Edge::Start(_) if gate.asleep => log.tell(What::dropped(gesture, Dropped::Asleep)),
            Edge::Start(_) if !log.reached(gate.fresh_at) => log.tell(What::dropped(gesture, Dropped::Stale)),
            // A release never waits.
            Edge::End(_) | Edge::Cut(_) if gate.open.contains(gesture) => gate.pass(edge.clone(), admitted),
            _ => {
                if gate.held_back.is_empty() {
                    gate.held_back_until = log.now + HOLD_BACK_S;
                }
                gate.held_back.push(edge.clone());
            }
        }
    }
    if !forming || log.reached(gate.held_back_until) {
        for edge in std::mem::take(&mut gate.held_back) {
            gate.busy_at = if matches!(edge, Edge::Start(_)) { log.now } else { gate.busy_at };
            gate.pass(edge, admitted);
        }
    }
}

fn publish(flow: Res<Flow>, mut log: ResMut<Log>) {
    flow.admitted.iter().for_each(|edge| log.publish(What::gesture(edge.gesture(), edge.phase())));
}
