//! The keyboard and the mouse.

mod desktop;
mod schedule;

use std::time::{Duration, Instant};

use anyhow::Result;
use schedule::{Schedule, Stroke};

use super::{Device, News};
use crate::command::{Command, Key};

const RECONNECT_EVERY: Duration = Duration::from_millis(200);

/// A way to put strokes into the system.
trait Backend {
    /// What the user is told is in use.
    fn name(&self) -> String;

    fn strike(&mut self, stroke: Stroke) -> Result<()>;
}

pub fn open() -> Result<impl Device> {
    Keyboard::open(desktop::Desktop::connect)
}

struct Keyboard<B, C> {
    connect: C,
    /// None while the connection is lost.
    backend: Option<B>,
    reconnect_at: Instant,
    schedule: Schedule,
    /// The keys that the system may have down, whatever has failed since.
    down: Vec<Key>,
    status: News,
}

impl<B: Backend, C: Fn() -> Result<B>> Keyboard<B, C> {
    fn open(connect: C) -> Result<Self> {
        let backend = connect()?;
        Ok(Self {
            connect,
            status: News::Ready(backend.name()),
            backend: Some(backend),
            reconnect_at: Instant::now(),
            schedule: Schedule::default(),
            down: Vec::new(),
        })
    }

    /// Connects again, and releases what the lost connection left down.
    fn reconnect(&mut self) -> Result<B> {
        let mut backend = (self.connect)()?;
        while let Some(key) = self.down.pop() {
            backend.strike(Stroke::Up(key))?;
        }
        self.status = News::Ready(backend.name());
        Ok(backend)
    }

    fn strike_due(&mut self, backend: &mut B, now: Instant) -> Result<()> {
        while let Some(stroke) = self.schedule.take_due(now) {
            if let Stroke::Down(key) = stroke {
                self.down.push(key);
            }
            backend.strike(stroke)?;
            if let Stroke::Up(key) = stroke {
                self.down.retain(|down| *down != key);
            }
        }
        Ok(())
    }
}

impl<B: Backend, C: Fn() -> Result<B>> Device for Keyboard<B, C> {
    fn obey(&mut self, command: Command, _: Instant) {
        // Keys saved up while the connection is lost would arrive as a surprise.
        if self.backend.is_some() {
            self.schedule.add(command);
        }
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        if let Some(mut backend) = self.backend.take() {
            match self.strike_due(&mut backend, now) {
                Ok(()) => self.backend = Some(backend),
                Err(error) => {
                    self.status = News::Trouble(format!("{error:#}; trying to connect again"));
                    self.schedule = Schedule::default();
                    self.reconnect_at = now + RECONNECT_EVERY;
                }
            }
        } else if self.reconnect_at <= now {
            self.backend = self.reconnect().ok();
            self.reconnect_at = now + RECONNECT_EVERY;
        }
        if self.backend.is_some() { self.schedule.next_due(now) } else { Some(self.reconnect_at) }
    }

    fn status(&self) -> Option<&News> {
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
        fn name(&self) -> String {
            "display".into()
        }

        fn strike(&mut self, stroke: Stroke) -> Result<()> {
            ensure!(!self.gone.get(), "gone");
            self.strokes.borrow_mut().push(stroke);
            Ok(())
        }
    }

    #[test]
    fn a_lost_connection_is_told_and_on_return_releases_keys_and_replays_none() {
        let display = Display::default();
        let connect = || if display.gone.get() { anyhow::bail!("gone") } else { Ok(&display) };
        let mut keyboard = Keyboard::open(connect).unwrap();
        let mut now = Instant::now();
        let mut obey = |command| {
            now += Duration::from_secs(1);
            keyboard.obey(command, now);
            keyboard.work(now);
            (matches!(keyboard.status, News::Ready(_)), keyboard.is_settled())
        };
        let (key, other) = (Key::Char('a'), Key::Char('b'));
        assert_eq!(obey(Command::Press { key }), (true, false));
        display.gone.set(true);
        assert_eq!(obey(Command::Release { key }), (false, false));
        assert_eq!(obey(Command::Press { key: other }), (false, false));
        display.gone.set(false);
        assert_eq!(obey(Command::Land), (true, true));
        assert_eq!(obey(Command::Land), (true, true));
        assert_eq!(*display.strokes.borrow(), [Stroke::Down(key), Stroke::Up(key)]);
    }
}
