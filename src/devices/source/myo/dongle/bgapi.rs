//! The part of Bluegiga's BGAPI that a Myo needs. A frame is `type length class id payload`, with
//! little-endian numbers and neither a sync byte nor a checksum.

use tracing::debug;
use uuid::Uuid;

use crate::devices::bluetooth::FoundDevice;

const COMMAND_OR_RESPONSE: u8 = 0x00;
const EVENT: u8 = 0x80;
const HEADER: usize = 4;

/// BGAPI's message classes.
const CONNECTION: u8 = 3;
const ATTRIBUTE: u8 = 4;
const GAP: u8 = 6;

/// A Bluetooth address as BGAPI sends it: six bytes, lowest first, and then the address type.
pub type Address = [u8; 7];

/// A command to the dongle.
#[derive(Clone, Copy, Debug)]
pub enum Request<'a> {
    Scan,
    /// Ends a scan, or an attempt to connect.
    EndProcedure,
    Connect(Address),
    /// Closes the connection with this number.
    Disconnect(u8),
    Read {
        connection: u8,
        handle: u16,
    },
    Write {
        connection: u8,
        handle: u16,
        value: &'a [u8],
    },
}

impl Request<'_> {
    pub fn encode(self) -> Vec<u8> {
        let (class, id, payload) = match self {
            // Generic discovery mode, which reports every discoverable device.
            Self::Scan => (GAP, 2, vec![1]),
            Self::EndProcedure => (GAP, 4, Vec::new()),
            // A connection interval of exactly 7.5 ms, a supervision timeout of 640 ms, and no slave latency.
            Self::Connect(address) => (GAP, 3, [&address[..], &[6, 0, 6, 0, 64, 0, 0, 0]].concat()),
            Self::Disconnect(connection) => (CONNECTION, 0, vec![connection]),
            Self::Read { connection, handle } => {
                (ATTRIBUTE, 4, [&[connection][..], &handle.to_le_bytes()].concat())
            }
            Self::Write { connection, handle, value } => (
                ATTRIBUTE,
                5,
                [&[connection][..], &handle.to_le_bytes(), &[value.len() as u8], value].concat(),
            ),
        };
        [vec![COMMAND_OR_RESPONSE, payload.len() as u8, class, id], payload].concat()
    }
}

/// A response or event from the dongle. An `error` of 0 means success.
#[derive(Debug, PartialEq)]
pub enum Message {
    /// The response to a request. `to` is that request's class and id.
    Response {
        to: [u8; 2],
        error: u16,
    },
    Advertisement(Address, FoundDevice),
    /// The connection with this number has opened.
    Connected(u8),
    /// A connection has closed. `reason` is a BGAPI error code, such as 0x0208 for a supervision timeout.
    Disconnected {
        connection: u8,
        reason: u16,
    },
    /// The Myo has answered a write, or refused a read.
    Completed {
        error: u16,
    },
    /// The value that a read returned.
    Value(Vec<u8>),
    Notification {
        handle: u16,
        value: Vec<u8>,
    },
    /// A run of bytes that did not form a frame.
    Garbage,
}

/// Splits a stream of bytes into messages.
#[derive(Default)]
pub struct Framer {
    bytes: Vec<u8>,
    in_garbage: bool,
}

impl Framer {
    pub fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Returns the next message, or `None` if more bytes are needed. A run of garbage gives one message.
    pub fn pop(&mut self) -> Option<Message> {
        loop {
            let (&header, rest) = self.bytes.split_first_chunk::<HEADER>()?;
            let [kind, length, class, id] = header;
            let parsed = match is_plausible(header) {
                true => parse((kind, class, id), rest.get(..length.into())?),
                false => Some(Message::Garbage),
            };
            // After garbage the next frame could start at any byte.
            let is_garbage = parsed == Some(Message::Garbage);
            if is_garbage && !self.in_garbage {
                debug!("skipping bytes that are not a frame, from {header:02x?}");
            }
            self.bytes.drain(..if is_garbage { 1 } else { HEADER + usize::from(length) });
            let was_garbage = std::mem::replace(&mut self.in_garbage, is_garbage);
            if parsed.is_some() && !(is_garbage && was_garbage) {
                return parsed;
            }
        }
    }
}

/// Whether four bytes could be a frame's header. The test is strict, because a false header would swallow the
/// real frames behind it.
fn is_plausible(header: [u8; HEADER]) -> bool {
    matches!(
        header,
        [COMMAND_OR_RESPONSE, 2, GAP, 2 | 4]
            | [COMMAND_OR_RESPONSE, 3, GAP, 3]
            | [COMMAND_OR_RESPONSE, 3, CONNECTION, 0]
            | [COMMAND_OR_RESPONSE, 3, ATTRIBUTE, 4 | 5]
            | [EVENT, 1..=60, 0..=GAP, 0..=6]
    )
}

/// Parses a frame's payload. Returns `None` for an event that Sinew does not use.
fn parse(kind: (u8, u8, u8), payload: &[u8]) -> Option<Message> {
    let number = |low: &u8, high: &u8| u16::from_le_bytes([*low, *high]);
    Some(match (kind, payload) {
        ((COMMAND_OR_RESPONSE, GAP, _), [low, high, ..]) | ((COMMAND_OR_RESPONSE, ..), [_, low, high]) => {
            Message::Response { to: [kind.1, kind.2], error: number(low, high) }
        }
        ((EVENT, GAP, 0), [_, _, rest @ ..])
            if let Some((address, [_, length, data @ ..])) = rest.split_first_chunk()
                && data.len() == usize::from(*length) =>
        {
            Message::Advertisement(*address, parse_advertisement(address, data))
        }
        ((EVENT, CONNECTION, 0), [connection, flags, ..]) if flags & 1 == 1 => {
            Message::Connected(*connection)
        }
        ((EVENT, CONNECTION, 4), [connection, low, high]) => {
            Message::Disconnected { connection: *connection, reason: number(low, high) }
        }
        ((EVENT, ATTRIBUTE, 1), [_, low, high, _, _]) => Message::Completed { error: number(low, high) },
        ((EVENT, ATTRIBUTE, 5), [_, low, high, how, length, value @ ..])
            if value.len() == usize::from(*length) =>
        {
            match how {
                0 => Message::Value(value.to_vec()),
                _ => Message::Notification { handle: number(low, high), value: value.to_vec() },
            }
        }
        ((EVENT, ATTRIBUTE, 1 | 5) | (EVENT, GAP, 0) | (EVENT, CONNECTION, 4), _) => Message::Garbage,
        _ => return None,
    })
}

/// Returns the device that sent an advertisement. The data is a run of `length type value` entries, and types
/// 6 and 7 list 128-bit services.
fn parse_advertisement([address @ .., _]: &Address, mut data: &[u8]) -> FoundDevice {
    let address: Vec<_> = address.iter().rev().map(|byte| format!("{byte:02X}")).collect();
    let mut device = FoundDevice { address: address.join(":"), ..FoundDevice::default() };
    while let [length, rest @ ..] = data
        && let Some((entry, rest)) = rest.split_at_checked(usize::from(*length))
    {
        if let [6 | 7, services @ ..] = entry {
            let services = services.as_chunks().0.iter();
            device.services.extend(services.map(|bytes| Uuid::from_u128(u128::from_le_bytes(*bytes))));
        }
        data = rest;
    }
    device
}

#[cfg(test)]
mod tests;
