//! The back end that uses the desktop's input service: X11, Windows or macOS. enigo works the mouse, and each
//! system's `Keys` chooses the key codes.

use std::env;

use anyhow::{Context, Result, anyhow};
use enigo::{Coordinate, Direction, Enigo, Mouse, NewConError, Settings};
use tracing::trace;

#[cfg(target_os = "macos")]
use super::macos::Keys;
use super::mouse::{MouseInput, mouse_input};
#[cfg(windows)]
use super::windows::Keys;
#[cfg(target_os = "linux")]
use super::x11::Keys;
use super::{Backend, OutputStatus, Stroke};
use crate::model::command::{Key, NamedKey};

const USES_X11: bool = cfg!(target_os = "linux");

pub struct Desktop {
    enigo: Enigo,
    keys: Keys,
    /// Why some programs will not get the keys, if this back end is a fallback.
    warning: Option<String>,
}

impl Desktop {
    pub fn connect(warning: Option<String>) -> Result<Self> {
        let settings = Settings {
            // The schedule does the pacing; enigo's own delay would hold up every click.
            linux_delay: 0,
            // Without this the pointer jumps from place to place, which a game's camera cannot follow.
            windows_subject_to_mouse_speed_and_acceleration_level: true,
            ..Settings::default()
        };
        let enigo = Enigo::new(&settings)
            .inspect_err(|error| trace!(%error, "enigo cannot connect"))
            .map_err(|error| anyhow!(explain(error)))?;
        let keys = Keys::connect().with_context(|| format!("cannot send keys to {}", name()))?;
        Ok(Self { enigo, keys, warning })
    }

    fn key(&mut self, key: Key, down: bool) -> Result<()> {
        match mouse_input(key) {
            Some(MouseInput::Button(button)) => {
                self.enigo.button(button, if down { Direction::Press } else { Direction::Release })?
            }
            Some(MouseInput::Wheel(steps, axis)) if down => self.enigo.scroll(steps, axis)?,
            Some(MouseInput::Wheel(..)) => {}
            None if down => self.keys.press(&mut self.enigo, key)?,
            None => self.keys.release(&mut self.enigo, key)?,
        }
        Ok(())
    }

    #[cfg(target_os = "linux")]
    fn point(&mut self, shares: [f32; 2]) -> Result<()> {
        self.keys.point(shares)
    }

    #[cfg(not(target_os = "linux"))]
    fn point(&mut self, [right, down]: [f32; 2]) -> Result<()> {
        let (width, height) = self.enigo.main_display()?;
        let [x, y] = [(right, width), (down, height)].map(|(share, length)| (share * length as f32) as i32);
        Ok(self.enigo.move_mouse(x, y, Coordinate::Abs)?)
    }

    fn character(&mut self, character: char) -> Result<()> {
        let key = match character {
            '\n' => NamedKey::Enter,
            '\t' => NamedKey::Tab,
            _ if character.is_control() => return Ok(()),
            _ => return self.keys.type_character(&mut self.enigo, character),
        };
        [true, false].into_iter().try_for_each(|down| self.key(Key::Named(key), down))
    }
}

impl Backend for Desktop {
    fn status(&self) -> OutputStatus {
        self.warning.clone().map_or_else(|| OutputStatus::Ready(name()), OutputStatus::Trouble)
    }

    fn expect_pointing(&mut self) {
        const CANNOT_POINT: &str = "the panel may be unable to move the pointer: Sinew is ";
        #[cfg(target_os = "linux")]
        {
            self.keys.types_with_shift = true;
        }
        if let Some(warning) = self.warning.as_mut().filter(|warning| !warning.starts_with(CANNOT_POINT)) {
            warning.insert_str(0, CANNOT_POINT);
        }
    }

    fn can_press(&self, key: Key) -> bool {
        mouse_input(key).is_some() || Keys::has(key)
    }

    fn send_stroke(&mut self, stroke: Stroke) -> Result<()> {
        match stroke {
            Stroke::Down(key) => self.key(key, true),
            Stroke::Up(key) => self.key(key, false),
            Stroke::Character(character) => self.character(character),
            Stroke::Point(shares) => self.point(shares),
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

/// Returns the error for a failed send. The cause is dropped: it names a library's internals or the key, and
/// nothing that a user can act on.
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
