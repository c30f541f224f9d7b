//! The keyboard and mouse output.
//!
//! `choice` picks a [`Backend`]: `uinput`, or `desktop`, which leaves keys to `x11`, `windows` or `macos`.

mod choice;
mod desktop;
mod held;
#[cfg(target_os = "linux")]
pub mod linux_codes;
#[cfg(any(target_os = "macos", test))]
mod macos;
mod mouse;
mod pointer;
#[cfg(test)]
pub mod stand_in;
#[cfg(target_os = "linux")]
mod uinput;
mod us_keyboard;
#[cfg(any(windows, test))]
mod windows;
#[cfg(target_os = "linux")]
pub mod x11;

use std::time::{Duration, Instant};

use anyhow::Result;
pub use choice::{open, open_uinput};
use pointer::Pointer;
use tracing::{info, trace};

use super::Device;
use super::schedule::{Schedule, Stroke};
use crate::model::command::{Characters, Command, Key, Notice};
use crate::model::status::OutputStatus;

const RECONNECT_EVERY: Duration = Duration::from_millis(200);
const POLL_EVERY: Duration = Duration::from_millis(50);

/// A way to send key strokes and pointer motion to the operating system.
trait Backend {
    /// Returns a status that names the back end to the user.
    fn status(&self) -> OutputStatus;

    fn can_type(&self, _: char) -> bool {
        true
    }

    fn can_press(&self, _: Key) -> bool {
        true
    }

    /// Takes note of characters that may be sent, which can change the status. With `are_all`, they replace
    /// those noted before.
    fn expect(&mut self, _: &Characters, _are_all: bool) {}

    /// Gets ready for [`Stroke::Point`], which can change the status.
    fn expect_pointing(&mut self) {}

    /// Takes in any answer from the system, which can change the status. Returns whether one is still awaited.
    fn poll(&mut self) -> bool {
        false
    }

    fn send_stroke(&mut self, stroke: Stroke) -> Result<()>;

    /// Moves the pointer by `step` pixels: right, then down.
    fn move_pointer(&mut self, step: [i32; 2]) -> Result<()>;
}

struct Keyboard<B, C> {
    connect: C,
    /// `None` while the connection is lost.
    backend: Option<B>,
    reconnect_at: Instant,
    schedule: Schedule,
    pointer: Pointer,
    /// The keys that the system may have down. The list survives a lost connection.
    down: Vec<Key>,
    status: OutputStatus,
    /// Whether the back end is to be polled.
    is_awaiting: bool,
}

impl<B: Backend, C: Fn() -> Result<B>> Keyboard<B, C> {
    fn open(connect: C) -> Result<Self> {
        let backend = connect()?;
        Ok(Self {
            connect,
            status: backend.status(),
            backend: Some(backend),
            reconnect_at: Instant::now(),
            schedule: Schedule::default(),
            pointer: Pointer::default(),
            down: Vec::new(),
            is_awaiting: true,
        })
    }

    /// Connects again, and releases the keys that the lost connection left down.
    fn reconnect(&mut self) -> Result<B> {
        let mut backend = (self.connect)()?;
        info!(keys_to_release = self.down.len(), "connected again");
        while let Some(key) = self.down.pop() {
            backend.send_stroke(Stroke::Up(key))?;
        }
        (self.status, self.is_awaiting) = (backend.status(), true);
        Ok(backend)
    }

    fn send_due(&mut self, backend: &mut B, now: Instant) -> Result<()> {
        if self.is_awaiting {
            let before = backend.status();
            self.is_awaiting = backend.poll();
            if backend.status() != before {
                self.status = backend.status();
            }
        }
        if let Some(step) = self.pointer.take_step(now) {
            backend.move_pointer(step)?;
            trace!("moved the pointer");
        }
        while let Some(stroke) = self.schedule.take_due(now) {
            if let Stroke::Down(key) = stroke {
                self.down.push(key);
            }
            backend.send_stroke(stroke)?;
            trace!("sent a stroke");
            if let Stroke::Up(key) = stroke {
                self.down.retain(|down| *down != key);
            }
        }
        Ok(())
    }
}

