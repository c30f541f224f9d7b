//! A SPRK+ on a virtual clock. It stops when it disconnects, and a second after the last drive.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::model;
use super::protocol::Pilot;
use super::state::Helm;
use crate::devices::output::stand_in::{Body, Model, Motion, Pair, Remote};
use crate::devices::output::{Device, News};
use crate::model::command::Command;

const MOTION_TIMEOUT: Duration = Duration::from_secs(1);
const ROLL: u8 = 0x30;

#[derive(Default)]
struct Ball {
    /// With when it was last told to.
    rolling: Option<(Motion, Instant)>,
}

impl Model for Ball {
    type Order = Vec<u8>;
    type Reply = Vec<u8>;

    /// A turn shows only on the spot.
    fn read(packet: &Vec<u8>) -> Motion {
        match packet[..] {
            [_, _, _, ROLL, _, _, speed, _, _, 1, ..] => {
                Motion { advances: speed > 0, turns: speed == 0, launches: false }
            }
            _ => Motion::default(),
        }
    }

    fn hear(&mut self, packet: Vec<u8>, now: Instant, replies: &mut Vec<Vec<u8>>) {
        if packet[3] == ROLL {
            self.rolling = Some((Self::read(&packet), now));
        }
        replies.push(vec![0xFF, 0xFF, 0, packet[4], 1, !packet[4].wrapping_add(1)]);
    }

    fn step(&mut self, now: Instant, _: f32, _: &mut Vec<Vec<u8>>) {
        self.rolling.take_if(|(_, at)| *at + MOTION_TIMEOUT <= now);
    }

    fn body(&self) -> Body {
        Body { motion: self.rolling.map(|(motion, _)| motion).unwrap_or_default(), ..Body::default() }
    }
}

struct Sphero {
    helm: Helm,
    /// None while it is not connected.
    pilot: Option<Pilot>,
    ball: Rc<RefCell<Remote<Ball>>>,
    status: News,
}

pub(in crate::devices::output) fn open(random: fastrand::Rng, now: Instant) -> Pair {
    let (ball, status) = (Remote::new(Ball::default(), random, now), News::Lost("not connected".into()));
    (Box::new(Sphero { helm: Helm::default(), pilot: None, ball: ball.clone(), status }), ball)
}

impl Device for Sphero {
    fn obey(&mut self, command: Command, _: Instant) {
        self.helm.obey(&command);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        let ball = &mut *self.ball.borrow_mut();
        if self.pilot.take_if(|pilot| pilot.is_unheard(now)).is_some() {
            self.helm.disconnect();
            ball.hang_up();
            ball.model.rolling = None;
        } else if self.pilot.is_none() && ball.can_connect() {
            self.pilot = Some(Pilot::new(model::Model::named("SK-").unwrap(), None, now));
        }
        if let Some(pilot) = &mut self.pilot {
            ball.receive(now).for_each(|reply| pilot.hear(&reply, &mut self.helm, now));
            pilot.next(&mut self.helm, now).into_iter().for_each(|packet| ball.send(packet, now));
        }
        self.status = if self.helm.connected {
            News::Ready("a stand-in".into())
        } else {
            News::Lost("not connected".into())
        };
        Some(now + Duration::from_millis(10))
    }

    fn status(&self) -> Option<&News> {
        Some(&self.status)
    }

    fn is_settled(&self) -> bool {
        !self.helm.may_be_moving
    }
}
