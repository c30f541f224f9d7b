//! A vehicle at the far end of a link that loses, delays and reorders.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::{Body, Model, Motion, Vehicle, some_time};

const LOST_SHARE: f32 = 0.4;
/// Seconds. Orders keep their order, and replies that are no more than `SHUFFLED` apart may swap.
const MOST_DELAY: f32 = 0.8;
const SHUFFLED: f32 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reception {
    Good,
    Lossy,
    /// Everything is late, and replies are out of order.
    Congested,
    NoOrders,
    NoReplies,
    Cut,
}

pub struct Remote<M: Model> {
    pub model: M,
    pub reception: Reception,
    /// When the link last changed while it could connect, which is when any present outage began.
    pub since: Instant,
    random: fastrand::Rng,
    delay: Duration,
    /// Each with its time of arrival.
    orders: VecDeque<(Instant, M::Order)>,
    replies: Vec<(Instant, M::Reply)>,
    asked: Motion,
    stepped_at: Instant,
}

impl<M: Model> Remote<M> {
    pub fn new(model: M, random: fastrand::Rng, now: Instant) -> Rc<RefCell<Self>> {
        let (orders, replies, asked, delay) = Default::default();
        let reception = Reception::Good;
        Rc::new(
            Self { model, reception, since: now, random, delay, orders, replies, asked, stepped_at: now }
                .into(),
        )
    }

    pub fn send(&mut self, order: M::Order, now: Instant) {
        let asked = M::read(&order);
        self.asked.advances |= asked.advances;
        self.asked.turns |= asked.turns;
        self.asked.launches |= asked.launches;
        if M::IS_RELIABLE || !self.loses(Reception::NoOrders) {
            self.orders.push_back((now + self.delay, order));
        }
    }

    /// The replies that have arrived.
    pub fn receive(&mut self, now: Instant) -> impl Iterator<Item = M::Reply> {
        self.replies.sort_by_key(|(at, _)| *at);
        self.replies.extract_if(.., move |(at, _)| *at <= now).map(|(_, reply)| reply)
    }

    /// Whether both ends can hear each other, as a new connection needs.
    pub fn can_connect(&self) -> bool {
        !matches!(self.reception, Reception::NoOrders | Reception::NoReplies | Reception::Cut)
    }

    /// Forgets what is on its way over a connection that has ended.
    pub fn hang_up(&mut self) {
        self.orders.clear();
        self.replies.clear();
    }

    fn loses(&mut self, this_way: Reception) -> bool {
        [this_way, Reception::Cut].contains(&self.reception)
            || (self.reception == Reception::Lossy && self.random.f32() < LOST_SHARE)
    }
}

impl<M: Model> Vehicle for Remote<M> {
    fn step(&mut self, now: Instant) -> Motion {
        let mut replies = Vec::new();
        while (!M::IS_RELIABLE || self.can_connect())
            && let Some((_, order)) = self.orders.pop_front_if(|(at, _)| *at <= now)
        {
            self.model.hear(order, now, &mut replies);
        }
        let seconds = (now - std::mem::replace(&mut self.stepped_at, now)).as_secs_f32();
        self.model.step(now, seconds, &mut replies);
        for reply in replies {
            if !self.loses(Reception::NoReplies) {
                let most = if self.reception == Reception::Congested { SHUFFLED } else { 0.0 };
                self.replies.push((now + self.delay + some_time(&mut self.random, 0.0..most), reply));
            }
        }
        std::mem::take(&mut self.asked)
    }

    fn body(&self) -> Body {
        self.model.body()
    }

    fn set_reception(&mut self, reception: Reception, now: Instant) {
        if self.can_connect() {
            self.since = now;
        }
        self.reception = reception;
        let most = if reception == Reception::Congested { MOST_DELAY } else { 0.0 };
        self.delay = some_time(&mut self.random, 0.0..most);
        // What is queued keeps its place in the queue, and moves at the new pace.
        let latest = now + self.delay;
        self.orders.iter_mut().for_each(|(at, _)| *at = latest.min(*at));
        self.replies.iter_mut().for_each(|(at, _)| *at = latest.min(*at));
    }

    fn take_over(&mut self) {
        self.model.take_over();
    }
}
