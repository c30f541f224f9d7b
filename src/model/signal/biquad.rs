//! Second-order filters, run over every channel at once.

use std::f64::consts::{PI, SQRT_2};

/// One second-order section with a state for each channel.
#[derive(Clone, Debug)]
pub struct Biquad {
    b: [f32; 3],
    a: [f32; 2],
    first: Vec<f32>,
    second: Vec<f32>,
}

impl Biquad {
    fn new(b: [f64; 3], a: [f64; 3], channels: usize) -> Self {
        Self {
            b: b.map(|b| (b / a[0]) as f32),
            a: [(a[1] / a[0]) as f32, (a[2] / a[0]) as f32],
            first: vec![0.0; channels],
            second: vec![0.0; channels],
        }
    }

    fn butterworth(numerator: fn(f64) -> [f64; 3], cutoff_hz: f64, rate_hz: f64, channels: usize) -> Self {
        let k = (PI * cutoff_hz / rate_hz).tan();
        let a = [1.0 + SQRT_2 * k + k * k, 2.0 * (k * k - 1.0), 1.0 - SQRT_2 * k + k * k];
        Self::new(numerator(k * k), a, channels)
    }

    /// A Butterworth high-pass.
    pub fn high_pass(cutoff_hz: f64, rate_hz: f64, channels: usize) -> Self {
        Self::butterworth(|_| [1.0, -2.0, 1.0], cutoff_hz, rate_hz, channels)
    }

    /// A Butterworth low-pass.
    pub fn low_pass(cutoff_hz: f64, rate_hz: f64, channels: usize) -> Self {
        Self::butterworth(|k2| [k2, 2.0 * k2, k2], cutoff_hz, rate_hz, channels)
    }

    /// A resonator with a gain of 1 at its centre. Subtracting its output from its input gives a notch.
    pub fn peak(centre_hz: f64, width_hz: f64, rate_hz: f64, channels: usize) -> Self {
        let beta = (PI * width_hz / rate_hz).tan();
        let cosine = (2.0 * PI * centre_hz / rate_hz).cos();
        Self::new([beta, 0.0, -beta], [1.0 + beta, -2.0 * cosine, 1.0 - beta], channels)
    }

    /// Filters one sample of each channel in place.
    pub fn apply(&mut self, row: &mut [f32]) {
        let (b, a) = (self.b, self.a);
        for ((x, first), second) in row.iter_mut().zip(&mut self.first).zip(&mut self.second) {
            let y = b[0] * *x + *first;
            *first = b[1] * *x - a[0] * y + *second;
            *second = flush(b[2] * *x - a[1] * y);
            *x = y;
        }
    }
}

/// Rounds a tiny value to zero. On a flat channel a filter's state would otherwise decay into subnormal
/// numbers, which are very slow on most processors.
pub(super) fn flush(value: f32) -> f32 {
    if value.abs() < 1e-30 { 0.0 } else { value }
}
