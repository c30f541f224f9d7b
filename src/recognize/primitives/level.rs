//! The level of muscle activity under a sensor, over all of its channels.

use std::ops::Range;

use crate::model::signal::{History, SensorInfo, Signal, TICK_HZ, ticks};

const KEPT_TICKS: usize = ticks(0.4);

/// The level of each recent tick.
pub struct Level {
    tick_rows: usize,
    history: History,
    known_ticks: usize,
}

impl Level {
    pub fn new(info: &SensorInfo) -> Self {
        let tick_rows = (info.rate_hz / TICK_HZ).ceil() as usize;
        Self { tick_rows, history: History::new(1, KEPT_TICKS), known_ticks: 0 }
    }

    pub fn push(&mut self, signal: &Signal) {
        self.history.push(&[newest(signal, self.tick_rows)]);
        self.known_ticks = (signal.tick_count() as usize).min(KEPT_TICKS);
    }

    /// Returns one tick's level; 0 is the newest. Ticks before the first have the first tick's level.
    pub fn at(&self, ticks_ago: usize) -> f32 {
        self.history.row(ticks_ago.min(self.known_ticks.saturating_sub(1)))[0]
    }

    pub fn mean(&self, ticks_ago: Range<usize>) -> f32 {
        let count = ticks_ago.len() as f64;
        (ticks_ago.map(|ago| f64::from(self.at(ago))).sum::<f64>() / count) as f32
    }
}

/// Returns the level of the newest rows: the RMS of a raw signal, or the mean of an envelope.
pub fn newest(signal: &Signal, rows: usize) -> f32 {
    let samples = signal.samples(rows.min(signal.sample_count() as usize).max(1));
    let mean = |of: fn(f64) -> f64| samples.iter().map(|&x| of(x.into())).sum::<f64>() / samples.len() as f64;
    (if signal.info().envelope { mean(|x| x) } else { mean(|x| x * x).sqrt() }) as f32
}
