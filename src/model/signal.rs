//! Samples, and the filtered, aligned view of them that every recognizer shares.

mod activity;
mod alignment;
mod attitude;
mod bicubic;
mod biquad;
mod crosstalk;
mod filter;
mod history;
mod quality;
mod repair;
mod sensor;
mod shift;
#[cfg(test)]
mod tests;
mod wiring;

pub use activity::{Activity, HandState, Noise};
pub use alignment::Alignment;
pub use attitude::{Attitude, roll_of, wrap_degrees};
pub use biquad::Biquad;
use filter::Filter;
pub use history::History;
pub use quality::{FaultDetector, Faults};
pub use repair::{MapRepairer, median};
pub use sensor::{Batch, Grid, Imu, MAX_CHANNELS, RATES_HZ, SensorInfo};
pub use shift::ShiftEstimator;
pub use wiring::{Axis, Wiring};

/// Ticks a second. Recognizers run once a tick. Ticks are counted from samples, not from a clock.
pub const TICK_HZ: f64 = 50.0;
/// The length of a tick, in seconds.
pub const TICK_S: f32 = 1.0 / TICK_HZ as f32;
/// How many ticks of power are kept.
pub const HISTORY_TICKS: usize = 200;
/// How long filtered samples are kept, in seconds.
const SAMPLE_HISTORY_S: f64 = 0.5;
/// The floor on power. It keeps the logarithm of a dead channel finite, even for a sensor that reports volts.
const MIN_POWER: f32 = 1e-20;

/// Converts seconds to the nearest whole number of ticks.
pub const fn ticks(seconds: f64) -> usize {
    (seconds * TICK_HZ + 0.5) as usize
}

/// One sensor's filtered signal and its recent history. Push a row (one sample of every channel), then call
/// [`Signal::tick`] until it returns false.
#[derive(Clone, Debug)]
pub struct Signal {
    info: SensorInfo,
    alignment: Alignment,
    wiring: Wiring,
    /// Room for a raw row whose channels are put in order.
    ordered: Vec<f32>,
    filter: Filter,
    row: Vec<f32>,
    samples: History,
    sample_count: u64,
    /// How many consecutive rows have been identical.
    repeats: u64,
    /// Each channel's sum of squares over the `pending` rows, which are not yet part of a tick.
    squares: Vec<f32>,
    pending: usize,
    /// The number of rows in the newest tick.
    tick_rows: usize,
    power: History,
    tick_count: u64,
    imu: Option<Imu>,
}

impl Signal {
    pub fn new(info: SensorInfo, alignment: Alignment) -> Self {
        Self {
            info,
            alignment,
            wiring: Wiring::default(),
            ordered: Vec::new(),
            filter: Filter::new(&info),
            row: vec![0.0; info.channels],
            samples: History::new(info.channels, (SAMPLE_HISTORY_S * info.rate_hz).ceil() as usize),
            sample_count: 0,
            repeats: 0,
            squares: vec![0.0; info.channels],
            pending: 0,
            tick_rows: 0,
            power: History::new(info.channels, HISTORY_TICKS),
            tick_count: 0,
            imu: None,
        }
    }

    /// Makes the signal put each row's channels in order, and rotate each IMU sample, as `wiring` says.
    pub fn with_wiring(self, wiring: Wiring) -> Self {
        Self { wiring, ..self }
    }

    /// Filters and stores one raw row, and its IMU sample if it has a valid one.
    pub fn push(&mut self, emg: &[f32], imu: Option<Imu>) {
        let emg = self.wiring.row(emg, &mut self.ordered);
        self.repeats = if self.filter.apply(emg, &mut self.row) { 0 } else { self.repeats + 1 };
        self.samples.push(&self.row);
        for (sum, x) in self.squares.iter_mut().zip(&self.row) {
            *sum += x * x;
        }
        self.pending += 1;
        self.sample_count += 1;
        let usable = |imu: &Imu| imu.acc.iter().chain(&imu.gyro).all(|x| x.abs() < 1e6);
        self.imu = imu.filter(usable).map(|imu| self.wiring.imu(imu)).or(self.imu);
    }

