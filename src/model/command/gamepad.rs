//! The buttons and axes of an Xbox 360 gamepad, virtual or physical.

use anyhow::{Result, anyhow};
use serde::{Deserialize, Serialize};

use crate::model::text;

macro_rules! buttons {
    ($($button:ident $(| $alias:literal)*,)*) => {
        /// A gamepad button. Each trigger and stick direction is also a button, which moves its axis all the
        /// way.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Button { $($button,)* }

        impl Button {
            pub const ALL: &[Self] = &[$(Self::$button,)*];
        }

        const NAMES: &[(&str, Button)] =
            &[$((stringify!($button), Button::$button), $(($alias, Button::$button),)*)*];
    };
}

buttons! {
    A, B, X, Y, LB | "L1", RB | "R1", Back | "Select", Start, Guide | "Home",
    LeftStick | "LS" | "L3", RightStick | "RS" | "R3",
    Up | "DPadUp", Down | "DPadDown", Left | "DPadLeft", Right | "DPadRight",
    LT | "L2", RT | "R2",
    LeftStickUp, LeftStickDown, LeftStickLeft, LeftStickRight,
    RightStickUp, RightStickDown, RightStickLeft, RightStickRight,
}

impl Button {
    /// Parses a button's name, in any letter case.
    pub fn parse(name: &str) -> Result<Self> {
        let known = NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        known.map(|&(_, button)| button).ok_or_else(|| {
            let advice = text::suggestion(name, NAMES.iter().map(|(known, _)| *known));
            anyhow!("a gamepad has no button `{name}`; {advice}")
        })
    }

    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(_, button)| *button == self).expect("the macro names every button").0
    }

    /// For a trigger or a stick direction, returns the axis that it moves and the sign of the move.
    pub fn axis_direction(self) -> Option<(Axis, f32)> {
        Some(match self {
            Self::LT => (Axis::LeftTrigger, 1.0),
            Self::RT => (Axis::RightTrigger, 1.0),
            Self::LeftStickUp => (Axis::LeftY, 1.0),
            Self::LeftStickDown => (Axis::LeftY, -1.0),
            Self::LeftStickLeft => (Axis::LeftX, -1.0),
            Self::LeftStickRight => (Axis::LeftX, 1.0),
            Self::RightStickUp => (Axis::RightY, 1.0),
            Self::RightStickDown => (Axis::RightY, -1.0),
            Self::RightStickLeft => (Axis::RightX, -1.0),
            Self::RightStickRight => (Axis::RightX, 1.0),
            _ => return None,
        })
    }
}

/// An analog axis. Right and up are positive. A stick runs from -1 to 1, a trigger from 0 to 1, and the
/// pointer is in pixels a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Axis {
    LeftX,
    LeftY,
    RightX,
    RightY,
    LeftTrigger,
    RightTrigger,
    PointerX,
    PointerY,
}

impl Axis {
    pub const COUNT: usize = 8;
    /// The axes that a gamepad has: all but the pointer's.
    pub const GAMEPAD_AXES: [Self; 6] =
        [Self::LeftX, Self::LeftY, Self::RightX, Self::RightY, Self::LeftTrigger, Self::RightTrigger];

    /// Clamps a value to the axis's range.
    pub fn clamp(self, value: f32) -> f32 {
        match self {
            Self::LeftTrigger | Self::RightTrigger => value.clamp(0.0, 1.0),
            Self::PointerX | Self::PointerY => value.clamp(-20_000.0, 20_000.0),
            _ => value.clamp(-1.0, 1.0),
        }
    }
}

/// The state of a gamepad's buttons and axes. The default has nothing pressed or moved.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct GamepadState {
    buttons: u32,
    axes: [f32; Axis::COUNT],
}

impl GamepadState {
    pub fn set_button(&mut self, button: Button, down: bool) {
        self.buttons = self.buttons & !(1 << button as u32) | u32::from(down) << button as u32;
    }

    pub fn set_axis(&mut self, axis: Axis, value: f32) {
        self.axes[axis as usize] = if value.is_nan() { 0.0 } else { axis.clamp(value) };
    }

    /// Sets every axis to zero. Pressed buttons stay pressed, even those that move an axis.
    pub fn centre_axes(&mut self) {
        self.axes = [0.0; Axis::COUNT];
    }

    /// Whether a button is down. A trigger or a stick direction is down when it is moved more than half way.
    pub fn is_down(&self, button: Button) -> bool {
        button
            .axis_direction()
            .map_or(self.is_pressed(button), |(axis, direction)| self.axis(axis) * direction > 0.5)
    }

    /// Returns an axis's value, including the effect of any pressed button that moves it.
    pub fn axis(&self, axis: Axis) -> f32 {
        let pushes =
            Button::ALL.iter().filter(|button| self.is_pressed(**button)).filter_map(|b| b.axis_direction());
        let pushed: f32 = pushes.filter(|(pushed, _)| *pushed == axis).map(|(_, direction)| direction).sum();
        axis.clamp(self.axes[axis as usize] + pushed)
    }

    fn is_pressed(&self, button: Button) -> bool {
        self.buttons & 1 << button as u32 != 0
    }
}
