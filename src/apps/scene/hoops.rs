//! DelPreto and Rus's task: a quadcopter, a room, and hoops to fly through in order.

mod drone;

use std::f32::consts::TAU;

use anyhow::Result;
pub use drone::Drone;
use nalgebra::{Rotation2, Vector2, Vector3};
use serde::{Deserialize, Serialize};

use super::Validator;
use super::controls::MoveDirection;
use super::race::{Race, Spot};
use crate::devices::output::Vehicle;
use crate::model::command::Command;
use crate::model::status::Telemetry;

/// The radius of a hoop's rim tube and of its post, in metres.
pub const TUBE_RADIUS: f32 = 0.02;
/// For collisions, rims and posts are chains of small spheres this far apart.
const COLLISION_SPACING: f32 = 0.02;
/// The drone is lined up when it would clear the rim by this much, sideways and in height.
const CLEARANCE: [f32; 2] = [0.25, 0.2];
/// A turn is suggested when the drone faces further than this from the hoop's axis.
const MAX_HEADING_ERROR_DEGREES: f32 = 25.0;

/// The hoops task's settings. Lengths are in metres.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Course {
    pub room: Room,
    pub start: Spot,
    pub hoops: Vec<Hoop>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Room {
    pub width: f32,
    pub length: f32,
    pub height: f32,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Hoop {
    x: f32,
    y: f32,
    pub lower_edge: f32,
    pub diameter: f32,
    /// The hoop's rotation, in degrees counter-clockwise.
    #[serde(default)]
    pub turned: f32,
}

impl Course {
    pub(super) fn check(&self, check: &Validator) -> Result<()> {
        let Room { width, length, height } = self.room;
        check.range("width", width, 3.0..=30.0)?;
        check.range("length", length, 3.0..=30.0)?;
        check.range("height", height, 2.0..=10.0)?;
        self.start.check(check, "start", "the start", [width, length], drone::RADIUS)?;
        check.count("hoops", self.hoops.len(), 1..=20, "hoops")?;
        (1..).zip(&self.hoops).try_for_each(|(number, &Hoop { x, y, lower_edge, diameter, turned })| {
            let what = format!("hoop {number}");
            let part = |field, value, range| {
                check.nested_range("hoops", &format!("`{field}` of {what}"), value, range)
            };
            part("diameter", diameter, 0.6..=2.0)?;
            part("lower_edge", lower_edge, 0.0..=height - diameter + 1e-4)?;
            part("turned", turned, -360.0..=360.0)?;
            Spot { x, y }.check(check, "hoops", &what, [width, length], diameter / 2.0)
        })
    }
}

impl Hoop {
    pub fn centre(&self) -> Vector3<f32> {
        Vector3::new(self.x, self.y, self.lower_edge + self.diameter / 2.0)
    }

    /// Returns the unit vector through the hoop.
    fn axis(&self) -> Vector3<f32> {
        (Rotation2::new(self.turned.to_radians()) * Vector2::y()).push(0.0)
    }

    /// Returns how far a point is past the hoop's plane, and whether it is in line with the opening.
    fn locate(&self, point: Vector3<f32>) -> (f32, bool) {
        let offset = point - self.centre();
        let past = offset.dot(&self.axis());
        (past, (offset - self.axis() * past).norm() < self.diameter / 2.0)
    }

    fn collision_points(&self) -> impl Iterator<Item = Vector3<f32>> {
        let (centre, radius, across) = (self.centre(), self.diameter / 2.0, self.axis().cross(&Vector3::z()));
        let count = (TAU * radius / COLLISION_SPACING) as usize;
        let rim = (0..count).map(move |index| {
            let (sin, cos) = (TAU * index as f32 / count as f32).sin_cos();
            centre + (across * cos + Vector3::z() * sin) * radius
        });
        let post = (0..(self.lower_edge / COLLISION_SPACING) as usize)
            .map(move |n| centre.xy().push(n as f32 * COLLISION_SPACING));
        rim.chain(post)
    }
}

/// One attempt at a course.
pub struct HoopsAttempt {
    pub course: Course,
    pub drone: Drone,
    pub race: Race,
    collision_points: Vec<Vector3<f32>>,
}

impl HoopsAttempt {
    pub fn new(course: Course, hovering: bool) -> Self {
        Self {
            drone: Drone::new(course.start, hovering),
            race: Race::new(course.hoops.len()),
            collision_points: course.hoops.iter().flat_map(Hoop::collision_points).collect(),
            course,
        }
    }

    pub fn next_hoop(&self) -> Option<&Hoop> {
        self.course.hoops.get(self.race.reached)
    }

    /// Returns where the drone would cross the next hoop's plane if it flew straight ahead.
    pub fn aim_point(&self) -> Option<Vector3<f32>> {
        let (hoop, ahead) = (self.next_hoop()?, self.drone.ahead());
        let distance = -hoop.locate(self.drone.position).0 / ahead.dot(&hoop.axis());
        (0.0..self.course.room.length).contains(&distance).then(|| self.drone.position + ahead * distance)
    }

    /// Returns the moves that lead through the next hoop, in metres or degrees.
    pub fn suggested_moves(&self) -> Vec<(MoveDirection, f32)> {
        let Some(hoop) = self.next_hoop() else { return Vec::new() };
        let (position, ahead) = (self.drone.position, self.drone.ahead());
        let gap = hoop.centre() - position;
        let through = hoop.axis() * gap.dot(&hoop.axis()).signum();
        let heading_error = ahead.cross(&through).z.atan2(ahead.dot(&through)).to_degrees();
        let forward = vec![(MoveDirection::Forward, gap.dot(&ahead).abs())];
        let mut around = self.course.hoops.iter().map(|hoop| hoop.locate(position));
        if around.any(|(past, inside)| inside && past.abs() < drone::RADIUS + 3.0 * TUBE_RADIUS) {
            return forward;
        } else if heading_error.abs() > MAX_HEADING_ERROR_DEGREES {
            return vec![MoveDirection::TurnLeft.or(MoveDirection::TurnRight, heading_error)];
        }
        let offsets = [
            MoveDirection::Left.or(MoveDirection::Right, ahead.cross(&gap).z),
            MoveDirection::Up.or(MoveDirection::Down, gap.z),
        ];
        let is_off =
            |((_, metres), clearance): &((MoveDirection, f32), f32)| metres + clearance > hoop.diameter / 2.0;
        let off: Vec<_> =
            offsets.into_iter().zip(CLEARANCE).filter(is_off).map(|(offset, _)| offset).collect();
        if off.is_empty() { forward } else { off }
    }
}

impl Vehicle for HoopsAttempt {
    fn handle(&mut self, command: &Command) {
        self.drone.handle(command);
    }

    fn step(&mut self, seconds: f32) {
        let before = self.drone.position;
        self.drone.fly(seconds);
        let touched =
            self.drone.bounce_off(&self.collision_points, TUBE_RADIUS) | self.drone.stay_in(self.course.room);
        let passed = self.next_hoop().is_some_and(|hoop| {
            let ((was_past, _), (past, inside)) = (hoop.locate(before), hoop.locate(self.drone.position));
            inside && (was_past > 0.0) != (past > 0.0)
        });
        self.race.step(seconds, self.drone.is_steered(), touched, passed);
    }

    fn telemetry(&self) -> Telemetry {
        Telemetry { flight: Some(self.drone.flight), battery_percent: None }
    }
}
