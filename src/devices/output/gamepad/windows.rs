//! The virtual gamepad on Windows, through the ViGEmBus driver.

use anyhow::{Context, Result};
use vigem_client::{Client, TargetId, XButtons, XGamepad, Xbox360Wired};

use super::Backend;
use crate::model::command::{Axis, Button, GamepadState};

const BUTTONS: [(Button, u16); 15] = [
    (Button::A, XButtons::A),
    (Button::B, XButtons::B),
    (Button::X, XButtons::X),
    (Button::Y, XButtons::Y),
    (Button::LB, XButtons::LB),
    (Button::RB, XButtons::RB),
    (Button::Back, XButtons::BACK),
    (Button::Start, XButtons::START),
    (Button::Guide, XButtons::GUIDE),
    (Button::LeftStick, XButtons::LTHUMB),
    (Button::RightStick, XButtons::RTHUMB),
    (Button::Up, XButtons::UP),
    (Button::Down, XButtons::DOWN),
    (Button::Left, XButtons::LEFT),
    (Button::Right, XButtons::RIGHT),
];

pub fn plug_in() -> Result<Xbox360Wired<Client>> {
    let client = Client::connect().context(
        "cannot reach the ViGEmBus driver; install it from https://github.com/nefarius/ViGEmBus/releases",
    )?;
    let mut gamepad = Xbox360Wired::new(client, TargetId::XBOX360_WIRED);
    gamepad
        .plugin()
        .and_then(|()| gamepad.wait_ready())
        .context("ViGEmBus made no gamepad; restart Windows")?;
    Ok(gamepad)
}

impl Backend for Xbox360Wired<Client> {
    const NAME: &str = "ViGEmBus";

    fn write_state(&mut self, state: &GamepadState) -> Result<()> {
        let down = BUTTONS.iter().filter(|(button, _)| state.is_down(*button));
        // Up is positive here, as it is in Sinew.
        let stick = |axis| (state.axis(axis) * 32767.0).round() as i16;
        let trigger = |axis| (state.axis(axis) * 255.0).round() as u8;
        let report = XGamepad {
            buttons: XButtons { raw: down.fold(0, |raw, (_, bit)| raw | bit) },
            left_trigger: trigger(Axis::LeftTrigger),
            right_trigger: trigger(Axis::RightTrigger),
            thumb_lx: stick(Axis::LeftX),
            thumb_ly: stick(Axis::LeftY),
            thumb_rx: stick(Axis::RightX),
            thumb_ry: stick(Axis::RightY),
        };
        self.update(&report).context("ViGEmBus is not taking the gamepad's state")
    }
}
