//! The shape of a sensor's signal, and the samples that it sends.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::model::text;

/// The most EMG channels that one sensor may have.
pub const MAX_CHANNELS: usize = 1024;
/// The sample rates that a sensor may have, in hertz.
pub const RATES_HZ: std::ops::RangeInclusive<f64> = 1.0..=50_000.0;

/// The shape of a sensor's signal.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SensorInfo {
    pub rate_hz: f64,
    /// The number of EMG channels. They form a ring around the arm unless `grid` says otherwise.
    pub channels: usize,
    pub imu: bool,
    /// Whether the samples are already a muscle's level, and not a raw waveform.
    pub envelope: bool,
    pub grid: Option<Grid>,
}

/// An electrode array, sent row by row. Rows go around the arm and columns along it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Grid {
    pub rows: usize,
    pub columns: usize,
    /// Whether the rows stop short of going all the way around the arm.
    pub open: bool,
}

impl SensorInfo {
    /// A ring of raw EMG channels with no IMU.
    pub const fn ring(rate_hz: f64, channels: usize) -> Self {
        Self { rate_hz, channels, imu: false, envelope: false, grid: None }
    }

    /// The electrodes as a grid; a ring is a closed grid of one column.
    pub fn layout(&self) -> Grid {
        self.grid.unwrap_or(Grid { rows: self.channels, columns: 1, open: false })
    }

    /// Whether training on one of the two sensors is valid for the other. The rates may differ by 10%,
    /// because a measured rate varies.
    pub fn is_compatible_with(&self, other: &Self) -> bool {
        (self.rate_hz / other.rate_hz - 1.0).abs() <= 0.1
            && self.layout() == other.layout()
            && self.envelope == other.envelope
    }

    /// Returns `self`, or an error if the rate, the channel count or the grid is impossible.
    pub fn checked(self) -> Result<Self> {
        let Self { rate_hz, channels, .. } = self;
        ensure!(
            RATES_HZ.contains(&rate_hz),
            "a rate of {rate_hz} Hz is outside the {} to {} Hz that Sinew takes; give the true rate with --rate HZ",
            RATES_HZ.start(),
            RATES_HZ.end()
        );
        ensure!(
            (1..=MAX_CHANNELS).contains(&channels),
            "there are {channels} EMG channels, and Sinew takes 1 to {MAX_CHANNELS}"
        );
        let Grid { rows, columns, .. } = self.layout();
        ensure!(
            rows.checked_mul(columns) == Some(channels),
            "a {rows}x{columns} grid does not match the {channels} EMG channels; correct the `grid` line"
        );
        Ok(self)
    }
}

impl std::fmt::Display for SensorInfo {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.grid {
            Some(Grid { rows, columns, .. }) => write!(f, "a {rows}x{columns} grid")?,
            None => write!(f, "{}", text::count(self.channels, "channel"))?,
        }
        write!(f, " at {} Hz", (self.rate_hz * 100.0).round() / 100.0)?;
        f.write_str(if self.envelope { " as an envelope" } else { "" })?;
        f.write_str(if self.imu { " with an IMU" } else { "" })
    }
}

/// One accelerometer and gyroscope sample. The x axis lies along the forearm.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Imu {
    /// In g, gravity included.
    pub acc: [f32; 3],
    /// In degrees a second.
    pub gyro: [f32; 3],
}

/// Consecutive samples from one sensor.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Batch {
    /// The EMG samples, row after row. A row has one value for each channel.
    pub emg: Vec<f32>,
    /// For each row, the IMU sample that came with it, if any.
    pub imu: Vec<Option<Imu>>,
}

impl Batch {
    /// Adds one row.
    pub fn push(&mut self, emg: &[f32], imu: Option<Imu>) {
        self.emg.extend_from_slice(emg);
        self.imu.push(imu);
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.imu.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.imu.is_empty()
    }

    /// Iterates over each row's EMG values and IMU sample.
    pub fn rows(&self) -> impl Iterator<Item = (&[f32], Option<Imu>)> {
        let channels = (self.emg.len() / self.len().max(1)).max(1);
        self.emg.chunks_exact(channels).zip(self.imu.iter().copied())
    }
}
