//! ARNetworkAL's frames, of which a datagram holds one or more.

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
        let (&[kind, buffer, sequence, size @ ..], rest) = datagram.split_first_chunk::<HEADER>()?;
        let payload;
        (payload, datagram) =
            rest.split_at_checked((u32::from_le_bytes(size) as usize).checked_sub(HEADER)?)?;
        Some(Frame { kind, buffer, sequence, payload })
    })
}