impl<B: Backend, C: Fn() -> Result<B>> Device for Keyboard<B, C> {
    fn handle(&mut self, command: Command, now: Instant) {
        // Drop commands while the connection is lost: sending them later would surprise the user.
        let Some(backend) = &mut self.backend else { return };
        let before = backend.status();
        match &command {
            Command::Notice(Notice::Characters(all)) => backend.expect(all, true),
            Command::Notice(Notice::WillPoint) => backend.expect_pointing(),
            Command::Press { key: Key::Char(character) } => {
                backend.expect(&Characters { pressed: [*character].into(), ..Default::default() }, false);
            }
            Command::Type { text } => {
                backend.expect(&Characters { typed: text.chars().collect(), ..Default::default() }, false);
            }
            _ => {}
        }
        // A status is logged, so it must not name the character or the key.
        match &command {
            Command::Type { text } if text.chars().any(|c| !c.is_control() && !backend.can_type(c)) => {
                self.status = OutputStatus::Trouble(
                    "a character was left out of a text; uinput can type only what is on a US keyboard, or on the mapping's `keyboard_layout`"
                        .into(),
                );
            }
            Command::Press { key } if !backend.can_press(*key) => {
                self.status = OutputStatus::Trouble(
                    "a key was left out, because this system has no such key; bind another".into(),
                );
            }
            Command::Type { .. } => self.status = backend.status(),
            _ if backend.status() != before => self.status = backend.status(),
            _ => {}
        }
        self.pointer.handle(&command, now);
        self.schedule.add(command);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        if let Some(mut backend) = self.backend.take() {
            match self.send_due(&mut backend, now) {
                Ok(()) => self.backend = Some(backend),
                Err(error) => {
                    self.status = OutputStatus::Trouble(format!("{error:#}; trying to connect again"));
                    (self.schedule, self.pointer) = Default::default();
                    self.reconnect_at = now + RECONNECT_EVERY;
                }
            }
        } else if self.reconnect_at <= now {
            self.backend = self.reconnect().inspect_err(|error| trace!("cannot reconnect: {error:#}")).ok();
            self.reconnect_at = now + RECONNECT_EVERY;
        }
        match self.backend {
            Some(_) => {
                let poll = self.is_awaiting.then_some(now + POLL_EVERY);
                [self.schedule.next_due(now), self.pointer.next_due(now), poll].into_iter().flatten().min()
            }
            None => Some(self.reconnect_at),
        }
    }

    fn status(&self) -> Option<&OutputStatus> {
        Some(&self.status)
    }

    fn is_settled(&self) -> bool {
        self.down.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::{Cell, RefCell};

    use anyhow::ensure;

    use super::*;

    #[derive(Default)]
    struct Display {
        gone: Cell<bool>,
        strokes: RefCell<Vec<Stroke>>,
    }

    impl Backend for &Display {
        fn status(&self) -> OutputStatus {
            OutputStatus::Ready("display".into())
        }

        fn can_type(&self, character: char) -> bool {
            character.is_ascii()
        }

        fn can_press(&self, key: Key) -> bool {
            key != Key::Function(24)
        }

        fn move_pointer(&mut self, _: [i32; 2]) -> Result<()> {
            anyhow::bail!("this display has no pointer")
        }

        fn send_stroke(&mut self, stroke: Stroke) -> Result<()> {
            ensure!(!self.gone.get(), "gone");
            self.strokes.borrow_mut().push(stroke);
            Ok(())
        }
    }

    #[test]
    fn a_character_that_cannot_be_typed_is_reported_but_not_named() {
        let display = Display::default();
        let mut keyboard = Keyboard::open(|| Ok(&display)).unwrap();
        keyboard.handle(Command::Type { text: "café".into() }, Instant::now());
        let OutputStatus::Trouble(text) = &keyboard.status else { panic!("{:?}", keyboard.status) };
        assert!(text.contains("left out") && !text.contains('é'), "{text}");
    }

    #[test]
    fn a_key_that_the_system_lacks_is_reported_but_not_named() {
        let display = Display::default();
        let mut keyboard = Keyboard::open(|| Ok(&display)).unwrap();
        keyboard.handle(Command::Press { key: Key::Function(24) }, Instant::now());
        let OutputStatus::Trouble(text) = &keyboard.status else { panic!("{:?}", keyboard.status) };
        assert!(text.contains("no such key") && !text.contains("24"), "{text}");
    }

    #[test]
    fn a_lost_connection_is_reported_and_on_return_releases_keys_and_replays_none() {
        let display = Display::default();
        let connect = || if display.gone.get() { anyhow::bail!("gone") } else { Ok(&display) };
        let mut keyboard = Keyboard::open(connect).unwrap();
        let mut now = Instant::now();
        let mut handle = |command| {
            now += Duration::from_secs(1);
            keyboard.handle(command, now);
            keyboard.work(now);
            (matches!(keyboard.status, OutputStatus::Ready(_)), keyboard.is_settled())
        };
        let (key, other) = (Key::Char('a'), Key::Char('b'));
        assert_eq!(handle(Command::Press { key }), (true, false));
        display.gone.set(true);
        assert_eq!(handle(Command::Release { key }), (false, false));
        assert_eq!(handle(Command::Press { key: other }), (false, false));
        display.gone.set(false);
        assert_eq!(handle(Command::Land), (true, true));
        assert_eq!(handle(Command::Land), (true, true));
        assert_eq!(*display.strokes.borrow(), [Stroke::Down(key), Stroke::Up(key)]);
    }
}
