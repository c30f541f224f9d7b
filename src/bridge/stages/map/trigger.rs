//! Works out which bindings a run of gestures sets off.
//!
//! One gesture gives one command, so the most specific trigger wins: two at once, then the longest
//! sequence, then the gesture alone. A brief trigger waits while a longer one may still follow.

use crate::bridge::clock::is_due;
use crate::files::mapping::{Action, Binding};
use crate::model::gesture::{Gesture, Name};

/// How far apart two gestures may start and still count only as a pair.
const TOGETHER_S: f64 = 0.2;

/// The present moment, in seconds.
#[derive(Clone, Copy)]
pub struct Now {
    pub signal: f64,
    /// On the timers' clock.
    pub timers: f64,
}

/// The bindings in force.
#[derive(Clone, Copy)]
pub struct ActiveBindings<'a> {
    pub bindings: &'a [Binding],
    pub layer: Option<&'a Name>,
    /// The user may think that they are in the base layer, so its landings are not hidden.
    pub is_layer_unsure: bool,
    /// Nothing hides a stop, not even a more specific one.
    pub only_stops: bool,
}

impl ActiveBindings<'_> {
    /// A layer hides the base layer's bindings for the gestures that it binds, but never a stop.
    fn in_force(&self) -> impl Iterator<Item = (usize, &Binding)> {
        let in_layer = |binding: &Binding| binding.layer.as_ref() == self.layer;
        let hidden = move |base: &Binding| {
            self.bindings.iter().any(|b| in_layer(b) && b.trigger.on == base.trigger.on)
        };
        let is_kept =
            |b: &Binding| b.action == Action::Stop || (self.is_layer_unsure && b.action == Action::Land);
        let shows = move |b: &Binding| in_layer(b) || (b.layer.is_none() && (is_kept(b) || !hidden(b)));
        self.bindings
            .iter()
            .enumerate()
            .filter(move |(_, b)| shows(b) && (!self.only_stops || b.action == Action::Stop))
    }
}

