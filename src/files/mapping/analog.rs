//! Bindings in which how much matters: an effort or an angle drives a stick, the pointer or a speed.

use anyhow::{Result, anyhow};
use serde::Deserialize;

use super::Safety;
use crate::model::command::{Axis, Button, Family, Velocity};
use crate::model::gesture::Name;
use crate::model::text;

const POINTER_SPEED: f32 = 800.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Analog {
    pub input: Input,
    /// The sensor whose motion is read, if the mapping names one.
    pub sensor: Option<Name>,
    /// Where a full input takes it.
    pub full: AnalogOutput,
    /// The input that counts as full.
    pub range: f32,
    pub dead_zone: f32,
    pub curve: f32,
    pub smooth_s: f32,
    /// The gesture engages it and the next lets go, so that nothing needs holding.
    pub toggle: bool,
}

/// Angles are degrees from where the arm was when the binding engaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Input {
    /// Of the binding's gesture.
    Effort,
    /// Always full.
    Held,
    /// The hand going up.
    Tilt,
    /// The arm swinging to the left.
    Turn,
    /// The forearm turning clockwise.
    Roll,
    /// Degrees a second.
    TiltSpeed,
    TurnSpeed,
}

impl Input {
    pub fn is_motion(self) -> bool {
        !matches!(self, Self::Effort | Self::Held)
    }

    pub(super) fn default_range(self) -> f32 {
        match self {
            Self::Effort | Self::Held => 1.0,
            Self::Tilt | Self::Turn | Self::Roll => 30.0,
            Self::TiltSpeed | Self::TurnSpeed => 120.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AnalogOutput {
    Axis(Axis, f32),
    Velocity(Velocity),
}

impl AnalogOutput {
    /// The direction that `name` stands for on this kind of output, at `scale` or else at full travel.
    pub(super) fn parse(name: &str, family: Family, scale: Option<f32>, safety: &Safety) -> Result<Self> {
        let directions = Self::directions(family, scale, safety);
        let found = directions.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|&(_, output)| output).ok_or_else(|| {
            let advice = text::suggestion(name, directions.iter().map(|(known, _)| *known));
            anyhow!("this output has no `{name}` to drive; {advice}")
        })
    }

    /// Every direction of this kind of output, by name.
    pub fn directions(family: Family, scale: Option<f32>, safety: &Safety) -> Vec<(&'static str, Self)> {
        let axis = |axis, sign: f32, full| Self::Axis(axis, sign * scale.unwrap_or(full));
        let (speed, turn) = (scale.unwrap_or(safety.max_speed), scale.unwrap_or(safety.max_turn));
        let velocity =
            |[forward, left, up, turn]: [f32; 4]| Self::Velocity(Velocity { forward, left, up, turn });
        match family {
            Family::Keyboard => vec![
                ("PointerLeft", axis(Axis::PointerX, -1.0, POINTER_SPEED)),
                ("PointerRight", axis(Axis::PointerX, 1.0, POINTER_SPEED)),
                ("PointerUp", axis(Axis::PointerY, 1.0, POINTER_SPEED)),
                ("PointerDown", axis(Axis::PointerY, -1.0, POINTER_SPEED)),
            ],
            Family::Gamepad => (Button::ALL.iter())
                .filter_map(|button| {
                    button.axis_direction().map(|(pushed, sign)| (button.name(), axis(pushed, sign, 1.0)))
                })
                .collect(),
            Family::Drone | Family::Rover => vec![
                ("Forward", velocity([speed, 0.0, 0.0, 0.0])),
                ("Back", velocity([-speed, 0.0, 0.0, 0.0])),
                ("Left", velocity([0.0, speed, 0.0, 0.0])),
                ("Right", velocity([0.0, -speed, 0.0, 0.0])),
                ("Up", velocity([0.0, 0.0, speed, 0.0])),
                ("Down", velocity([0.0, 0.0, -speed, 0.0])),
                ("TurnLeft", velocity([0.0, 0.0, 0.0, turn])),
                ("TurnRight", velocity([0.0, 0.0, 0.0, -turn])),
            ],
            Family::Listener => Vec::new(),
        }
    }
}

impl Analog {
    /// The share of full, from -1 to 1, that a smoothed input gives.
    pub fn response(&self, input: f32) -> f32 {
        let beyond = ((input / self.range).abs() - self.dead_zone) / (1.0 - self.dead_zone);
        // Whole half percents, so that noise is not a stream of commands.
        let share = (beyond.clamp(0.0, 1.0).powf(self.curve) * 200.0).round() / 200.0;
        if share > 0.0 { share.copysign(input) } else { 0.0 }
    }
}
