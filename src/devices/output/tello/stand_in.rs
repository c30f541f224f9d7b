//! A Tello on a virtual clock. It answers a manoeuvre when that ends, and refuses everything meanwhile.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::protocol::{Message, Protocol};
use crate::devices::output::stand_in::{Body, Model, Motion, Pair, Remote, some_time};
use crate::devices::output::{Device, News};
use crate::model::command::Command;

/// With no command for this long it lands by itself.
const PATIENCE: Duration = Duration::from_secs(15);
const STATE_EVERY: Duration = Duration::from_millis(100);
/// Centimetres.
const HOVER_HEIGHT: f32 = 80.0;

#[derive(Clone)]
enum Reply {
    Answer(&'static str),
    /// Its height.
    State(i32),
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Ground,
    Climbing,
    Flying,
    /// Whether it was told to, and so owes an answer.
    Landing(bool),
}

struct Drone {
    sends_state: bool,
    manoeuvre_time: Duration,
    is_greeted: bool,
    phase: Phase,
    since: Instant,
    heard_at: Instant,
    state_at: Instant,
    sticks: Motion,
    complaint: Option<&'static str>,
}

impl Model for Drone {
    type Order = Message;
    type Reply = Reply;

    fn read(order: &Message) -> Motion {
        let [_, forward, _, turn] = if let Message::Sticks(sticks) = order { *sticks } else { [0; 4] };
        Motion { advances: forward != 0, turns: turn != 0, launches: *order == Message::TakeOff }
    }

    fn hear(&mut self, order: Message, now: Instant, replies: &mut Vec<Reply>) {
        self.is_greeted |= order == Message::Greet;
        if !self.is_greeted {
            return;
        }
        self.heard_at = now;
        let mut answer = |text| replies.push(Reply::Answer(text));
        match (order, self.phase) {
            (Message::Sticks(_), _) => self.sticks = Self::read(&order),
            (Message::Emergency, _) => self.complaint = Some("its motors were cut"),
            (_, Phase::Climbing | Phase::Landing(_)) => answer("error Not joystick"),
            (Message::Greet, _) => answer("ok"),
            (Message::AskBattery, _) => answer("87"),
            (Message::TakeOff, Phase::Ground) => (self.phase, self.since) = (Phase::Climbing, now),
            (Message::Land, Phase::Flying) => (self.phase, self.since) = (Phase::Landing(true), now),
            (Message::TakeOff | Message::Land, _) => answer("error"),
        }
    }

    fn step(&mut self, now: Instant, _: f32, replies: &mut Vec<Reply>) {
        let done = (now - self.since).as_secs_f32() / self.manoeuvre_time.as_secs_f32();
        let height = match self.phase {
            Phase::Ground => 0.0,
            // The motors take the first third to spin up.
            Phase::Climbing => (1.5 * done - 0.5).clamp(0.0, 1.0),
            Phase::Flying => 1.0,
            Phase::Landing(_) => (1.0 - done).max(0.0),
        };
        match self.phase {
            Phase::Climbing | Phase::Landing(_) if done >= 1.0 => {
                replies.extend((self.phase != Phase::Landing(false)).then_some(Reply::Answer("ok")));
                self.phase = if self.phase == Phase::Climbing { Phase::Flying } else { Phase::Ground };
            }
            Phase::Flying if self.heard_at + PATIENCE <= now => {
                (self.phase, self.since) = (Phase::Landing(false), now)
            }
            _ => {}
        }
        if self.sends_state && self.is_greeted && self.state_at <= now {
            self.state_at = now + STATE_EVERY;
            replies.push(Reply::State(10 * (height * HOVER_HEIGHT / 10.0) as i32));
        }
    }

    fn body(&self) -> Body {
        Body {
            motion: if self.phase == Phase::Flying { self.sticks } else { Motion::default() },
            stays_up: matches!(self.phase, Phase::Climbing | Phase::Flying),
            complaint: self.complaint,
            ..Body::default()
        }
    }
}

struct Tello {
    protocol: Protocol,
    drone: Rc<RefCell<Remote<Drone>>>,
    status: Option<News>,
}

pub(in crate::devices::output) fn open(sends_state: bool, mut random: fastrand::Rng, now: Instant) -> Pair {
    let drone = Drone {
        sends_state,
        manoeuvre_time: some_time(&mut random, 2.0..6.0),
        is_greeted: false,
        phase: Phase::Ground,
        since: now,
        heard_at: now,
        state_at: now,
        sticks: Motion::default(),
        complaint: None,
    };
    let drone = Remote::new(drone, random, now);
    (Box::new(Tello { protocol: Protocol::new(now), drone: drone.clone(), status: None }), drone)
}

impl Tello {
    fn listen(&mut self, now: Instant) {
        for reply in self.drone.borrow_mut().receive(now) {
            match reply {
                Reply::Answer(text) => self.protocol.hear(text.as_bytes(), now),
                Reply::State(height) => {
                    self.protocol.hear_state(format!("h:{height};bat:87;").as_bytes(), now)
                }
            }
        }
    }
}

impl Device for Tello {
    fn obey(&mut self, command: Command, now: Instant) {
        self.listen(now);
        self.protocol.obey(&command, now);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        self.listen(now);
        self.protocol.messages(now).for_each(|message| self.drone.borrow_mut().send(message, now));
        self.status = self.protocol.health().describe("Tello");
        Some(self.protocol.next_due())
    }

    fn status(&self) -> Option<&News> {
        self.status.as_ref()
    }

    fn is_settled(&self) -> bool {
        !self.protocol.may_be_flying()
    }

    fn landing_time(&self) -> Option<Duration> {
        self.protocol.landing_time()
    }
}
