//! The wake gate: wakes Sinew, puts it to sleep, and keeps back the gestures that must give no command.

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::bridge::clock::Clock;
use crate::bridge::components::{Presence, RunningRecognizer, Sensor};
use crate::bridge::config::BridgeConfig;
use crate::bridge::event::{DropReason, EventKind, EventLog, SleepReason};
use crate::bridge::step::{BridgeSystems, Cause, Edge, Entrant, Halt, Step, StepState};
use crate::model::gesture::{CONTROLLER, Gesture, Name, Phase};

/// A gesture that starts this soon after the wake gesture counts as part of it.
const SETTLE_S: f64 = 0.5;
/// The longest that a gesture is held back while the wake recognizer decides whether it was the wake
/// gesture.
const HOLD_BACK_S: f64 = 1.5;

pub fn plugin(app: &mut App) {
    app.init_resource::<Gate>()
        .add_systems(Step, (toggle, admit, publish).chain().in_set(BridgeSystems::Gate));
}

/// Whether Sinew is asleep, and the gestures that are passing through the gate.
#[derive(Resource, Default)]
pub struct Gate {
    /// The wake gesture. `None` if the mapping is always awake.
    gesture: Option<Name>,
    asleep: bool,
    /// Sinew is asleep because of a bad signal and not by the user's choice, so the user may still need to
    /// land a drone.
    slept_by_loss: bool,
    /// The signal time until which new gestures count as part of the last wake gesture.
    settled_at: f64,
    /// When a gesture or button was last used, on the timers' clock. Idle sleep counts from here.
    last_used_at: f64,
    /// Gestures that were admitted and have not yet ended.
    active: Vec<Gesture>,
    /// Edges that wait because the wake gesture may be forming, each with its signal time.
    held_back: Vec<(Edge, f64)>,
    /// The signal time at which the held-back edges stop waiting.
    held_back_until: f64,
}

impl Gate {
    pub fn is_asleep(&self) -> bool {
        self.asleep
    }

    /// Whether the wake gesture would now put Sinew to sleep.
    pub fn is_awake(&self) -> bool {
        self.gesture.is_some() && !self.asleep
    }

    /// Sets the wake gesture. If it changes, the gate starts again: asleep, unless there is no wake
    /// gesture.
    pub fn set_gesture(&mut self, gesture: Option<Name>) {
        if gesture != self.gesture {
            *self = Self { asleep: gesture.is_some(), gesture, ..Self::default() };
        }
    }

    /// Whether a gesture that is bound to `Land` can land a drone.
    pub fn allows_landing(&self) -> bool {
        !self.asleep || self.slept_by_loss
    }

    /// Restarts the idle timer. `now` is on the timers' clock.
    pub fn keep_awake(&mut self, now: f64) {
        self.last_used_at = now;
    }

    pub fn wake(&mut self, now: f64, log: &mut EventLog) {
        self.last_used_at = now;
        if std::mem::take(&mut self.asleep) {
            log.push(EventKind::Wake);
        }
    }

    /// Puts Sinew to sleep and raises a halt, unless it is already asleep or has no wake gesture.
    pub fn sleep(&mut self, reason: SleepReason, step: &mut StepState, log: &mut EventLog) {
        if !self.asleep && self.gesture.is_some() {
            (self.asleep, self.slept_by_loss) = (true, reason == SleepReason::SignalLost);
            step.raise_halt(Halt::Sleep, "Sinew went to sleep");
            log.push(EventKind::Sleep { reason });
        }
    }

    /// Drops the held-back gestures for which `is_stop` is false. A gesture made before a stop must not
    /// start a move after it.
    pub fn drop_held_back_after_stop(&mut self, is_stop: impl Fn(&Gesture) -> bool, log: &mut EventLog) {
        let kept = self.held_back.extract_if(.., |(edge, _)| is_stop(edge.gesture())).collect();
        self.drop_held_back(DropReason::Outranked, log);
        self.held_back = kept;
    }

