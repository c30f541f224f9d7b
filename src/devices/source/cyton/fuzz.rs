//! The fuzz target for the Cyton's packets.

use anyhow::{Context, Result, ensure};

use super::packets::{Decoder, packet};
use crate::dev::fuzz::target::Parser;

/// The input's first byte chooses a channel, and its second the size of each read.
pub const PACKETS: Parser = Parser {
    name: "cyton",
    seeds: || [0, 9].map(|channel| [vec![channel, 7], packet(1, 5), packet(2, -5)].concat()).into(),
    run,
};

fn run(bytes: &[u8]) -> Result<()> {
    let (&[channel, size], bytes) = bytes.split_first_chunk().context("too short")?;
    let [mut whole, mut cut] = [(); 2].map(|()| Decoder::new(vec![usize::from(channel % 16)]));
    let pieces = bytes.chunks(usize::from(size) + 1);
    let samples: Vec<_> = pieces.flat_map(|piece| cut.decode(piece).batch.emg).collect();
    assert_eq!(samples, whole.decode(bytes).batch.emg);
    ensure!(!samples.is_empty());
    Ok(())
}
