//! The threads behind each part of the desktop, and how they start and stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use anyhow::{Result, anyhow};
use tracing::warn;

use crate::devices::thread;

/// Ends a watch when dropped. The drop does not wait, so a callback that has begun may finish after it.
#[must_use = "the watch ends when this is dropped"]
pub struct Watcher(Arc<Stop>);

#[derive(Default)]
struct Stop {
    is_set: AtomicBool,
    /// What wakes each sleeping thread. None of them blocks.
    wakers: Mutex<Vec<Box<dyn FnOnce() + Send>>>,
}

impl Watcher {
    pub(super) fn new() -> Self {
        Self(Arc::default())
    }

    /// Runs `job` on a thread until the watcher is dropped. If the job fails before it is ready, its error goes
    /// to the result. A later error is logged.
    pub(super) fn spawn(
        &self,
        name: &'static str,
        job: impl FnOnce(&Task) -> Result<()> + Send + 'static,
    ) -> Result<Starting> {
        let (reports, receiver) = mpsc::channel();
        let task = Task { stop: self.0.clone(), reports };
        thread::spawn(name, move || {
            if let Err(error) = job(&task)
                && let Err(mpsc::SendError(Err(error))) = task.reports.send(Err(error))
                && !task.is_stopped()
            {
                warn!("the {name} has ended: {error:#}");
            }
        })?;
        Ok(Starting(receiver))
    }

    /// Starts a watch of one thread, and waits until it is ready. `service` is what the thread talks to.
    pub(super) fn start(
        name: &'static str,
        service: &str,
        deadline: Instant,
        job: impl FnOnce(&Task) -> Result<()> + Send + 'static,
    ) -> Result<Self> {
        let watcher = Self::new();
        watcher.spawn(name, job)?.wait(service, deadline)?;
        Ok(watcher)
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.0.is_set.store(true, Ordering::SeqCst);
        let wakers = std::mem::take(&mut *lock(&self.0.wakers));
        wakers.into_iter().for_each(|wake| wake());
    }
}

/// A thread that may not be ready yet.
pub struct Starting(Receiver<Result<()>>);

impl Starting {
    /// Returns the thread's next report, if one comes in time.
    pub fn report(&self, deadline: Instant) -> Option<Result<()>> {
        self.0.recv_timeout(deadline.saturating_duration_since(Instant::now())).ok()
    }

    pub fn wait(&self, service: &str, deadline: Instant) -> Result<()> {
        let silence =
            || Err(anyhow!("{service} does not answer; start Sinew again once the desktop responds"));
        self.report(deadline).unwrap_or_else(silence)
    }
}

/// A thread's side of its [`Watcher`].
#[derive(Clone)]
pub struct Task {
    stop: Arc<Stop>,
    reports: Sender<Result<()>>,
}

impl Task {
    pub fn ready(&self) {
        self.report(Ok(()));
    }

    /// Tells the caller how the start went. Returns whether it was still listening.
    pub fn report(&self, outcome: Result<()>) -> bool {
        self.reports.send(outcome).is_ok()
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.is_set.load(Ordering::SeqCst)
    }

    /// Has `wake` called when the watcher is dropped, or now if it has been. It must not block.
    pub fn on_stop(&self, wake: impl FnOnce() + Send + 'static) {
        let mut wakers = lock(&self.stop.wakers);
        if self.is_stopped() { wake() } else { wakers.push(Box::new(wake)) }
    }
}

/// Locks a mutex, even if a callback panicked while it was held.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
