//! What the bridge and a device's thread share: commands one way, news the other, and the dead-man timer.

#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::News;
use crate::command::{Command, Notice};

/// Commands that may wait before those that start something are dropped.
const CAPACITY: usize = 256;
const NEWS_CAPACITY: usize = 8;
/// What the device is told when the bridge has been silent for so long.
const DEAD_MAN: [(Duration, Command); 2] =
    [(Duration::from_millis(250), Command::Stop), (Duration::from_secs(3), Command::Land)];
/// How long a device has to settle when it is closed.
pub const SETTLING_TIME: Duration = Duration::from_secs(3);
/// How long the bridge waits for a device that hangs while closing.
const CLOSING_TIME: Duration = SETTLING_TIME.saturating_add(Duration::from_millis(500));

/// Why the device's thread woke.
#[derive(Debug, PartialEq)]
pub enum Woken {
    Command(Command),
    Deadline,
    Close,
}

#[derive(Default)]
pub struct Mailbox {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    commands: VecDeque<Command>,
    /// Commands have been dropped since the queue was last empty.
    overflowed: bool,
    news: VecDeque<News>,
    /// None until the bridge first shows life.
    last_heartbeat: Option<Instant>,
    /// How many steps of [`DEAD_MAN`] have been taken since then.
    dead_man_steps: usize,
    /// One has been, and the bridge does not know yet.
    stalled: bool,
    close_by: Option<Instant>,
    finished: bool,
}

impl Mailbox {
    /// No update of the state can be left half done, and a panic elsewhere must not block a stop.
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn post(&self, command: Command) {
        let mut state = self.state();
        if state.close_by.is_none() && !state.finished {
            state.beat(Instant::now());
            state.queue(command);
            drop(state);
            self.changed.notify_all();
        }
    }

    /// Returns whether the dead-man timer has stopped the device since the last one.
    pub fn heartbeat(&self, now: Instant) -> bool {
        let mut state = self.state();
        // Otherwise the thread is already due to wake for the earlier heartbeat's time limit.
        let must_wake = state.last_heartbeat.is_none() || state.dead_man_steps > 0;
        state.beat(now);
        if must_wake {
            self.changed.notify_all();
        }
        std::mem::take(&mut state.stalled)
    }

    /// Sleeps until there is something for the device to do, or until its own deadline.
    pub fn wait(&self, deadline: Option<Instant>) -> Woken {
        let mut state = self.state();
        loop {
            let now = Instant::now();
            if let Some(command) = state.next_command(now) {
                return Woken::Command(command);
            }
            if state.close_by.is_some() {
                return Woken::Close;
            }
            if deadline.is_some_and(|deadline| deadline <= now) {
                return Woken::Deadline;
            }
            state = match deadline.into_iter().chain(state.dead_man().map(|(due, _)| due)).min() {
                Some(until) => {
                    self.changed.wait_timeout(state, until - now).unwrap_or_else(PoisonError::into_inner).0
                }
                None => self.changed.wait(state).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }

    pub fn tell(&self, news: News) {
        self.state().tell(news);
    }

    pub fn take_news(&self) -> Option<News> {
        self.state().news.pop_front()
    }

    pub fn close(&self) {
        self.state().close_by.get_or_insert_with(|| Instant::now() + CLOSING_TIME);
        self.changed.notify_all();
    }

    /// The device's thread has done all that it will.
    pub fn finish(&self) {
        self.state().finished = true;
        self.changed.notify_all();
    }

    pub fn is_closed(&self) -> bool {
        let state = self.state();
        state.close_by.is_some_and(|limit| state.finished || limit <= Instant::now())
    }

    pub fn wait_until_closed(&self) {
        let state = self.state();
        let left = state.close_by.map_or(Duration::ZERO, |limit| limit - Instant::now());
        drop(self.changed.wait_timeout_while(state, left, |state| !state.finished));
    }
}

impl State {
    fn beat(&mut self, now: Instant) {
        self.last_heartbeat = Some(now);
        self.dead_man_steps = 0;
    }

    fn queue(&mut self, command: Command) {
        self.commands.retain(|waiting| match (waiting, &command) {
            (Command::Move(_), Command::Move(_) | Command::Stop) => false,
            (Command::Axis { axis: older, .. }, Command::Axis { axis, .. }) => older != axis,
            _ => true,
        });
        if self.commands.len() >= CAPACITY {
            if let Command::Press { .. }
            | Command::Type { .. }
            | Command::TakeOff
            | Command::Notice(Notice::Gesture(_) | Notice::Event(_)) = command
            {
                if !std::mem::replace(&mut self.overflowed, true) {
                    self.tell(News::Trouble("it is not keeping up, so some commands were dropped".into()));
                }
                return;
            }
            // There are only so many different releases and stops, so the queue stays bounded.
            self.commands.retain(|waiting| *waiting != command);
        }
        self.commands.push_back(command);
    }

    /// The dead-man timer's next step, and when it is due.
    fn dead_man(&self) -> Option<(Instant, Command)> {
        let (silence, command) = DEAD_MAN.get(self.dead_man_steps)?.clone();
        Some((self.last_heartbeat? + silence, command))
    }

    fn next_command(&mut self, now: Instant) -> Option<Command> {
        self.commands.pop_front().or_else(|| {
            self.overflowed = false;
            let (_, command) = self.dead_man().filter(|(due, _)| *due <= now)?;
            (self.dead_man_steps, self.stalled) = (self.dead_man_steps + 1, true);
            Some(command)
        })
    }

    fn tell(&mut self, news: News) {
        if self.news.len() == NEWS_CAPACITY {
            self.news.pop_front();
        }
        self.news.push_back(news);
    }
}
