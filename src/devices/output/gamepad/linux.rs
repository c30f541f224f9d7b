//! The virtual gamepad on Linux, through uinput, laid out as the kernel's `xpad` driver does. SDL numbers
//! buttons and axes in the order of their codes, so the device must have exactly these.

use anyhow::Result;
use evdev::{
    AbsInfo, AbsoluteAxisCode as Code, AttributeSet, BusType, EventType, InputEvent, InputId, KeyCode,
    UinputAbsSetup,
};

use super::Backend;
use crate::devices::uinput::{UinputDevice, XBOX_360};
use crate::model::command::{Axis, Button, GamepadState};

const BUTTONS: [(Button, KeyCode); 11] = [
    (Button::A, KeyCode::BTN_SOUTH),
    (Button::B, KeyCode::BTN_EAST),
    // `xpad` sends X as `BTN_NORTH` and Y as `BTN_WEST`, although X is the left button and Y the top one.
    (Button::X, KeyCode::BTN_NORTH),
    (Button::Y, KeyCode::BTN_WEST),
    (Button::LB, KeyCode::BTN_TL),
    (Button::RB, KeyCode::BTN_TR),
    (Button::Back, KeyCode::BTN_SELECT),
    (Button::Start, KeyCode::BTN_START),
    (Button::Guide, KeyCode::BTN_MODE),
    (Button::LeftStick, KeyCode::BTN_THUMBL),
    (Button::RightStick, KeyCode::BTN_THUMBR),
];
/// Each stick axis, with its code and its value at full travel. Up is negative.
const STICKS: [(Axis, Code, f32); 4] = [
    (Axis::LeftX, Code::ABS_X, 32767.0),
    (Axis::LeftY, Code::ABS_Y, -32767.0),
    (Axis::RightX, Code::ABS_RX, 32767.0),
    (Axis::RightY, Code::ABS_RY, -32767.0),
];
const TRIGGERS: [(Axis, Code, f32); 2] =
    [(Axis::LeftTrigger, Code::ABS_Z, 255.0), (Axis::RightTrigger, Code::ABS_RZ, 255.0)];
/// Each axis of the D-pad: its negative button, its positive button and its code.
const HATS: [(Button, Button, Code); 2] =
    [(Button::Left, Button::Right, Code::ABS_HAT0X), (Button::Up, Button::Down, Code::ABS_HAT0Y)];

pub fn plug_in() -> Result<UinputDevice> {
    let buttons: AttributeSet<KeyCode> = BUTTONS.iter().map(|(_, code)| *code).collect();
    let sticks = STICKS.map(|(_, code, _)| (code, AbsInfo::new(0, -32768, 32767, 16, 128, 0)));
    let triggers = TRIGGERS.map(|(_, code, _)| (code, AbsInfo::new(0, 0, 255, 0, 0, 0)));
    let hats = HATS.map(|(.., code)| (code, AbsInfo::new(0, -1, 1, 0, 0, 0)));
    UinputDevice::create(|gamepad| {
        let id = InputId::new(BusType::BUS_USB, XBOX_360.0, XBOX_360.1, 0x0114);
        let gamepad = gamepad.name("Microsoft X-Box 360 pad").input_id(id).with_keys(&buttons)?;
        (sticks.into_iter().chain(triggers).chain(hats)).try_fold(gamepad, |gamepad, (code, range)| {
            gamepad.with_absolute_axis(&UinputAbsSetup::new(code, range))
        })
    })
}

impl Backend for UinputDevice {
    const NAME: &str = "uinput";

    /// Writes every button and axis. The kernel passes on only those that have changed.
    fn write_state(&mut self, state: &GamepadState) -> Result<()> {
        let down = |button| i32::from(state.is_down(button));
        let position = |code: Code, value| InputEvent::new(EventType::ABSOLUTE.0, code.0, value);
        let buttons = BUTTONS.map(|(button, code)| InputEvent::new(EventType::KEY.0, code.0, down(button)));
        let axes = (STICKS.into_iter().chain(TRIGGERS))
            .map(|(axis, code, full)| position(code, (state.axis(axis) * full).round() as i32));
        let hats = HATS.map(|(less, more, code)| position(code, down(more) - down(less)));
        self.emit(&buttons.into_iter().chain(axes).chain(hats).collect::<Vec<_>>())
    }
}
