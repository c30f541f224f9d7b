//! Runs each source on a thread of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};

use crate::bridge::EventKind;
use crate::devices::source::{Feed, HapticCue, Source, Timetable};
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
pub struct Sources {
    running: Vec<(Feed, JoinHandle<()>)>,
    is_buzz_off: bool,
    /// Wakes a caller that reads the sources' timetables.
    wake: Option<Arc<dyn Fn() + Send + Sync>>,
}

impl Sources {
    /// Lets sources hand reports over ahead of their time. The caller must use [`Self::next_due`] and
    /// [`Self::take_due`], and look again whenever `wake` is called.
    pub fn with_timetables(wake: impl Fn() + Send + Sync + 'static) -> Self {
        Self { running: Vec::new(), is_buzz_off: false, wake: Some(Arc::new(wake)) }
    }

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
        let feed = match self.wake.clone() {
            Some(wake) => feed.with_timetable(Timetable::new(move || wake())),
            None => feed,
        };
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
        self.running.push((feed, thread.context("cannot start a source's thread")?));
        Ok(())
    }

    /// Returns when the next report in a timetable is due.
    pub fn next_due(&self) -> Option<Instant> {
        self.running.iter().filter_map(|(feed, _)| feed.timetable()?.next_due()).min()
    }

    /// Takes the timetables' reports that are due, in order of time.
    pub fn take_due(&self, now: Instant) -> Vec<(Instant, Name, Report)> {
        let mut due = Vec::new();
        for (feed, _) in &self.running {
            let reports = feed.timetable().into_iter().flat_map(|timetable| timetable.take_due(now));
            due.extend(reports.map(|(at, report)| (at, feed.sensor().clone(), report)));
        }
        due.sort_by_key(|(at, ..)| *at);
        due
    }

    /// Says whether the sources may hold samples back for a moment, to save wake-ups.
    pub fn set_dozing(&self, is_dozing: bool) {
        self.running.iter().for_each(|(feed, _)| feed.set_dozing(is_dozing));
    }

    /// Asks each sensor that can vibrate to signal a wake, a sleep or a lost signal to its wearer.
    pub fn cue(&self, event: &EventKind) {
        let cue = match event {
            _ if self.is_buzz_off => return,
            EventKind::Wake => HapticCue::Wake,
            EventKind::Sleep { .. } => HapticCue::Sleep,
            // A sensor that has not been found yet is no loss.
            EventKind::Sensor { ok: false, detail, .. } if detail.starts_with("signal lost") => {
                HapticCue::Lost
            }
            _ => return,
        };
        self.running.iter().for_each(|(feed, _)| feed.cue(cue));
    }

    /// Switches all buzzing on or off.
    pub fn set_buzz(&mut self, is_on: bool) {
        self.is_buzz_off = !is_on;
        if self.is_buzz_off {
            self.running.iter().for_each(|(feed, _)| feed.clear_cues());
        }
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
        self.running.iter().all(|(_, thread)| thread.is_finished())
    }

    /// Asks every source to finish, without waiting.
    pub fn stop(&self) {
        self.running.iter().for_each(|(feed, _)| feed.stop());
    }
}

impl Drop for Sources {
    fn drop(&mut self) {
        self.stop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lost_signal_buzzes_unless_buzzing_is_off_and_a_search_does_not() {
        let feed = Feed::new("forearm".into(), |_, _| {});
        let mut sources = Sources::default();
        sources.running.push((feed.clone(), std::thread::spawn(|| {})));
        let trouble =
            |detail: &str| EventKind::Sensor { sensor: "leg".into(), ok: false, detail: detail.into() };
        let lost = trouble("signal lost: no samples are arriving");

        sources.cue(&trouble("there is no Myo in reach; still trying"));
        assert_eq!(feed.take_cue(Instant::now()), None);
        sources.cue(&lost);
        sources.set_buzz(false);
        sources.cue(&EventKind::Wake);
        assert_eq!(feed.take_cue(Instant::now()), None);
        sources.set_buzz(true);
        sources.cue(&lost);
        assert_eq!(feed.take_cue(Instant::now()), Some(HapticCue::Lost));
    }
}
