//! Joins the signs of a lock. The screen counts as locked while any of them stands.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use super::SessionEvent;
use crate::devices::desktop::watcher::{Task, lock};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sign {
    /// logind asked for a lock. Nothing need ever take that back, so any sign of a real locker replaces it.
    Requested,
    /// logind's `LockedHint`.
    Hint,
    /// Another session has the keyboard.
    Inactive,
    Screensaver,
    LockerWindow,
}

pub struct State {
    signs: BTreeSet<Sign>,
    on_event: Box<dyn Fn(SessionEvent) + Send>,
}

impl State {
    pub fn new(on_event: impl Fn(SessionEvent) + Send + 'static) -> Arc<Mutex<Self>> {
        Arc::new(Mutex::new(Self { signs: BTreeSet::new(), on_event: Box::new(on_event) }))
    }
}

/// One thread's way to the [`State`]. Its signs end with it, so that a bus which dies blocks no keys.
pub struct Reporter {
    state: Arc<Mutex<State>>,
    own: RefCell<BTreeSet<Sign>>,
    pub task: Task,
}

impl Reporter {
    pub fn new(state: Arc<Mutex<State>>, task: &Task) -> Self {
        Self { state, own: RefCell::default(), task: task.clone() }
    }

    /// Says whether each of some signs stands.
    pub fn set(&self, changes: &[(Sign, bool)]) {
        let mut state = lock(&self.state);
        let was_locked = !state.signs.is_empty();
        for &(sign, stands) in changes {
            self.own.borrow_mut().insert(sign);
            if stands {
                state.signs.insert(sign)
            } else {
                state.signs.remove(&sign)
            };
        }
        if [Sign::Hint, Sign::Screensaver, Sign::LockerWindow].iter().any(|sign| state.signs.contains(sign)) {
            state.signs.remove(&Sign::Requested);
        }
        let is_locked = !state.signs.is_empty();
        if is_locked != was_locked && !self.task.is_stopped() {
            tracing::debug!(signs = ?state.signs, "the screen's lock changed");
            (state.on_event)(if is_locked { SessionEvent::Locked } else { SessionEvent::Unlocked });
        }
    }

    pub fn tell(&self, event: SessionEvent) {
        (lock(&self.state).on_event)(event);
    }
}

impl Drop for Reporter {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.set(&self.own.take().into_iter().map(|sign| (sign, false)).collect::<Vec<_>>());
        }
    }
}
