//! Reconnects to a device until the feed is stopped.

use std::time::{Duration, Instant};

use anyhow::Result;
use tracing::info;

use super::Feed;
use crate::model::report::Report;

const RETRY_DELAY: Duration = Duration::from_millis(500);
/// The shortest time between two log lines about retries.
const RETRY_LOG_INTERVAL: Duration = Duration::from_secs(1);

/// Calls `session` until it returns `Ok` or the feed is stopped. Most [`Source::run`](super::Source::run)
/// functions are one call to this.
///
/// `session` handles one connection. It finds and opens the device, sends `Report::Connected` once samples
/// arrive ([`Relay`](super::relay::Relay) does that), and streams until the feed is stopped. It must return
/// an error if the device is missing, disconnects or falls silent.
///
/// Each error is sent as `Report::Lost`, and `session` is called again after [`RETRY_DELAY`]. The user reads
/// the error, so it should name the cause and the fix: "the Myo has gone silent; bring it closer, or charge
/// it".
pub fn keep_connected(feed: &Feed, mut session: impl FnMut() -> Result<()>) -> Result<()> {
    let (mut attempt, mut logged_at) = (1_u64, None::<Instant>);
    while let Err(error) = session() {
        feed.send(Report::Lost(format!("{error:#}")));
        if !feed.wait_until(Instant::now() + RETRY_DELAY) {
            break;
        }
        attempt += 1;
        if logged_at.is_none_or(|at| at.elapsed() >= RETRY_LOG_INTERVAL) {
            info!(attempt, "retrying");
            logged_at = Some(Instant::now());
        }
    }
    Ok(())
}
