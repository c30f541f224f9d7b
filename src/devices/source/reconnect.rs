//! Keeps trying a device until the feed is stopped.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::{Feed, Report};

const RETRY_DELAY: Duration = Duration::from_millis(500);

/// Runs `session` again whenever it fails. A session finds the device, sends `Connected` once data
/// flows, and streams until the feed is stopped. Its error names the cause and the fix.
pub fn keep_connected(feed: &Feed, mut session: impl FnMut() -> Result<()>) -> Result<()> {
    while let Err(error) = session() {
        feed.send(Report::Lost(format!("{error:#}")));
        if !feed.wait_until(Instant::now() + RETRY_DELAY) {
            break;
        }
    }
    Ok(())
}
