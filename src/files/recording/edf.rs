//! Reads EDF, BDF, EDF+ and BDF+. A file is a series of fixed-length records, each with a block of every
//! signal.

mod annotations;
mod header;

use std::path::Path;

use annotations::Annotations;
use anyhow::{Result, ensure};
use header::Header;
pub use header::is_edf;

use super::bytes::Bytes;
use super::column::{self, Column, Rank, Role};
use super::description::UsedColumns;
use super::{Decoder, Description, Options, Row};
use crate::model::signal::{Imu, SensorInfo};

/// The decoder for an EDF or BDF file.
pub struct Edf {
    bytes: Bytes,
    header: Header,
    emg: Vec<usize>,
    /// The accelerometer's signals and then any gyroscope's, each with its scale.
    motion: Vec<(usize, f64)>,
    annotations: Annotations,
    /// The annotation signal that gives each record's start time.
    time_signal: Option<usize>,
    record: Vec<u8>,
    records_read: u64,
    record_start: f64,
    /// The number of EMG samples in a record.
    samples: usize,
    /// How many of the current record's samples have been read.
    samples_read: usize,
    is_truncated: bool,
}

impl Edf {
    pub fn open(path: &Path, mut bytes: Bytes, options: &Options) -> Result<(Self, Description)> {
        let header = Header::read(&mut bytes)?;
        let columns: Vec<_> = header.signals.iter().map(as_column).collect();
        let rates: Vec<_> = header.signals.iter().map(|signal| signal.samples as f64).collect();
        let mut used = UsedColumns { emg: column::choose_emg(&columns, options)?, ..UsedColumns::default() };
        let notes = column::keep_one_rate(&mut used.emg, &rates, options)?.into_iter().collect();
        let samples = used.emg.first().map_or(0, |at| header.signals[*at].samples);
        ensure!(samples > 0, "the chosen signals have no samples; choose others with --columns");
        // Rates are compared with a tolerance, so signals with very many samples may still differ in count.
        // Drop those.
        used.emg.retain(|at| header.signals[*at].samples == samples);

        if let Some(acc) =
            column::triple(&columns, Role::Acc).filter(|acc| columns[acc[0]].motion_scale().is_some())
        {
            used.motion =
                acc.into_iter().chain(column::triple(&columns, Role::Gyro).into_iter().flatten()).collect();
        }
        let motion: Vec<_> =
            used.motion.iter().map(|at| (*at, columns[*at].motion_scale().unwrap_or(1.0))).collect();
        let annotated: Vec<_> =
            (0..columns.len()).filter(|at| columns[*at].has_word(&["annotations"])).collect();
        let time_signal = annotated.first().copied();
        // Reading annotations takes a second pass, and a pipe cannot be read twice.
        let annotations = match time_signal {
            Some(_) if path.is_file() => Annotations::read_all(path, &annotated)?,
            _ => Annotations::default(),
        };
        used.label = time_signal.filter(|_| !annotations.is_empty());

        let rate_hz = options.rate.unwrap_or((samples as f64 / header.record_s * 1e6).round() / 1e6);
        let envelope =
            options.envelope.unwrap_or(used.emg.iter().all(|at| columns[*at].role == Role::Emg(Rank::Level)));
        let info =
            SensorInfo { rate_hz, channels: used.emg.len(), imu: !motion.is_empty(), envelope, grid: None };
        let format = if header.sample_bytes == 2 { "EDF" } else { "BDF" };
        let description = Description::new(format, info.checked()?, &columns, &used, notes);
        let edf = Self {
            bytes,
            header,
            emg: used.emg,
            motion,
            annotations,
            time_signal,
            record: Vec::new(),
            records_read: 0,
            record_start: 0.0,
            samples,
            samples_read: samples,
            is_truncated: false,
        };
        Ok((edf, description))
    }

    fn next_record(&mut self) -> Result<bool> {
        if !self.header.read_record(&mut self.bytes, self.records_read, &mut self.record)? {
            self.is_truncated |=
                !self.record.is_empty() || self.header.records.is_some_and(|all| self.records_read < all);
            ensure!(self.records_read > 0, "the file has no whole record of samples");
            return Ok(false);
        }
        let stated = self.time_signal.map(|at| &self.record[self.header.signals[at].bytes.clone()]);
        self.record_start = stated
            .and_then(annotations::record_start)
            .unwrap_or(self.records_read as f64 * self.header.record_s);
        (self.records_read, self.samples_read) = (self.records_read + 1, 0);
        Ok(true)
    }

    /// Returns the motion sample that falls on the current row, if there is one.
    fn imu(&self) -> Option<Imu> {
        let index = |signal: usize, row: usize| {
            row as u64 * self.header.signals[signal].samples as u64 / self.samples as u64
        };
        let (lead, _) = *self.motion.first()?;
        (self.samples_read == 0 || index(lead, self.samples_read) > index(lead, self.samples_read - 1)).then(
            || {
                let axis = |axis: usize| {
                    self.motion.get(axis).map_or(0.0, |&(signal, scale)| {
                        (self.header.sample(&self.record, signal, index(signal, self.samples_read) as usize)
                            * scale) as f32
                    })
                };
                Imu { acc: [0, 1, 2].map(axis), gyro: [3, 4, 5].map(axis) }
            },
        )
    }
}

impl Decoder for Edf {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        if self.samples_read == self.samples && !self.next_record()? {
            return Ok(false);
        }
        row.emg.clear();
        row.emg.extend(
            self.emg.iter().map(|signal| self.header.sample(&self.record, *signal, self.samples_read) as f32),
        );
        row.imu = self.imu();
        // Use the middle of the sample, so that rounding cannot move it across a label's boundary.
        let time =
            self.record_start + (self.samples_read as f64 + 0.5) / self.samples as f64 * self.header.record_s;
        row.label.clear();
        row.label.push_str(self.annotations.at(time));
        self.samples_read += 1;
        Ok(true)
    }

    fn was_truncated(&self) -> bool {
        self.is_truncated
    }
}

/// Works out what a signal holds from its label, unit and transducer.
fn as_column(signal: &header::Signal) -> Column {
    let mut column = Column::new(&signal.label, &signal.unit);
    let in_volts = signal.unit.is_empty() || signal.unit.to_lowercase().ends_with('v');
    column.role = match column.role {
        _ if signal.samples == 0 => Role::Other,
        Role::Emg(Rank::Channel | Rank::Unknown) if signal.transducer.to_lowercase().contains("emg") => {
            Role::Emg(Rank::Named)
        }
        Role::Emg(Rank::Channel | Rank::Unknown) => {
            Role::Emg(if in_volts { Rank::Channel } else { Rank::Unknown })
        }
        // An electrode's name, such as T3 or W1, can look like another kind of column.
        Role::Time | Role::Other
            if !signal.unit.is_empty()
                && in_volts
                && signal.label.len() <= 3
                && signal.label.ends_with(|c: char| c.is_ascii_digit()) =>
        {
            Role::Emg(Rank::Channel)
        }
        role => role,
    };
    column
}
