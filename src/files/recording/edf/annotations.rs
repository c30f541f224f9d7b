//! EDF+ annotations. An annotation with a duration labels the samples that it covers.

use std::ops::Range;
use std::path::Path;

use anyhow::{Result, ensure};

use super::header::Header;
use crate::files::recording::bytes;

const LIMIT_MB: usize = 16;

#[derive(Default)]
pub struct Annotations {
    /// The annotations that have not yet begun, latest first.
    pending: Vec<(Range<f64>, String)>,
    current: Option<(Range<f64>, String)>,
}

impl Annotations {
    /// Reads every annotation in a separate pass over the file, since an annotation may be stored in any
    /// record.
    pub fn read_all(path: &Path, signals: &[usize]) -> Result<Self> {
        let (_, mut bytes) = bytes::open(path)?;
        let header = Header::read(&mut bytes)?;
        let (mut pending, mut record, mut index, mut size) = (Vec::new(), Vec::new(), 0, 0);
        while header.read_record(&mut bytes, index, &mut record)? {
            index += 1;
            let stored = signals.iter().filter_map(|at| record.get(header.signals.get(*at)?.bytes.clone()));
            for (seconds, text) in stored.flat_map(|bytes| bytes.split(|byte| *byte == 0)).filter_map(parse) {
                if !seconds.is_empty() && !text.is_empty() {
                    size += size_of::<(Range<f64>, String)>() + text.len();
                    ensure!(size <= LIMIT_MB << 20, "the annotations are over the limit of {LIMIT_MB} MB");
                    pending.push((seconds, text));
                }
            }
        }
        pending.sort_by(|a, b| b.0.start.total_cmp(&a.0.start));
        Ok(Self { pending, current: None })
    }

    pub fn is_empty(&self) -> bool {
        self.pending.is_empty()
    }

    /// Returns the label at `time`, which must not be earlier than in the previous call.
    pub fn at(&mut self, time: f64) -> &str {
        while let Some(begun) = self.pending.pop_if(|(seconds, _)| seconds.start <= time) {
            self.current = Some(begun);
        }
        self.current.as_ref().filter(|(seconds, _)| seconds.contains(&time)).map_or("", |(_, text)| text)
    }
}

/// Returns a record's start time, which its first annotation gives.
pub fn record_start(stored: &[u8]) -> Option<f64> {
    parse(stored.split(|byte| *byte == 0).next()?).map(|(seconds, _)| seconds.start)
}

/// Parses one annotation, `+onset[\x15duration]\x14text\x14`, into its span in seconds and its text.
fn parse(list: &[u8]) -> Option<(Range<f64>, String)> {
    let mut parts = list.split(|byte| *byte == 0x14);
    let timing = str::from_utf8(parts.next()?).ok()?;
    let (onset, duration) = timing.split_once('\x15').unwrap_or((timing, "0"));
    let (onset, duration): (f64, f64) = (onset.parse().ok()?, duration.parse().ok()?);
    let text = String::from_utf8_lossy(parts.next()?).replace(char::is_control, " ");
    Some((onset..onset + duration, text.trim().into()))
}