    /// Completes a tick and returns true, if enough rows have arrived. Below 50 Hz one row completes several
    /// ticks.
    pub fn tick(&mut self) -> bool {
        if self.samples_until_tick() > 0 {
            return false;
        }
        self.tick_rows = std::mem::take(&mut self.pending);
        if self.tick_rows > 0 {
            for (mean, sum) in self.row.iter_mut().zip(&mut self.squares) {
                *mean = std::mem::take(sum) / self.tick_rows as f32;
            }
        }
        self.power.push(&self.row);
        self.tick_count += 1;
        true
    }

    /// How many more samples the next tick needs.
    pub fn samples_until_tick(&self) -> usize {
        let needed = ((self.tick_count + 1) as f64 * self.info.rate_hz / TICK_HZ - 1e-6).ceil() as u64;
        needed.saturating_sub(self.sample_count) as usize
    }

    pub fn info(&self) -> &SensorInfo {
        &self.info
    }

    pub fn alignment(&self) -> Alignment {
        self.alignment
    }

    /// Ticks completed so far.
    pub fn tick_count(&self) -> u64 {
        self.tick_count
    }

    /// Rows pushed so far.
    pub fn sample_count(&self) -> u64 {
        self.sample_count
    }

    /// Seconds from the first sample to the newest.
    pub fn time(&self) -> f64 {
        self.sample_count.saturating_sub(1) as f64 / self.info.rate_hz
    }

    /// Whether every channel has been constant for two ticks, as when a sensor fills a gap or saturates.
    pub fn is_frozen(&self) -> bool {
        self.repeats as f64 >= (2.0 * self.info.rate_hz / TICK_HZ).max(4.0)
    }

    /// The newest IMU sample.
    pub fn imu(&self) -> Option<Imu> {
        self.imu
    }

    /// The newest `rows` filtered rows (at most half a second), oldest first and not aligned.
    pub fn samples(&self, rows: usize) -> &[f32] {
        self.samples.newest(rows)
    }

    /// The filtered rows of the newest tick.
    pub fn tick_samples(&self) -> &[f32] {
        self.samples(self.tick_rows)
    }

    /// Each channel's mean square over one tick, not aligned. 0 is the newest tick.
    pub fn power(&self, ticks_ago: usize) -> &[f32] {
        self.power.row(ticks_ago)
    }

    /// Fills `out` with each channel's natural log of RMS over the newest `ticks`, aligned.
    pub fn log_rms(&self, ticks: usize, out: &mut [f32]) {
        self.unaligned_log_rms(ticks, out);
        self.align(out);
    }

    /// Like [`Signal::log_rms`], but repairs dead electrodes first, so that alignment cannot spread their
    /// values.
    pub fn repaired_log_rms(&self, ticks: usize, repairer: &mut MapRepairer, out: &mut [f32]) {
        self.unaligned_log_rms(ticks, out);
        repairer.repair(out);
        self.align(out);
    }

    fn unaligned_log_rms(&self, ticks: usize, out: &mut [f32]) {
        let ticks = ticks.min(self.tick_count as usize).clamp(1, HISTORY_TICKS);
        out.fill(0.0);
        for row in self.power.newest(ticks).chunks_exact(self.info.channels) {
            for (sum, power) in out.iter_mut().zip(row) {
                *sum += power;
            }
        }
        for value in out.iter_mut() {
            *value = 0.5 * (*value / ticks as f32).max(MIN_POWER).ln();
        }
    }

    /// Moves per-channel values to the positions that their electrodes had when the profile was trained.
    pub fn align(&self, values: &mut [f32]) {
        if self.alignment != Alignment::default() {
            let mut current = [0.0; MAX_CHANNELS];
            let current = &mut current[..values.len()];
            current.copy_from_slice(values);
            self.alignment.apply(self.info.layout(), current, values);
        }
    }

    /// The mains frequency being removed from one of the sensor's own channels, if any is.
    pub fn hum_hz(&self, channel: usize) -> Option<f64> {
        self.filter.hum_hz(self.place_of(channel))
    }

    /// Returns where the wiring has put one of the sensor's own channels, in a row.
    pub fn place_of(&self, channel: usize) -> usize {
        self.wiring.order.iter().position(|other| *other == channel).unwrap_or(channel)
    }
}
