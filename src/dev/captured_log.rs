//! Captures the log for a test.

use std::sync::Arc;

use tracing::subscriber::NoSubscriber;
use tracing::{Dispatch, Level, Subscriber};

/// Runs `job`, and returns all that it logs on this thread, without times, levels or modules.
pub fn log_of(job: impl FnOnce()) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    let lines = tracing_subscriber::fmt().with_writer(Arc::new(file.reopen().unwrap())).with_ansi(false);
    let lines = lines.with_max_level(Level::TRACE).without_time().with_level(false).with_target(false);
    with_subscriber(lines.finish(), job);
    std::fs::read_to_string(&file).unwrap()
}

/// Runs `job` with this subscriber on this thread.
pub fn with_subscriber(subscriber: impl Subscriber + Send + Sync, job: impl FnOnce()) {
    // With only one subscriber alive, `tracing` lets another test's thread switch a log call off for all.
    let _second = Dispatch::new(NoSubscriber::default());
    tracing::subscriber::with_default(subscriber, job);
}
