//! Works out which bindings a run of gestures sets off.
//!
//! One gesture gives one command, so the most specific trigger wins: two at once, then the longest
//! sequence, then the gesture alone. A brief trigger waits while a longer one may still follow.

use crate::bridge::event::Log;
use crate::bridge::flow::Edge;
use crate::gesture::{Gesture, Name};
use crate::mapping::{Action, Binding};

/// How far apart two gestures may start and still count only as a pair.
const TOGETHER_S: f64 = 0.2;

/// The bindings in force.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub bindings: &'a [Binding],
    pub layer: Option<&'a Name>,
    /// Nothing hides a stop, not even a more specific one.
    pub only_stops: bool,
}

impl Rules<'_> {
    /// A layer hides the base layer's bindings for the gestures that it binds, but never a stop.
    fn in_force(&self) -> impl Iterator<Item = (usize, &Binding)> {
        let in_layer = |binding: &Binding| binding.layer.as_ref() == self.layer;
        let hidden = move |base: &Binding| {
            self.bindings.iter().any(|b| in_layer(b) && b.trigger.on == base.trigger.on)
        };
        let shows =
            move |b: &Binding| in_layer(b) || (b.layer.is_none() && (b.action == Action::Stop || !hidden(b)));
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
    Off(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Wait {
    /// Until this time, or the release if that is sooner.
    Briefly(f64),
    Release,
    /// Until this time, if the gesture lasts that long.
    Held(f64),
    Fired,
}

/// A binding that its gestures have set off or may yet.
struct Claim {
    binding: usize,
    gesture: Gesture,
    partner: Option<Gesture>,
    wait: Wait,
}

impl Claim {
    fn needs(&self, gesture: &Gesture) -> bool {
        self.gesture == *gesture || self.partner.as_ref() == Some(gesture)
    }
}

#[derive(Default)]
pub struct Triggers {
    held: Vec<Gesture>,
    /// Recent gestures, with the time that each was last seen.
    recent: Vec<(Gesture, f64)>,
    claims: Vec<Claim>,
}

impl Triggers {
    pub fn edge(&mut self, edge: &Edge, rules: Rules, log: &Log, fired: &mut Vec<Firing>) {
        let gesture = edge.gesture();
        if let Edge::Start(_) = edge {
            self.start(gesture, rules, log.now);
            return self.tick(log, fired);
        }
        self.held.retain(|held| held != gesture);
        if let Some((_, seen)) = self.recent.iter_mut().rfind(|(recent, _)| recent == gesture) {
            *seen = log.now;
        }
        for Claim { binding, wait, .. } in self.claims.extract_if(.., |claim| claim.needs(gesture)) {
            match (wait, edge) {
                (Wait::Fired, _) => fired.push(Firing::Off(binding)),
                (Wait::Briefly(_) | Wait::Release, Edge::End(_)) => {
                    fired.extend([Firing::On(binding), Firing::Off(binding)])
                }
                _ => {}
            }
        }
    }

    /// Fires the claims whose time has come.
    pub fn tick(&mut self, log: &Log, fired: &mut Vec<Firing>) {
        let due = |claim: &Claim| matches!(claim.wait, Wait::Briefly(at) | Wait::Held(at) if log.reached(at));
        while let Some(claim) = self.claims.iter_mut().find(|claim| due(claim)) {
            fired.push(Firing::On(claim.binding));
            if let Wait::Held(_) = std::mem::replace(&mut claim.wait, Wait::Fired) {
                let gesture = claim.gesture.clone();
                self.claims.retain(|other| other.wait != Wait::Release || other.gesture != gesture);
            }
        }
    }

    fn start(&mut self, gesture: &Gesture, rules: Rules, now: f64) {
        let matched: Vec<_> = rules
            .in_force()
            .filter_map(|(index, binding)| Some((index, binding, self.fit(binding, gesture, now)?)))
            .collect();
        let best = matched.iter().map(|(.., (specificity, _))| *specificity).max().unwrap_or(0);
        let winners =
            || matched.iter().filter(|(.., (specificity, _))| *specificity == best || rules.only_stops);
        let may_lengthen = winners().any(|(_, binding, _)| binding.trigger.held_s.is_some());
        let may_pair = best != usize::MAX
            && (rules.in_force().map(|(_, binding)| &binding.trigger))
                .any(|t| t.with.as_ref().is_some_and(|with| with.matches(gesture) || t.on.matches(gesture)));
        for (index, binding, (_, partner)) in winners() {
            let wait = match binding.trigger.held_s {
                Some(seconds) => Wait::Held(now + seconds),
                None if binding.trigger.at_once || binding.action == Action::Stop => Wait::Briefly(now),
                None if may_lengthen && !binding.action.lasts() => Wait::Release,
                None if may_pair => Wait::Briefly(now + TOGETHER_S),
                None => Wait::Briefly(now),
            };
            if let Some(partner) = partner.as_ref().filter(|_| !rules.only_stops) {
                self.claims.retain(|claim| {
                    claim.wait == Wait::Fired || claim.partner.is_some() || claim.gesture != *partner
                });
            }
            self.claims.push(Claim {
                binding: *index,
                gesture: gesture.clone(),
                partner: partner.clone(),
                wait,
            });
        }
        self.held.push(gesture.clone());
        self.recent.push((gesture.clone(), now));
        // A finished sequence is spent, so that three fists are not two double fists.
        let longest = rules.bindings.iter().map(|binding| binding.trigger.after.len()).max().unwrap_or(0);
        let kept = if best == 0 { longest } else { 0 };
        self.recent.drain(..self.recent.len().saturating_sub(kept));
    }

    /// How specifically a starting gesture meets a binding's trigger, and the held gesture that it pairs with.
    fn fit(&self, binding: &Binding, gesture: &Gesture, now: f64) -> Option<(usize, Option<Gesture>)> {
        let trigger = &binding.trigger;
        if let Some(with) = &trigger.with {
            let partner = [(&trigger.on, with), (with, &trigger.on)]
                .into_iter()
                .filter(|(mine, _)| mine.matches(gesture))
                .find_map(|(_, other)| self.held.iter().find(|held| other.matches(held)));
            return partner.map(|partner| (usize::MAX, Some(partner.clone())));
        }
        let earlier = &self.recent[self.recent.len().checked_sub(trigger.after.len())?..];
        let next_seen = earlier.iter().skip(1).map(|(_, seen)| *seen).chain([now]);
        let follows =
            (earlier.iter().zip(&trigger.after).zip(next_seen)).all(|(((recent, seen), wanted), next)| {
                wanted.matches(recent) && next - seen <= trigger.within_s
            });
        (trigger.on.matches(gesture) && follows).then_some((trigger.after.len(), None))
    }
}
