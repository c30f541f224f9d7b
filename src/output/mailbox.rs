//! What the bridge and a device's thread share: commands one way, news the other, and the dead-man timer.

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
pub enum Wake {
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

    pub fn heartbeat(&self, now: Instant) {
        let mut state = self.state();
        // Otherwise the thread is already due to wake for the earlier heartbeat's time limit.
        let must_wake = state.last_heartbeat.is_none() || state.dead_man_steps > 0;
        state.beat(now);
        if must_wake {
            self.changed.notify_all();
        }
    }

    /// Sleeps until there is something for the device to do, or until its own deadline.
    pub fn wait(&self, deadline: Option<Instant>) -> Wake {
        let mut state = self.state();
        loop {
            let now = Instant::now();
            if let Some(command) = state.next_command(now) {
                return Wake::Command(command);
            }
            if state.close_by.is_some() {
                return Wake::Close;
            }
            if deadline.is_some_and(|deadline| deadline <= now) {
                return Wake::Deadline;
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
            self.dead_man_steps += 1;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::command::{Key, Velocity};

    fn forward(forward: f32) -> Command {
        Command::Move(Velocity { forward, ..Velocity::default() })
    }

    #[test]
    fn a_newer_velocity_replaces_an_older_one_but_not_a_stop() {
        let mut state = State::default();
        for command in [forward(0.1), Command::Stop, forward(0.2), Command::Land, forward(0.3)] {
            state.queue(command);
        }
        assert_eq!(state.commands, [Command::Stop, Command::Land, forward(0.3)]);
    }

    #[test]
    fn a_full_queue_stays_bounded_keeps_releases_and_stops_and_complains_once() {
        let mut state = State::default();
        let key = Key::Char('a');
        let endings = [Command::Release { key }, Command::Stop, Command::Land, Command::CutMotors];
        for _ in 0..CAPACITY {
            state.queue(Command::Press { key });
        }
        for _ in 0..1000 {
            state.queue(Command::TakeOff);
            endings.iter().cloned().for_each(|command| state.queue(command));
        }
        assert!(state.commands.range(CAPACITY..).eq(&endings));
        assert_eq!(state.news.len(), 1);
    }

    #[test]
    fn a_device_that_blocks_at_random_never_ends_up_doing_what_the_bridge_has_ended() {
        for seed in 0..300 {
            let (mut random, mut state) = (fastrand::Rng::with_seed(seed), State::default());
            // Three keys and a move, as the bridge left them and as the device did.
            let (mut sent, mut done) = ([false; 4], [false; 4]);
            let blocked_for = random.usize(1..4 * CAPACITY);
            for step in 1..=2000 {
                let at = random.usize(..4);
                let key = Key::Function(at as u8);
                sent[at] = !sent[at];
                state.queue(match (at, sent[at]) {
                    (3, true) => forward(1.0),
                    (3, false) => Command::Stop,
                    (_, true) => Command::Press { key },
                    (_, false) => Command::Release { key },
                });
                if step % blocked_for == 0 {
                    while let Some(command) = state.next_command(Instant::now()) {
                        match command {
                            Command::Press { key: Key::Function(at) } => done[usize::from(at)] = true,
                            Command::Release { key: Key::Function(at) } => done[usize::from(at)] = false,
                            other => done[3] = other != Command::Stop,
                        }
                    }
                    assert!(sent.iter().zip(done).all(|(sent, done)| *sent || !done), "seed {seed}");
                }
            }
        }
    }

    #[test]
    fn silence_stops_and_then_lands_and_a_heartbeat_starts_the_timer_again() {
        let start = Instant::now();
        let at = |ms| start + Duration::from_millis(ms);
        let mut state = State::default();
        assert_eq!(state.next_command(at(9000)), None, "the timer waits for the first heartbeat");
        for beat in [10_000, 20_000] {
            state.beat(at(beat));
            let commands = [249, 250, 2999, 3000, 9000].map(|ms| state.next_command(at(beat + ms)));
            assert_eq!(commands, [None, Some(Command::Stop), None, Some(Command::Land), None]);
        }
    }
}
