//! A summary of a whole recording, as `sinew inspect` prints it.

use std::fmt;

use anyhow::Result;
use serde::Serialize;

use super::{Description, Reader};
use crate::model::signal::{Alignment, FaultDetector, Faults, Grid, SensorInfo, Signal};
use crate::model::text;

/// The most distinct labels that are listed. A column with more is unlikely to hold gestures.
const MAX_LABELS: usize = 256;
/// The most names that one line of text lists.
const MAX_LISTED: usize = 24;

#[derive(Debug, Serialize)]
pub struct Summary {
    rate_hz: f64,
    emg_channels: usize,
    samples: u64,
    imu: bool,
    duration_s: f64,
    envelope: bool,
    grid: Option<Grid>,
    missing_values: u64,
    labels: Vec<Label>,
    #[serde(flatten)]
    faults: Faults,
    #[serde(flatten)]
    description: Description,
}

#[derive(Debug, Serialize)]
struct Label {
    label: String,
    /// The number of separate runs of this label.
    examples: u64,
    samples: u64,
}

impl Summary {
    /// Reads the whole recording and summarises it.
    pub fn of(mut reader: Reader) -> Result<Self> {
        let mut description = reader.description.clone();
        let info @ SensorInfo { rate_hz, channels, imu, envelope, grid } = description.info;
        let (mut signal, mut fault_detector) =
            (Signal::new(info, Alignment::default()), FaultDetector::new(channels));
        let (mut labels, mut current) = (Vec::<Label>::new(), None::<usize>);
        let (mut missing_values, mut unlisted) = (0, false);
        while let Some(row) = reader.next_row()? {
            fault_detector.push(&signal, &row.emg);
            signal.push(&row.emg, row.imu);
            while signal.tick() {}
            missing_values += row.emg.iter().filter(|x| !x.is_finite()).count() as u64;
            if current.is_none_or(|at| labels[at].label != row.label) {
                current = labels.iter().position(|known| known.label == row.label);
                if current.is_none() && !row.label.is_empty() {
                    unlisted |= labels.len() == MAX_LABELS;
                    current = (!unlisted).then_some(labels.len());
                    labels.extend(current.map(|_| Label {
                        label: row.label.clone(),
                        examples: 0,
                        samples: 0,
                    }));
                }
                current.inspect(|at| labels[*at].examples += 1);
            }
            current.inspect(|at| labels[*at].samples += 1);
        }
        if unlisted {
            description.notes.push(format!("only the first {MAX_LABELS} labels are listed"));
        }
        if labels.iter().any(|known| known.label.contains('\u{fffd}')) {
            description.notes.push("a label is not UTF-8 text; save the file as UTF-8 to train on it".into());
        }
        if reader.decoder.was_truncated() {
            description
                .notes
                .push("the file was cut short; every whole sample before the cut was read".into());
        }
        let (samples, faults) = (signal.sample_count(), fault_detector.take_faults(&signal));
        let duration_s = (samples as f64 / rate_hz * 1e3).round() / 1e3;
        Ok(Self {
            rate_hz,
            emg_channels: channels,
            samples,
            imu,
            duration_s,
            envelope,
            grid,
            missing_values,
            labels,
            faults,
            description,
        })
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let description = &self.description;
        writeln!(f, "format   {}", description.format)?;
        writeln!(f, "sensor   {}", description.info)?;
        writeln!(f, "length   {} s, {}", self.duration_s, text::count(self.samples as usize, "sample"))?;
        let examples = |label: &Label| format!("{} ×{}", label.label, label.examples);
        let labels = self.labels.iter().map(examples).collect();
        let lists = [
            ("EMG", &description.emg_columns),
            ("motion", &description.motion_columns),
            ("ignored", &description.ignored_columns),
            ("labels", &labels),
        ];
        for (title, names) in lists.into_iter().filter(|(_, names)| !names.is_empty()) {
            write!(f, "{title:8} {}", names[..names.len().min(MAX_LISTED)].join(", "))?;
            match names.len().saturating_sub(MAX_LISTED) {
                0 => writeln!(f)?,
                more => writeln!(f, " and {more} more")?,
            }
        }
        write!(f, "quality  {}", self.faults)?;
        if self.missing_values > 0 {
            write!(f, "; {} missing", text::count(self.missing_values as usize, "value"))?;
        }
        description.notes.iter().try_for_each(|note| write!(f, "\nnote     {note}"))
    }
}
