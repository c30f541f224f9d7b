//! Turns gestures into orders, as the mapping's bindings say.

mod action;
mod lever;
mod trigger;

use action::{Actions, Context};
use bevy_app::App;
use bevy_ecs::prelude::*;
use lever::Arms;
use trigger::{Firing, Rules, Triggers};

use super::event::{Log, Slept};
use super::flow::{Edge, Flow, Halt, Setup, Stage, Step};
use super::gate::Gate;
use crate::command::{Command, Velocity};
use crate::gesture::Name;
use crate::mapping::{Action, Binding, Mapping};

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Mapper>().add_systems(Step, map.in_set(Stage::Map));
}

#[derive(Resource, Default)]
pub(super) struct Mapper {
    triggers: Triggers,
    /// Hears every gesture, whatever its rank and even asleep, and knows only the stops.
    stop_triggers: Triggers,
    actions: Actions,
}

impl Mapper {
    /// Forgets a vehicle's moves, so that only a fresh gesture starts one.
    pub fn interrupt(&mut self, vehicle: &Name, mapping: &Mapping) {
        self.actions.forget_moves(Some(vehicle), mapping, false);
    }
}

pub(super) fn map(
    arms: Arms,
    setup: Res<Setup>,
    mapper: ResMut<Mapper>,
    mut gate: ResMut<Gate>,
    flow: ResMut<Flow>,
    log: ResMut<Log>,
) {
    let (Mapper { triggers, stop_triggers, actions }, flow) = (mapper.into_inner(), flow.into_inner());
    let log = log.into_inner();
    let context = &mut Context { mapping: &setup.mapping, log, orders: &mut flow.orders };
    if let Some(halt) = flow.halt {
        *triggers = Triggers::default();
        if halt != Halt::Sleep {
            *stop_triggers = Triggers::default();
        }
        actions.reset(context);
    }
    for vehicle in &flow.interrupted {
        actions.forget_moves(Some(vehicle), &setup.mapping, false);
        context.orders.push((vehicle.clone(), Command::Move(Velocity::default())));
    }
    actions.tick(context);
    // A gesture that began in the step of a halt would be under way with nothing sent for it.
    let admitted = if flow.halt.is_some() { &[] } else { &flow.admitted[..] };
    let sleeps = follow(triggers, admitted, false, actions, context);
    // Last, so that a stop wins over a move in the same tick.
    if follow(stop_triggers, &flow.recognized, true, actions, context) {
        let stops = || setup.mapping.bindings.iter().filter(|binding| binding.action == Action::Stop);
        gate.forget_held_back(|gesture| stops().any(|stop| stop.trigger.on.matches(gesture)), context.log);
    }
    actions.pull_levers(&arms, context);
    if sleeps {
        *triggers = Triggers::default();
        actions.reset(context);
        gate.sleep(Slept::Gesture, flow, log);
    }
}

/// Acts on the stops that `edges` set off, or else on everything but the stops. Returns whether
/// one was a Stop or a Sleep.
fn follow(
    triggers: &mut Triggers,
    edges: &[Edge],
    stops: bool,
    actions: &mut Actions,
    context: &mut Context,
) -> bool {
    let bindings: &[Binding] = &context.mapping.bindings;
    let (mut fired, mut halts) = (Vec::new(), false);
    // Edge by edge, since each may change the layer for the next.
    for edge in edges.iter().map(Some).chain([None]) {
        match edge {
            Some(edge) => {
                let rules = Rules { bindings, layer: actions.layer.as_ref(), only_stops: stops };
                triggers.edge(edge, rules, context.log, &mut fired);
            }
            None => triggers.tick(context.log, &mut fired),
        }
        for firing in fired.drain(..) {
            match firing {
                Firing::On(binding) if (bindings[binding].action == Action::Stop) == stops => {
                    halts |= matches!(bindings[binding].action, Action::Stop | Action::Sleep);
                    actions.begin(binding, context);
                }
                Firing::On(_) => {}
                Firing::Off(binding) => actions.end(binding, context),
            }
        }
    }
    halts
}
