//! Applies each gesture's timing: the least time to count, the dead time after it, and the bridging of sags.

use bevy_ecs::prelude::*;

use super::gate::Gate;
use crate::bridge::config::BridgeConfig;
use crate::bridge::event::{DropReason, EventKind, EventLog};
use crate::bridge::step::{Edge, StepState};
use crate::files::mapping::Timing;
use crate::model::gesture::Gesture;

#[derive(Resource, Default)]
pub struct TimedGestures(Vec<TimedGesture>);

impl TimedGestures {
    /// Ignores to their ends the matching gestures that have begun, and do not count yet.
    pub fn drop_waiting(&mut self, matches: impl Fn(&Gesture) -> bool, log: &mut EventLog) {
        for timed in self.0.iter_mut().filter(|timed| matches!(timed.state, State::Waiting(_))) {
            if matches(&timed.gesture) {
                log.push(EventKind::dropped(&timed.gesture, DropReason::Outranked));
                timed.state = State::Dead(log.now);
            }
        }
    }
}

/// A gesture with a timing, from its start until its dead time is over. Times are in signal time.
struct TimedGesture {
    gesture: Gesture,
    timing: Timing,
    state: State,
    /// When the recognizer last ended the gesture, unless it has started it again.
    released_at: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// It counts if it lasts until this time.
    Waiting(f64),
    Counted,
    /// It has ended, and cannot start again until this time.
    Dead(f64),
}

pub fn apply(
    (config, gate): (Res<BridgeConfig>, Res<Gate>),
    step: ResMut<StepState>,
    timed: ResMut<TimedGestures>,
    mut log: ResMut<EventLog>,
) {
    let TimedGestures(timed) = timed.into_inner();
    if config.mapping.timings.is_empty() && timed.is_empty() {
        return;
    }
    let StepState { ranked, sagging, halt, .. } = step.into_inner();
    let edges = std::mem::take(ranked);
    if halt.is_some() {
        ranked.extend(timed.drain(..).filter_map(TimedGesture::interrupt));
    }
    for edge in edges {
        let gesture = edge.gesture();
        match (timed.iter().position(|timed| timed.gesture == *gesture), &edge) {
            (None, Edge::Start(_)) => {
                // A gesture that begins in sleep must not count once Sinew has woken.
                let is_dropped = gate.is_asleep() && config.wake_gesture().as_ref() != Some(&gesture.name);
                match config.timing(gesture).filter(|_| !is_dropped) {
                    Some(timing) => {
                        let state = State::Waiting(log.now + timing.min_s);
                        timed.push(TimedGesture {
                            gesture: gesture.clone(),
                            timing,
                            state,
                            released_at: None,
                        });
                    }
                    None => ranked.push(edge),
                }
            }
            (None, _) => ranked.push(edge),
            (Some(at), Edge::Start(_)) => {
                timed[at].released_at = None;
                if let State::Dead(_) = timed[at].state {
                    log.push(EventKind::dropped(gesture, DropReason::DeadTime));
                }
            }
            (Some(at), Edge::End(_)) => timed[at].released_at = Some(log.now),
            (Some(at), Edge::Interrupted(_)) => ranked.extend(timed.remove(at).interrupt()),
        }
    }
    timed.retain_mut(|timed| timed.advance(ranked, &mut log));
    let is_sagging = |timed: &&TimedGesture| timed.state == State::Counted && timed.released_at.is_some();
    sagging.extend(timed.iter().filter(is_sagging).map(|timed| timed.gesture.clone()));
}

impl TimedGesture {
    fn interrupt(self) -> Option<Edge> {
        (self.state == State::Counted).then_some(Edge::Interrupted(self.gesture))
    }

    /// Adds any start or end that is due. Returns whether there is still something to wait for.
    fn advance(&mut self, edges: &mut Vec<Edge>, log: &mut EventLog) -> bool {
        let has_ended = self.released_at.is_some_and(|at| log.reached(at + self.timing.bridge_s));
        match (self.state, self.released_at) {
            (State::Waiting(at), None) if log.reached(at) => {
                edges.push(Edge::Start(self.gesture.clone()));
                self.state = State::Counted;
            }
            (State::Waiting(_), _) if has_ended => {
                log.push(EventKind::dropped(&self.gesture, DropReason::TooBrief));
                return false;
            }
            (State::Counted, Some(at)) if has_ended => {
                edges.push(Edge::End(self.gesture.clone()));
                self.state = State::Dead(at + self.timing.dead_s);
            }
            _ => {}
        }
        // A gesture that began in the dead time is ignored to its end.
        !matches!(self.state, State::Dead(until) if has_ended && log.reached(until))
    }
}
