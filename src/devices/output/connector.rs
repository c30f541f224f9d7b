//! Connects in the background, so that a slow connection never blocks an output's thread.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::Result;
use tracing::{info, warn};

use crate::devices::thread::spawn;

const RETRY_AFTER: Duration = Duration::from_secs(1);

/// Runs a blocking `connect` function on a thread of its own, and retries it a second after each attempt
/// ends.
pub struct Connector<T> {
    connect: Arc<dyn Fn() -> Result<T> + Send + Sync>,
    attempt: Option<JoinHandle<Result<T>>>,
    /// How many attempts have been started since the last success.
    attempts: u32,
    retry_at: Instant,
    /// Why the latest attempt failed, if it did.
    pub failure: Option<String>,
}

impl<T: Send + 'static> Connector<T> {
    pub fn new(connect: impl Fn() -> Result<T> + Send + Sync + 'static) -> Self {
        Self {
            connect: Arc::new(connect),
            attempt: None,
            attempts: 0,
            retry_at: Instant::now(),
            failure: None,
        }
    }

    /// Starts an attempt if one is due, and returns the connection once an attempt succeeds. Never blocks.
    /// Call it repeatedly for as long as a connection is wanted.
    pub fn poll(&mut self, now: Instant) -> Option<T> {
        if self.attempt.is_none() && self.retry_at <= now {
            let connect = Arc::clone(&self.connect);
            self.attempts = self.attempts.saturating_add(1);
            info!(attempt = self.attempts, "connecting");
            self.attempt = spawn("connect", move || connect()).ok();
        }
        let finished = self.attempt.take_if(|attempt| attempt.is_finished())?;
        self.retry_at = now + RETRY_AFTER;
        let outcome = finished.join().inspect_err(|_| warn!("the attempt to connect panicked")).ok()?;
        let failure = outcome.as_ref().err().map(|error| format!("{error:#}"));
        match &failure {
            None => {
                self.attempts = 0;
                info!("connection opened");
            }
            Some(_) if failure == self.failure => info!("cannot connect, for the same reason"),
            Some(cause) => warn!("cannot connect: {cause}"),
        }
        self.failure = failure;
        outcome.ok()
    }
}
