//! A virtual Xbox 360 pad.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(windows)]
mod windows;

use std::time::{Duration, Instant};

use anyhow::Result;

use super::schedule::{Schedule, Stroke};
use super::{Device, News};
use crate::model::command::{Command, Key, PadState};

/// How long the pad stays plugged in after it is let go. Events that a game has not yet read vanish
/// with the pad, and the game may keep what it saw last.
const LINGER: Duration = Duration::from_millis(200);
const RETRY_EVERY: Duration = Duration::from_millis(50);

/// A way to put a pad before the system's games.
trait Backend {
    /// What the user is told is in use.
    const NAME: &str;

    fn show(&mut self, state: &PadState) -> Result<()>;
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
    wanted: PadState,
    shown: PadState,
    /// Until then, a game may not have seen the last change.
    unseen_until: Option<Instant>,
    status: News,
}

impl<B: Backend> Gamepad<B> {
    fn new(backend: B) -> Self {
        Self {
            backend,
            schedule: Schedule::default(),
            wanted: PadState::default(),
            shown: PadState::default(),
            unseen_until: None,
            status: Self::ready(),
        }
    }

    fn ready() -> News {
        News::Ready(format!("a virtual Xbox 360 pad, through {}", B::NAME))
    }
}

impl<B: Backend> Device for Gamepad<B> {
    fn obey(&mut self, command: Command, _: Instant) {
        match command {
            Command::Axis { axis, value } => self.wanted.set_axis(axis, value),
            Command::Stop => self.wanted.centre_axes(),
            _ => {}
        }
        self.schedule.add(command);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        while let Some(stroke) = self.schedule.take_due(now) {
            if let Stroke::Down(Key::Pad(button)) | Stroke::Up(Key::Pad(button)) = stroke {
                self.wanted.set_button(button, matches!(stroke, Stroke::Down(_)));
            }
        }
        self.unseen_until = self.unseen_until.filter(|until| now < *until);
        if self.wanted != self.shown {
            if let Err(error) = self.backend.show(&self.wanted) {
                self.status = News::Trouble(format!("{error:#}; trying again"));
                return Some(now + RETRY_EVERY);
            }
            (self.shown, self.unseen_until, self.status) = (self.wanted, Some(now + LINGER), Self::ready());
        }
        self.schedule.next_due(now).or(self.unseen_until)
    }

    fn status(&self) -> Option<&News> {
        Some(&self.status)
    }

    fn is_settled(&self) -> bool {
        self.shown == PadState::default() && self.unseen_until.is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::command::{Axis, Button};

    #[derive(Default)]
    struct Game {
        sees: PadState,
        is_deaf: bool,
    }

    impl Backend for Game {
        const NAME: &str = "a test";

        fn show(&mut self, state: &PadState) -> Result<()> {
            anyhow::ensure!(!self.is_deaf, "deaf");
            self.sees = *state;
            Ok(())
        }
    }

    #[test]
    fn a_game_that_polls_once_a_frame_sees_every_instant_tap() {
        let (start, key) = (Instant::now(), Key::Pad(Button::A));
        for phase in 0..17 {
            let mut pad = Gamepad::new(Game::default());
            for _ in 0..3 {
                pad.obey(Command::Press { key }, start);
                pad.obey(Command::Release { key }, start);
            }
            let mut frames: Vec<_> = (0..200)
                .filter_map(|ms| {
                    pad.work(start + Duration::from_millis(ms));
                    (ms % 17 == phase).then(|| pad.backend.sees.is_down(Button::A))
                })
                .collect();
            frames.dedup();
            assert_eq!(frames, [true, false].repeat(3));
        }
    }

    #[test]
    fn a_stop_lets_go_of_everything_even_after_a_failure_and_then_the_pad_lingers() {
        let (mut pad, now) = (Gamepad::new(Game::default()), Instant::now());
        pad.obey(Command::Press { key: Key::Pad(Button::LeftStickLeft) }, now);
        pad.obey(Command::Axis { axis: Axis::LeftX, value: 0.25 }, now);
        pad.work(now);
        assert_eq!(pad.backend.sees.axis(Axis::LeftX), -0.75);

        pad.backend.is_deaf = true;
        pad.obey(Command::Stop, now);
        let retry = pad.work(now + LINGER).unwrap();
        assert!(matches!(pad.status, News::Trouble(_)) && !pad.is_settled());

        pad.backend.is_deaf = false;
        let seen = pad.work(retry).unwrap();
        assert!(pad.backend.sees == PadState::default() && !pad.is_settled());
        assert!(pad.work(seen).is_none() && pad.is_settled());
    }
}
