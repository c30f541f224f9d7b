//! Wraps the gilrs library, and converts its buttons and axes to Sinew's.

use anyhow::{Result, anyhow};
use gilrs::{Axis as Stick, Button as GilrsButton, Gamepad, Gilrs, GilrsBuilder};
use tracing::info;

use crate::devices::uinput;
use crate::files::mapping::GamepadSettings;
use crate::model::command::{Axis, Button, GamepadState};

const BUTTONS: [(Button, GilrsButton); 15] = [
    (Button::A, GilrsButton::South),
    (Button::B, GilrsButton::East),
    (Button::X, GilrsButton::West),
    (Button::Y, GilrsButton::North),
    (Button::LB, GilrsButton::LeftTrigger),
    (Button::RB, GilrsButton::RightTrigger),
    (Button::Back, GilrsButton::Select),
    (Button::Start, GilrsButton::Start),
    (Button::Guide, GilrsButton::Mode),
    (Button::LeftStick, GilrsButton::LeftThumb),
    (Button::RightStick, GilrsButton::RightThumb),
    (Button::Up, GilrsButton::DPadUp),
    (Button::Down, GilrsButton::DPadDown),
    (Button::Left, GilrsButton::DPadLeft),
    (Button::Right, GilrsButton::DPadRight),
];
const STICKS: [(Axis, Stick); 4] = [
    (Axis::LeftX, Stick::LeftStickX),
    (Axis::LeftY, Stick::LeftStickY),
    (Axis::RightX, Stick::RightStickX),
    (Axis::RightY, Stick::RightStickY),
];
const TRIGGERS: [(Axis, GilrsButton); 2] =
    [(Axis::LeftTrigger, GilrsButton::LeftTrigger2), (Axis::RightTrigger, GilrsButton::RightTrigger2)];

pub fn open() -> Result<Gilrs> {
    let gilrs = GilrsBuilder::new().with_force_feedback(false).build().map_err(|error| anyhow!("{error}"))?;
    info!(gamepads = gilrs.gamepads().count(), "listed the gamepads");
    gilrs.gamepads().for_each(|(_, gamepad)| log_found(&gamepad));
    Ok(gilrs)
}

/// Logs what identifies a gamepad, and where its button layout comes from.
pub fn log_found(gamepad: &Gamepad) {
    info!(
    id = %gamepad.id(),
    name = gamepad.name(),
    usb = %format_args!("{:04x}:{:04x}", gamepad.vendor_id().unwrap_or(0), gamepad.product_id().unwrap_or(0)),
    layout = ?gamepad.mapping_source(),
    is_physical = is_physical(gamepad, false),
    "found a gamepad"
    );
}

pub fn state(gamepad: &Gamepad) -> GamepadState {
    let mut state = GamepadState::default();
    for (button, gilrs_button) in BUTTONS {
        state.set_button(button, gamepad.is_pressed(gilrs_button));
    }
    for (axis, stick) in STICKS {
        state.set_axis(axis, gamepad.value(stick));
    }
    for (axis, trigger) in TRIGGERS {
        state.set_axis(axis, gamepad.button_data(trigger).map_or(0.0, |data| data.value()));
    }
    state
}

/// Whether a gamepad is physical, and has the name that the mapping asks for.
pub fn matches_config(gamepad: &Gamepad, wanted: &GamepadSettings) -> bool {
    let name_contains = |part: &String| {
        [gamepad.name(), gamepad.os_name()]
            .iter()
            .any(|name| name.to_lowercase().contains(&part.to_lowercase()))
    };
    wanted.name.as_ref().is_none_or(name_contains) && is_physical(gamepad, wanted.has_virtual_gamepad)
}

/// Whether a gamepad is plugged in and is not one of Sinew's virtual gamepads. The device node is checked
/// because gilrs can be late to report an unplugging, and a stick must not stay pushed meanwhile.
#[cfg(target_os = "linux")]
pub fn is_physical(gamepad: &Gamepad, _: bool) -> bool {
    let node = gilrs::LinuxGamepadExt::devpath(gamepad);
    node.exists() && !uinput::is_ours(node)
}

/// Whether a gamepad cannot be Sinew's virtual gamepad. On these systems the virtual gamepad looks like a
/// physical Xbox 360 one, so neither is read if the mapping has a virtual gamepad.
#[cfg(not(target_os = "linux"))]
pub fn is_physical(gamepad: &Gamepad, beside_virtual: bool) -> bool {
    !beside_virtual || gamepad.vendor_id().zip(gamepad.product_id()) != Some(uinput::XBOX_360)
}
