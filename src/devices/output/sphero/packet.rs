//! The two generations of Sphero's protocol: where packets go, and how they are framed.

use tracing::debug;
use uuid::Uuid;

const START: u8 = 0x8D;
const END: u8 = 0xD8;
const ESCAPE: u8 = 0xAB;
/// An escaped byte travels without these bits.
const ESCAPED_BITS: u8 = 0x88;

const IS_REPLY: u8 = 0x01;
const WANTS_REPLY: u8 = 0x02;
const IS_ACTIVITY: u8 = 0x08;
const HAS_TARGET: u8 = 0x10;
const HAS_SOURCE: u8 = 0x20;
const THIS_COMPUTER: u8 = 0x01;

/// No reply to any of Sinew's requests is longer.
const MAX_REPLY_BYTES: usize = 48;

const fn v1_uuid(short: u128) -> Uuid {
    Uuid::from_u128(0x22bb746f_0000_7554_2d6f_726568705327 | short << 80)
}

const fn v2_uuid(short: u128) -> Uuid {
    Uuid::from_u128(0x00000000_574f_4f20_5370_6865726f2121 | short << 96)
}

/// A generation of Sphero's protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Api {
    V1,
    V2,
}

pub struct Request {
    /// The processor that the request is for, in a robot that has two.
    pub target: Option<u8>,
    pub device: u8,
    pub command: u8,
    pub data: Vec<u8>,
}

#[derive(Debug, PartialEq)]
pub struct Reply {
    pub sequence: u8,
    /// The error code. 0 is success.
    pub error: u8,
    pub data: Vec<u8>,
}

impl Api {
    /// Returns the characteristics and values to write before the robot accepts commands. An RVR may lack the
    /// characteristic.
    pub fn unlock_writes(self) -> &'static [(Uuid, &'static [u8])] {
        // The password, the radio's transmit power and the wake-up.
        const V1: &[(Uuid, &[u8])] =
            &[(v1_uuid(0x2bbd), b"011i3"), (v1_uuid(0x2bb2), &[7]), (v1_uuid(0x2bbf), &[1])];
        const V2: &[(Uuid, &[u8])] = &[(v2_uuid(0x0002_0005), b"usetheforce...band")];
        if self == Self::V1 { V1 } else { V2 }
    }

    /// Returns the characteristic that commands are written to.
    pub fn commands(self) -> Uuid {
        if self == Self::V1 { v1_uuid(0x2ba1) } else { v2_uuid(0x0001_0002) }
    }

    /// Returns the characteristic that replies are notified on.
    pub fn replies(self) -> Uuid {
        if self == Self::V1 { v1_uuid(0x2ba6) } else { self.commands() }
    }

    pub fn encode(self, request: &Request, sequence: u8) -> Vec<u8> {
        let &Request { target, device, command, ref data } = request;
        let flags = WANTS_REPLY | IS_ACTIVITY;
        let mut body = match (self, target) {
            (Self::V1, _) => vec![device, command, sequence, data.len() as u8 + 1],
            (Self::V2, None) => vec![flags, device, command, sequence],
            (Self::V2, Some(target)) => {
                vec![flags | HAS_TARGET | HAS_SOURCE, target, THIS_COMPUTER, device, command, sequence]
            }
        };
        body.extend(data);
        body.push(!sum(&body));
        if self == Self::V1 {
            return [vec![0xFF, 0xFF], body].concat();
        }
        let mut packet = vec![START];
        for byte in body {
            match byte {
                START | END | ESCAPE => packet.extend([ESCAPE, byte & !ESCAPED_BITS]),
                _ => packet.push(byte),
            }
        }
        packet.push(END);
        packet
    }

    /// Adds a byte to `buffer`, and returns the reply that it completes. Notifications may split a reply
    /// anywhere. Unsolicited packets are skipped.
    pub fn decode(self, buffer: &mut Vec<u8>, byte: u8) -> Option<Reply> {
        if buffer.len() == MAX_REPLY_BYTES {
            buffer.remove(0);
        }
        buffer.push(byte);
        let parse = if self == Self::V1 { v1_reply } else { v2_reply };
        let (start, reply) =
            (0..buffer.len()).rev().find_map(|start| Some((start, parse(&buffer[start..])?)))?;
        if start > 0 {
            debug!("skipped bytes that are not a reply: {:02x?}", &buffer[..start]);
        }
        buffer.clear();
        Some(reply)
    }
}

/// Returns the wrapping sum of the bytes. A valid packet's body, with its checksum, sums to 0xFF.
fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

fn v1_reply(packet: &[u8]) -> Option<Reply> {
    let body = packet.strip_prefix(&[0xFF, 0xFF])?;
    let &[error, sequence, length, ref data @ .., _] = body else { return None };
    let is_valid = usize::from(length) == data.len() + 1 && sum(body) == 0xFF;
    is_valid.then(|| Reply { sequence, error, data: data.into() })
}

fn v2_reply(packet: &[u8]) -> Option<Reply> {
    let mut escaped = packet.strip_prefix(&[START])?.strip_suffix(&[END])?.iter();
    let mut body = Vec::new();
    while let Some(&byte) = escaped.next() {
        body.push(if byte == ESCAPE { escaped.next()? | ESCAPED_BITS } else { byte });
    }
    let (flags, rest) = body.split_first()?;
    let addresses = (flags & (HAS_TARGET | HAS_SOURCE)).count_ones() as usize;
    let &[_, _, sequence, error, ref data @ .., _] = rest.get(addresses..)? else { return None };
    (flags & IS_REPLY != 0 && sum(&body) == 0xFF).then(|| Reply { sequence, error, data: data.into() })
}
