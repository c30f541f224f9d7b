//! Where samples come from. Each source runs on its own thread.

mod feed;
pub mod sim;

use anyhow::Result;
pub use feed::{Feed, Report};

/// One device or file.
pub trait Source: Send {
    /// Sends samples as they happen, until they run out or the feed is stopped.
    fn run(self: Box<Self>, feed: &Feed) -> Result<()>;
}
