//! Reconnects to a device until the feed is stopped.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use anyhow::Result;
use tracing::info;

use super::Feed;
use crate::model::report::Report;

const RETRY_DELAY: Duration = Duration::from_millis(500);
/// A device that has been away for `LONG_ABSENCE` may be away all day, so it is tried less often.
const SLOW_RETRY_DELAY: Duration = Duration::from_secs(2);
const LONG_ABSENCE: Duration = Duration::from_secs(60);
const DELAY_AFTER_CRASH: Duration = Duration::from_secs(5);

/// Calls `session` until it returns `Ok` or the feed is stopped. Most [`Source::run`](super::Source::run)
/// functions are one call to this.
///
/// `session` handles one connection. It finds and opens the device, sends `Report::Connected` once samples
/// arrive ([`Relay`](super::relay::Relay) does that), and streams until the feed is stopped. It must return
/// an error if the device is missing, disconnects or falls silent.
///
/// Each error is sent as `Report::Lost`, and `session` is called again after [`RETRY_DELAY`]. The user reads
/// the error, so it should name the cause and the fix: "the Myo has gone silent; bring it closer, or charge
/// it". A panic, as in a driver whose device has vanished, also ends only that connection.
pub fn keep_connected(feed: &Feed, mut session: impl FnMut() -> Result<()>) -> Result<()> {
    let (mut attempt, mut away_since) = (1_u64, Instant::now());
    loop {
        let result = catch_unwind(AssertUnwindSafe(&mut session));
        if feed.take_has_connected() {
            (attempt, away_since) = (1, Instant::now());
        }
        let (cause, delay) = match result {
            Ok(Ok(())) => return Ok(()),
            Ok(Err(error)) if away_since.elapsed() < LONG_ABSENCE => (format!("{error:#}"), RETRY_DELAY),
            Ok(Err(error)) => (format!("{error:#}"), SLOW_RETRY_DELAY),
            Err(_) => {
                ("the connection was ended by a fault in Sinew; please report it".into(), DELAY_AFTER_CRASH)
            }
        };
        feed.send(Report::Lost(cause));
        if !feed.wait_until(Instant::now() + delay) {
            return Ok(());
        }
        attempt += 1;
        if attempt.is_power_of_two() {
            info!(attempt, "retrying");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_reported_as_a_loss_and_does_not_end_the_source() {
        let (sender, reports) = std::sync::mpsc::channel();
        let feed = Feed::new("arm".into(), move |_, report| sender.send(report).unwrap());
        let result = keep_connected(&feed, || {
            feed.stop();
            panic!("a fault made for this test")
        });
        assert!(result.is_ok());
        assert!(matches!(reports.try_recv(), Ok(Report::Lost(cause)) if cause.contains("a fault in Sinew")));
    }
}
