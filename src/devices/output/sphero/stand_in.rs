//! A stand-in SPRK+. It stops when it disconnects, and a second after the last drive.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::model;
use super::protocol::Protocol;
use super::state::SpheroState;
use crate::devices::output::Device;
use crate::devices::output::stand_in::{DeviceAndVehicle, Motion, RemoteVehicle, VehicleModel, VehicleState};
use crate::model::command::Command;
use crate::model::status::OutputStatus;

const MOTION_TIMEOUT: Duration = Duration::from_secs(1);
const ROLL: u8 = 0x30;

#[derive(Default)]
struct Ball {
    /// The current motion, and when it was last commanded.
    rolling: Option<(Motion, Instant)>,
}

impl VehicleModel for Ball {
    type Request = Vec<u8>;
    type Reply = Vec<u8>;

    /// Only a turn on the spot counts as turning.
    fn requested_motion(packet: &Vec<u8>) -> Motion {
        match packet[..] {
            [_, _, _, ROLL, _, _, speed, _, _, 1, ..] => {
                Motion { advances: speed > 0, turns: speed == 0, launches: false }
            }
            _ => Motion::default(),
        }
    }

    fn receive(&mut self, packet: Vec<u8>, now: Instant, replies: &mut Vec<Vec<u8>>) {
        if packet[3] == ROLL {
            self.rolling = Some((Self::requested_motion(&packet), now));
        }
        replies.push(vec![0xFF, 0xFF, 0, packet[4], 1, !packet[4].wrapping_add(1)]);
    }

    fn step(&mut self, now: Instant, _: f32, _: &mut Vec<Vec<u8>>) {
        self.rolling.take_if(|(_, at)| *at + MOTION_TIMEOUT <= now);
    }

    fn body(&self) -> VehicleState {
        VehicleState {
            motion: self.rolling.map(|(motion, _)| motion).unwrap_or_default(),
            ..VehicleState::default()
        }
    }
}

struct Sphero {
    state: SpheroState,
    /// `None` while the robot is not connected.
    protocol: Option<Protocol>,
    ball: Rc<RefCell<RemoteVehicle<Ball>>>,
    status: OutputStatus,
}

pub(in crate::devices::output) fn open(random: fastrand::Rng, now: Instant) -> DeviceAndVehicle {
    let (ball, status) =
        (RemoteVehicle::new(Ball::default(), random, now), OutputStatus::Lost("not connected".into()));
    (Box::new(Sphero { state: SpheroState::default(), protocol: None, ball: ball.clone(), status }), ball)
}

impl Device for Sphero {
    fn handle(&mut self, command: Command, _: Instant) {
        self.state.handle(&command);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        let ball = &mut *self.ball.borrow_mut();
        if self.protocol.take_if(|protocol| protocol.is_silent(now)).is_some() {
            self.state.disconnect();
            ball.disconnect();
            ball.model.rolling = None;
        } else if self.protocol.is_none() && ball.can_connect() {
            self.protocol = Some(Protocol::new(model::Model::named("SK-").unwrap(), None, now));
        }
        if let Some(protocol) = &mut self.protocol {
            ball.receive(now).for_each(|reply| protocol.receive(&reply, &mut self.state, now));
            protocol.next(&mut self.state, now).into_iter().for_each(|packet| ball.send(packet, now));
        }
        self.status = if self.state.connected {
            OutputStatus::Ready("a stand-in".into())
        } else {
            OutputStatus::Lost("not connected".into())
        };
        Some(now + Duration::from_millis(10))
    }

    fn status(&self) -> Option<&OutputStatus> {
        Some(&self.status)
    }

    fn is_settled(&self) -> bool {
        !self.state.may_be_moving
    }
}
