//! What ROS 1 and ROS 2 have in common: what is published, and when.

#[cfg(test)]
pub mod stand_in;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use serde::Serialize;
use tracing::{debug, trace};

use super::Device;
use crate::model::command::{Command, Notice, Velocity};
use crate::model::status::OutputStatus;

/// The frame of a stamped velocity: REP 105's name for the robot's body.
pub const FRAME: &str = "base_link";
const PERIOD: Duration = Duration::from_millis(50);
/// How many times a stop is published. Sinew then publishes nothing, so that a multiplexer can pass the robot
/// to another node.
const STOPS: u32 = 20;
/// How many of those stops must be published before Sinew may exit.
const STOPS_ON_EXIT: u32 = 5;
/// How long to wait for a subscriber before reporting that there is none. A move ends the wait early.
const DISCOVERY_TIME: Duration = Duration::from_secs(3);

/// The names of the topics to publish on, and whether velocities are stamped.
#[derive(Clone)]
pub struct Topics {
    pub velocity: String,
    pub gesture: String,
    pub stamped: bool,
}

impl Topics {
    pub fn new(velocity: &str, gesture: &str, stamped: bool) -> Self {
        Self { velocity: velocity.into(), gesture: gesture.into(), stamped }
    }

    /// Returns the name of the velocity's message type, within `geometry_msgs`.
    pub fn velocity_type(&self) -> &'static str {
        if self.stamped { "TwistStamped" } else { "Twist" }
    }
}

/// A `geometry_msgs/Twist`. By REP 103, x is forward, y left and z up, in metres and radians a second.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Twist {
    pub linear: [f64; 3],
    pub angular: [f64; 3],
}

impl From<Velocity> for Twist {
    fn from(Velocity { forward, left, up, turn }: Velocity) -> Self {
        // Round, so that a mapping's 0.3 is not echoed as 0.30000001192092896. Adding 0 turns -0 into 0.
        let widen = |value: f32| (f64::from(value) * 1e6).round() / 1e6 + 0.0;
        Self { linear: [forward, left, up].map(widen), angular: [0.0, 0.0, widen(turn).to_radians()] }
    }
}

/// A ROS 1 or ROS 2 node. No method waits for the network.
pub trait Node {
    fn publish_velocity(&mut self, twist: Twist);

    fn publish_gesture(&mut self, name: &str);

    /// Returns a description of where velocities go, or else why they reach no subscriber and how to fix
    /// that.
    fn check_subscribers(&mut self) -> Result<String, String>;
}

/// The [`Device`] for either version of ROS. It publishes a move for as long as it lasts.
pub struct Robot<N> {
    node: N,
    twist: Twist,
    stops_left: u32,
    next_due: Instant,
    discovery_until: Instant,
    status: Option<OutputStatus>,
}

impl<N: Node> Robot<N> {
    pub fn new(node: N, now: Instant) -> Self {
        let discovery_until = now + DISCOVERY_TIME;
        Self { node, twist: Twist::default(), stops_left: 0, next_due: now, discovery_until, status: None }
    }

    fn has_subscriber(&self) -> bool {
        matches!(self.status, Some(OutputStatus::Ready(_)))
    }

    fn is_moving(&self) -> bool {
        self.twist != Twist::default()
    }

    fn set(&mut self, twist: Twist, now: Instant) {
        (self.twist, self.stops_left, self.next_due) = (twist, STOPS, now);
    }

    fn update_status(&mut self, now: Instant) {
        let had_subscriber = self.has_subscriber();
        self.status = match self.node.check_subscribers() {
            Ok(description) => Some(OutputStatus::Ready(description)),
            Err(_) if self.status.is_none() && now < self.discovery_until => None,
            Err(cause) => Some(OutputStatus::Lost(cause)),
        };
        // A robot that comes back may have missed the stop.
        if self.has_subscriber() != had_subscriber {
            self.set(Twist::default(), now);
        }
    }
}

impl<N: Node> Device for Robot<N> {
    fn handle(&mut self, command: Command, now: Instant) {
        match command {
            _ if command == Command::Stop || command.is_standstill() => self.set(Twist::default(), now),
            Command::Move(velocity) => {
                // Update the status now. The bridge must learn that a move was dropped, or it would not send
                // the next.
                self.discovery_until = now;
                self.update_status(now);
                if self.has_subscriber() {
                    self.set(velocity.into(), now);
                } else {
                    trace!("dropped a move: there is no subscriber");
                }
            }
            Command::Notice(Notice::Gesture(name)) => {
                self.node.publish_gesture(&name);
                debug!("publishing a gesture");
            }
            _ => {}
        }
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        self.update_status(now);
        if self.next_due <= now {
            self.next_due = now + PERIOD;
            if self.stops_left > 0 {
                self.node.publish_velocity(self.twist);
                trace!(twist = ?self.twist, "publishing");
                self.stops_left -= u32::from(!self.is_moving());
            }
        }
        Some(self.next_due)
    }

    fn status(&self) -> Option<&OutputStatus> {
        self.status.as_ref()
    }

    fn is_settled(&self) -> bool {
        self.stops_left <= STOPS - STOPS_ON_EXIT
    }
}
