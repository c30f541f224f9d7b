//! The last check on commands: applies the safety limits, releases and stops everything on a halt, and
//! lands a drone on exit, on a low battery or after a lost signal.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::gamepad::PhysicalGamepad;
use super::gate::Gate;
use super::ingest::Sensor;
use super::output_status::OutputMonitor;
use crate::bridge::clock::Clock;
use crate::bridge::step::{BridgeConfig, BridgeSystems, Halt, Step, StepState};
use crate::devices::output::{Flight, Telemetry};
use crate::files::mapping::Safety;
use crate::model::command::{Axis, Command, Family, Key, OutputConfig, Velocity};
use crate::model::gesture::Name;
use crate::model::planted_bugs::Bug;

/// How long every sensor must work without a break to cancel the landing that a lost signal scheduled.
const STEADY_S: f64 = 3.0;

pub fn plugin(app: &mut App) {
    app.add_systems(Step, guard.in_set(BridgeSystems::Guard));
}

#[derive(Component)]
#[require(OutputMonitor)]
pub struct Output {
    pub name: Name,
    pub config: OutputConfig,
    /// In order of pressing, once for each binding that holds it.
    pressed: Vec<Key>,
    /// The axes that are off centre.
    pushed: Vec<(Axis, f32)>,
    velocity: Velocity,
    /// From a take-off or a move until a landing. Reports do not clear it, since they may be out of date.
    may_be_flying: bool,
    flight: Option<Flight>,
    /// When, on the timers' clock, it lands because a sensor was lost.
    land_at: Option<f64>,
    /// A drone whose battery is too low to fly on.
    battery_low: bool,
}

impl Output {
    pub fn new(name: Name, config: OutputConfig) -> Self {
        Self {
            name,
            config,
            pressed: Vec::new(),
            pushed: Vec::new(),
            velocity: Velocity::default(),
            may_be_flying: false,
            flight: None,
            land_at: None,
            battery_low: false,
        }
    }

    /// Whether anything is pressed, pushed or moving.
    pub fn is_busy(&self) -> bool {
        !self.pressed.is_empty() || !self.pushed.is_empty() || self.velocity != Velocity::default()
    }

    /// Takes what the vehicle says of itself. Returns whether its battery has just run low.
    pub fn update_telemetry(&mut self, telemetry: Telemetry, safety: &Safety) -> bool {
        self.flight = telemetry.flight;
        let low = telemetry.battery_percent.is_some_and(|percent| percent < safety.land_below_percent);
        let battery_low = low && self.config.family() == Family::Drone;
        !std::mem::replace(&mut self.battery_low, battery_low) && battery_low
    }

    /// Passes an order on if it changes anything.
    fn handle(&mut self, command: Command, safety: &Safety, send: &mut impl FnMut(Command)) {
        match command {
            Command::Press { key } => {
                if !self.pressed.contains(&key) {
                    send(command);
                }
                self.pressed.push(key);
            }
            Command::Release { key } => {
                let Some(at) = self.pressed.iter().rposition(|pressed| *pressed == key) else { return };
                self.pressed.remove(at);
                if !self.pressed.contains(&key) {
                    send(command);
                }
            }
            Command::Axis { axis, value } => {
                let value = axis.clamp(value);
                let was = self.pushed.extract_if(.., |(pushed, _)| *pushed == axis).last();
                self.pushed.extend((value != 0.0).then_some((axis, value)));
                if was.map_or(0.0, |(_, was)| was) != value {
                    send(Command::Axis { axis, value });
                }
            }
            Command::Move(_) | Command::TakeOff if self.battery_low => self.steer(Velocity::default(), send),
            Command::Move(velocity) => {
                // Steering a drone that someone else launched makes it Sinew's to land.
                let may_be_up = self.config.family() == Family::Drone && self.flight != Some(Flight::Landed);
                self.may_be_flying |= may_be_up && velocity != Velocity::default();
                self.steer(limit(velocity, safety), send);
            }
            Command::Stop => {
                self.velocity = Velocity::default();
                send(command);
            }
            Command::TakeOff | Command::Land | Command::CutMotors => {
                self.steer(Velocity::default(), send);
                match command {
                    Command::TakeOff => self.may_be_flying = true,
                    Command::Land => (self.may_be_flying, self.land_at) = (false, None),
                    // A cut can be lost on the way, and leave the drone flying.
                    _ => {}
                }
                send(command);
            }
            Command::Type { .. } | Command::Aim | Command::Notice(_) => send(command),
        }
    }

