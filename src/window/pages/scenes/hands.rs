//! Helpers that the two-handed scenes, Music and Paint, share.

use bevy::prelude::KeyCode;
use bevy_egui::egui::{Event, Key, Ui};

use crate::apps::scene::hands::Finger;
use crate::window::input::{ArmKey, GamepadInput};

pub fn finger_key(finger: Finger, gamepad: GamepadInput) -> ArmKey {
    let digit = [KeyCode::Digit1, KeyCode::Digit2, KeyCode::Digit3, KeyCode::Digit4][finger as usize];
    ArmKey::new(finger.name(), &[digit], gamepad)
}

pub fn keyboard_is_free(ui: &Ui) -> bool {
    ui.memory(|memory| memory.focused().is_none())
}

/// Whether Enter or a gamepad's A was just pressed while no widget had the focus.
pub fn enter_pressed(ui: &Ui) -> bool {
    let is_enter =
        |event: &Event| matches!(event, Event::Key { key: Key::Enter, pressed: true, repeat: false, .. });
    keyboard_is_free(ui) && ui.input(|input| input.events.iter().any(is_enter))
}

/// Returns an enum variant's name in lower case, for use in a sentence.
pub fn word(variant: impl std::fmt::Debug) -> String {
    format!("{variant:?}").to_lowercase()
}
