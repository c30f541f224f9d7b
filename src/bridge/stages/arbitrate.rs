//! The priority hierarchy: on one arm, a gesture silences those ranked below it.

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::bridge::event::{Dropped, Log, What};
use crate::bridge::step::{Edge, Flow, Setup, Stage, Step};
use crate::files::mapping::{Mapping, Selector};
use crate::model::gesture::{Gesture, Phase, Placement};

/// How long a gesture goes on silencing lower ones after it ends.
const SILENCE_S: f64 = 0.2;

pub fn plugin(app: &mut App) {
    app.add_systems(Step, arbitrate.in_set(Stage::Arbitrate));
}

#[derive(Default)]
struct Standing {
    held: Vec<Gesture>,
    /// With the time at which each stops silencing.
    lately_ended: Vec<(Gesture, f64)>,
}

fn arbitrate(setup: Res<Setup>, flow: ResMut<Flow>, mut standing: Local<Standing>, mut log: ResMut<Log>) {
    let Flow { recognized, ranked, .. } = flow.into_inner();
    let Standing { held, lately_ended } = &mut *standing;
    let outranks = |a: &Gesture, b: &Gesture| outranks(&setup.mapping, a, b);
    lately_ended.retain(|(_, until)| !log.reached(*until));
    for edge in recognized.iter() {
        let gesture = edge.gesture();
        if let Edge::Start(_) = edge {
            let starting = recognized.iter().filter(|edge| matches!(edge, Edge::Start(_))).map(Edge::gesture);
            let ended = lately_ended.iter().map(|(gesture, _)| gesture);
            if held.iter().chain(ended).chain(starting).any(|rival| outranks(rival, gesture)) {
                log.tell(What::dropped(gesture, Dropped::Outranked));
                continue;
            }
            for lower in held.extract_if(.., |lower| outranks(gesture, lower)) {
                log.tell(What::gesture(&lower, Phase::End));
                ranked.push(Edge::Cut(lower));
            }
            log.tell(What::gesture(gesture, Phase::Start));
            held.push(gesture.clone());
            ranked.push(edge.clone());
        } else if let Some(at) = held.iter().position(|held| held == gesture) {
            log.tell(What::gesture(gesture, Phase::End));
            lately_ended.push((held.remove(at), log.now + SILENCE_S));
            ranked.push(edge.clone());
        }
    }
}

/// An unlisted gesture neither silences nor is silenced, and nor are two that a binding wants together.
fn outranks(mapping: &Mapping, a: &Gesture, b: &Gesture) -> bool {
    let rank = |gesture: &Gesture| {
        mapping.priority.iter().position(|rank| rank.iter().any(|name| **name == *gesture.name))
    };
    let paired =
        |x: &Selector, y: &Selector| (x.matches(a) && y.matches(b)) || (x.matches(b) && y.matches(a));
    let mut triggers = mapping.bindings.iter().map(|binding| &binding.trigger);
    rank(a).zip(rank(b)).is_some_and(|(a, b)| a < b)
        && Placement::of(&a.sensor).left_arm == Placement::of(&b.sensor).left_arm
        && !triggers.any(|trigger| trigger.with.as_ref().is_some_and(|with| paired(&trigger.on, with)))
}
