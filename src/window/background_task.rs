//! Runs work that is too slow for a frame on a thread of its own.

use std::thread::JoinHandle;

use anyhow::{Result, anyhow};

/// A thread whose result is polled each frame. Dropping the task discards the result, but does not stop the
/// thread.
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

    /// Whether the task has started and its result has not been taken.
    pub fn is_running(&self) -> bool {
        self.0.is_some()
    }

    /// Returns the result once the thread has finished. Returns `None` before that, on later calls, and if
    /// the thread panicked.
    pub fn take(&mut self) -> Option<T> {
        self.0.take_if(|thread| thread.is_finished())?.join().ok()
    }
}

impl<T> BackgroundTask<Result<T>> {
    /// Like [`BackgroundTask::take`], but returns a panic as an error.
    pub fn take_result(&mut self) -> Option<Result<T>> {
        let ended = self.0.take_if(|thread| thread.is_finished())?.join();
        Some(ended.unwrap_or_else(|_| Err(anyhow!("it was stopped by a fault in Sinew"))))
    }
}
