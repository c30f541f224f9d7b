//! Decides which contractions are presses, when muscles fire together.
//!
//! Among neighbours the stronger takes the burst, and the others wait until it is over and the limb has returned.

use super::crosstalk::{Crosstalk, Relation};
use crate::model::signal::ticks;
use crate::recognize::flex::{Measure, Press, Switch};

/// A muscle's usual peak is taken to be at least this share of a neighbour's: for its threshold, and when the two
/// are compared.
const THRESHOLD_SHARE: f32 = 0.35;
const COMPARED_SHARE: f32 = 0.7;
/// Two muscles are compared over this long. The leader waits a little while the other has `CLOSE` of its strength.
const LEAD_TICKS: usize = ticks(0.04);
const CLOSE: f32 = 0.25;
const CLOSE_WAIT_TICKS: usize = ticks(0.06);
/// The limb returns after a press for a least time and a share of the press's length, up to a limit.
const MIN_RETURN_TICKS: usize = ticks(0.08);
const RETURN_LENGTH: f32 = 0.16;
const MAX_RETURN_TICKS: usize = ticks(0.9);
/// A contraction that lasts this long, at this share of its usual peak, is no return. It also takes over from a
/// press, if it is `TAKEOVER` times as strong.
const LASTING_TICKS: usize = ticks(0.7);
const LASTING_SHARE: f32 = 0.65;
const TAKEOVER: f32 = 2.0;
/// Muscles that are not known to be neighbours both press if the second stays at this share of the first.
const MATCH_SHARE: f32 = 0.55;
const MATCH_TICKS: usize = ticks(0.06);
/// A muscle with little crosstalk joins a press if it starts this much later, and lasts `LATE_WAIT_TICKS`.
const LITTLE_CROSSTALK: f32 = 0.6;
const LATE_TICKS: usize = ticks(0.12);
const LATE_WAIT_TICKS: usize = ticks(0.1);
/// Muscles that the mapping pairs both press if each has been at this share of its usual peak for this long.
const PAIR_SHARE: f32 = 0.55;
const PAIR_TICKS: usize = ticks(0.16);

/// What a mapping does with a muscle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// It never keeps a bound muscle from pressing.
    Unbound,
    Bound,
    /// It helps to stop a vehicle, so it never waits for another.
    Stops,
}

pub struct Roles {
    pub of_channels: Vec<Role>,
    /// The muscles that a binding needs at once.
    pub pairs: Vec<[usize; 2]>,
}

impl Roles {
    /// Returns the roles in which every muscle competes with every other.
    pub fn equal(channels: usize) -> Self {
        Self { of_channels: vec![Role::Bound; channels], pairs: Vec::new() }
    }
}

pub struct Contest {
    pub switches: Vec<Switch>,
    pub roles: Roles,
    crosstalk: Crosstalk,
    /// The muscles that have ever been pressed.
    used: Vec<usize>,
}

impl Contest {
    pub fn new(switches: Vec<Switch>, roles: Roles) -> Self {
        Self { crosstalk: Crosstalk::new(switches.len()), switches, roles, used: Vec::new() }
    }

    /// Processes one tick, given each channel's level.
    pub fn step(&mut self, measures: impl Iterator<Item = Measure>) {
        let all = 0..self.switches.len();
        for (own, measure) in measures.enumerate() {
            let neighbours =
                self.used.iter().filter(|other| self.relation(own, **other) == Relation::Neighbours);
            let usual = neighbours.map(|other| self.switches[*other].peak()).fold(0.0, f32::max);
            self.switches[own].sense(measure, THRESHOLD_SHARE * usual);
        }
        for own in all.clone() {
            if self.switches[own].ready_ticks() > 0 && self.is_unopposed(own) {
                self.start(own);
            }
        }
        all.for_each(|own| self.learn(own));
    }

    /// Whether no other muscle keeps this one from pressing.
    pub fn is_unopposed(&self, own: usize) -> bool {
        !(0..self.switches.len()).any(|other| self.yields(own, other))
    }

    /// Returns how `other` bears on `own`. Unlike crosstalk, this depends on the mapping.
    fn relation(&self, own: usize, other: usize) -> Relation {
        let is_free = match self.roles.of_channels[own] {
            Role::Unbound => false,
            Role::Bound => self.roles.of_channels[other] == Role::Unbound,
            Role::Stops => true,
        };
        // On/off values have no strength to compare.
        let is_on_off = |muscle: usize| self.switches[muscle].meter.is_on().is_some();
        match is_free || own == other || is_on_off(own) || is_on_off(other) {
            true => Relation::Apart,
            false => self.crosstalk.relation(own, other),
        }
    }