    /// The end of a move goes as a zero velocity, because `Stop` would also abandon a take-off.
    fn steer(&mut self, velocity: Velocity, send: &mut impl FnMut(Command)) {
        if std::mem::replace(&mut self.velocity, velocity) != velocity {
            send(Command::Move(velocity));
        }
    }

    fn release_and_stop(&mut self, send: &mut impl FnMut(Command)) {
        while let Some(key) = self.pressed.pop() {
            if !self.pressed.contains(&key) {
                send(Command::Release { key });
            }
        }
        self.pushed.drain(..).for_each(|(axis, _)| send(Command::Axis { axis, value: 0.0 }));
        self.steer(Velocity::default(), send);
    }
}

/// Scales the speed down as a whole, so that the direction is kept.
fn limit(velocity: Velocity, safety: &Safety) -> Velocity {
    let speed = velocity.forward.hypot(velocity.left).hypot(velocity.up);
    let scale = if speed > safety.max_speed { safety.max_speed / speed } else { 1.0 };
    Velocity { turn: velocity.turn.clamp(-safety.max_turn, safety.max_turn), ..velocity * scale }
}

fn guard(
    mut outputs: Query<(Entity, &mut Output)>,
    sensors: Query<&Sensor>,
    (config, gate, gamepad, clock): (Res<BridgeConfig>, Res<Gate>, Res<PhysicalGamepad>, Res<Clock>),
    step: ResMut<StepState>,
) {
    let (StepState { halt, requested, allowed, .. }, safety) = (step.into_inner(), &config.mapping.safety);
    let all_work_for = |seconds: f64| {
        sensors.iter().all(|sensor| sensor.working_since.is_some_and(|since| clock.reached(since + seconds)))
    };
    let none_works = !sensors.is_empty() && sensors.iter().all(|sensor| sensor.working_since.is_none());
    let steady_s = if Bug::BriefSignalCancelsLanding.is_planted() { 0.0 } else { STEADY_S };
    for (entity, mut output) in &mut outputs {
        let send = &mut |command| allowed.push((entity, command));
        let is_halted = halt.is_some() || gate.is_asleep();
        if is_halted {
            output.release_and_stop(send);
        }
        for (to, command) in requested.iter().filter(|(_, command)| !is_halted || *command == Command::Land) {
            if *to == output.name {
                output.handle(command.clone(), safety, send);
            }
        }
        if output.may_be_flying && (*halt == Some(Halt::SignalLost) || none_works) {
            output.land_at.get_or_insert(clock.timers + safety.land_after_s);
        }
        if output.land_at.is_some() && all_work_for(steady_s) {
            output.land_at = None;
        } else if output.land_at.is_some() && gamepad.driving {
            // Someone is flying the drone with the gamepad, so postpone the landing.
            output.land_at = Some(clock.timers + safety.land_after_s);
        }
        // Do not land while the signal is back, even after the deadline. Another loss then lands at once.
        let is_overdue = output.land_at.is_some_and(|at| clock.reached(at)) && !all_work_for(0.0);
        let must_land = *halt == Some(Halt::Exit) || output.battery_low || is_overdue;
        let is_land_button = *halt == Some(Halt::Land) && output.config.family() == Family::Drone;
        if is_land_button || (output.may_be_flying && must_land) {
            output.handle(Command::Land, safety, send);
        }
    }
}
