//! The ROS 2 node and its publishers. Joining takes a while; publishing never waits.

use std::net::Ipv4Addr;

use anyhow::Result;
use ros2_client::builtin_interfaces::Time;
use ros2_client::dds::rustdds::policy::{Durability, History, Reliability, ResourceLimits};
use ros2_client::dds::rustdds::{
    DomainParticipantBuilder, DomainParticipantStatusListener, Duration, QosPolicies, QosPolicyBuilder,
    StatusEvented, TopicDescription, TopicKind,
};
use ros2_client::{Context, MessageTypeName, Name, Node, NodeName, NodeOptions, Publisher};
use serde::Serialize;
use tracing::{debug, info, trace};

use super::readers::{Reader, Readers};
use crate::devices::output::ros::{FRAME, Topics, Twist};

const GESTURE_DEPTH: i32 = 16;

#[derive(Serialize)]
#[serde(untagged)]
enum Message {
    Twist(Twist),
    TwistStamped { stamp: Time, frame_id: &'static str, twist: Twist },
}

pub struct Session {
    topics: Topics,
    zero_stamp: bool,
    /// The domain, as shown to the user.
    description: String,
    velocities: Publisher<Message>,
    gestures: Publisher<String>,
    readers: Readers,
    events: DomainParticipantStatusListener,
    _node: Node,
}

impl Session {
    pub fn join(topics: &Topics, zero_stamp: bool, domain: u16, local: bool) -> Result<Self> {
        let mut builder = DomainParticipantBuilder::new(domain);
        if local {
            builder = builder.with_only_networks([Ipv4Addr::LOCALHOST]);
        }
        let participant = builder.build()?;
        let name = NodeName::new("/", &format!("sinew_{:08x}", fastrand::u32(..)))?;
        let topic = |topic: &str, package, kind, depth| -> Result<_> {
            let topic = Name::parse(topic)?.to_dds_name("rt", &name, "");
            let kind = MessageTypeName::new(package, kind).dds_msg_type();
            Ok(participant.create_topic(topic, kind, &qos(depth), TopicKind::NoKey)?)
        };
        let velocity = topic(&topics.velocity, "geometry_msgs", topics.velocity_type(), 1)?;
        let gesture = topic(&topics.gesture, "std_msgs", "String", GESTURE_DEPTH)?;
        let events = participant.status_listener();
        let context = Context::from_domain_participant(participant)?;
        let mut node = context.new_node(name, NodeOptions::new().enable_rosout(false))?;
        info!(
            node = node.fully_qualified_name(),
            topic = velocity.name(),
            kind = velocity.get_type().name(),
            "started the node"
        );
        Ok(Self {
            topics: topics.clone(),
            zero_stamp,
            description: format!("domain {domain}{}", if local { " on this machine" } else { "" }),
            gestures: node.create_publisher(&gesture, None)?,
            velocities: node.create_publisher(&velocity, None)?,
            readers: Readers::new(velocity.name(), velocity.get_type().name().into()),
            events,
            _node: node,
        })
    }

    pub fn publish_velocity(&self, twist: Twist) {
        let message = if self.topics.stamped {
            let stamp = if self.zero_stamp { Time::ZERO } else { Time::now() };
            Message::TwistStamped { stamp, frame_id: FRAME, twist }
        } else {
            Message::Twist(twist)
        };
        if let Err(error) = self.velocities.publish(message) {
            trace!(%error, "cannot publish a velocity");
        }
    }

    pub fn publish_gesture(&self, name: &str) {
        if let Err(error) = self.gestures.publish(name.into()) {
            debug!(%error, "cannot publish a gesture");
        }
    }

    pub fn check_subscribers(&mut self) -> Result<String, String> {
        while let Some(event) = self.events.try_recv_status() {
            self.readers.receive(event);
        }
        let (topic, kind, description) =
            (&self.topics.velocity, self.topics.velocity_type(), &self.description);
        Err(match self.readers.best() {
            Some(Reader::Listening) => return Ok(format!("ROS 2 {kind} on {topic}, in {description}")),
            Some(Reader::Unmatched) => format!(
                "the subscriber to {topic} has not matched; it must accept reliable, volatile messages with no deadline"
            ),
            Some(Reader::WrongType(wanted)) => {
                let wanted = wanted.rsplit("::").next().unwrap_or_default().trim_end_matches('_');
                let fix = match wanted {
                    "Twist" => "set `stamped: false`",
                    "TwistStamped" => "set `stamped: true`",
                    _ => "check `topic`",
                };
                format!("the subscriber to {topic} takes {}, not {kind}; {fix}", wanted.escape_debug())
            }
            None => format!(
                "nobody subscribes to {topic} in {description}; start the robot's driver, or check `topic` and ROS_DOMAIN_ID"
            ),
        })
    }
}

/// Returns the publishers' quality of service. It is reliable, which suits reliable and best-effort
/// subscribers alike.
fn qos(depth: i32) -> QosPolicies {
    // Lift the sample limit. RustDDS refuses to write beyond it while any reader has not acknowledged, and a
    // reader of another type never does. That must not hold up a stop.
    let limits =
        ResourceLimits { max_samples: i32::MAX, max_instances: 1, max_samples_per_instance: i32::MAX };
    QosPolicyBuilder::new()
        .reliability(Reliability::Reliable { max_blocking_time: Duration::ZERO })
        .durability(Durability::Volatile)
        .history(History::KeepLast { depth })
        .resource_limits(limits)
        .build()
}
