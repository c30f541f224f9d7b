//! A stand-in Bebop 2. It ignores a landing while its motors spin up, gains speed from tilt as AutonomyLab
//! measured, and hovers when its link times out.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::frame::{ACK, DATA, DATA_WITH_ACK, Frame, frames};
use super::message::{ALL_SETTINGS, ALL_STATES, EMERGENCY, LANDING, TAKE_OFF};
use super::protocol::{LANDING_TIME, Protocol};
use crate::devices::output::Device;
use crate::devices::output::stand_in::{
    DeviceAndVehicle, Motion, RemoteVehicle, VehicleModel, VehicleState, random_duration,
};
use crate::model::command::Command;
use crate::model::status::{OutputStatus, Telemetry};

const REPORT_EVERY: Duration = Duration::from_millis(200);
const LINK_TIMEOUT: Duration = Duration::from_secs(5);
const CONNECT_EVERY: Duration = Duration::from_secs(1);
const MAX_TILT: f32 = 15.0;
/// The heading, in radians. It is neither north nor east, so that mixing up coordinate frames fails a test.
const YAW: f32 = 2.0;
const EVENTS: u8 = 126;

/// Parrot's flying states, with their numbers.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Landed = 0,
    TakingOff = 1,
    Hovering = 2,
    Landing = 4,
    Ramping = 7,
}

struct Drone {
    /// How long each of ramping, taking off and landing lasts.
    state_time: Duration,
    state: State,
    since: Instant,
    received_at: Instant,
    report_at: Instant,
    /// The last piloting command: its flag, roll, pitch, yaw and gaz (Parrot's word for climb).
    sticks: [u8; 5],
    speed: f32,
    distance: f32,
    last_command: Option<u8>,
    /// Queued events. The first is resent until it is acknowledged.
    events: VecDeque<Vec<u8>>,
    event_sequence: u8,
    event_at: Instant,
    report_sequence: u8,
    violation: Option<&'static str>,
}

fn encode(kind: u8, buffer: u8, sequence: u8, payload: &[u8]) -> Vec<u8> {
    Frame { kind, buffer, sequence, payload }.encode()
}

fn with_numbers(id: [u8; 4], numbers: &[f32]) -> Vec<u8> {
    id.into_iter().chain(numbers.iter().flat_map(|number| number.to_le_bytes())).collect()
}

impl Drone {
    fn enter(&mut self, state: State, now: Instant) {
        (self.state, self.since) = (state, now);
        self.report_state();
    }

    fn report_state(&mut self) {
        self.events.push_back(vec![1, 4, 1, 0, self.state as u8, 0, 0, 0]);
    }

    fn command(&mut self, id: [u8; 4], now: Instant) {
        match (id, self.state) {
            (ALL_SETTINGS, _) => {
                self.events.extend([with_numbers([1, 6, 1, 0], &[MAX_TILT]), vec![0, 3, 0, 0]])
            }
            (ALL_STATES, _) => {
                self.report_state();
                self.events.push_back(vec![0, 5, 0, 0]);
            }
            (TAKE_OFF, State::Landed) => self.enter(State::Ramping, now),
            (LANDING, State::TakingOff | State::Hovering) => self.enter(State::Landing, now),
            (EMERGENCY, _) => self.violation = Some("its motors were cut"),
            _ => {}
        }
    }
}

impl VehicleModel for Drone {
    type Request = Vec<u8>;
    type Reply = Vec<u8>;

    fn requested_motion(request: &Vec<u8>) -> Motion {
        match frames(request).next().map(|frame| frame.payload) {
            Some(&[1, 0, 2, 0, flag, _, _, yaw, ..]) => {
                Motion { advances: flag != 0, turns: yaw != 0, launches: false }
            }
            payload => Motion { launches: payload == Some(&TAKE_OFF), ..Motion::default() },
        }
    }

    fn receive(&mut self, request: Vec<u8>, now: Instant, replies: &mut Vec<Vec<u8>>) {
        self.received_at = now;
        for Frame { kind, buffer, sequence, payload } in frames(&request) {
            match (kind, payload) {
                (ACK, &[acknowledged]) if acknowledged == self.event_sequence => {
                    self.events.pop_front();
                    (self.event_sequence, self.event_at) = (acknowledged.wrapping_add(1), now);
                }
                (DATA, [1, 0, 2, 0, sticks @ ..]) => self.sticks.copy_from_slice(&sticks[..5]),
                (DATA_WITH_ACK, &[a, b, c, d]) => {
                    replies.push(encode(ACK, buffer + 128, 0, &[sequence]));
                    if self.last_command.replace(sequence) != Some(sequence) {
                        self.command([a, b, c, d], now);
                    }
                }
                _ => {}
            }
        }
    }

