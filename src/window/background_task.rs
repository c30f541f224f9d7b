//! Work that is too slow for a frame.

use std::thread::JoinHandle;

use anyhow::{Result, anyhow};

/// Dropping it discards the result.
pub struct BackgroundTask<T>(Option<JoinHandle<T>>);

impl<T> Default for BackgroundTask<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Send + 'static> BackgroundTask<T> {
    pub fn start(work: impl FnOnce() -> T + Send + 'static) -> Self {
        Self(Some(std::thread::spawn(work)))
    }

    pub fn is_running(&self) -> bool {
        self.0.is_some()
    }

    /// The result, once, when there is one.
    pub fn take(&mut self) -> Option<T> {
        self.0.take_if(|thread| thread.is_finished())?.join().ok()
    }
}

impl<T> BackgroundTask<Result<T>> {
    /// As [`Chore::take`], with a panic as one more way to fail.
    pub fn take_result(&mut self) -> Option<Result<T>> {
        let ended = self.0.take_if(|thread| thread.is_finished())?.join();
        Some(ended.unwrap_or_else(|_| Err(anyhow!("it was stopped by a fault in Sinew"))))
    }
}
