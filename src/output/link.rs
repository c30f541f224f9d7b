//! The bridge's end of an output.

use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use super::mailbox::Mailbox;
use super::{Device, News, Simulated, open_device, worker};
use crate::command::{Command, Target};

const OPENING_TIME: Duration = Duration::from_secs(5);

/// The bridge's end of an output. Once it is open, no method waits for the device.
///
/// Dropping it releases every key and stops, then lands, a vehicle, and waits a bounded time for that.
pub struct Link {
    mailbox: Arc<Mailbox>,
}

impl Link {
    /// Starts the device's thread. Fails at once on what can never work, such as having no display.
    pub fn open(target: &Target) -> Result<Self> {
        let target = target.clone();
        Self::start(move || open_device(&target))
    }

    pub fn simulate(vehicle: Simulated) -> Result<Self> {
        Self::start(move || Ok(Box::new(vehicle.clone())))
    }

    pub(super) fn start(open: impl Fn() -> Result<Box<dyn Device>> + Send + 'static) -> Result<Self> {
        let mailbox = Arc::new(Mailbox::default());
        let (tell, opened) = mpsc::channel();
        let inbox = Arc::clone(&mailbox);
        // The device is made on its own thread, because some systems' handles cannot change threads.
        let serve = move || match open() {
            Ok(device) => {
                if tell.send(Ok(())).is_ok() {
                    worker::run(device, open, &inbox);
                }
            }
            Err(error) => drop(tell.send(Err(error))),
        };
        thread::Builder::new().name("output".into()).spawn(serve).context("cannot start a thread")?;
        let Ok(outcome) = opened.recv_timeout(OPENING_TIME) else {
            // In case it opens at this very moment.
            mailbox.close();
            bail!("the device did not open in time; check that it is responding, then try again");
        };
        outcome.map(|()| Self { mailbox })
    }

    /// Queues a command, which also counts as a heartbeat.
    pub fn send(&self, command: Command) {
        self.mailbox.post(command);
    }

    /// Shows that the bridge is alive. It calls this at least every 50 ms.
    pub fn heartbeat(&self) {
        self.mailbox.heartbeat(Instant::now());
    }

    /// The oldest news not yet taken.
    pub fn news(&self) -> Option<News> {
        self.mailbox.take_news()
    }

    /// Begins what dropping does, without waiting.
    pub fn close(&self) {
        self.mailbox.close();
    }

    /// Whether closing has finished, so that dropping will not wait.
    pub fn is_closed(&self) -> bool {
        self.mailbox.is_closed()
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.mailbox.close();
        self.mailbox.wait_until_closed();
    }
}