    /// Returns each gesture that has been held all through its wait, with the seconds waited. They count as
    /// time held, so that the wait does not put off a landing.
    fn waits(&self, now: f64) -> impl Iterator<Item = (Gesture, f64)> {
        let edges_of =
            |gesture| self.held_back.iter().filter(move |(edge, _)| edge.gesture() == gesture).count();
        let waited =
            self.held_back.iter().filter(move |(edge, at)| *at < now && edges_of(edge.gesture()) == 1);
        waited.map(move |(edge, at)| (edge.gesture().clone(), now - at))
    }

    /// Admits an edge, unless it ends a gesture that was not admitted.
    fn pass(&mut self, edge: Edge, admitted: &mut Vec<Edge>) {
        match (&edge, self.active.iter().position(|active| active == edge.gesture())) {
            (Edge::Start(gesture), _) => self.active.push(gesture.clone()),
            (_, Some(at)) => drop(self.active.remove(at)),
            (_, None) => return,
        }
        admitted.push(edge);
    }

    /// Reports the held-back gestures as dropped, and returns their edges.
    fn drop_held_back(&mut self, reason: DropReason, log: &mut EventLog) -> Vec<Edge> {
        for (edge, _) in &self.held_back {
            if let Edge::Start(gesture) = edge {
                log.push(EventKind::dropped(gesture, reason));
            }
        }
        self.held_back.drain(..).map(|(edge, _)| edge).collect()
    }
}

fn is_stale(gesture: &Gesture, sensors: &Query<&Sensor>) -> bool {
    sensors.iter().any(|sensor| sensor.name == gesture.sensor && sensor.is_stale())
}

/// Wakes or sleeps on the wake gesture, and sleeps after a long loss of signal or when idle.
fn toggle(
    (config, clock): (Res<BridgeConfig>, Res<Clock>),
    (sensors, recognizers): (Query<&Sensor>, Query<&RunningRecognizer>),
    mut gate: ResMut<Gate>,
    step: ResMut<StepState>,
    mut log: ResMut<EventLog>,
) {
    let (Some(wake), step) = (&config.mapping.wake, step.into_inner()) else { return };
    for edge in &step.wake_edges {
        log.push(EventKind::gesture(edge.gesture(), edge.phase()));
    }
    // With no wake recognizer, the wake gesture comes from one of the other recognizers.
    let edges = if recognizers.iter().any(|running| running.wakes) { &step.wake_edges } else { &step.ranked };
    let starts = edges.iter().filter(|edge| edge.phase() == Phase::Start).map(Edge::gesture);
    let wake_is_stale = (starts.filter(|gesture| Some(&gesture.name) == gate.gesture.as_ref()))
        .find(|gesture| step.resumed.iter().all(|(resumed, _)| resumed != *gesture))
        .map(|gesture| is_stale(gesture, &sensors));
    if !gate.active.is_empty() {
        gate.last_used_at = clock.timers;
    }
    // Samples still in transit may hold a landing gesture, so judge idleness only while none are late.
    let is_current = step.ticking.and_then(|sensor| sensors.get(sensor).ok()).map_or_else(
        || sensors.iter().all(|sensor| sensor.presence != Presence::Live),
        |sensor| !sensor.lag.is_late(),
    );
    let is_idle = is_current && clock.reached(gate.last_used_at + wake.sleep_after_s);
    if step.is_long_loss {
        gate.sleep(SleepReason::SignalLost, step, &mut log);
    } else if let Some(is_stale) = wake_is_stale.filter(|_| log.reached(gate.settled_at)) {
        gate.drop_held_back(DropReason::Waking, &mut log);
        gate.settled_at = log.now + SETTLE_S;
        step.cause = (gate.asleep && !is_stale).then_some(Cause::WakeGesture);
        if gate.asleep && is_stale {
            // A stale wake gesture must not wake Sinew, but a landing gesture that follows it must get
            // through.
            gate.slept_by_loss = true;
        } else if gate.asleep {
            gate.wake(clock.timers, &mut log);
        } else {
            gate.sleep(SleepReason::Gesture, step, &mut log);
        }
    } else if is_idle {
        gate.sleep(SleepReason::Idle, step, &mut log);
    }
}

