//! gilrs's pads in Sinew's terms.

use anyhow::{Result, anyhow};
use gilrs::{Axis as Stick, Button as Theirs, Gamepad, Gilrs, GilrsBuilder};

use crate::devices::uinput;
use crate::files::mapping::Controller;
use crate::model::command::{Axis, Button, PadState};

const BUTTONS: [(Button, Theirs); 15] = [
    (Button::A, Theirs::South),
    (Button::B, Theirs::East),
    (Button::X, Theirs::West),
    (Button::Y, Theirs::North),
    (Button::LB, Theirs::LeftTrigger),
    (Button::RB, Theirs::RightTrigger),
    (Button::Back, Theirs::Select),
    (Button::Start, Theirs::Start),
    (Button::Guide, Theirs::Mode),
    (Button::LeftStick, Theirs::LeftThumb),
    (Button::RightStick, Theirs::RightThumb),
    (Button::Up, Theirs::DPadUp),
    (Button::Down, Theirs::DPadDown),
    (Button::Left, Theirs::DPadLeft),
    (Button::Right, Theirs::DPadRight),
];
const STICKS: [(Axis, Stick); 4] = [
    (Axis::LeftX, Stick::LeftStickX),
    (Axis::LeftY, Stick::LeftStickY),
    (Axis::RightX, Stick::RightStickX),
    (Axis::RightY, Stick::RightStickY),
];
const TRIGGERS: [(Axis, Theirs); 2] =
    [(Axis::LeftTrigger, Theirs::LeftTrigger2), (Axis::RightTrigger, Theirs::RightTrigger2)];

pub fn open() -> Result<Gilrs> {
    GilrsBuilder::new().with_force_feedback(false).build().map_err(|error| anyhow!("{error}"))
}

pub fn state(pad: &Gamepad) -> PadState {
    let mut state = PadState::default();
    for (button, theirs) in BUTTONS {
        state.set_button(button, pad.is_pressed(theirs));
    }
    for (axis, stick) in STICKS {
        state.set_axis(axis, pad.value(stick));
    }
    for (axis, trigger) in TRIGGERS {
        state.set_axis(axis, pad.button_data(trigger).map_or(0.0, |data| data.value()));
    }
    state
}

pub fn fits(pad: &Gamepad, wanted: &Controller) -> bool {
    let is_called = |part: &String| {
        [pad.name(), pad.os_name()].iter().any(|name| name.to_lowercase().contains(&part.to_lowercase()))
    };
    wanted.name.as_ref().is_none_or(is_called) && is_real(pad, wanted.beside_virtual)
}

/// gilrs can be late to hear of an unplugging, and a stick must not stay pushed meanwhile.
#[cfg(target_os = "linux")]
pub fn is_real(pad: &Gamepad, _: bool) -> bool {
    let node = gilrs::LinuxGamepadExt::devpath(pad);
    node.exists() && !uinput::is_ours(node)
}

/// Nothing here tells the virtual pad from a real one of its kind, so beside it neither is read.
#[cfg(not(target_os = "linux"))]
pub fn is_real(pad: &Gamepad, beside_virtual: bool) -> bool {
    !beside_virtual || pad.vendor_id().zip(pad.product_id()) != Some(uinput::XBOX_360)
}