    /// Returns the peak that `own` is measured against, beside `other`.
    fn full_scale(&self, own: usize, other: usize) -> f32 {
        let [own, other] = [own, other].map(|muscle| &self.switches[muscle]);
        own.peak().max(COMPARED_SHARE * other.peak()).max(own.meter.noise()).max(other.meter.noise())
    }

    /// The root makes this halfway between the rise itself and its share of the usual peak. The first favours the
    /// louder sensor, and the second trusts what has been learned.
    fn strength(&self, own: usize, other: usize) -> f32 {
        self.switches[own].meter.mean(LEAD_TICKS) / self.full_scale(own, other).sqrt()
    }

    /// Whether `own` has been near its usual peak in both halves of the last `ticks`.
    fn is_full(&self, own: usize, other: usize, ticks: usize) -> bool {
        let meter = &self.switches[own].meter;
        let newer = meter.mean(ticks / 2);
        newer.min(2.0 * meter.mean(ticks) - newer) > LASTING_SHARE * self.full_scale(own, other)
    }

    fn outweighs(&self, own: usize, other: usize, factor: f32) -> bool {
        self.strength(own, other) > factor * self.strength(other, own)
    }

    fn are_paired(&self, own: usize, other: usize) -> bool {
        self.roles.pairs.iter().any(|pair| [[own, other], [other, own]].contains(pair))
    }

    fn yields(&self, own: usize, other: usize) -> bool {
        let (relation, rival) = (self.relation(own, other), &self.switches[other]);
        if relation == Relation::Apart {
            return false;
        }
        let waited = self.switches[own].ready_ticks();
        let is_lasting = waited > LASTING_TICKS && self.is_full(own, other, LASTING_TICKS);
        if let Some(press) = rival.press() {
            return !(self.joins(own, other, press) || (is_lasting && self.outweighs(own, other, TAKEOVER)));
        }
        let (last_ticks, since) = rival.last();
        let return_ticks =
            (MIN_RETURN_TICKS + (RETURN_LENGTH * last_ticks as f32) as usize).min(MAX_RETURN_TICKS);
        if since < return_ticks + waited.min(MAX_RETURN_TICKS) {
            return !is_lasting;
        }
        relation != Relation::SeemApart
            && rival.meter.rise(0) > rival.meter.noise()
            && self.outweighs(other, own, if waited > CLOSE_WAIT_TICKS { 1.0 } else { CLOSE })
    }

    /// Whether `own` may be held together with the `press` of `other`.
    fn joins(&self, own: usize, other: usize, press: Press) -> bool {
        let waited = self.switches[own].ready_ticks();
        let is_late = self.crosstalk.between(own, other) < LITTLE_CROSSTALK
            && press.ticks > waited + LATE_TICKS
            && waited > LATE_WAIT_TICKS
            && self.is_full(own, other, 2 * LATE_WAIT_TICKS);
        let is_tense =
            |a: usize, b| self.switches[a].meter.mean(PAIR_TICKS) > PAIR_SHARE * self.full_scale(a, b);
        let is_pair = self.are_paired(own, other) && is_tense(own, other) && is_tense(other, own);
        is_late
            || is_pair
            || match self.relation(own, other) {
                Relation::Neighbours => false,
                Relation::Unknown => waited > MATCH_TICKS && self.matches(own, other),
                Relation::SeemApart | Relation::Apart => true,
            }
    }

    fn matches(&self, own: usize, other: usize) -> bool {
        self.switches[own].meter.smoothed() > MATCH_SHARE * self.switches[other].meter.smoothed()
    }

    fn start(&mut self, own: usize) {
        for other in 0..self.switches.len() {
            if self.relation(other, own) == Relation::Neighbours && self.outweighs(own, other, TAKEOVER) {
                self.switches[other].release();
            }
        }
        self.switches[own].start();
        if !self.used.contains(&own) {
            self.used.push(own);
        }
    }

    /// Lets a muscle that is not pressed learn its rest, or its crosstalk from those that are.
    fn learn(&mut self, own: usize) {
        let (mut may_be_rest, mut may_be_try) = (true, true);
        for &other in self.used.iter().filter(|_| self.switches[own].press().is_none()) {
            let (meter, rival) = (&self.switches[own].meter, &self.switches[other]);
            // A channel that matches the pressed one may be a second press, and so proves nothing.
            if rival.press().is_some() && meter.rise(0) < MATCH_SHARE * rival.meter.rise(0) {
                self.crosstalk.observe(&self.switches, other, own);
            }
            if own != other
                && matches!(self.crosstalk.relation(own, other), Relation::Neighbours | Relation::Unknown)
            {
                may_be_rest &= rival.press().is_none();
            }
            may_be_try &= own == other || (rival.press().is_none() && rival.last().1 > MAX_RETURN_TICKS);
        }
        self.switches[own].learn(may_be_rest, may_be_try);
    }
}
