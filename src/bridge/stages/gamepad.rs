//! A physical gamepad beside the gestures: as triggers, merged into the virtual pad, or taking over a vehicle.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::gate::Gate;
use super::map::Mapper;
use crate::bridge::clock::Clock;
use crate::bridge::event::{Log, Slept, What};
use crate::bridge::step::{Edge, Flow, Halt, Setup, Stage, Step};
use crate::model::command::{Axis, Button, Command, Key, PadState, Velocity};
use crate::model::gesture::{CONTROLLER, Gesture};

pub fn plugin(app: &mut App) {
    app.init_resource::<Pad>().add_systems(
        Step,
        (
            read_buttons.in_set(Stage::Ingest).before(super::ingest::pick_tick),
            (merge, take_over).chain().in_set(Stage::Map).after(super::map::map),
        ),
    );
}

#[derive(Resource, Default)]
pub struct Pad {
    pub now: PadState,
    /// As of the last step.
    before: PadState,
    /// Pressed in this step.
    fresh: Vec<Button>,
    /// Once it has been, time passes even with no sensor.
    pub used: bool,
    /// Its sticks are steering.
    pub driving: bool,
    /// The sticks have been centred since the last halt.
    armed: bool,
    /// Buttons that have started as gestures, and those that are down on the virtual pad.
    triggering: Vec<Button>,
    merged: Vec<Button>,
}

fn read_buttons(
    (setup, clock): (Res<Setup>, Res<Clock>),
    pad: ResMut<Pad>,
    mut gate: ResMut<Gate>,
    flow: ResMut<Flow>,
    mut log: ResMut<Log>,
) {
    let (pad, flow) = (pad.into_inner(), flow.into_inner());
    let (now, before) = (pad.now, std::mem::replace(&mut pad.before, pad.now));
    let gesture = |button: Button| Gesture { sensor: CONTROLLER.into(), name: button.name().into() };
    let over = |button: &mut Button| !now.is_down(*button) || flow.halt == Some(Halt::Exit);
    flow.recognized.extend(pad.triggering.extract_if(.., over).map(|button| Edge::End(gesture(button))));
    pad.fresh.clear();
    let Some(controller) = setup.mapping.controller.as_ref().filter(|_| now != before) else { return };
    pad.used = true;
    gate.keep_awake(clock.timers);
    for &button in Button::ALL.iter().filter(|&&button| now.is_down(button) && !before.is_down(button)) {
        if controller.stop == Some(button) {
            flow.raise(Halt::Stop);
            log.tell(What::Stop);
        } else if controller.triggers.contains(&button) {
            pad.triggering.push(button);
            flow.recognized.push(Edge::Start(gesture(button)));
        } else if controller.wake != button || setup.mapping.wake.is_none() {
            pad.fresh.push(button);
        } else if gate.is_asleep() {
            gate.wake(clock.timers, &mut log);
        } else {
            gate.sleep(Slept::Button, flow, &mut log);
        }
    }
}

fn merge(setup: Res<Setup>, pad: ResMut<Pad>, gate: Res<Gate>, flow: ResMut<Flow>) {
    let (Pad { now, fresh, merged, armed, .. }, flow) = (pad.into_inner(), flow.into_inner());
    let Some(controller) = &setup.mapping.controller else { return };
    let halted = flow.halt.is_some() || gate.is_asleep();
    *armed =
        !halted && (*armed || Axis::OF_PAD.iter().all(|&axis| now.axis(axis).abs() <= controller.dead_zone));
    let Some(output) = controller.merge_into.as_ref().filter(|_| !halted) else { return merged.clear() };
    let key = Key::Pad;
    let released = merged.extract_if(.., |button| !now.is_down(*button));
    flow.orders.extend(released.map(|button| (output.clone(), Command::Release { key: key(button) })));
    for &button in fresh.iter().filter(|button| button.pushes().is_none()) {
        merged.push(button);
        flow.orders.push((output.clone(), Command::Press { key: key(button) }));
    }
    for axis in Axis::OF_PAD.into_iter().filter(|_| *armed) {
        // The bindings order each of their axes in every step, so the hand's share is added to that.
        let is_ours = |(to, order): &mut (_, Command)| {
            to == output && matches!(order, Command::Axis { axis: ordered, .. } if *ordered == axis)
        };
        let by_gesture = match flow.orders.extract_if(.., is_ours).last() {
            Some((_, Command::Axis { value, .. })) => value,
            _ => 0.0,
        };
        flow.orders.push((output.clone(), Command::Axis { axis, value: by_gesture + now.axis(axis) }));
    }
}

/// The sticks are those of a drone's transmitter in mode 2.
fn take_over(setup: Res<Setup>, mut pad: ResMut<Pad>, mut mapper: ResMut<Mapper>, mut flow: ResMut<Flow>) {
    let Some(controller) = &setup.mapping.controller else { return pad.driving = false };
    let (safety, dead_zone) = (&setup.mapping.safety, controller.dead_zone);
    let stick = |axis, full: f32| {
        let value = if pad.armed { pad.now.axis(axis) } else { 0.0 };
        if value.abs() > dead_zone {
            full * (value - dead_zone.copysign(value)) / (1.0 - dead_zone)
        } else {
            0.0
        }
    };
    let velocity = Velocity {
        forward: stick(Axis::RightY, safety.max_speed),
        left: stick(Axis::RightX, -safety.max_speed),
        up: stick(Axis::LeftY, safety.max_speed),
        turn: stick(Axis::LeftX, -safety.max_turn),
    };
    let driving = velocity != Velocity::default() && !controller.drives.is_empty();
    if !std::mem::replace(&mut pad.driving, driving) && !driving {
        return;
    }
    for vehicle in &controller.drives {
        mapper.interrupt(vehicle, &setup.mapping);
        flow.orders.retain(|(to, order)| to != vehicle || !matches!(order, Command::Move(_)));
        let stops =
            |(to, order): &(_, Command)| to == vehicle && matches!(order, Command::Stop | Command::Land);
        if flow.orders.iter().any(stops) {
            pad.armed = false;
        } else {
            flow.orders.push((vehicle.clone(), Command::Move(velocity)));
        }
    }
}
