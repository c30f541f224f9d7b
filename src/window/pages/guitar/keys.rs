//! The game's keys and gamepad buttons. For a left-handed player they are mirrored.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use crate::apps::guitar::{FINGERS, StrumMode};
use crate::devices::source::sim::Side;
use crate::window::input::{ArmKey, ArmKeys, GamepadInput, Gamepads};

fn strum(left_handed: bool) -> ([KeyCode; 2], GamepadButton) {
    match left_handed {
        false => ([KeyCode::Space, KeyCode::KeyJ], GamepadButton::RightTrigger2),
        true => ([KeyCode::Space, KeyCode::KeyF], GamepadButton::LeftTrigger2),
    }
}

/// Returns the keys that make the simulated arms fret and strum.
pub fn for_arms(left_handed: bool, mode: StrumMode) -> ArmKeys {
    use GamepadAxis::{LeftStickX, LeftStickY, RightStickX, RightStickY};
    use KeyCode::*;
    let frets = match left_handed {
        false => [(KeyA, LeftStickX, -1.0), (KeyS, LeftStickY, 1.0), (KeyD, LeftStickX, 1.0)],
        true => [(KeyL, RightStickX, 1.0), (KeyK, RightStickY, 1.0), (KeyJ, RightStickX, -1.0)],
    };
    let fret = |(finger, (key, axis, sign))| ArmKey::new(finger, &[key], GamepadInput::Stick(axis, sign));
    let mut keys: Vec<_> = FINGERS.into_iter().zip(frets).map(fret).collect();
    let (strum_keys, button) = strum(left_handed);
    let strum = |pose| ArmKey::new(pose, &strum_keys, GamepadInput::Button(button));
    match mode {
        StrumMode::OtherArm => keys.push(ArmKey { side: Side::Left, ..strum("strum") }),
        StrumMode::Flick => keys.push(strum("flick")),
        StrumMode::Key | StrumMode::Automatic => {}
    }
    ArmKeys(keys)
}

/// The keys and buttons that go straight to the game, and not through a simulated arm.
#[derive(SystemParam)]
pub struct Buttons<'w, 's> {
    keys: Res<'w, ButtonInput<KeyCode>>,
    gamepads: Gamepads<'w, 's>,
}

impl Buttons<'_, '_> {
    pub fn strums(&self, left_handed: bool) -> bool {
        let (keys, button) = strum(left_handed);
        self.keys.any_just_pressed(keys) || self.gamepads.just_pressed(button)
    }

    pub fn pauses(&self) -> bool {
        self.keys.just_pressed(KeyCode::KeyP) || self.gamepads.just_pressed(GamepadButton::Start)
    }
}
