//! The newest samples of the electrodes that `fingers` reads.

use super::WINDOW_TICKS;
use crate::model::signal::{Alignment, SensorInfo, Signal};

/// A larger sensor is subsampled to this many channels, because both methods have features for every pair of
/// them.
pub const MAX_CHANNELS: usize = 8;
/// A channel is floored at this far below the loudest, in natural log of RMS, so that a dead one is harmless.
const LOG_RANGE: f32 = 4.0;

pub struct Window {
    /// The channels in use, spread evenly around the arm.
    picked: Vec<usize>,
    rows: usize,
    /// The newest samples, one channel after another.
    samples: Vec<f32>,
    log_rms: Vec<f32>,
}

impl Window {
    /// Creates a window of `rows` samples for each channel, or of the half second that a signal keeps if that
    /// is fewer.
    pub fn new(info: &SensorInfo, rows: usize) -> Self {
        let count = info.channels.min(MAX_CHANNELS);
        let picked = (0..count).map(|n| (2 * n + 1) * info.channels / (2 * count)).collect();
        let rows = rows.min((info.rate_hz / 2.0) as usize).max(1);
        Self { picked, rows, samples: vec![0.0; count * rows], log_rms: vec![0.0; info.channels] }
    }

    pub fn channels(&self) -> usize {
        self.picked.len()
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Returns the channels' mean natural log of RMS.
    pub fn level(&mut self, signal: &Signal) -> f32 {
        signal.log_rms(WINDOW_TICKS, &mut self.log_rms);
        let levels = || self.picked.iter().map(|&channel| self.log_rms[channel]);
        let floor = levels().fold(f32::MIN, f32::max) - LOG_RANGE;
        levels().map(|level| level.max(floor)).sum::<f32>() / self.channels() as f32
    }

    /// Returns each channel's newest samples, one channel after another.
    ///
    /// Interpolating two waveforms would create a false correlation. So on a rotated armband each channel is
    /// the nearest electrode's waveform, scaled to the interpolated amplitude.
    pub fn read(&mut self, signal: &Signal) -> &[f32] {
        let (info, alignment) = (signal.info(), signal.alignment());
        let turned = alignment != Alignment::default();
        if turned {
            signal.log_rms(WINDOW_TICKS, &mut self.log_rms);
        }
        let newest = signal.samples(self.rows);
        for (&channel, out) in self.picked.iter().zip(self.samples.chunks_exact_mut(self.rows)) {
            let electrode = alignment.nearest(channel, info.layout());
            let mut gain = 1.0;
            if turned {
                let power: f32 = (0..WINDOW_TICKS).map(|ago| signal.power(ago)[electrode]).sum();
                gain = self.log_rms[channel].exp() / (power / WINDOW_TICKS as f32).max(1e-20).sqrt();
            }
            for (out, row) in out.iter_mut().zip(newest.chunks_exact(info.channels)) {
                *out = gain * row[electrode];
            }
        }
        &self.samples
    }
}
