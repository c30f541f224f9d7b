//! The bridge's end of an output.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::mailbox::Mailbox;
use super::{Device, News, Simulated, open_device, worker};
use crate::model::command::{Command, Notice, Target};

const OPENING_TIME: Duration = Duration::from_secs(5);

/// The bridge's end of an output. Only [`Link::wait_for_refusal`] waits for the device.
///
/// Dropping it releases every key and stops, then lands, a vehicle, and waits a bounded time for that.
pub struct Link {
    mailbox: Arc<Mailbox>,
    progress: Mutex<Progress>,
}

enum Progress {
    Opening { outcome: Receiver<Result<()>>, limit: Instant },
    Open,
    Refused(String),
}

impl Link {
    /// Starts the device's thread, which opens it.
    pub fn open(target: &Target) -> Result<Self> {
        let target = target.clone();
        Self::start(move || open_device(&target))
    }

    pub fn simulate(vehicle: Simulated) -> Result<Self> {
        Self::start(move || Ok(Box::new(vehicle.clone())))
    }

    /// A device that hangs as it opens, and gives up with each text that it is sent.
    #[cfg(test)]
    pub fn stuck() -> (Self, mpsc::Sender<&'static str>) {
        let (refuse, refusal) = mpsc::channel::<&str>();
        (Self::start(move || anyhow::bail!(refusal.recv()?)).unwrap(), refuse)
    }

    /// A link to a device that is open, and whose worker the caller steps by hand.
    #[cfg(test)]
    pub(super) fn by_hand(mailbox: Arc<Mailbox>) -> Self {
        mailbox.confirm_open();
        Self { mailbox, progress: Progress::Open.into() }
    }

    pub(super) fn start(open: impl Fn() -> Result<Box<dyn Device>> + Send + 'static) -> Result<Self> {
        let mailbox = Arc::new(Mailbox::new(Box::new(Instant::now)));
        let (tell, outcome) = mpsc::channel();
        let inbox = Arc::clone(&mailbox);
        // The device is made on its own thread, because some systems' handles cannot change threads.
        let serve = move || {
            match open() {
                Ok(device) if tell.send(Ok(())).is_ok() => {
                    inbox.confirm_open();
                    worker::run(device, open, &inbox);
                }
                Ok(_too_late) => {}
                Err(error) => drop(tell.send(Err(error))),
            }
            inbox.finish();
        };
        thread::Builder::new().name("output".into()).spawn(serve).context("cannot start a thread")?;
        let progress = Progress::Opening { outcome, limit: Instant::now() + OPENING_TIME };
        Ok(Self { mailbox, progress: progress.into() })
    }

    /// Why the device can never work, such as having no display, once that is known.
    pub fn refusal(&self) -> Option<String> {
        self.progress(Duration::ZERO).refusal()
    }

    /// The same, after waiting a bounded time for the device to open.
    pub fn wait_for_refusal(&self) -> Option<String> {
        self.progress(OPENING_TIME).refusal()
    }

    fn progress(&self, patience: Duration) -> MutexGuard<'_, Progress> {
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        if let Progress::Opening { outcome, limit } = &*progress {
            match outcome.recv_timeout(patience.min(*limit - Instant::now())) {
                Ok(Ok(())) => *progress = Progress::Open,
                Ok(Err(error)) => *progress = Progress::Refused(format!("{error:#}")),
                Err(RecvTimeoutError::Timeout) if Instant::now() < *limit => {}
                Err(_) => {
                    // It may open at this very moment, or never; nothing is to wait for it.
                    self.mailbox.close();
                    self.mailbox.finish();
                    let why = "the device did not open in time; check that it is responding, then try again";
                    *progress = Progress::Refused(why.into());
                }
            }
        }
        progress
    }

    /// Queues a command, which also counts as a heartbeat. One that is made before the device opens
    /// would arrive as a surprise, and is dropped.
    pub fn send(&self, command: Command) {
        let is_open = matches!(*self.progress(Duration::ZERO), Progress::Open);
        if is_open || matches!(command, Command::Notice(Notice::Awake(_))) {
            self.mailbox.post(command);
        }
    }

    /// Shows that the bridge is alive, which it does at least every 50 ms. Returns whether it came so
    /// late that the device has been stopped.
    pub fn heartbeat(&self) -> bool {
        self.mailbox.heartbeat()
    }

    /// The oldest news not yet taken.
    pub fn news(&self) -> Option<News> {
        self.mailbox.take_news()
    }

    /// Begins what dropping does, without waiting.
    pub fn close(&self) {
        self.mailbox.close();
    }

    /// Gives up waiting for a closing device to settle.
    pub fn hurry(&self) {
        self.mailbox.hurry();
    }

    /// Whether closing has finished, so that dropping will not wait.
    pub fn is_closed(&self) -> bool {
        self.mailbox.is_closed()
    }
}

impl Progress {
    fn refusal(&self) -> Option<String> {
        if let Self::Refused(why) = self { Some(why.clone()) } else { None }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.mailbox.close();
        self.mailbox.wait_until_closed();
    }
}
