//! Gives each movement one winner, and applies the mapping's priorities: on one arm, a gesture suppresses those
//! ranked below it.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::compete::Winners;
use crate::bridge::config::BridgeConfig;
use crate::bridge::event::{DropReason, EventKind, EventLog};
use crate::bridge::step::{BridgeSystems, Edge, Step, StepState};
use crate::files::mapping::{Mapping, Selector};
use crate::model::gesture::{Gesture, Phase, Placement};

/// How long a gesture keeps suppressing lower ones after it ends.
const SUPPRESS_S: f64 = 0.2;

pub fn plugin(app: &mut App) {
    app.init_resource::<super::timing::TimedGestures>()
        .add_systems(Step, (arbitrate, super::timing::apply).chain().in_set(BridgeSystems::Arbitrate));
}

#[derive(Default)]
struct ArbitrationState {
    held: Vec<Gesture>,
    /// Each gesture, with the signal time at which it stops suppressing others.
    recently_ended: Vec<(Gesture, f64)>,
    winners: Winners,
}

fn arbitrate(
    config: Res<BridgeConfig>,
    step: ResMut<StepState>,
    mut state: Local<ArbitrationState>,
    mut log: ResMut<EventLog>,
) {
    let StepState { recognized, entrants, ranked, .. } = step.into_inner();
    let ArbitrationState { held, recently_ended, winners } = &mut *state;
    let outranks = |a: &Gesture, b: &Gesture| outranks(&config.mapping, a, b);
    recently_ended.retain(|(_, until)| !log.reached(*until));
    for edge in recognized.iter() {
        let gesture = edge.gesture();
        if let Edge::Start(_) = edge {
            let starting = recognized.iter().filter(|edge| matches!(edge, Edge::Start(_))).map(Edge::gesture);
            let entrant = entrants.iter().find(|entrant| entrant.gesture == *gesture);
            let ended = recently_ended.iter().map(|(gesture, _)| gesture);
            let ended = ended.filter(|ended| !entrant.is_some_and(|entrant| winners.follows(entrant, ended)));
            let has_lost = entrant.is_some_and(|entrant| {
                winners.of_movement(entrant).any(|winner| keeps_movement(&config.mapping, winner, gesture))
            });
            if has_lost || held.iter().chain(ended).chain(starting).any(|other| outranks(other, gesture)) {
                log.push(EventKind::dropped(gesture, DropReason::Outranked));
                continue;
            }
            for lower in held.extract_if(.., |lower| outranks(gesture, lower)) {
                log.push(EventKind::gesture(&lower, Phase::End));
                winners.end(&lower, log.now);
                ranked.push(Edge::Interrupted(lower));
            }
            entrant.inspect(|entrant| winners.start(entrant, log.now));
            log.push(EventKind::gesture(gesture, Phase::Start));
            held.push(gesture.clone());
            ranked.push(edge.clone());
        } else if let Some(at) = held.iter().position(|held| held == gesture) {
            log.push(EventKind::gesture(gesture, Phase::End));
            winners.end(gesture, log.now);
            recently_ended.push((held.remove(at), log.now + SUPPRESS_S));
            ranked.push(edge.clone());
        }
    }
}

/// Whether the gesture that started first in a movement keeps it from a `later` one. It does not if the mapping
/// has no use for it, or wants the later one too: by its priorities, by pairing the two, or to stop a vehicle.
fn keeps_movement(mapping: &Mapping, first: &Gesture, later: &Gesture) -> bool {
    let is_used = |gesture| mapping.selectors().any(|selector| selector.matches(gesture));
    let wakes = mapping
        .wake
        .as_ref()
        .and_then(|wake| wake.gesture.as_ref())
        .is_some_and(|wake| **wake == *later.name);
    (is_used(first) || !is_used(later))
        && !(wakes
            || mapping.may_stop_with(later)
            || outranks(mapping, later, first)
            || are_paired(mapping, first, later))
}

/// Whether `a` suppresses `b`. Both must be in the priority list and on the same arm, `a` must rank higher,
/// and no binding may pair the two.
fn outranks(mapping: &Mapping, a: &Gesture, b: &Gesture) -> bool {
    let rank = |gesture: &Gesture| {
        mapping.priority.iter().position(|rank| rank.iter().any(|name| **name == *gesture.name))
    };
    rank(a).zip(rank(b)).is_some_and(|(a, b)| a < b)
        && Placement::of(&a.sensor).left_arm == Placement::of(&b.sensor).left_arm
        && !are_paired(mapping, a, b)
}

/// Whether a binding needs both gestures at once.
fn are_paired(mapping: &Mapping, a: &Gesture, b: &Gesture) -> bool {
    let paired =
        |x: &Selector, y: &Selector| (x.matches(a) && y.matches(b)) || (x.matches(b) && y.matches(a));
    let mut triggers = mapping.bindings.iter().map(|binding| &binding.trigger);
    triggers.any(|trigger| trigger.with.as_ref().is_some_and(|with| paired(&trigger.on, with)))
}
