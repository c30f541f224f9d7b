//! The default method's features: the matrix logarithm of the channels' covariance.
//!
//! The finger muscles lie deep and side by side, so they raise much the same channels. The covariance of the
//! waveforms says more about which muscle is active. The logarithm makes the space of covariances flat, so
//! that a linear classifier can divide it, and makes strength a single direction in that space.

use std::f32::consts::SQRT_2;

use nalgebra::SMatrix;

use super::window::{MAX_CHANNELS, Window};
use super::{Features, WINDOW_TICKS};
use crate::model::signal::{SensorInfo, Signal, TICK_HZ};

/// This share of the mean variance is added to each variance, so that a dead channel has a logarithm.
const RIDGE: f32 = 1e-3;
const MAX_SWEEPS: usize = 200;

type Square = SMatrix<f32, MAX_CHANNELS, MAX_CHANNELS>;

pub struct LogCovariance(Window);

impl LogCovariance {
    pub fn new(info: &SensorInfo) -> Self {
        Self(Window::new(info, (WINDOW_TICKS as f64 * info.rate_hz / TICK_HZ).round() as usize))
    }
}

impl Features for LogCovariance {
    fn width(&self) -> usize {
        self.0.channels() * (self.0.channels() + 1) / 2
    }

    fn measure(&mut self, signal: &Signal, out: &mut [f32]) {
        let rows = self.0.rows();
        log_covariance(self.0.read(signal), rows, out);
    }
}

/// Fills `out` with the logarithm's lower triangle, row by row, weighted so that distances equal those
/// between the whole matrices.
fn log_covariance(samples: &[f32], rows: usize, out: &mut [f32]) {
    let channels = samples.len() / rows;
    let triangle = || (0..channels).flat_map(|i| (0..=i).map(move |j| (i, j)));
    let wave = |channel: usize| &samples[channel * rows..][..rows];
    let mut matrix = Square::zeros();
    for (i, j) in triangle() {
        matrix[(i, j)] = wave(i).iter().zip(wave(j)).map(|(a, b)| a * b).sum::<f32>() / rows as f32;
    }
    let scale = (matrix.trace() / channels as f32).max(1e-20);
    // The decomposition reads only the lower triangle.
    let eigen = (matrix / scale + Square::identity() * RIDGE).try_symmetric_eigen(1e-6, MAX_SWEEPS);
    let logarithm = eigen.map_or_else(Square::zeros, |mut eigen| {
        eigen.eigenvalues.apply(|value| *value = value.max(RIDGE).ln());
        eigen.recompose()
    });
    for (out, (i, j)) in out.iter_mut().zip(triangle()) {
        *out = if i == j { logarithm[(i, j)] + scale.ln() } else { SQRT_2 * logarithm[(i, j)] };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From `scipy.linalg.logm(c + 1e-3 * trace(c) / 3 * eye(3))` with `c = x @ x.T / 4`.
    #[test]
    fn matches_scipy() {
        let mut found = [0.0; 6];
        log_covariance(&[1.0, -2.0, 3.0, 0.5, 2.0, -1.0, 4.0, -3.0, 0.0, 5.0, -1.0, 2.0], 4, &mut found);
        for (value, expected) in found.iter().zip([0.7036, 1.0612, 1.6942, -0.7296, -0.6120, 1.7958]) {
            assert!((value - expected).abs() < 1e-3, "{found:?}");
        }
    }
}
