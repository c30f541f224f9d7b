//! The back end that uses the desktop's input service, through enigo: X11, Windows or macOS.

use std::env;

use anyhow::{Result, anyhow};
use enigo::{
    Axis, Button, Coordinate, Direction, Enigo, InputResult, Keyboard, Mouse, NewConError, Settings,
};
use tracing::trace;

use super::{Backend, OutputStatus, Stroke};
use crate::model::command::{Key, NamedKey};

const USES_X11: bool = cfg!(all(unix, not(target_os = "macos")));

pub struct Desktop {
    enigo: Enigo,
    /// Why some programs will not get the keys, if this back end is a fallback.
    warning: Option<String>,
}

impl Desktop {
    pub fn connect(warning: Option<String>) -> Result<Self> {
        // The schedule does the pacing; enigo's own delay would hold up every click.
        let settings = Settings { linux_delay: 0, ..Settings::default() };
        Enigo::new(&settings)
            .inspect_err(|error| trace!(%error, "enigo cannot connect"))
            .map(|enigo| Self { enigo, warning })
            .map_err(|error| anyhow!(explain(error)))
    }

    fn key(&mut self, key: Key, direction: Direction) -> InputResult<()> {
        match input(key) {
            Input::Key(key) => self.enigo.key(key, direction),
            Input::Button(button) => self.enigo.button(button, direction),
            Input::Wheel(steps, axis) if direction == Direction::Press => self.enigo.scroll(steps, axis),
            Input::Wheel(..) | Input::Nothing => Ok(()),
        }
    }
}

impl Backend for Desktop {
    fn status(&self) -> OutputStatus {
        self.warning.clone().map_or_else(|| OutputStatus::Ready(name()), OutputStatus::Trouble)
    }

    fn send_stroke(&mut self, stroke: Stroke) -> Result<()> {
        match stroke {
            Stroke::Down(key) => self.key(key, Direction::Press),
            Stroke::Up(key) => self.key(key, Direction::Release),
            Stroke::Character('\n') => self.enigo.key(enigo::Key::Return, Direction::Click),
            Stroke::Character('\t') => self.enigo.key(enigo::Key::Tab, Direction::Click),
            Stroke::Character(character) if character.is_control() => Ok(()),
            Stroke::Character(character) => self.enigo.text(character.encode_utf8(&mut [0; 4])),
        }
        .map_err(|_| send_error())
    }

    fn move_pointer(&mut self, [right, down]: [i32; 2]) -> Result<()> {
        self.enigo.move_mouse(right, down, Coordinate::Rel).map_err(|_| send_error())
    }
}

fn name() -> String {
    match variable("DISPLAY") {
        Some(display) if USES_X11 => format!("X11 display {display}"),
        _ if cfg!(windows) => "Windows input".into(),
        _ => "macOS events".into(),
    }
}

/// Returns the error for a failed send. enigo's own error is dropped: it names enigo's internals, and nothing
/// that a user can act on.
fn send_error() -> anyhow::Error {
    anyhow!("keys are not reaching the desktop ({})", name())
}

/// Returns an environment variable, unless it is unset or empty.
pub fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

fn explain(error: NewConError) -> String {
    match (error, variable("DISPLAY")) {
        (NewConError::NoPermission, _) => {
            "Sinew may not send keys; allow it under System Settings, Privacy & Security, Accessibility"
                .into()
        }
        (NewConError::EstablishCon(_), Some(display)) if USES_X11 => format!(
            "cannot reach the X display `{display}`; check DISPLAY, and run Sinew as the user who is logged in there"
        ),
        (error, _) => format!("cannot send keys: {error}"),
    }
}

enum Input {
    Key(enigo::Key),
    Button(Button),
    /// Positive steps go down or right.
    Wheel(i32, Axis),
    Nothing,
}

fn input(key: Key) -> Input {
    use enigo::Key::*;
    const FUNCTION_KEYS: [enigo::Key; 20] =
        [F1, F2, F3, F4, F5, F6, F7, F8, F9, F10, F11, F12, F13, F14, F15, F16, F17, F18, F19, F20];

    let named = match key {
        Key::Char(character) => return Input::Key(Unicode(character)),
        Key::Function(number) => return Input::Key(FUNCTION_KEYS[usize::from(number) - 1]),
        Key::Named(named) => named,
        Key::Gamepad(_) => return Input::Nothing,
    };
    Input::Key(match named {
        NamedKey::Up => UpArrow,
        NamedKey::Down => DownArrow,
        NamedKey::Left => LeftArrow,
        NamedKey::Right => RightArrow,
        NamedKey::Space => Space,
        NamedKey::Enter => Return,
        NamedKey::Escape => Escape,
        NamedKey::Tab => Tab,
        NamedKey::Backspace => Backspace,
        NamedKey::Delete => Delete,
        #[cfg(not(target_os = "macos"))]
        NamedKey::Insert => Insert,
        // A Mac keyboard has Help in place of Insert.
        #[cfg(target_os = "macos")]
        NamedKey::Insert => Help,
        NamedKey::Home => Home,
        NamedKey::End => End,
        NamedKey::PageUp => PageUp,
        NamedKey::PageDown => PageDown,
        NamedKey::CapsLock => CapsLock,
        NamedKey::Shift => Shift,
        NamedKey::Ctrl => Control,
        NamedKey::Alt => Alt,
        NamedKey::Meta => Meta,
        NamedKey::PlayPause => MediaPlayPause,
        NamedKey::NextTrack => MediaNextTrack,
        NamedKey::PreviousTrack => MediaPrevTrack,
        NamedKey::VolumeUp => VolumeUp,
        NamedKey::VolumeDown => VolumeDown,
        NamedKey::Mute => VolumeMute,
        NamedKey::MouseLeft => return Input::Button(Button::Left),
        NamedKey::MouseRight => return Input::Button(Button::Right),
        NamedKey::MouseMiddle => return Input::Button(Button::Middle),
        NamedKey::ScrollUp => return Input::Wheel(-1, Axis::Vertical),
        NamedKey::ScrollDown => return Input::Wheel(1, Axis::Vertical),
        NamedKey::ScrollLeft => return Input::Wheel(-1, Axis::Horizontal),
        NamedKey::ScrollRight => return Input::Wheel(1, Axis::Horizontal),
    })
}
