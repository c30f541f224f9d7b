//! The back end that uses Linux's uinput, whose virtual keyboard reaches every desktop and the console.
//!
//! It sends key positions, not characters. The desktop's layout decides which character each one gives.

use anyhow::Result;
use evdev::{AttributeSet, BusType, EventType, InputEvent, InputId, KeyCode, RelativeAxisCode as Motion};

use super::{Backend, OutputStatus, Stroke};
use crate::devices::uinput::UinputDevice;
use crate::model::command::{Key, NamedKey};

/// The rows of a US keyboard: the first key, and what the row gives without and with Shift.
const ROWS: [(KeyCode, &str, &str); 5] = [
    (KeyCode::KEY_1, "1234567890-=", "!@#$%^&*()_+"),
    (KeyCode::KEY_TAB, "\tqwertyuiop[]\n", "\tQWERTYUIOP{}"),
    (KeyCode::KEY_A, "asdfghjkl;'`", "ASDFGHJKL:\"~"),
    (KeyCode::KEY_BACKSLASH, "\\zxcvbnm,./", "|ZXCVBNM<>?"),
    (KeyCode::KEY_SPACE, " ", ""),
];
/// The ranges of key codes that the device declares: every key that Sinew sends, and enough others for it to
/// count as a keyboard, but not the power key.
const DECLARED: [(KeyCode, KeyCode); 5] = [
    (KeyCode::KEY_ESC, KeyCode::KEY_VOLUMEUP),
    (KeyCode::KEY_LEFTMETA, KeyCode::KEY_LEFTMETA),
    (KeyCode::KEY_NEXTSONG, KeyCode::KEY_PREVIOUSSONG),
    (KeyCode::KEY_F13, KeyCode::KEY_F20),
    (KeyCode::BTN_LEFT, KeyCode::BTN_MIDDLE),
];

pub struct Uinput {
    device: UinputDevice,
    /// A binding is holding Shift, so typing a capital letter must not release it.
    holds_shift: bool,
}

impl Uinput {
    pub fn connect() -> Result<Self> {
        let keys: AttributeSet<KeyCode> =
            DECLARED.iter().flat_map(|(first, last)| first.0..=last.0).map(KeyCode).collect();
        let motions: AttributeSet<Motion> =
            [Motion::REL_X, Motion::REL_Y, Motion::REL_WHEEL, Motion::REL_HWHEEL].into_iter().collect();
        let device = UinputDevice::create(|device| {
            let device = device.name("Sinew keyboard and mouse");
            let id = InputId::new(BusType::BUS_VIRTUAL, 0, 0, 1);
            device.input_id(id).with_keys(&keys)?.with_relative_axes(&motions)
        })?;
        Ok(Self { device, holds_shift: false })
    }

    fn set(&mut self, code: KeyCode, down: bool) -> Result<()> {
        self.device.emit(&[InputEvent::new(EventType::KEY.0, code.0, down.into())])
    }

    fn key(&mut self, key: Key, down: bool) -> Result<()> {
        if key == Key::Named(NamedKey::Shift) {
            self.holds_shift = down;
        }
        match input(key) {
            Some(Input::Key(code)) => self.set(code, down),
            Some(Input::Wheel(wheel, steps)) if down => self.device.emit(&[motion(wheel, steps)]),
            _ => Ok(()),
        }
    }

    fn character(&mut self, character: char) -> Result<()> {
        let Some((code, shifted)) = key_for(character) else { return Ok(()) };
        let shift = (shifted && !self.holds_shift).then_some(KeyCode::KEY_LEFTSHIFT);
        shift.into_iter().chain([code]).try_for_each(|code| self.set(code, true))?;
        [code].into_iter().chain(shift).try_for_each(|code| self.set(code, false))
    }
}

impl Backend for Uinput {
    fn status(&self) -> OutputStatus {
        OutputStatus::Ready("a virtual keyboard and mouse, through uinput".into())
    }

    fn can_type(&self, character: char) -> bool {
        key_for(character).is_some()
    }

    fn send_stroke(&mut self, stroke: Stroke) -> Result<()> {
        match stroke {
            Stroke::Down(key) => self.key(key, true),
            Stroke::Up(key) => self.key(key, false),
            Stroke::Character(character) => self.character(character),
        }
    }

    fn move_pointer(&mut self, [right, down]: [i32; 2]) -> Result<()> {
        self.device.emit(&[motion(Motion::REL_X, right), motion(Motion::REL_Y, down)])
    }
}

fn motion(axis: Motion, amount: i32) -> InputEvent {
    InputEvent::new(EventType::RELATIVE.0, axis.0, amount)
}

