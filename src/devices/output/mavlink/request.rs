//! One order, repeated until the autopilot takes it.

use std::time::{Duration, Instant};

use mavlink::dialects::common::{COMMAND_ACK_DATA, MavMessage, MavResult};

use super::autopilot::Operation;
use super::vehicle::Vehicle;

const REPEAT_AFTER: Duration = Duration::from_millis(500);
/// Time for an order to show in the heartbeat. Repeating it meanwhile could undo what a pilot did.
const EFFECT_TIME: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    Accepted,
    Refused,
}

#[derive(Clone, Copy)]
pub struct Request {
    pub operation: Operation,
    pub answer: Option<Answer>,
    since: Instant,
    send_at: Instant,
    sent: u8,
}

impl Request {
    pub fn new(operation: Operation, send_at: Instant) -> Self {
        Self { operation, answer: None, since: send_at, send_at, sent: 0 }
    }

    pub fn receive(&mut self, ack: &COMMAND_ACK_DATA, now: Instant) {
        if ack.command != self.operation.command() || self.sent == 0 {
            return;
        }
        match ack.result {
            MavResult::MAV_RESULT_ACCEPTED => {
                (self.answer, self.send_at) = (Some(Answer::Accepted), now + EFFECT_TIME);
            }
            MavResult::MAV_RESULT_IN_PROGRESS => (self.since, self.send_at) = (now, now + EFFECT_TIME),
            _ => self.answer = Some(Answer::Refused),
        }
    }

    pub fn due(&mut self, vehicle: &Vehicle, now: Instant) -> Option<MavMessage> {
        (self.send_at <= now).then(|| {
            let message = vehicle.command(self.operation, self.sent);
            (self.send_at, self.sent) = (now + REPEAT_AFTER, self.sent.saturating_add(1));
            message
        })
    }

    pub fn is_accepted(&self) -> bool {
        self.answer == Some(Answer::Accepted)
    }

    pub fn is_overdue(&self, now: Instant) -> bool {
        self.since + EFFECT_TIME <= now
    }

    /// What to tell the user, if it has come to nothing.
    pub fn failure(&self, now: Instant) -> Option<String> {
        match self.answer {
            Some(Answer::Refused) => Some(format!("refused to {}", self.operation.verb())),
            _ => self.is_overdue(now).then(|| format!("did not {} when asked", self.operation.verb())),
        }
    }
}
