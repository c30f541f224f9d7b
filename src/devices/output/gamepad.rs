//! The virtual gamepad, which games see as an Xbox 360 gamepad.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(windows)]
mod windows;

use std::time::{Duration, Instant};

use anyhow::Result;
use tracing::trace;

use super::Device;
use super::schedule::{Schedule, Stroke};
use crate::model::command::{Command, GamepadState, Key};
use crate::model::status::OutputStatus;

/// How long the gamepad stays plugged in after its last release. Unplugging discards the events that a game
/// has not read, and the game may keep the last state that it saw.
const LINGER: Duration = Duration::from_millis(200);
const RETRY_EVERY: Duration = Duration::from_millis(50);

/// An operating system's way to create a virtual gamepad.
trait Backend {
    /// The back end's name, as shown to the user.
    const NAME: &str;

    fn write_state(&mut self, state: &GamepadState) -> Result<()>;
}

#[cfg(target_os = "linux")]
pub fn open() -> Result<Box<dyn Device>> {
    Ok(Box::new(Gamepad::new(linux::plug_in()?)))
}

#[cfg(windows)]
pub fn open() -> Result<Box<dyn Device>> {
    Ok(Box::new(Gamepad::new(windows::plug_in()?)))
}

#[cfg(not(any(target_os = "linux", windows)))]
pub fn open() -> Result<Box<dyn Device>> {
    anyhow::bail!("only Linux and Windows have virtual gamepads; send to a Keyboard instead")
}

struct Gamepad<B> {
    backend: B,
    schedule: Schedule,
    wanted: GamepadState,
    written: GamepadState,
    /// Until this time, a game may not have seen the last change.
    unseen_until: Option<Instant>,
    status: OutputStatus,
}

impl<B: Backend> Gamepad<B> {
    fn new(backend: B) -> Self {
        Self {
            backend,
            schedule: Schedule::default(),
            wanted: GamepadState::default(),
            written: GamepadState::default(),
            unseen_until: None,
            status: Self::ready(),
        }
    }

    fn ready() -> OutputStatus {
        OutputStatus::Ready(format!("a virtual Xbox 360 gamepad, through {}", B::NAME))
    }
}

impl<B: Backend> Device for Gamepad<B> {
    fn handle(&mut self, command: Command, _: Instant) {
        match command {
            Command::Axis { axis, value } => self.wanted.set_axis(axis, value),
            Command::Stop => self.wanted.centre_axes(),
            _ => {}
        }
        self.schedule.add(command);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        while let Some(stroke) = self.schedule.take_due(now) {
            if let Stroke::Down(Key::Gamepad(button)) | Stroke::Up(Key::Gamepad(button)) = stroke {
                self.wanted.set_button(button, matches!(stroke, Stroke::Down(_)));
            }
        }
        self.unseen_until = self.unseen_until.filter(|until| now < *until);
        if self.wanted != self.written {
            if let Err(error) = self.backend.write_state(&self.wanted) {
                self.status = OutputStatus::Trouble(format!("{error:#}; trying again"));
                return Some(now + RETRY_EVERY);
            }
            (self.written, self.unseen_until, self.status) = (self.wanted, Some(now + LINGER), Self::ready());
            trace!(backend = B::NAME, "wrote the gamepad's state");
        }
        self.schedule.next_due(now).or(self.unseen_until)
    }

    fn status(&self) -> Option<&OutputStatus> {
        Some(&self.status)
    }

    fn is_settled(&self) -> bool {
        self.written == GamepadState::default() && self.unseen_until.is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::command::{Axis, Button};

    #[derive(Default)]
    struct Game {
        sees: GamepadState,
        is_broken: bool,
    }

    impl Backend for Game {
        const NAME: &str = "a test";

        fn write_state(&mut self, state: &GamepadState) -> Result<()> {
            anyhow::ensure!(!self.is_broken, "broken");
            self.sees = *state;
            Ok(())
        }
    }

    #[test]
    fn a_game_that_polls_once_a_frame_sees_every_instant_tap() {
        let (start, key) = (Instant::now(), Key::Gamepad(Button::A));
        for phase in 0..17 {
            let mut gamepad = Gamepad::new(Game::default());
            for _ in 0..3 {
                gamepad.handle(Command::Press { key }, start);
                gamepad.handle(Command::Release { key }, start);
            }
            let mut frames: Vec<_> = (0..200)
                .filter_map(|ms| {
                    gamepad.work(start + Duration::from_millis(ms));
                    (ms % 17 == phase).then(|| gamepad.backend.sees.is_down(Button::A))
                })
                .collect();
            frames.dedup();
            assert_eq!(frames, [true, false].repeat(3));
        }
    }

    #[test]
    fn a_stop_releases_everything_even_after_a_failure_and_then_the_gamepad_lingers() {
        let (mut gamepad, now) = (Gamepad::new(Game::default()), Instant::now());
        gamepad.handle(Command::Press { key: Key::Gamepad(Button::LeftStickLeft) }, now);
        gamepad.handle(Command::Axis { axis: Axis::LeftX, value: 0.25 }, now);
        gamepad.work(now);
        assert_eq!(gamepad.backend.sees.axis(Axis::LeftX), -0.75);

        gamepad.backend.is_broken = true;
        gamepad.handle(Command::Stop, now);
        let retry = gamepad.work(now + LINGER).unwrap();
        assert!(matches!(gamepad.status, OutputStatus::Trouble(_)) && !gamepad.is_settled());

        gamepad.backend.is_broken = false;
        let seen = gamepad.work(retry).unwrap();
        assert!(gamepad.backend.sees == GamepadState::default() && !gamepad.is_settled());
        assert!(gamepad.work(seen).is_none() && gamepad.is_settled());
    }
}
