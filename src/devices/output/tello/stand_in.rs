//! A stand-in Tello. It answers a take-off or landing when that ends, and refuses other commands meanwhile.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::protocol::{Message, Protocol};
use crate::devices::output::Device;
use crate::devices::output::stand_in::{
    DeviceAndVehicle, Motion, RemoteVehicle, VehicleModel, VehicleState, random_duration,
};
use crate::model::command::Command;
use crate::model::status::OutputStatus;

/// With no command for this long, the drone lands by itself.
const COMMAND_TIMEOUT: Duration = Duration::from_secs(15);
const STATE_EVERY: Duration = Duration::from_millis(100);
/// The height after a take-off, in centimetres.
const HOVER_HEIGHT: f32 = 80.0;

#[derive(Clone)]
enum Reply {
    Answer(&'static str),
    /// A state packet, with the height in centimetres.
    State(i32),
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Ground,
    Climbing,
    Flying,
    /// True if the drone was told to land, and so must reply.
    Landing(bool),
}

struct Drone {
    sends_state: bool,
    manoeuvre_time: Duration,
    in_sdk_mode: bool,
    phase: Phase,
    since: Instant,
    received_at: Instant,
    state_at: Instant,
    sticks: Motion,
    violation: Option<&'static str>,
}

impl VehicleModel for Drone {
    type Request = Message;
    type Reply = Reply;

    fn requested_motion(request: &Message) -> Motion {
        let [_, forward, _, turn] = if let Message::Sticks(sticks) = request { *sticks } else { [0; 4] };
        Motion { advances: forward != 0, turns: turn != 0, launches: *request == Message::TakeOff }
    }

    fn receive(&mut self, request: Message, now: Instant, replies: &mut Vec<Reply>) {
        self.in_sdk_mode |= request == Message::EnterSdkMode;
        if !self.in_sdk_mode {
            return;
        }
        self.received_at = now;
        let mut answer = |text| replies.push(Reply::Answer(text));
        match (request, self.phase) {
            (Message::Sticks(_), _) => self.sticks = Self::requested_motion(&request),
            (Message::Emergency, _) => self.violation = Some("its motors were cut"),
            (_, Phase::Climbing | Phase::Landing(_)) => answer("error Not joystick"),
            (Message::EnterSdkMode, _) => answer("ok"),
            (Message::QueryBattery, _) => answer("87"),
            (Message::TakeOff, Phase::Ground) => (self.phase, self.since) = (Phase::Climbing, now),
            (Message::Land, Phase::Flying) => (self.phase, self.since) = (Phase::Landing(true), now),
            (Message::TakeOff | Message::Land, _) => answer("error"),
        }
    }

    fn step(&mut self, now: Instant, _: f32, replies: &mut Vec<Reply>) {
        let done = (now - self.since).as_secs_f32() / self.manoeuvre_time.as_secs_f32();
        let height = match self.phase {
            Phase::Ground => 0.0,
            // The motors spin up during the first third of the take-off.
            Phase::Climbing => (1.5 * done - 0.5).clamp(0.0, 1.0),
            Phase::Flying => 1.0,
            Phase::Landing(_) => (1.0 - done).max(0.0),
        };
        match self.phase {
            Phase::Climbing | Phase::Landing(_) if done >= 1.0 => {
                replies.extend((self.phase != Phase::Landing(false)).then_some(Reply::Answer("ok")));
                self.phase = if self.phase == Phase::Climbing { Phase::Flying } else { Phase::Ground };
            }
            Phase::Flying if self.received_at + COMMAND_TIMEOUT <= now => {
                (self.phase, self.since) = (Phase::Landing(false), now)
            }
            _ => {}
        }
        if self.sends_state && self.in_sdk_mode && self.state_at <= now {
            self.state_at = now + STATE_EVERY;
            replies.push(Reply::State(10 * (height * HOVER_HEIGHT / 10.0) as i32));
        }
    }

    fn body(&self) -> VehicleState {
        VehicleState {
            motion: if self.phase == Phase::Flying { self.sticks } else { Motion::default() },
            stays_up: matches!(self.phase, Phase::Climbing | Phase::Flying),
            violation: self.violation,
            ..VehicleState::default()
        }
    }
}

struct Tello {
    protocol: Protocol,
    drone: Rc<RefCell<RemoteVehicle<Drone>>>,
    status: Option<OutputStatus>,
}

pub(in crate::devices::output) fn open(
    sends_state: bool,
    mut random: fastrand::Rng,
    now: Instant,
) -> DeviceAndVehicle {
    let drone = Drone {
        sends_state,
        manoeuvre_time: random_duration(&mut random, 2.0..6.0),
        in_sdk_mode: false,
        phase: Phase::Ground,
        since: now,
        received_at: now,
        state_at: now,
        sticks: Motion::default(),
        violation: None,
    };
    let drone = RemoteVehicle::new(drone, random, now);
    (Box::new(Tello { protocol: Protocol::new(now), drone: drone.clone(), status: None }), drone)
}

impl Tello {
    fn receive_pending(&mut self, now: Instant) {
        for reply in self.drone.borrow_mut().receive(now) {
            match reply {
                Reply::Answer(text) => self.protocol.receive(text.as_bytes(), now),
                Reply::State(height) => {
                    self.protocol.receive_state(format!("h:{height};bat:87;").as_bytes(), now)
                }
            }
        }
    }
}

impl Device for Tello {
    fn handle(&mut self, command: Command, now: Instant) {
        self.receive_pending(now);
        self.protocol.handle(&command, now);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        self.receive_pending(now);
        self.protocol.messages(now).for_each(|message| self.drone.borrow_mut().send(message, now));
        self.status = self.protocol.health().describe("Tello");
        Some(self.protocol.next_due())
    }

    fn status(&self) -> Option<&OutputStatus> {
        self.status.as_ref()
    }

    fn is_settled(&self) -> bool {
        !self.protocol.may_be_flying()
    }

    fn landing_time(&self) -> Option<Duration> {
        self.protocol.landing_time()
    }
}
