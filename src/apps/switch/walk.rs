//! Moves the highlight over choices that may change in any frame. A press picks only what the highlight showed.

use super::choices::Choice;
use crate::model::scan::{Cursor, Highlight, Pace, Switch};

/// After the highlight has jumped, presses are ignored for this long, since they were meant for its old place.
const JUMP_S: f64 = 0.5;

pub struct Walk<K> {
    cursor: Cursor,
    top: Vec<Choice<K>>,
    /// The choices of the group that was picked. They keep their order until the highlight leaves.
    inner: Option<Vec<Choice<K>>>,
    ignored_s: f64,
}

impl<K: Clone + PartialEq> Walk<K> {
    pub fn new(pace: Pace) -> Self {
        Self { cursor: Cursor::new(pace), top: Vec::new(), inner: None, ignored_s: 0.0 }
    }

    /// Returns the choices of the group that the highlight is in, or `None` at the top.
    pub fn inner(&self) -> Option<&[Choice<K>]> {
        self.inner.as_deref()
    }

    fn level(&self) -> &[Choice<K>] {
        self.inner().unwrap_or(&self.top)
    }

    fn place(&self) -> Option<usize> {
        let Highlight::Choice(_, place) = self.cursor.highlight()? else { return None };
        Some(place)
    }

    /// Returns `None` at rest.
    pub fn highlighted(&self) -> Option<&Choice<K>> {
        self.level().get(self.place()?)
    }

    /// Whether a press would count.
    pub fn is_listening(&self) -> bool {
        self.ignored_s <= 0.0
    }

    /// Starts from the first choice at the top.
    pub fn restart(&mut self) {
        self.inner = None;
        self.cursor.start_at(0, 0);
    }

    /// Restarts for a reason that the user could not foresee.
    pub fn jump(&mut self) {
        self.restart();
        self.ignored_s = JUMP_S;
    }

    /// Takes this frame's choices, and keeps the highlight on its control. If that has gone, it jumps.
    pub fn set_choices(&mut self, top: Vec<Choice<K>>, exists: impl Fn(&K) -> bool) {
        let shown = self.highlighted().cloned();
        self.top = top;
        self.inner.iter_mut().for_each(|inner| inner.retain_mut(|choice| choice.prune(&exists)));
        let Some(shown) = shown else { return };
        let is_same = |choice: &Choice<K>| match (choice, &shown) {
            (Choice::Group(_), Choice::Group(_)) => {
                let before = shown.controls();
                choice.controls().iter().any(|control| before.contains(control))
            }
            _ => *choice == shown,
        };
        match self.level().iter().position(is_same).filter(|_| self.level() != [Choice::Back]) {
            Some(place) if Some(place) != self.place() => self.cursor.start_at(0, place),
            Some(_) => {}
            None => self.jump(),
        }
    }

    /// Lets time pass. The highlight waits while a switch is down, so that a slow press picks what it began on.
    pub fn wait(&mut self, seconds: f64, is_down: bool) {
        self.ignored_s -= seconds;
        if !is_down {
            self.cursor.wait(&[self.level().len()], seconds);
        }
        if self.place().is_none() && self.inner.is_some() {
            self.restart();
        }
    }

    /// Handles a press. Returns the control that it picked, and leaves the highlight there.
    pub fn press(&mut self, switch: Switch) -> Option<K> {
        match self.highlighted().cloned() {
            _ if !self.is_listening() => {}
            None => self.restart(),
            Some(_) if switch == Switch::Next => self.cursor.next(&[self.level().len()]),
            Some(Choice::Back) => self.restart(),
            Some(Choice::Group(mut choices)) => {
                choices.push(Choice::Back);
                self.inner = Some(choices);
                self.cursor.start_at(0, 0);
            }
            Some(Choice::One(control)) => {
                self.cursor.start_at(0, self.place()?);
                return Some(control);
            }
        }
        None
    }
}
