//! Short captions that say what each gesture of a mapping does, for a scene to show.

use crate::files::mapping::{Action, AnalogOutput, Binding, Mapping};
use crate::model::command::Velocity;
use crate::model::gesture::Name;

/// The caption of a `TakeOff` binding.
pub const TAKE_OFF: &str = "take off";

/// A direction in which a vehicle can move or turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MoveDirection {
    Forward,
    Back,
    Left,
    Right,
    Up,
    Down,
    TurnLeft,
    TurnRight,
}

impl MoveDirection {
    pub fn name(self) -> &'static str {
        match self {
            Self::Forward => "forward",
            Self::Back => "back",
            Self::Left => "left",
            Self::Right => "right",
            Self::Up => "up",
            Self::Down => "down",
            Self::TurnLeft => "turn left",
            Self::TurnRight => "turn right",
        }
    }

    /// Returns `self` if `amount` is zero or more and `other` if it is negative, with the size of `amount`.
    pub fn or(self, other: Self, amount: f32) -> (Self, f32) {
        (if amount >= 0.0 { self } else { other }, amount.abs())
    }

    /// Returns the direction of a velocity's largest component. Turning is compared in radians a second.
    fn of(Velocity { forward, left, up, turn }: Velocity) -> Self {
        let others = [
            Self::Left.or(Self::Right, left),
            Self::Up.or(Self::Down, up),
            Self::TurnLeft.or(Self::TurnRight, turn.to_radians()),
        ];
        others.into_iter().fold(Self::Forward.or(Self::Back, forward), |a, b| if b.1 > a.1 { b } else { a }).0
    }
}

/// A gesture, and a caption for what it does.
#[derive(Clone, Debug)]
pub struct Control {
    pub gesture: Name,
    pub held_s: Option<f64>,
    pub caption: String,
}

/// Returns a control for each binding in the base layer that is triggered by a single gesture.
pub fn controls(mapping: &Mapping) -> Vec<Control> {
    let is_plain = |b: &&Binding| b.layer.is_none() && b.trigger.after.is_empty() && b.trigger.with.is_none();
    let control = |Binding { trigger, action, .. }: &Binding| Control {
        gesture: trigger.on.gesture().into(),
        held_s: trigger.held_s,
        caption: describe(action),
    };
    mapping.bindings.iter().filter(is_plain).map(control).collect()
}

fn describe(action: &Action) -> String {
    match action {
        Action::Tap(keys) | Action::Hold(keys) | Action::Toggle(keys) | Action::Repeat { keys, .. } => {
            keys.iter().map(ToString::to_string).collect::<Vec<_>>().join("+")
        }
        Action::Move { velocity, .. } => MoveDirection::of(*velocity).name().into(),
        Action::Analog(analog) => match analog.full {
            AnalogOutput::Velocity(velocity) => MoveDirection::of(velocity).name().into(),
            AnalogOutput::Axis(axis, _) => format!("{axis:?}"),
        },
        Action::Layer(layer) | Action::HoldLayer(layer) | Action::ToggleLayer(layer) => layer.to_string(),
        Action::Type(_) => "type".into(),
        Action::Stop => "stop".into(),
        Action::Aim => "aim".into(),
        Action::TakeOff => TAKE_OFF.into(),
        Action::Land => "land".into(),
        Action::CutMotors => "cut motors".into(),
        Action::Sleep => "sleep".into(),
    }
}
