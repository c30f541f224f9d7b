//! Input devices for tests in the virtual machine: a stand-in gamepad, and readers of Sinew's virtual
//! devices.

use std::thread;

use evdev::uinput::VirtualDevice;
use evdev::{
    AbsInfo, AbsoluteAxisCode, AttributeSet, BusType, EventSummary, InputEvent, InputId, KeyCode,
    UinputAbsSetup,
};
use gilrs::{Axis, Button, EventType, Gamepad, Gilrs};

use super::{Log, eventually};

/// An event's type, its code, and its value when pressed or pushed.
pub type Control = (u16, u16, i32);

/// A wired Xbox 360 gamepad as the `xpad` driver shows it. Sinew's virtual gamepad looks the same.
pub struct StandInGamepad(VirtualDevice);

impl StandInGamepad {
    pub fn plug_in() -> Self {
        let keys = [0x130, 0x131, 0x133, 0x134, 0x136, 0x137, 0x13a, 0x13b, 0x13c, 0x13d, 0x13e];
        let keys: AttributeSet<KeyCode> = keys.into_iter().map(KeyCode).collect();
        let gamepad = VirtualDevice::builder().unwrap().name("Microsoft X-Box 360 pad");
        let mut gamepad = gamepad.input_id(InputId::new(BusType::BUS_USB, 0x045e, 0x028e, 0x0114));
        for (codes, range) in [
            (&[0, 1, 3, 4][..], AbsInfo::new(0, -32768, 32767, 16, 128, 0)),
            (&[2, 5], AbsInfo::new(0, 0, 255, 0, 0, 0)),
            (&[0x10, 0x11], AbsInfo::new(0, -1, 1, 0, 0, 0)),
        ] {
            for code in codes {
                gamepad =
                    gamepad.with_absolute_axis(&UinputAbsSetup::new(AbsoluteAxisCode(*code), range)).unwrap();
            }
        }
        Self(gamepad.with_keys(&keys).unwrap().build().unwrap())
    }

    pub fn press(&mut self, (kind, code, value): Control) {
        self.0.emit(&[InputEvent::new(kind, code, value)]).unwrap();
    }

    pub fn release(&mut self, (kind, code, _): Control) {
        self.press((kind, code, 0));
    }
}

/// Logs what a game built on gilrs sees of the first gamepad to appear: its name, then an entry such as
/// `South`, `LeftStickY+0.5` or `nothing` for each change, and finally `unplugged`.
pub fn gamepad_input() -> Log {
    let log = Log::default();
    let seen = log.clone();
    thread::spawn(move || {
        let mut gilrs = Gilrs::new().unwrap();
        while gilrs.gamepads().next().is_none() {
            gilrs.next_event_blocking(None);
        }
        let (id, gamepad) = gilrs.gamepads().next().unwrap();
        seen.push(gamepad.name().into());
        loop {
            let now = active_controls(&gilrs.gamepad(id));
            if seen.entries().last() != Some(&now) {
                seen.push(now);
            }
            let event = gilrs.next_event_blocking(None);
            if event.is_some_and(|event| event.id == id && event.event == EventType::Disconnected) {
                return seen.push("unplugged".into());
            }
        }
    });
    log.wait_for(&["nothing"]);
    log
}

fn active_controls(gamepad: &Gamepad) -> String {
    use Button::*;
    let buttons = [
        South,
        East,
        West,
        North,
        LeftTrigger,
        RightTrigger,
        Select,
        Start,
        Mode,
        LeftThumb,
        RightThumb,
        DPadUp,
        DPadDown,
        DPadLeft,
        DPadRight,
    ];
    let buttons = buttons.into_iter().filter(|button| gamepad.is_pressed(*button)).map(|b| format!("{b:?}"));
    let sticks = [Axis::LeftStickX, Axis::LeftStickY, Axis::RightStickX, Axis::RightStickY]
        .map(|axis| (format!("{axis:?}"), gamepad.value(axis)));
    let triggers = [LeftTrigger2, RightTrigger2].map(|trigger| {
        (format!("{trigger:?}"), gamepad.button_data(trigger).map_or(0.0, |data| data.value()))
    });
    let pushed = sticks.into_iter().chain(triggers).filter(|(_, value)| *value != 0.0);
    let all: Vec<_> = buttons.chain(pushed.map(|(name, value)| format!("{name}{value:+.1}"))).collect();
    if all.is_empty() { "nothing".into() } else { all.join(" ") }
}

/// Logs the kernel's events from the named device, such as `+KEY_A`, `-KEY_A` and `REL_X-`, and finally
/// `unplugged`.
pub fn kernel_input(name: &str) -> Log {
    let mut found = None;
    let find = || {
        found = evdev::enumerate().find(|(_, device)| device.name() == Some(name));
        found.is_some()
    };
    assert!(eventually(find), "there is no device {name:?}");
    let ((_, mut device), log) = (found.unwrap(), Log::default());
    let (seen, sign) = (log.clone(), |value| if value > 0 { '+' } else { '-' });
    thread::spawn(move || {
        while let Ok(events) = device.fetch_events() {
            events.for_each(|event| match event.destructure() {
                EventSummary::Key(_, key, value) => seen.push(format!("{}{key:?}", sign(value))),
                EventSummary::RelativeAxis(_, axis, value) => seen.push(format!("{axis:?}{}", sign(value))),
                _ => {}
            });
        }
        seen.push("unplugged".into());
    });
    log
}
