//! Where samples come from. Each source runs on its own thread.

mod argument;
mod feed;
mod file;
pub mod myo;
pub mod myoware;
mod reconnect;
pub mod sim;
mod spec;

use anyhow::Result;
pub use feed::{Cue, Feed, Report};
pub use spec::Spec;

use crate::recording::Options;

/// Makes a source from what follows the colon. It fails at once only on what can never work.
type Open = fn(&str, &Options) -> Result<Box<dyn Source>>;

const KINDS: &[(&str, Open)] = &[
    ("file", file::open),
    ("sim", |script, _| sim::open(script)),
    ("myo", |pin, _| myo::open(pin)),
    ("myo-dongle", |text, _| myo::dongle::open(text)),
    ("myoware", |pin, _| myoware::open(pin)),
];

/// One device or file.
pub trait Source: Send {
    /// Sends samples as they happen, until they run out or the feed is stopped.
    fn run(self: Box<Self>, feed: &Feed) -> Result<()>;
}
