//! Where samples come from. Each source runs on its own thread.

mod argument;
pub mod cyton;
mod feed;
mod file;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
pub mod gamepad;
mod lines;
pub mod lsl;
pub mod myo;
pub mod myoware;
mod reconnect;
mod relay;
mod selection;
mod serial;
pub mod sim;
mod spec;
mod udp;

use anyhow::Result;
pub use feed::{Cue, Feed, Report};
pub use serial::port::available as serial_ports;
pub use spec::SourceSpec;

use crate::files::recording::Options;

/// Makes a source from what follows the colon. It fails at once only on what can never work.
type Open = fn(&str, &Options) -> Result<Box<dyn Source>>;

const KINDS: &[(&str, Open)] = &[
    ("file", file::open),
    ("sim", |script, _| sim::open(script)),
    ("myo", |name_or_address, _| myo::open(name_or_address)),
    ("myo-dongle", |text, _| myo::dongle::open(text)),
    ("myoware", |name_or_address, _| myoware::open(name_or_address)),
    ("serial", serial::open),
    ("cyton", cyton::open),
    ("udp", udp::open),
    ("lsl", lsl::open),
];

/// One device or file.
pub trait Source: Send {
    /// Sends samples as they happen, until they run out or the feed is stopped.
    fn run(self: Box<Self>, feed: &Feed) -> Result<()>;
}
