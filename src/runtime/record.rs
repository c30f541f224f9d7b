//! Runs sources into a recorder.

mod recorder;
#[cfg(test)]
mod tests;
mod track;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::sync_channel;
use std::time::{Duration, Instant};

use anyhow::Result;
pub use recorder::Recorder;

use super::sources::{FromSource, Sources};
use crate::devices::source::Source;
use crate::model::gesture::Name;

/// Reports that may wait for a slow disk.
const QUEUE: usize = 4096;
const POLL: Duration = Duration::from_millis(20);
/// A recording of a set length that is overdue ends after this much silence.
const PATIENCE: Duration = Duration::from_secs(10);

/// Records until the recorder has enough, the sources end, or `interrupted` is set.
/// `tell` gets prompts and news. Returns a line about each file.
pub fn record(
    mut recorder: Recorder,
    sources: Vec<(Name, Box<dyn Source>)>,
    interrupted: &AtomicBool,
    mut tell: impl FnMut(&str),
) -> Result<Vec<String>> {
    let (sender, heard) = sync_channel(QUEUE);
    let (mut running, mut left) = (Sources::default(), sources.len());
    sources.into_iter().try_for_each(|(sensor, source)| running.start(sensor, source, &sender))?;

    let mut serve = || -> Result<()> {
        let start = Instant::now();
        let mut progress = (0, start);
        while !interrupted.load(Ordering::Relaxed) && !recorder.is_done() && left > 0 {
            for heard in heard.recv_timeout(POLL).into_iter().chain(heard.try_iter().take(QUEUE)) {
                match heard {
                    FromSource::Report(sensor, report) => recorder.report(&sensor, report, &mut tell)?,
                    // A lesson cannot go on with a sensor missing.
                    FromSource::Ended(ending) if ending.is_err() || recorder.is_prompted() => return ending,
                    FromSource::Ended(_) => left -= 1,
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
    let saved = recorder.finish();
    running.take_leave(&heard);
    if ending.is_err() {
        saved.iter().flatten().for_each(|line| tell(line));
    }
    ending.and(saved)
}