/// A binding, by its index, coming on or going off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Firing {
    On(usize),
    /// It would have come on, but its gesture is stale.
    Stale(usize),
    Off(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Wait {
    /// Until this time, or the release if that is sooner.
    Until(f64),
    Release,
    /// Until this signal time, if the gesture lasts that long. Lost samples slow signal time, so a stop
    /// or a landing also has a deadline on the timers' clock.
    Held(f64, Option<f64>),
    Fired,
}

/// A binding that its gestures have set off or may yet.
struct Candidate {
    binding: usize,
    gesture: Gesture,
    partner: Option<Gesture>,
    wait: Wait,
    is_stale: bool,
}

impl Candidate {
    fn needs(&self, gesture: &Gesture) -> bool {
        self.gesture == *gesture || self.partner.as_ref() == Some(gesture)
    }

    fn firing(&self) -> Firing {
        if self.is_stale { Firing::Stale(self.binding) } else { Firing::On(self.binding) }
    }
}

/// A gesture that is held or was made lately.
#[derive(Clone)]
struct SeenGesture {
    gesture: Gesture,
    /// The signal time of its start, and then of its end.
    at: f64,
    is_stale: bool,
}

#[derive(Default)]
pub struct Triggers {
    held: Vec<SeenGesture>,
    recent: Vec<SeenGesture>,
    candidates: Vec<Candidate>,
}

impl Triggers {
    /// From now on, what these gestures have begun can only fire as [`Firing::Stale`].
    pub fn mark_stale(&mut self, is_stale: impl Fn(&Gesture) -> bool) {
        for seen in self.held.iter_mut().chain(&mut self.recent) {
            seen.is_stale |= is_stale(&seen.gesture);
        }
        for candidate in &mut self.candidates {
            candidate.is_stale |=
                is_stale(&candidate.gesture) || candidate.partner.as_ref().is_some_and(&is_stale);
        }
    }

    /// A gesture has ended, or with `is_cut` was interrupted.
    pub fn end(&mut self, gesture: &Gesture, is_interrupted: bool, now: Now, fired: &mut Vec<Firing>) {
        if self.held.extract_if(.., |held| held.gesture == *gesture).count() > 0
            && let Some(recent) = self.recent.iter_mut().rfind(|recent| recent.gesture == *gesture)
        {
            recent.at = now.signal;
        }
        for candidate in self.candidates.extract_if(.., |candidate| candidate.needs(gesture)) {
            match candidate.wait {
                Wait::Fired => fired.push(Firing::Off(candidate.binding)),
                Wait::Until(_) | Wait::Release if !is_interrupted => {
                    fired.extend([candidate.firing(), Firing::Off(candidate.binding)])
                }
                _ => {}
            }
        }
    }

    /// Fires the claims whose time has come.
    pub fn tick(&mut self, now: Now, fired: &mut Vec<Firing>) {
        let due = |candidate: &Candidate| match candidate.wait {
            Wait::Until(at) => is_due(now.signal, at),
            Wait::Held(at, by_clock) => {
                is_due(now.signal, at) || by_clock.is_some_and(|at| is_due(now.timers, at))
            }
            Wait::Release | Wait::Fired => false,
        };
        while let Some(candidate) = self.candidates.iter_mut().find(|candidate| due(candidate)) {
            fired.push(candidate.firing());
            if let Wait::Held(..) = std::mem::replace(&mut candidate.wait, Wait::Fired) {
                let gesture = candidate.gesture.clone();
                self.candidates.retain(|other| other.wait != Wait::Release || other.gesture != gesture);
            }
        }
    }

    /// `held_for` is how long the gesture had been held before a gap in its sensor's signal.
    pub fn start(
        &mut self,
        gesture: &Gesture,
        is_stale: bool,
        held_for: f64,
        active: ActiveBindings,
        now: Now,
    ) {
        let seen = SeenGesture { gesture: gesture.clone(), at: now.signal, is_stale };
        let matched: Vec<_> = active
            .in_force()
            .filter_map(|(index, binding)| Some((index, binding, self.match_trigger(binding, &seen)?)))
            .collect();
        let best = matched.iter().map(|(.., (specificity, _))| *specificity).max().unwrap_or(0);
        let winners =
            || matched.iter().filter(|(.., (specificity, _))| *specificity == best || active.only_stops);
        let may_lengthen = winners().any(|(_, binding, _)| binding.trigger.held_s.is_some());
        let may_pair = best != usize::MAX
            && (active.in_force().map(|(_, binding)| &binding.trigger))
                .any(|t| t.with.as_ref().is_some_and(|with| with.matches(gesture) || t.on.matches(gesture)));
        for (index, binding, (_, partner)) in winners() {
            let wait = match binding.trigger.held_s.map(|seconds| seconds - held_for) {
                Some(left) => Wait::Held(
                    now.signal + left,
                    binding.action.stops_or_lands().then_some(now.timers + left),
                ),
                None if binding.trigger.at_once || binding.action == Action::Stop => Wait::Until(now.signal),
                None if may_lengthen && !binding.action.runs_while_held() => Wait::Release,
                None if may_pair => Wait::Until(now.signal + TOGETHER_S),
                None => Wait::Until(now.signal),
            };
            if let Some(partner) = partner.as_ref().filter(|_| !active.only_stops) {
                self.candidates.retain(|candidate| {
                    candidate.wait == Wait::Fired
                        || candidate.partner.is_some()
                        || candidate.gesture != *partner
                });
            }
            let (gesture, partner) = (gesture.clone(), partner.clone());
            self.candidates.push(Candidate { binding: *index, gesture, partner, wait, is_stale });
        }
        self.held.push(seen.clone());
        self.recent.push(seen);
        // A finished sequence is spent, so that three fists are not two double fists.
        let longest = active.bindings.iter().map(|binding| binding.trigger.after.len()).max().unwrap_or(0);
        let kept = if best == 0 { longest } else { 0 };
        self.recent.drain(..self.recent.len().saturating_sub(kept));
    }

    /// How specifically a starting gesture meets a binding's trigger, and the held gesture that it pairs with.
    fn match_trigger(&self, binding: &Binding, start: &SeenGesture) -> Option<(usize, Option<Gesture>)> {
        let (trigger, gesture) = (&binding.trigger, &start.gesture);
        // A fresh gesture builds on a stale one only to stop or land.
        let counts =
            |earlier: &SeenGesture| !earlier.is_stale || start.is_stale || binding.action.stops_or_lands();
        if let Some(with) = &trigger.with {
            let partner = [(&trigger.on, with), (with, &trigger.on)]
                .into_iter()
                .filter(|(mine, _)| mine.matches(gesture))
                .find_map(|(_, other)| {
                    self.held.iter().find(|held| other.matches(&held.gesture) && counts(held))
                });
            return partner.map(|partner| (usize::MAX, Some(partner.gesture.clone())));
        }
        let earlier = &self.recent[self.recent.len().checked_sub(trigger.after.len())?..];
        let next_seen = earlier.iter().skip(1).chain([start]);
        let follows = (earlier.iter().zip(&trigger.after).zip(next_seen)).all(|((recent, wanted), next)| {
            wanted.matches(&recent.gesture) && counts(recent) && next.at - recent.at <= trigger.within_s
        });
        (trigger.on.matches(gesture) && follows).then_some((trigger.after.len(), None))
    }
}