    fn step(&mut self, now: Instant, seconds: f32, replies: &mut Vec<Vec<u8>>) {
        if self.received_at + LINK_TIMEOUT <= now {
            self.sticks = [0; 5];
        }
        match self.state {
            _ if now < self.since + self.state_time => {}
            State::Ramping => self.enter(State::TakingOff, now),
            State::TakingOff => self.enter(State::Hovering, now),
            State::Landing => self.enter(State::Landed, now),
            State::Landed | State::Hovering => {}
        }
        let tilt = (f32::from(self.sticks[2].cast_signed()) / 100.0 * MAX_TILT).to_radians();
        let is_tilting = self.body().motion.advances;
        self.speed +=
            seconds * if is_tilting { 9.81 * tilt.tan() - 0.58 * self.speed } else { -4.0 * self.speed };
        self.distance += seconds * self.speed;
        if let Some(event) = self.events.front().filter(|_| self.event_at <= now) {
            replies.push(encode(DATA_WITH_ACK, EVENTS, self.event_sequence, event));
            self.event_at = now + REPORT_EVERY;
        }
        if self.report_at <= now {
            self.report_at = now + REPORT_EVERY;
            let speed = [self.speed * YAW.cos(), self.speed * YAW.sin(), 0.0];
            for report in [with_numbers([1, 4, 6, 0], &[0.0, 0.0, YAW]), with_numbers([1, 4, 5, 0], &speed)] {
                self.report_sequence = self.report_sequence.wrapping_add(1);
                replies.push(encode(DATA, EVENTS + 1, self.report_sequence, &report));
            }
        }
    }

    fn body(&self) -> VehicleState {
        let [flag, _, _, yaw, _] = if self.state == State::Hovering { self.sticks } else { [0; 5] };
        VehicleState {
            motion: Motion { advances: flag != 0, turns: yaw != 0, launches: false },
            stays_up: !matches!(self.state, State::Landed | State::Landing),
            distance: self.distance,
            violation: self.violation,
            is_piloted: false,
        }
    }
}

struct Bebop {
    protocol: Protocol,
    drone: Rc<RefCell<RemoteVehicle<Drone>>>,
    connect_at: Instant,
    status: Option<OutputStatus>,
}

pub(in crate::devices::output) fn open(mut random: fastrand::Rng, now: Instant) -> DeviceAndVehicle {
    let drone = Drone {
        state_time: random_duration(&mut random, 1.0..3.0),
        state: State::Landed,
        since: now,
        received_at: now,
        report_at: now,
        sticks: [0; 5],
        speed: 0.0,
        distance: 0.0,
        last_command: None,
        events: VecDeque::new(),
        event_sequence: 0,
        event_at: now,
        report_sequence: 0,
        violation: None,
    };
    let drone = RemoteVehicle::new(drone, random, now);
    (
        Box::new(Bebop { protocol: Protocol::new(now), drone: drone.clone(), connect_at: now, status: None }),
        drone,
    )
}

impl Bebop {
    fn receive_pending(&mut self, now: Instant) {
        self.drone.borrow_mut().receive(now).for_each(|datagram| self.protocol.receive(&datagram, now));
    }
}

impl Device for Bebop {
    fn handle(&mut self, command: Command, now: Instant) {
        self.receive_pending(now);
        self.protocol.handle(&command, now);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        if !self.protocol.has_session() && self.connect_at <= now {
            self.connect_at = now + CONNECT_EVERY;
            let mut drone = self.drone.borrow_mut();
            if drone.can_connect() {
                drone.disconnect();
                (drone.model.last_command, drone.model.events) = Default::default();
                self.protocol.begin_session(now);
            }
        }
        self.receive_pending(now);
        self.protocol
            .datagrams(now)
            .into_iter()
            .for_each(|datagram| self.drone.borrow_mut().send(datagram, now));
        self.status = self.protocol.health(now).describe("Bebop", None);
        Some(now + super::WORK_EVERY)
    }

    fn status(&self) -> Option<&OutputStatus> {
        self.status.as_ref()
    }

    fn telemetry(&self) -> Telemetry {
        self.protocol.telemetry
    }

    fn is_settled(&self) -> bool {
        self.protocol.is_settled()
    }

    fn landing_time(&self) -> Option<Duration> {
        Some(LANDING_TIME)
    }
}
