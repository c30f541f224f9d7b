//! The code that the timed courses share: positions on a floor, progress and timing.

use anyhow::Result;
use nalgebra::{Rotation2, Vector2};
use serde::{Deserialize, Serialize};

use super::Validator;
use crate::model::command::Velocity;

/// The speed limit, in metres a second. A faster vehicle could pass through an obstacle between two steps.
const MAX_SPEED: f32 = 4.0;
/// Touches this close together in time count as one bump.
const BUMP_GAP_S: f32 = 0.5;

/// A position in metres from the middle of the floor: `x` to the right, and `y` ahead.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spot {
    pub x: f32,
    pub y: f32,
}

impl Spot {
    pub fn vector(self) -> Vector2<f32> {
        Vector2::new(self.x, self.y)
    }

    /// Fails unless the position is at least `margin` inside a floor of this size.
    pub(super) fn check(
        self,
        check: &Validator,
        field: &str,
        what: &str,
        floor: [f32; 2],
        margin: f32,
    ) -> Result<()> {
        [("x", self.x), ("y", self.y)].into_iter().zip(floor).try_for_each(|((axis, value), size)| {
            check.nested_range(
                field,
                &format!("`{axis}` of {what}"),
                value,
                margin - size / 2.0..=size / 2.0 - margin,
            )
        })
    }
}

/// Converts a commanded velocity to floor coordinates, for a vehicle that is turned `heading` radians
/// counter-clockwise from ahead.
pub fn floor_velocity(commanded: Velocity, heading: f32) -> Vector2<f32> {
    Rotation2::new(heading) * Vector2::new(-commanded.left, commanded.forward).cap_magnitude(MAX_SPEED)
}

/// Returns the share of a gap that exponential smoothing closes in `seconds`, with time constant `lag_s`.
pub fn smoothing_factor(seconds: f32, lag_s: f32) -> f32 {
    1.0 - (-seconds / lag_s).exp()
}

/// The progress, time and bumps of one attempt. Timing runs from the first move to the last goal.
#[derive(Clone, Copy, Debug, Default)]
pub struct Race {
    pub goals: usize,
    pub reached: usize,
    pub seconds: f32,
    pub bumps: u32,
    started: bool,
    /// The seconds left until a touch counts as a new bump.
    bump_cooldown_s: f32,
}

impl Race {
    pub fn new(goals: usize) -> Self {
        Self { goals, ..Self::default() }
    }

    pub fn is_finished(&self) -> bool {
        self.reached == self.goals
    }

    pub fn is_touching(&self) -> bool {
        self.bump_cooldown_s > 0.0
    }

    pub(super) fn step(&mut self, seconds: f32, is_moving: bool, touched: bool, reached: bool) {
        self.started |= is_moving;
        if !self.is_finished() {
            self.seconds += if self.started { seconds } else { 0.0 };
            self.bumps += u32::from(touched && !self.is_touching());
            self.reached += usize::from(reached);
        }
        self.bump_cooldown_s = if touched { BUMP_GAP_S } else { self.bump_cooldown_s - seconds };
    }
}
