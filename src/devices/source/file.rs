//! `file:PATH`: a recording, played in real time.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use tracing::info;

use super::{Feed, Origin, Source};
use crate::files::recording::{Options, Reader};
use crate::model::report::Report;
use crate::model::signal::TICK_HZ;

pub fn open(path: &str, options: &Options) -> Result<Box<dyn Source>> {
    ensure!(!path.is_empty(), "name the recording, as in file:arm.csv");
    Ok(Box::new(Reader::open(Path::new(path), options)?))
}

impl Source for Reader {
    fn origin(&self) -> Origin {
        Origin::Recording
    }

    fn run(mut self: Box<Self>, feed: &Feed) -> Result<()> {
        let result = play(&mut self, feed);
        feed.wait_until_sent();
        result
    }
}

fn play(reader: &mut Reader, feed: &Feed) -> Result<()> {
    let (info, start, mut rows) = (reader.info(), Instant::now(), 0);
    feed.send_at(start, Report::Connected(info));
    loop {
        let batch = reader.next_batch((info.rate_hz / TICK_HZ).ceil() as usize)?;
        rows += batch.len();
        let due = Duration::from_secs_f64(rows.saturating_sub(1) as f64 / info.rate_hz);
        if batch.is_empty() || !feed.send_at(start + due, Report::Samples(batch)) {
            info!(sensor = %feed.sensor(), rows, "stopped reading the recording");
            return Ok(());
        }
    }
}
