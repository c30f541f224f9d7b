//! Knows what is pressed and what is moving, keeps vehicles within limits, and undoes it all on a halt.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::event::Log;
use super::flow::{Flow, Halt, Setup, Stage, Step};
use super::gate::Gate;
use super::ingest::{Presence, Sensor};
use crate::command::{Command, Key, Target, Velocity};
use crate::gesture::Name;
use crate::mapping::Safety;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Step, guard.in_set(Stage::Guard));
}

#[derive(Component)]
pub(super) struct Output {
    pub name: Name,
    pub target: Target,
    /// In order of pressing, once for each binding that holds it.
    pressed: Vec<Key>,
    velocity: Velocity,
    may_be_flying: bool,
    land_at: Option<f64>,
}

impl Output {
    pub fn new(name: Name, target: Target) -> Self {
        Self {
            name,
            target,
            pressed: Vec::new(),
            velocity: Velocity::default(),
            may_be_flying: false,
            land_at: None,
        }
    }

    /// Passes an order on if it changes anything.
    fn obey(&mut self, order: Command, safety: &Safety, send: &mut impl FnMut(Command)) {
        match order {
            Command::Press { key } => {
                if !self.pressed.contains(&key) {
                    send(order);
                }
                self.pressed.push(key);
            }
            Command::Release { key } => {
                let Some(at) = self.pressed.iter().rposition(|pressed| *pressed == key) else { return };
                self.pressed.remove(at);
                if !self.pressed.contains(&key) {
                    send(order);
                }
            }
            Command::Move(velocity) => self.steer(limit(velocity, safety), send),
            Command::Stop => {
                self.velocity = Velocity::default();
                send(order);
            }
            Command::TakeOff | Command::Land | Command::CutMotors => {
                self.steer(Velocity::default(), send);
                (self.may_be_flying, self.land_at) = (order == Command::TakeOff, None);
                send(order);
            }
            Command::Type { .. } => send(order),
        }
    }

    fn steer(&mut self, velocity: Velocity, send: &mut impl FnMut(Command)) {
        if std::mem::replace(&mut self.velocity, velocity) != velocity {
            send(if velocity == Velocity::default() { Command::Stop } else { Command::Move(velocity) });
        }
    }

    fn release_and_stop(&mut self, send: &mut impl FnMut(Command)) {
        while let Some(key) = self.pressed.pop() {
            if !self.pressed.contains(&key) {
                send(Command::Release { key });
            }
        }
        self.steer(Velocity::default(), send);
    }
}

/// Scales the speed down as a whole, so that the direction is kept.
fn limit(velocity: Velocity, safety: &Safety) -> Velocity {
    let Velocity { forward, left, up, turn } = velocity;
    let speed = forward.hypot(left).hypot(up);
    let scale = if speed > safety.max_speed { safety.max_speed / speed } else { 1.0 };
    let turn = turn.clamp(-safety.max_turn, safety.max_turn);
    Velocity { forward: forward * scale, left: left * scale, up: up * scale, turn }
}

fn guard(
    mut outputs: Query<(Entity, &mut Output)>,
    sensors: Query<&Sensor>,
    (setup, gate, log): (Res<Setup>, Res<Gate>, Res<Log>),
    flow: ResMut<Flow>,
) {
    let (Flow { halt, orders, commands, .. }, safety) = (flow.into_inner(), &setup.mapping.safety);
    let signal_is_back = || sensors.iter().all(|sensor| sensor.presence == Presence::Live);
    for (entity, mut output) in &mut outputs {
        let send = &mut |command| commands.push((entity, command));
        if halt.is_some() || gate.is_asleep() {
            output.release_and_stop(send);
        } else {
            let name = output.name.clone();
            for (_, order) in orders.iter().filter(|(to, _)| *to == name) {
                output.obey(order.clone(), safety, send);
            }
        }
        if *halt == Some(Halt::SignalLost) && output.may_be_flying {
            output.land_at.get_or_insert(log.now + safety.land_after_s);
        } else if output.land_at.is_some() && signal_is_back() {
            output.land_at = None;
        }
        if output.may_be_flying
            && (*halt == Some(Halt::Exit) || output.land_at.is_some_and(|at| log.reached(at)))
        {
            output.obey(Command::Land, safety, send);
        }
    }
}
