//! Runs sources into a recorder.

mod recorder;
mod tape;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::sync_channel;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
pub use recorder::Recorder;

use crate::gesture::Name;
use crate::source::{Feed, Source};

/// Reports that may wait for a slow disk.
const QUEUE: usize = 4096;
const POLL: Duration = Duration::from_millis(20);
/// A recording of a set length that is overdue ends after this much silence.
const PATIENCE: Duration = Duration::from_secs(10);
const LEAVING_TIME: Duration = Duration::from_secs(2);

/// Records until the recorder has enough, the sources end, or `interrupted` is set.
/// `tell` gets prompts and news. Returns a line about each file.
pub fn record(
    mut recorder: Recorder,
    sources: Vec<(Name, Box<dyn Source>)>,
    interrupted: &AtomicBool,
    mut tell: impl FnMut(&str),
) -> Result<Vec<String>> {
    let (sender, reports) = sync_channel(QUEUE);
    let (mut feeds, mut running) = (Vec::new(), Vec::new());
    for (sensor, source) in sources {
        let sender = sender.clone();
        let feed =
            Feed::new(sensor.clone(), move |sensor, report| drop(sender.send((sensor.clone(), report))));
        feeds.push(feed.clone());
        let thread = std::thread::Builder::new().name("source".into()).spawn(move || source.run(&feed));
        running.push((sensor, thread.context("cannot start a source's thread")?));
    }

    let mut serve = || -> Result<()> {
        let start = Instant::now();
        let mut progress = (0, start);
        while !interrupted.load(Ordering::Relaxed) && !recorder.is_done() && !running.is_empty() {
            // Noted before the queue is emptied, so that a source's last samples are not left in it.
            let ended = running.iter().position(|(_, thread)| thread.is_finished());
            for (sensor, report) in
                reports.recv_timeout(POLL).into_iter().chain(reports.try_iter().take(QUEUE))
            {
                recorder.report(&sensor, report, &mut tell)?;
            }
            if let Some((sensor, thread)) = ended.map(|at| running.remove(at)) {
                let ending = thread.join().unwrap_or_else(|_| Err(anyhow!("it crashed")));
                ending.with_context(|| format!("the source `{sensor}` failed"))?;
                if recorder.is_prompted() {
                    break;
                }
            }
            if recorder.rows() != progress.0 {
                progress = (recorder.rows(), Instant::now());
            } else if progress.1.elapsed() > PATIENCE && recorder.is_overdue(start.elapsed().as_secs_f64()) {
                tell("no more samples are coming, so the recording ends early");
                break;
            }
        }
        Ok(())
    };
    let ending = serve();
    feeds.iter().for_each(Feed::stop);
    let saved = recorder.finish();
    // The sources get a moment to put their devices back as they found them.
    let limit = Instant::now() + LEAVING_TIME;
    while running.iter().any(|(_, thread)| !thread.is_finished()) && Instant::now() < limit {
        drop(reports.recv_timeout(POLL));
    }
    if ending.is_err() {
        saved.iter().flatten().for_each(|line| tell(line));
    }
    ending.and(saved)
}