/// Admits each ranked edge, holds it back, marks it as stale, or drops it.
fn admit(
    (sensors, recognizers): (Query<&Sensor>, Query<&RunningRecognizer>),
    (config, clock): (Res<BridgeConfig>, Res<Clock>),
    gate: ResMut<Gate>,
    step: ResMut<StepState>,
    mut log: ResMut<EventLog>,
) {
    let (gate, StepState { ranked, entrants, admitted, resumed, stale, halt, .. }) =
        (gate.into_inner(), step.into_inner());
    // A trained gesture is reported after its movement, which may have been the wake gesture's.
    let toggled_at = gate.settled_at - SETTLE_S;
    let began_before_wake = |gesture: &Gesture| {
        let is_same = |entrant: &Entrant| entrant.gesture == *gesture && entrant.began_at < toggled_at;
        entrants.iter().any(is_same) && toggled_at > 0.0 && !config.mapping.may_stop_with(gesture)
    };
    if gate.asleep || halt.is_some() {
        let reason = if gate.asleep { DropReason::Asleep } else { DropReason::Stale };
        stale.extend(gate.drop_held_back(reason, &mut log));
        gate.active.drain(..).for_each(|gesture| log.publish(EventKind::gesture(&gesture, Phase::End)));
    }
    for edge in ranked.iter() {
        let gesture = edge.gesture();
        match edge {
            // A gamepad button cannot be part of the wake gesture or be stale, so it never waits.
            Edge::Start(_) if &*gesture.sensor == CONTROLLER && !gate.asleep => {
                gate.pass(edge.clone(), admitted)
            }
            Edge::Start(_) if Some(&gesture.name) == gate.gesture.as_ref() => {}
            Edge::Start(_) if !log.reached(gate.settled_at) || began_before_wake(gesture) => {
                log.push(EventKind::dropped(gesture, DropReason::Waking))
            }
            Edge::Start(_) if gate.asleep || is_stale(gesture, &sensors) => {
                log.push(EventKind::dropped(
                    gesture,
                    if gate.asleep { DropReason::Asleep } else { DropReason::Stale },
                ));
                stale.push(edge.clone());
            }
            // The end of an admitted gesture never waits.
            Edge::End(_) | Edge::Interrupted(_) if gate.active.contains(gesture) => {
                gate.pass(edge.clone(), admitted)
            }
            Edge::End(_) | Edge::Interrupted(_)
                if gate.held_back.iter().all(|(held, _)| held.gesture() != gesture) =>
            {
                stale.push(edge.clone())
            }
            _ => {
                if gate.held_back.is_empty() {
                    gate.held_back_until = log.now + HOLD_BACK_S;
                }
                gate.held_back.push((edge.clone(), log.now));
            }
        }
    }
    if gate.held_back.iter().any(|(edge, _)| is_stale(edge.gesture(), &sensors)) {
        stale.extend(gate.drop_held_back(DropReason::Stale, &mut log));
    }
    let forming = recognizers.iter().any(|running| running.wakes && running.is_forming());
    if !forming || log.reached(gate.held_back_until) {
        resumed.extend(gate.waits(log.now).filter(|(gesture, _)| config.mapping.stops_or_lands(gesture)));
        for (edge, _) in std::mem::take(&mut gate.held_back) {
            gate.last_used_at = if matches!(edge, Edge::Start(_)) { clock.timers } else { gate.last_used_at };
            gate.pass(edge, admitted);
        }
    }
}

/// Publishes the admitted gestures, for outputs to pass on.
fn publish(step: Res<StepState>, mut log: ResMut<EventLog>) {
    step.admitted.iter().for_each(|edge| log.publish(EventKind::gesture(edge.gesture(), edge.phase())));
}
