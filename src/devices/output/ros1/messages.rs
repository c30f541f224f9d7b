//! The three ROS 1 message types that Sinew publishes, written out here so that building needs no ROS.

use rosrust::{RawMessage, RawMessageDescription, Time};

use crate::devices::output::ros::{FRAME, Twist};

/// A type's name and fields.
type Definition = (&'static str, &'static str);

const STRING: Definition = ("std_msgs/String", "string data\n");
const HEADER: Definition = ("std_msgs/Header", "uint32 seq\ntime stamp\nstring frame_id\n");
const VECTOR: Definition = ("geometry_msgs/Vector3", "float64 x\nfloat64 y\nfloat64 z\n");
const TWIST: Definition = ("geometry_msgs/Twist", "Vector3 linear\nVector3 angular\n");
const TWIST_STAMPED: Definition = ("geometry_msgs/TwistStamped", "Header header\nTwist twist\n");

/// Returns a type's description, with the definitions of its parts. A ROS bag stores these to read the
/// messages by.
fn describe((name, fields): Definition, parts: &[Definition], md5sum: &str) -> RawMessageDescription {
    let parts = parts.iter().map(|(name, fields)| format!("\n{}\nMSG: {name}\n{fields}", "=".repeat(80)));
    let msg_definition = parts.fold(fields.to_owned(), |text, part| text + &part);
    RawMessageDescription { msg_type: name.into(), msg_definition, md5sum: md5sum.into() }
}

pub fn velocity_type(stamped: bool) -> RawMessageDescription {
    if stamped {
        describe(TWIST_STAMPED, &[HEADER, TWIST, VECTOR], "98d34b0043a2093cf9d9345ab6eef12e")
    } else {
        describe(TWIST, &[VECTOR], "9f195f881246fdfa2798d1d3eebca84a")
    }
}

pub fn gesture_type() -> RawMessageDescription {
    describe(STRING, &[], "992ce8a1687cec8c8bd883ec73ca41d1")
}

/// Encodes a `Twist`, or a `TwistStamped` if there is a `header`: a sequence number and a time.
pub fn velocity(header: Option<(u32, Time)>, twist: Twist) -> RawMessage {
    let mut bytes = Vec::new();
    if let Some((sequence, time)) = header {
        bytes.extend([sequence, time.sec, time.nsec].into_iter().flat_map(u32::to_le_bytes));
        bytes.extend(text(FRAME).0);
    }
    bytes.extend(twist.linear.into_iter().chain(twist.angular).flat_map(f64::to_le_bytes));
    RawMessage(bytes)
}

/// Encodes a `std_msgs/String`.
pub fn text(text: &str) -> RawMessage {
    RawMessage([&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat())
}
