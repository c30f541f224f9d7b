//! Runs each source on a thread of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, SyncSender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};

use crate::devices::source::{Feed, HapticCue, Source};
use crate::devices::thread::spawn;
use crate::model::gesture::Name;
use crate::model::report::Report;

/// How long the sources get, at exit, to restore their devices' settings and disconnect.
pub const DISCONNECT_TIMEOUT: Duration = Duration::from_secs(2);

/// A message from a source's thread.
pub enum SourceMessage {
    Report(Name, Report),
    /// The source has finished or failed. No report follows.
    Ended(Result<()>),
}

/// The running sources. Dropping this asks them all to finish.
#[derive(Default)]
pub struct Sources(Vec<(Feed, JoinHandle<()>)>);

impl Sources {
    /// Starts a source's thread, which sends to `queue` and waits whenever that is full.
    pub fn start<T: From<SourceMessage> + Send + 'static>(
        &mut self,
        sensor: Name,
        source: Box<dyn Source>,
        queue: &SyncSender<T>,
    ) -> Result<()> {
        let (reports, results) = (queue.clone(), queue.clone());
        let feed = Feed::new(sensor.clone(), move |sensor, report| {
            drop(reports.send(SourceMessage::Report(sensor.clone(), report).into()));
        });
        let own_feed = feed.clone();
        let run = move || {
            let _span = tracing::warn_span!("source", %sensor).entered();
            let result = catch_unwind(AssertUnwindSafe(|| source.run(&own_feed)))
                .unwrap_or_else(|_| Err(anyhow!("it crashed")))
                .with_context(|| format!("the source `{sensor}` failed"));
            match &result {
                Ok(()) => tracing::info!("the source has finished"),
                Err(error) => tracing::warn!("{error:#}"),
            }
            drop(results.send(SourceMessage::Ended(result).into()));
        };
        let thread = spawn("source", run);
        self.0.push((feed, thread.context("cannot start a source's thread")?));
        Ok(())
    }

    /// Asks each sensor that can vibrate to signal a wake or a sleep to its wearer.
    pub fn cue(&self, cue: HapticCue) {
        self.0.iter().for_each(|(feed, _)| feed.cue(cue));
    }

    /// Stops the sources, and waits a moment for them to disconnect. What they still send is dropped.
    pub fn stop_and_wait<T>(&self, queue: &Receiver<T>) {
        self.stop();
        let limit = Instant::now() + DISCONNECT_TIMEOUT;
        while !self.have_finished() && Instant::now() < limit {
            drop(queue.recv_timeout(Duration::from_millis(5)));
        }
    }

    pub fn have_finished(&self) -> bool {
        self.0.iter().all(|(_, thread)| thread.is_finished())
    }

    /// Asks every source to finish, without waiting.
    pub fn stop(&self) {
        self.0.iter().for_each(|(feed, _)| feed.stop());
    }
}

impl Drop for Sources {
    fn drop(&mut self) {
        self.stop();
    }
}
