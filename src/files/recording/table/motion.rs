//! Reads a table's motion samples, either from the EMG's rows or from separate rows that are matched by time.

use std::path::Path;

use anyhow::Result;

use super::cells;
use super::head::Head;
use super::lines::Lines;
use super::rows::Rows;
use crate::files::recording::bytes;
use crate::model::signal::Imu;

/// The x, y and z columns, and the factor that converts them to g or degrees a second.
pub type Axes = ([usize; 3], f32);

/// Where a row's time comes from: a column, or the row's index and a rate.
#[derive(Clone, Copy)]
pub enum Timing {
    Column(usize),
    Rate(f64),
}

impl Timing {
    fn of(self, rows: &Rows, index: u64) -> Option<f64> {
        match self {
            Self::Column(at) => cells::number(rows.cell(at)),
            Self::Rate(rate) => Some(index as f64 / rate),
        }
    }
}

/// Where a table's motion samples are.
pub enum Motion {
    None,
    SameRows { acc: Axes, gyro: Option<Axes> },
    SeparateRows { timing: Timing, acc: Box<Track>, gyro: Option<Box<Track>> },
}

impl Motion {
    /// Reads motion from separate tracks. `timing` gives the time of each EMG row.
    pub fn separate_rows(timing: Timing, acc: Track, gyro: Option<Track>) -> Self {
        Self::SeparateRows { timing, acc: acc.into(), gyro: gyro.map(Box::new) }
    }

    /// Returns the motion sample for the current row, if there is a new one. `index` is the row's number from
    /// 0.
    pub fn at(&mut self, rows: &Rows, index: u64) -> Result<Option<Imu>> {
        Ok(match self {
            Self::None => None,
            Self::SameRows { acc, gyro } => rows.vector(acc.0, acc.1).and_then(|acc| {
                let gyro = gyro.map_or(Some([0.0; 3]), |(columns, scale)| rows.vector(columns, scale))?;
                Some(Imu { acc, gyro })
            }),
            Self::SeparateRows { timing, acc, gyro } => {
                let Some(time) = timing.of(rows, index) else { return Ok(None) };
                let has_new_gyro = gyro.as_mut().map_or(Ok(false), |gyro| gyro.catch_up(time))?;
                let fresh = acc.catch_up(time)? || has_new_gyro;
                fresh.then(|| Imu {
                    acc: acc.newest,
                    gyro: gyro.as_ref().map_or([0.0; 3], |gyro| gyro.newest),
                })
            }
        })
    }
}

/// The samples of one accelerometer or gyroscope. Each track has its own reader of the file, so nothing is
/// buffered.
pub struct Track {
    rows: Rows,
    axes: Axes,
    timing: Timing,
    index: u64,
    next: Option<(f64, [f32; 3])>,
    newest: [f32; 3],
}

impl Track {
    pub fn open(path: &Path, columns: [usize; 3], scale: f32, timing: Timing) -> Result<Self> {
        let (start, bytes) = bytes::open(path)?;
        let mut lines = Lines::new(bytes::as_text(&start, bytes)?);
        let rows = Rows::new(Head::read(&mut lines, false)?, lines);
        let mut track = Self { rows, axes: (columns, scale), timing, index: 0, next: None, newest: [0.0; 3] };
        track.next = track.read()?;
        Ok(track)
    }

    /// Reads the samples up to `time`, and returns whether there were any.
    fn catch_up(&mut self, time: f64) -> Result<bool> {
        let mut fresh = false;
        while let Some((_, sample)) = self.next.filter(|(due, _)| *due <= time) {
            (self.newest, self.next, fresh) = (sample, self.read()?, true);
        }
        Ok(fresh)
    }

    fn read(&mut self) -> Result<Option<(f64, [f32; 3])>> {
        while self.rows.advance()? {
            let time = self.timing.of(&self.rows, self.index).filter(|time| time.is_finite());
            self.index += 1;
            if let Some(sample) = time.zip(self.rows.vector(self.axes.0, self.axes.1)) {
                self.rows.lines.reset_idle();
                return Ok(Some(sample));
            }
            // A slower signal's cells run out long before the file ends, so stop at the first empty one.
            if matches!(self.timing, Timing::Rate(_)) && self.rows.cell(self.axes.0[0]).is_empty() {
                break;
            }
        }
        Ok(None)
    }
}
