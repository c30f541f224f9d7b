//! The paper's muscle envelopes: each channel rectified, then low-passed at 5 Hz.

use crate::model::signal::{Biquad, SensorInfo, Signal};

const CUTOFF_HZ: f64 = 5.0;

pub struct Envelopes {
    low_pass: Biquad,
    newest: Vec<f32>,
    aligned: Vec<f32>,
}

impl Envelopes {
    pub fn new(info: &SensorInfo) -> Self {
        Self {
            low_pass: Biquad::low_pass(CUTOFF_HZ.min(info.rate_hz / 4.0), info.rate_hz, info.channels),
            newest: vec![0.0; info.channels],
            aligned: vec![0.0; info.channels],
        }
    }

    /// Processes the newest tick, and returns each channel's envelope at its end, aligned.
    pub fn step(&mut self, signal: &Signal) -> &[f32] {
        for row in signal.tick_samples().chunks_exact(self.newest.len()) {
            self.newest.iter_mut().zip(row).for_each(|(envelope, x)| *envelope = x.abs());
            self.low_pass.apply(&mut self.newest);
        }
        self.aligned.copy_from_slice(&self.newest);
        signal.align(&mut self.aligned);
        &self.aligned
    }
}
