//! A simulated quadcopter that holds a commanded velocity, as a Tello does. It leans before it accelerates.

use nalgebra::{Rotation2, Vector2, Vector3};

use super::Room;
use crate::apps::scene::race::{Spot, floor_velocity, smoothing_factor};
use crate::model::command::{Command, Velocity};
use crate::model::status::Flight;

/// The drone is half as wide as a hoop, like the one in the paper. It collides as a flattened sphere.
pub const RADIUS: f32 = 0.2;
const HALF_HEIGHT: f32 = 0.06;
const HOVER_HEIGHT: f32 = 1.0;
/// The vertical speed when taking off and landing, in metres a second.
const CLIMB_SPEED: f32 = 0.6;
const MAX_CLIMB_SPEED: f32 = 2.0;
const GRAVITY: f32 = 9.81;
/// The greatest acceleration, in metres a second squared.
const MAX_THRUST: f32 = 3.0;
/// Time constants, in seconds.
const SPEED_LAG_S: f32 = 0.3;
const LEAN_LAG_S: f32 = 0.08;
const TURN_LAG_S: f32 = 0.12;
const ROTOR_LAG_S: f32 = 0.25;
/// The thrust needed to overcome drag, for each metre a second of speed.
const DRAG: f32 = 1.5;
/// The share of its speed that the drone keeps in a bounce.
const BOUNCE: f32 = 0.4;

#[derive(Clone, Copy, Debug)]
pub struct Drone {
    /// Metres to the right, ahead and up.
    pub position: Vector3<f32>,
    /// Radians counter-clockwise from ahead.
    pub heading: f32,
    /// The rotors' speed, from 0 (stopped) to 1.
    pub rotor_speed: f32,
    pub flight: Flight,
    velocity: Vector3<f32>,
    acceleration: Vector3<f32>,
    turn_rate: f32,
    motors_on: bool,
    commanded: Velocity,
}

impl Drone {
    pub(super) fn new(start: Spot, hovering: bool) -> Self {
        Self {
            position: start.vector().push(if hovering { HOVER_HEIGHT } else { HALF_HEIGHT }),
            heading: 0.0,
            rotor_speed: f32::from(hovering),
            flight: if hovering { Flight::Flying } else { Flight::Landed },
            velocity: Vector3::zeros(),
            acceleration: Vector3::zeros(),
            turn_rate: 0.0,
            motors_on: hovering,
            commanded: Velocity::default(),
        }
    }

    pub fn ahead(&self) -> Vector3<f32> {
        (Rotation2::new(self.heading) * Vector2::y()).push(0.0)
    }

    /// Returns the drone's lean to its right and forward, in radians.
    pub fn lean(&self) -> Vector2<f32> {
        let thrust = (self.acceleration + self.velocity * DRAG).xy() * self.rotor_speed;
        (Rotation2::new(-self.heading) * thrust).map(|thrust| (thrust / GRAVITY).atan())
    }

    pub(super) fn is_steered(&self) -> bool {
        self.flight == Flight::Flying && self.commanded != Velocity::default()
    }

    pub(super) fn handle(&mut self, command: &Command) {
        match (command, self.flight) {
            (Command::Move(velocity), Flight::Flying | Flight::TakingOff) => {
                return self.commanded = *velocity;
            }
            (Command::Stop, _) => {}
            (Command::TakeOff, Flight::Landed | Flight::Landing) => {
                (self.flight, self.motors_on) = (Flight::TakingOff, true);
            }
            (Command::Land, Flight::Flying | Flight::TakingOff) => self.flight = Flight::Landing,
            (Command::CutMotors, Flight::Flying | Flight::TakingOff | Flight::Landing) => {
                (self.flight, self.motors_on) = (Flight::Landing, false);
            }
            _ => return,
        }
        self.commanded = Velocity::default();
    }

    pub(super) fn fly(&mut self, seconds: f32) {
        self.rotor_speed +=
            (f32::from(self.motors_on) - self.rotor_speed) * smoothing_factor(seconds, ROTOR_LAG_S);
        if self.flight == Flight::TakingOff && self.position.z + self.velocity.z * SPEED_LAG_S >= HOVER_HEIGHT
        {
            self.flight = Flight::Flying;
        }
        let commanded = match self.flight {
            Flight::Landed => return,
            Flight::TakingOff => {
                Velocity { up: CLIMB_SPEED * self.rotor_speed.powi(4), ..Velocity::default() }
            }
            Flight::Flying => self.commanded,
            Flight::Landing => Velocity { up: -CLIMB_SPEED, ..Velocity::default() },
        };
        let wanted = floor_velocity(commanded, self.heading)
            .push(commanded.up.clamp(-MAX_CLIMB_SPEED, MAX_CLIMB_SPEED));
        let thrust = ((wanted - self.velocity) / SPEED_LAG_S).cap_magnitude(MAX_THRUST);
        let pull = if self.motors_on { thrust } else { Vector3::z() * -GRAVITY };
        self.acceleration += (pull - self.acceleration) * smoothing_factor(seconds, LEAN_LAG_S);
        self.velocity += self.acceleration * seconds;
        self.position += self.velocity * seconds;
        self.turn_rate +=
            (commanded.turn.to_radians() - self.turn_rate) * smoothing_factor(seconds, TURN_LAG_S);
        self.heading += self.turn_rate * seconds;
    }

    /// Bounces the drone off the nearest sphere of this radius around `points`. Returns whether it touched
    /// one.
    pub(super) fn bounce_off(&mut self, points: &[Vector3<f32>], radius: f32) -> bool {
        let reach = Vector3::new(RADIUS, RADIUS, HALF_HEIGHT).add_scalar(radius);
        let offsets = points.iter().map(|point| (self.position - point).component_div(&reach));
        let nearest = offsets.min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
        let Some(offset) = nearest.filter(|offset| offset.norm() < 1.0) else { return false };
        let out = offset.try_normalize(1e-6).unwrap_or_else(Vector3::y);
        self.position += (out - offset).component_mul(&reach);
        self.rebound(out.component_div(&reach).normalize());
        true
    }

    /// Keeps the drone in the room. Returns whether it hit a wall, the ceiling or the floor. A landing with
    /// the motors on does not count as a hit.
    pub(super) fn stay_in(&mut self, room: Room) -> bool {
        let max =
            Vector3::new(room.width / 2.0 - RADIUS, room.length / 2.0 - RADIUS, room.height - HALF_HEIGHT);
        let inside = self.position.inf(&max).sup(&(-max.xy()).push(HALF_HEIGHT));
        let push = inside - std::mem::replace(&mut self.position, inside);
        let Some(normal) = push.try_normalize(0.0) else { return false };
        if push.z > 0.0 && self.flight == Flight::Landing {
            (self.flight, self.velocity, self.acceleration) =
                (Flight::Landed, Vector3::zeros(), Vector3::zeros());
            return !std::mem::take(&mut self.motors_on);
        }
        self.rebound(normal);
        true
    }

    fn rebound(&mut self, normal: Vector3<f32>) {
        self.velocity -= normal * (1.0 + BOUNCE) * self.velocity.dot(&normal).min(0.0);
    }
}
