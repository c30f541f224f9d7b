//! The ROS 1 node and its publishers. Joining and leaving wait for the master; publishing never waits.

use std::io;

use rosrust::api::Ros;
use rosrust::error::Result;
use rosrust::{Publisher, RawMessage};
use tracing::{debug, trace};

use super::{messages, pings};
use crate::devices::output::ros::{Topics, Twist};

const GESTURE_QUEUE: usize = 16;

pub struct Session {
    pub ros: Ros,
    /// The topics' full names, with the namespace applied.
    pub velocity_topic: String,
    pub gesture_topic: String,
    velocities: Publisher<RawMessage>,
    gestures: Publisher<RawMessage>,
    /// The sequence number of the last stamped message. `None` if messages are not stamped.
    sequence: Option<u32>,
}

impl Session {
    pub fn join(topics: &Topics) -> Result<Self> {
        // Unlike `rosrust::init`, this installs no signal handler. The name is random because the master
        // shuts down a node whose name is reused.
        let ros = Ros::new(&format!("sinew_{:08x}", fastrand::u32(..)))?;
        // Topic names resolve as parameter names do, and rosrust reveals the resolved name only for a
        // parameter.
        let resolve = |name: &str| ros.param(name).map_or(name.into(), |found| found.name().to_owned());
        let (velocity_topic, gesture_topic) = (resolve(&topics.velocity), resolve(&topics.gesture));
        let gestures =
            ros.publish_with_description(&gesture_topic, GESTURE_QUEUE, messages::gesture_type())?;
        let velocities =
            ros.publish_with_description(&velocity_topic, 1, messages::velocity_type(topics.stamped))?;
        let sequence = topics.stamped.then_some(0);
        Ok(Self { ros, velocity_topic, gesture_topic, velocities, gestures, sequence })
    }

    pub fn publish_velocity(&mut self, twist: Twist) {
        self.sequence = self.sequence.map(|last| last.wrapping_add(1));
        let header = self.sequence.map(|sequence| (sequence, self.ros.now()));
        if let Err(error) = self.velocities.send(messages::velocity(header, twist)) {
            trace!(%error, "cannot publish a velocity");
        }
    }

    pub fn publish_gesture(&self, name: &str) {
        if let Err(error) = self.gestures.send(messages::text(name)) {
            debug!(%error, "cannot publish a gesture");
        }
    }

    /// Returns the nodes connected to the velocity topic. A dead one stays listed until a message to it
    /// fails.
    pub fn subscribers(&self) -> Vec<String> {
        self.velocities.subscriber_names()
    }

    pub fn leave(self) {
        let Self { ros, velocities, gestures, .. } = self;
        drop((velocities, gestures));
        ros.shutdown_sender().shutdown();
        if let Err(error) = stop_serving(&ros) {
            debug!(%error, "cannot stop the node's server");
        }
    }
}

/// Stops the node's XML-RPC server. rosrust leaves it running unless it gets a `shutdown` call, as from
/// another node.
fn stop_serving(ros: &Ros) -> io::Result<()> {
    let port = ros.uri().trim_end_matches('/').rsplit(':').next().unwrap_or_default();
    let host = Some(ros.bind_address()).filter(|host| *host != "0.0.0.0").unwrap_or("127.0.0.1");
    pings::call(&format!("{host}:{port}"), "shutdown", 2)
}
