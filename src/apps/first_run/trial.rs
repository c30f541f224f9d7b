//! Asks for each gesture in turn, and finds those that are unreliable for this wearer.

use std::collections::VecDeque;
use std::ops::Range;

use crate::model::gesture::{DOUBLE_FIST, HAND_GESTURES, Name, Phase};

/// A gesture is reliable once it has been recognized this often, and unreliable once it has failed as often.
const NEEDED: usize = 2;
const FIRST_REST_S: f64 = 2.5;
/// The rest after an attempt. It counts from the end of the last gesture, for at most `MAX_REST_S`.
const REST_S: f64 = 0.8;
const MAX_REST_S: f64 = 3.0;
/// How long the wearer has to read a prompt and make its gesture.
const WAIT_S: f64 = 4.0;
/// A longer step in signal time is a gap, during which the wearer could not be heard.
const MAX_STEP_S: f64 = 0.5;

/// What came of one prompt.
#[derive(Clone, Debug, PartialEq)]
pub enum Attempt {
    Recognized,
    Missed,
    TakenFor(Name),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    Open,
    Reliable,
    /// Holds the more telling of the failures.
    Unreliable(Attempt),
}

/// What the wearer should be doing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cue {
    Relax,
    /// Make the gesture. Holds the share of the wait that is left.
    Go(f32),
}

/// One gesture, and the attempts at it so far.
pub struct TriedGesture {
    pub name: Name,
    pub is_wake: bool,
    pub attempts: Vec<Attempt>,
}

impl TriedGesture {
    pub fn verdict(&self) -> Verdict {
        let failures: Vec<_> =
            self.attempts.iter().filter(|attempt| **attempt != Attempt::Recognized).collect();
        match failures.iter().max_by_key(|attempt| ***attempt != Attempt::Missed) {
            Some(failure) if failures.len() >= NEEDED => Verdict::Unreliable((*failure).clone()),
            _ if self.attempts.len() - failures.len() >= NEEDED => Verdict::Reliable,
            _ => Verdict::Open,
        }
    }

    /// Whether `other` may come first when this gesture is made well.
    fn includes(&self, other: &str) -> bool {
        // The forearm turns to bring the palm up or down for a bend of the wrist.
        let is_bend = HAND_GESTURES[1..].contains(&&*self.name);
        (is_bend && other.starts_with("rotate_")) || (*self.name == *DOUBLE_FIST && other == "fist")
    }
}

/// A trial in progress. Signal time alone moves it on, so it ends even if nobody follows its prompts.
#[derive(Default)]
pub struct Trial {
    pub gestures: Vec<TriedGesture>,
    /// The latest attempt, with the index of its gesture.
    pub latest: Option<(usize, Attempt)>,
    /// The indices of the gestures that are still to be asked for. The first is the current one.
    queue: VecDeque<usize>,
    is_asking: bool,
    /// The seconds since the current cue began, and since a gesture was last active.
    elapsed_s: f64,
    relaxed_s: f64,
    active: Vec<Name>,
    /// The first other gesture since the wake gesture was asked for.
    instead: Option<Name>,
    t: Option<f64>,
}

impl Trial {
    pub fn new(gestures: &[Name], wake: Option<&Name>) -> Self {
        let tried = |name: &Name| TriedGesture {
            name: name.clone(),
            is_wake: Some(name) == wake,
            attempts: Vec::new(),
        };
        let gestures: Vec<_> =
            gestures.iter().filter(|name| Some(*name) != wake).chain(wake).map(tried).collect();
        Self { queue: (0..gestures.len()).collect(), gestures, ..Self::default() }
    }

    /// Returns the current gesture's index and the cue, or `None` once every gesture has a verdict.
    pub fn current(&self) -> Option<(usize, Cue)> {
        let cue = if self.is_asking { Cue::Go((1.0 - self.elapsed_s / WAIT_S) as f32) } else { Cue::Relax };
        Some((*self.queue.front()?, cue))
    }

    /// Forgets a gesture's attempts, and asks for it next.
    pub fn redo(&mut self, at: usize) {
        if let Some(gesture) = self.gestures.get_mut(at) {
            gesture.attempts.clear();
            self.queue.retain(|other| *other != at);
            self.queue.push_front(at);
            self.interrupt();
        }
    }

    /// Starts the current attempt again, as after a lost signal.
    pub fn interrupt(&mut self) {
        (self.is_asking, self.elapsed_s, self.latest, self.instead) = (false, 0.0, None, None);
        self.active.clear();
    }

    /// Moves on to signal time `t`. Returns the gesture to make, if this has begun a prompt.
    pub fn advance(&mut self, t: f64) -> Option<Name> {
        let step = t - self.t.replace(t)?;
        let at = *self.queue.front().filter(|_| (0.0..MAX_STEP_S).contains(&step))?;
        self.elapsed_s += step;
        self.relaxed_s = if self.active.is_empty() { self.relaxed_s + step } else { 0.0 };
        if self.is_asking {
            if self.elapsed_s >= WAIT_S {
                let attempt = self.instead.take().map_or(Attempt::Missed, Attempt::TakenFor);
                self.finish(at, attempt);
            }
            return None;
        }
        let rest_s = if self.latest.is_some() { REST_S } else { FIRST_REST_S };
        if self.elapsed_s < rest_s || (self.relaxed_s < REST_S && self.elapsed_s < MAX_REST_S) {
            return None;
        }
        (self.is_asking, self.elapsed_s) = (true, 0.0);
        Some(self.gestures[at].name.clone())
    }

    pub fn on_gesture(&mut self, name: &Name, phase: Phase) {
        self.active.retain(|active| active != name);
        if phase == Phase::End {
            return;
        }
        self.active.push(name.clone());
        let Some(&at) = self.queue.front().filter(|_| self.is_asking) else { return };
        match &self.gestures[at] {
            asked if asked.name == *name => self.finish(at, Attempt::Recognized),
            asked if asked.includes(name) => {}
            // Sinew drops a gesture that turns out to be part of the wake gesture.
            asked if asked.is_wake => _ = self.instead.get_or_insert(name.clone()),
            _ => self.finish(at, Attempt::TakenFor(name.clone())),
        }
    }

    fn finish(&mut self, at: usize, attempt: Attempt) {
        (self.is_asking, self.elapsed_s, self.instead) = (false, 0.0, None);
        self.gestures[at].attempts.push(attempt.clone());
        self.latest = Some((at, attempt));
        self.queue.pop_front();
        if self.gestures[at].verdict() == Verdict::Open {
            self.queue.push_back(at);
        }
    }

    /// Returns the schedule with which the simulated arm makes a gesture.
    pub fn simulated(gesture: &str) -> Vec<(&str, Range<f64>)> {
        if gesture == DOUBLE_FIST {
            vec![("fist", 0.3..0.3), ("fist", 1.5..1.5)]
        } else {
            vec![(gesture, 0.3..0.3)]
        }
    }
}
