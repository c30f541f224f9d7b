//! Eddy et al.'s first task: a ball to roll over targets in order, and back to the first.

use anyhow::Result;
use nalgebra::{Rotation2, UnitQuaternion, Vector2, Vector3};
use serde::{Deserialize, Serialize};

use super::Validator;
use super::controls::MoveDirection;
use super::race::{Race, Spot, floor_velocity, smoothing_factor};
use crate::devices::output::Vehicle;
use crate::model::command::{Command, Velocity};

/// Twice a Sphero's radius, so that the ball can be seen from across the course.
pub const BALL_RADIUS: f32 = 0.073;
const SPEED_LAG_S: f32 = 0.25;
const BOUNCE: f32 = 0.3;

/// The targets task's settings. Lengths are in metres.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Course {
    pub width: f32,
    pub length: f32,
    /// The radius of each target.
    pub radius: f32,
    pub targets: Vec<Spot>,
}

impl Course {
    pub(super) fn check(&self, check: &Validator) -> Result<()> {
        check.range("width", self.width, 1.0..=10.0)?;
        check.range("length", self.length, 1.0..=10.0)?;
        check.range("radius", self.radius, 0.08..=0.5)?;
        check.count("targets", self.targets.len(), 2..=20, "targets")?;
        (1..).zip(&self.targets).try_for_each(|(number, target)| {
            target.check(
                check,
                "targets",
                &format!("target {number}"),
                [self.width, self.length],
                self.radius,
            )
        })
    }
}

/// One attempt at a course.
pub struct TargetsAttempt {
    pub course: Course,
    pub race: Race,
    pub position: Vector2<f32>,
    pub velocity: Vector2<f32>,
    /// The ball's forward direction, in radians counter-clockwise from straight away from the user.
    pub heading: f32,
    /// The rotation of the ball's shell, for drawing it.
    pub orientation: UnitQuaternion<f32>,
    /// The heading in which the ball was last driven. `Aim` makes that the forward direction.
    facing: f32,
    commanded: Velocity,
}

impl TargetsAttempt {
    pub fn new(course: Course) -> Self {
        Self {
            race: Race::new(course.targets.len()),
            position: course.targets.first().map(|first| first.vector()).unwrap_or_default(),
            velocity: Vector2::zeros(),
            heading: 0.0,
            orientation: UnitQuaternion::identity(),
            facing: 0.0,
            commanded: Velocity::default(),
            course,
        }
    }

    /// Returns the index of the target to roll to next.
    pub fn next_target(&self) -> Option<usize> {
        (!self.race.is_finished()).then(|| (self.race.reached + 1) % self.race.goals)
    }

    fn gap(&self) -> Option<Vector2<f32>> {
        Some(self.course.targets.get(self.next_target()?)?.vector() - self.position)
    }

    /// Returns the longer of the two moves that lead to the next target, in metres.
    pub fn suggested_move(&self) -> Option<(MoveDirection, f32)> {
        let gap = Rotation2::new(-self.heading) * self.gap()?;
        let sideways = gap.x.abs() > gap.y.abs();
        Some(if sideways {
            MoveDirection::Right.or(MoveDirection::Left, gap.x)
        } else {
            MoveDirection::Forward.or(MoveDirection::Back, gap.y)
        })
    }
}

impl Vehicle for TargetsAttempt {
    fn handle(&mut self, command: &Command) {
        match command {
            Command::Move(velocity) => self.commanded = *velocity,
            Command::Stop => self.commanded = Velocity::default(),
            Command::Aim => self.heading = self.facing,
            _ => {}
        }
    }

    fn step(&mut self, seconds: f32) {
        self.heading += self.commanded.turn.to_radians() * seconds;
        let wanted = floor_velocity(self.commanded, self.heading);
        let is_driven = wanted != Vector2::zeros();
        if is_driven {
            self.facing = (-wanted.x).atan2(wanted.y);
        }
        self.velocity += (wanted - self.velocity) * smoothing_factor(seconds, SPEED_LAG_S);
        let max = (Vector2::new(self.course.width, self.course.length) / 2.0).add_scalar(-BALL_RADIUS);
        let free = self.position + self.velocity * seconds;
        let inside = free.inf(&max).sup(&-max);
        self.velocity =
            self.velocity.zip_map(&(inside - free), |v, push| if push == 0.0 { v } else { -BOUNCE * v });
        let rolled = (inside - std::mem::replace(&mut self.position, inside)) / BALL_RADIUS;
        self.orientation = UnitQuaternion::new(Vector3::new(-rolled.y, rolled.x, 0.0)) * self.orientation;
        self.orientation.renormalize_fast();
        let reached = self.gap().is_some_and(|gap| gap.norm() < self.course.radius);
        self.race.step(seconds, is_driven, inside != free, reached);
    }
}