/// Returns the key that types a character on a US keyboard, and whether it needs Shift.
fn key_for(character: char) -> Option<(KeyCode, bool)> {
    ROWS.iter().find_map(|(first, plain, shifted)| {
        let find = |row: &str, shift| Some((KeyCode(first.0 + row.find(character)? as u16), shift));
        find(plain, false).or_else(|| find(shifted, true))
    })
}

enum Input {
    Key(KeyCode),
    /// Positive steps go up or right.
    Wheel(Motion, i32),
}

fn input(key: Key) -> Option<Input> {
    let after = |first: KeyCode, offset: u8| Some(Input::Key(KeyCode(first.0 + u16::from(offset))));
    let named = match key {
        Key::Char(character) => return key_for(character).map(|(code, _)| Input::Key(code)),
        Key::Function(number @ 1..=10) => return after(KeyCode::KEY_F1, number - 1),
        Key::Function(number @ 11..=12) => return after(KeyCode::KEY_F11, number - 11),
        Key::Function(number @ 13..=20) => return after(KeyCode::KEY_F13, number - 13),
        Key::Function(_) | Key::Gamepad(_) => return None,
        Key::Named(named) => named,
    };
    Some(Input::Key(match named {
        NamedKey::Up => KeyCode::KEY_UP,
        NamedKey::Down => KeyCode::KEY_DOWN,
        NamedKey::Left => KeyCode::KEY_LEFT,
        NamedKey::Right => KeyCode::KEY_RIGHT,
        NamedKey::Space => KeyCode::KEY_SPACE,
        NamedKey::Enter => KeyCode::KEY_ENTER,
        NamedKey::Escape => KeyCode::KEY_ESC,
        NamedKey::Tab => KeyCode::KEY_TAB,
        NamedKey::Backspace => KeyCode::KEY_BACKSPACE,
        NamedKey::Delete => KeyCode::KEY_DELETE,
        NamedKey::Insert => KeyCode::KEY_INSERT,
        NamedKey::Home => KeyCode::KEY_HOME,
        NamedKey::End => KeyCode::KEY_END,
        NamedKey::PageUp => KeyCode::KEY_PAGEUP,
        NamedKey::PageDown => KeyCode::KEY_PAGEDOWN,
        NamedKey::CapsLock => KeyCode::KEY_CAPSLOCK,
        NamedKey::Shift => KeyCode::KEY_LEFTSHIFT,
        NamedKey::Ctrl => KeyCode::KEY_LEFTCTRL,
        NamedKey::Alt => KeyCode::KEY_LEFTALT,
        NamedKey::Meta => KeyCode::KEY_LEFTMETA,
        NamedKey::PlayPause => KeyCode::KEY_PLAYPAUSE,
        NamedKey::NextTrack => KeyCode::KEY_NEXTSONG,
        NamedKey::PreviousTrack => KeyCode::KEY_PREVIOUSSONG,
        NamedKey::VolumeUp => KeyCode::KEY_VOLUMEUP,
        NamedKey::VolumeDown => KeyCode::KEY_VOLUMEDOWN,
        NamedKey::Mute => KeyCode::KEY_MUTE,
        NamedKey::MouseLeft => KeyCode::BTN_LEFT,
        NamedKey::MouseRight => KeyCode::BTN_RIGHT,
        NamedKey::MouseMiddle => KeyCode::BTN_MIDDLE,
        NamedKey::ScrollUp => return Some(Input::Wheel(Motion::REL_WHEEL, 1)),
        NamedKey::ScrollDown => return Some(Input::Wheel(Motion::REL_WHEEL, -1)),
        NamedKey::ScrollLeft => return Some(Input::Wheel(Motion::REL_HWHEEL, -1)),
        NamedKey::ScrollRight => return Some(Input::Wheel(Motion::REL_HWHEEL, 1)),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letters_digits_and_function_keys_have_the_kernels_names() {
        let characters = ('a'..='z').chain('0'..='9').map(Key::Char);
        for key in characters.chain((1..=20).map(Key::Function)) {
            let Some(Input::Key(code)) = input(key) else { panic!("{key} has no code") };
            assert_eq!(format!("{code:?}"), format!("KEY_{key}"));
        }
    }

    #[test]
    fn all_of_ascii_can_be_typed() {
        assert!((' '..='~').all(|character| key_for(character).is_some()));
        assert_eq!(key_for('\n'), Some((KeyCode::KEY_ENTER, false)));
        assert_eq!(key_for('~'), Some((KeyCode::KEY_GRAVE, true)));
        assert_eq!(key_for('?'), Some((KeyCode::KEY_SLASH, true)));
        assert_eq!(key_for('é'), None);
    }
}
