//! A simulated radio link that loses, delays and reorders packets.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::{Motion, Vehicle, VehicleModel, VehicleState, random_duration};

const LOST_SHARE: f32 = 0.4;
/// The longest delay, in seconds. Requests stay in order. Replies up to `MAX_REORDER` seconds apart may swap.
const MAX_DELAY: f32 = 0.8;
const MAX_REORDER: f32 = 0.3;

/// The quality of the link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reception {
    Good,
    Lossy,
    /// Everything is late, and replies are out of order.
    Congested,
    NoRequests,
    NoReplies,
    Cut,
}

/// A vehicle's model behind a simulated link.
pub struct RemoteVehicle<M: VehicleModel> {
    pub model: M,
    pub reception: Reception,
    /// When the reception last changed while a connection was possible. During an outage, that is when it
    /// began.
    pub since: Instant,
    random: fastrand::Rng,
    delay: Duration,
    /// Requests in transit, each with its time of arrival.
    requests: VecDeque<(Instant, M::Request)>,
    replies: Vec<(Instant, M::Reply)>,
    requested: Motion,
    stepped_at: Instant,
}

impl<M: VehicleModel> RemoteVehicle<M> {
    pub fn new(model: M, random: fastrand::Rng, now: Instant) -> Rc<RefCell<Self>> {
        let (requests, replies, requested, delay) = Default::default();
        let reception = Reception::Good;
        Rc::new(
            Self {
                model,
                reception,
                since: now,
                random,
                delay,
                requests,
                replies,
                requested,
                stepped_at: now,
            }
            .into(),
        )
    }

    pub fn send(&mut self, request: M::Request, now: Instant) {
        let requested = M::requested_motion(&request);
        self.requested.advances |= requested.advances;
        self.requested.turns |= requested.turns;
        self.requested.launches |= requested.launches;
        if M::IS_RELIABLE || !self.loses(Reception::NoRequests) {
            self.requests.push_back((now + self.delay, request));
        }
    }

    /// Takes the replies that have arrived.
    pub fn receive(&mut self, now: Instant) -> impl Iterator<Item = M::Reply> {
        self.replies.sort_by_key(|(at, _)| *at);
        self.replies.extract_if(.., move |(at, _)| *at <= now).map(|(_, reply)| reply)
    }

    /// Whether the link works in both directions, as a new connection needs.
    pub fn can_connect(&self) -> bool {
        !matches!(self.reception, Reception::NoRequests | Reception::NoReplies | Reception::Cut)
    }

    /// Ends the connection, and drops everything in transit.
    pub fn disconnect(&mut self) {
        self.requests.clear();
        self.replies.clear();
    }

    fn loses(&mut self, direction: Reception) -> bool {
        [direction, Reception::Cut].contains(&self.reception)
            || (self.reception == Reception::Lossy && self.random.f32() < LOST_SHARE)
    }
}

impl<M: VehicleModel> Vehicle for RemoteVehicle<M> {
    fn step(&mut self, now: Instant) -> Motion {
        let mut replies = Vec::new();
        while (!M::IS_RELIABLE || self.can_connect())
            && let Some((_, request)) = self.requests.pop_front_if(|(at, _)| *at <= now)
        {
            self.model.receive(request, now, &mut replies);
        }
        let seconds = (now - std::mem::replace(&mut self.stepped_at, now)).as_secs_f32();
        self.model.step(now, seconds, &mut replies);
        for reply in replies {
            if !self.loses(Reception::NoReplies) {
                let max = if self.reception == Reception::Congested { MAX_REORDER } else { 0.0 };
                self.replies.push((now + self.delay + random_duration(&mut self.random, 0.0..max), reply));
            }
        }
        std::mem::take(&mut self.requested)
    }

    fn body(&self) -> VehicleState {
        self.model.body()
    }

    fn set_reception(&mut self, reception: Reception, now: Instant) {
        if self.can_connect() {
            self.since = now;
        }
        self.reception = reception;
        let max = if reception == Reception::Congested { MAX_DELAY } else { 0.0 };
        self.delay = random_duration(&mut self.random, 0.0..max);
        // Packets in transit keep their order, and arrive within the new delay.
        let latest = now + self.delay;
        self.requests.iter_mut().for_each(|(at, _)| *at = latest.min(*at));
        self.replies.iter_mut().for_each(|(at, _)| *at = latest.min(*at));
    }

    fn take_over(&mut self) {
        self.model.take_over();
    }
}
