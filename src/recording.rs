//! Recordings on disk, read a row at a time.

mod table;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use table::Table;

use crate::gesture::Name;
use crate::recognize::{Lesson, Take};
use crate::signal::{Batch, Imu, SensorInfo};

/// What the user can say about a file that does not say it itself.
#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Reading recordings")]
pub struct Options {
    /// The sample rate, for a file that does not state it
    #[arg(long, value_name = "HZ")]
    pub rate: Option<f64>,
}

/// One EMG sample.
#[derive(Clone, Debug, Default)]
pub struct Row {
    pub emg: Vec<f32>,
    pub imu: Option<Imu>,
    /// Empty when unknown.
    pub label: String,
}

/// An open recording.
pub struct Reader {
    path: PathBuf,
    table: Table,
    row: Row,
}

impl Reader {
    pub fn open(path: &Path, options: &Options) -> Result<Self> {
        let table = Table::open(path, options).with_context(|| format!("cannot read {}", path.display()))?;
        Ok(Self { path: path.into(), table, row: Row::default() })
    }

    pub fn info(&self) -> SensorInfo {
        self.table.info()
    }

    pub fn next_row(&mut self) -> Result<Option<&Row>> {
        let more =
            self.table.read(&mut self.row).with_context(|| format!("cannot read {}", self.path.display()))?;
        Ok(more.then_some(&self.row))
    }

    /// The next `rows` rows, or fewer at the end.
    pub fn next_batch(&mut self, rows: usize) -> Result<Batch> {
        let mut batch =
            Batch { emg: Vec::with_capacity(rows * self.info().channels), imu: Vec::with_capacity(rows) };
        while batch.len() < rows
            && let Some(row) = self.next_row()?
        {
            batch.push(&row.emg, row.imu);
        }
        Ok(batch)
    }

    /// All the rows that are left, with their labels.
    pub fn into_take(mut self) -> Result<Take> {
        let mut take = Take::default();
        while let Some(row) = self.next_row()? {
            let at = take.samples.len();
            take.samples.push(&row.emg, row.imu);
            match take.runs.last_mut() {
                _ if row.label.is_empty() => {}
                Some((label, rows)) if rows.end == at && **label == row.label => rows.end += 1,
                _ => take.runs.push((Name::from(&*row.label), at..at + 1)),
            }
        }
        Ok(take)
    }
}

/// Reads labelled recordings of one sensor.
pub fn lesson(paths: &[PathBuf], options: &Options) -> Result<Lesson> {
    let mut lesson: Option<Lesson> = None;
    for path in paths {
        let reader = Reader::open(path, options)?;
        let info = reader.info();
        let lesson = lesson.get_or_insert(Lesson { info, takes: Vec::new() });
        ensure!(
            info.is_like(&lesson.info),
            "{} has {info}, but {} has {}; give recordings of one sensor",
            path.display(),
            paths[0].display(),
            lesson.info
        );
        lesson.info.imu &= info.imu;
        let take = reader.into_take()?;
        ensure!(
            !take.runs.is_empty(),
            "{} has no labels; add a `label` column that names the gesture on each row",
            path.display()
        );
        let first = take.samples.rows().next().map(|(emg, _)| emg);
        ensure!(
            take.samples.rows().any(|(emg, _)| Some(emg) != first),
            "{} is flat: every sample is the same; check that the electrodes touch the skin, and record again",
            path.display()
        );
        lesson.takes.push(take);
    }
    lesson.context("name at least one recording")
}
