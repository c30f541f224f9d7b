//! The frames of Parrot's ARNetworkAL layer. A datagram holds one or more.

use tracing::debug;

pub const ACK: u8 = 1;
pub const DATA: u8 = 2;
pub const DATA_WITH_ACK: u8 = 4;
const HEADER: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame<'a> {
    pub kind: u8,
    pub buffer: u8,
    pub sequence: u8,
    pub payload: &'a [u8],
}

impl Frame<'_> {
    pub fn encode(&self) -> Vec<u8> {
        let size = (HEADER + self.payload.len()) as u32;
        [&[self.kind, self.buffer, self.sequence], &size.to_le_bytes()[..], self.payload].concat()
    }
}

/// Returns a datagram's frames, and stops at the first whose size is impossible.
pub fn frames(mut datagram: &[u8]) -> impl Iterator<Item = Frame<'_>> {
    std::iter::from_fn(move || {
        let split = split_frame(datagram);
        if split.is_none() && !datagram.is_empty() {
            debug!("ignored a malformed frame: {datagram:02x?}");
        }
        let frame;
        (frame, datagram) = split?;
        Some(frame)
    })
}

/// Returns the first frame, and the bytes after it.
fn split_frame(bytes: &[u8]) -> Option<(Frame<'_>, &[u8])> {
    let (&[kind, buffer, sequence, size @ ..], rest) = bytes.split_first_chunk::<HEADER>()?;
    let (payload, rest) = rest.split_at_checked((u32::from_le_bytes(size) as usize).checked_sub(HEADER)?)?;
    Some((Frame { kind, buffer, sequence, payload }, rest))
}
