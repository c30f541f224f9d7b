//! Entry points for fuzzing recordings.

use anyhow::Result;

use super::{Options, Reader, Summary, examples};
use crate::dev::fuzz::target::{Parser, file};

pub const TABLE: Parser = Parser {
    name: "table",
    seeds: || {
        let short = |text: String| text.split_inclusive('\n').take(16).collect::<String>().into_bytes();
        let utf16 = examples::NATIVE.encode_utf16().flat_map(u16::to_le_bytes).collect();
        examples::tables().into_iter().map(short).chain([examples::gzip(examples::NATIVE), utf16]).collect()
    },
    run,
};
pub const EDF: Parser = Parser { name: "edf", seeds: || [2, 3].map(examples::edf).into(), run };

/// Reads the bytes as `sinew inspect` does: first with no flags, and then with those that its errors ask for.
fn run(bytes: &[u8]) -> Result<()> {
    let file = file(bytes)?;
    let read =
        |options| Reader::open(file.path(), &options).and_then(Summary::of).map(|all| drop(all.to_string()));
    read(Options::default())
        .or_else(|_| read(Options { rate: Some(200.0), ..Options::default() }))
        .or_else(|_| read(Options { rate: Some(200.0), columns: vec!["1".into()], ..Options::default() }))
}
