//! Saponas's features (section 4.3.3): RMS, its ratios, band energies and ratios of mean phase.

use std::f32::consts::TAU;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::Features;
use super::window::{MAX_CHANNELS, Window};
use crate::model::signal::{SensorInfo, Signal};

const SEGMENT_S: f64 = 1.0 / 32.0;
/// The fewest samples in a segment. At 200 Hz a segment would have six, which is too few for a spectrum.
const MIN_ROWS: usize = 16;
const MAX_BANDS: usize = 13;
/// The limit on a ratio, which would be infinite for a dead channel.
const MAX_RATIO: f32 = 100.0;

pub struct Spectral {
    window: Window,
    transform: Transform,
}

impl Spectral {
    pub fn new(info: &SensorInfo) -> Self {
        let window = Window::new(info, ((SEGMENT_S * info.rate_hz).round() as usize).max(MIN_ROWS));
        Self { transform: Transform::new(window.rows()), window }
    }

    /// The number of samples in a segment.
    pub fn rows(&self) -> usize {
        self.window.rows()
    }
}

impl Features for Spectral {
    fn width(&self) -> usize {
        let channels = self.window.channels();
        channels * (1 + self.transform.bands) + channels * (channels - 1)
    }

    fn measure(&mut self, signal: &Signal, out: &mut [f32]) {
        self.transform.compute(self.window.read(signal), out);
    }
}

struct Transform {
    fft: Arc<dyn Fft<f32>>,
    bands: usize,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Transform {
    fn new(rows: usize) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(rows);
        let zeros = |length| vec![Complex32::ZERO; length];
        let (spectrum, scratch) = (zeros(rows), zeros(fft.get_inplace_scratch_len()));
        Self { fft, bands: (rows / 2).min(MAX_BANDS), spectrum, scratch }
    }

    /// Writes each channel's RMS and band energies, then each pair's ratios of RMS and of phase.
    fn compute(&mut self, samples: &[f32], out: &mut [f32]) {
        let rows = self.spectrum.len();
        let channels = samples.len() / rows;
        let (own, ratios) = out.split_at_mut(channels * (1 + self.bands));
        let mut summaries = [[0.0; 2]; MAX_CHANNELS];
        let waves = samples.chunks_exact(rows).zip(own.chunks_exact_mut(1 + self.bands));
        for ((wave, own), summary) in waves.zip(&mut summaries) {
            self.spectrum.iter_mut().zip(wave).for_each(|(bin, &x)| *bin = x.into());
            self.fft.process_with_scratch(&mut self.spectrum, &mut self.scratch);
            own.fill(0.0);
            own[0] = (wave.iter().map(|x| x * x).sum::<f32>() / rows as f32).sqrt();
            let bins = &self.spectrum[1..=rows / 2];
            for (n, bin) in bins.iter().enumerate() {
                own[1 + n * self.bands / bins.len()] += bin.norm_sqr();
            }
            // Phases run from 0 to a whole turn, so that their mean is far from zero. The last bin has none.
            let phased = &self.spectrum[1..rows.div_ceil(2)];
            let phases: f32 = phased.iter().map(|bin| bin.arg().rem_euclid(TAU)).sum();
            *summary = [own[0], phases];
        }
        let pairs = (0..channels).flat_map(|b| (0..b).map(move |a| (summaries[a], summaries[b])));
        for (out, (a, b)) in ratios.iter_mut().zip(pairs.flat_map(|(a, b)| a.into_iter().zip(b))) {
            *out = (a / b).min(MAX_RATIO);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From numpy, with `f = fft.rfft(x)`: RMS and `abs(f[1:]) ** 2` of each channel, then the
    /// ratios of RMS and of `mean(angle(f[1:3]) % (2 * pi))`.
    #[test]
    fn matches_numpy() {
        let mut found = [0.0; 10];
        Transform::new(6)
            .compute(&[1.0, -2.0, 3.0, 0.5, 2.0, -1.0, 4.0, -3.0, 0.0, 5.0, -1.0, 2.0], &mut found);
        for (value, expected) in found
            .iter()
            .zip([1.7912, 12.2500, 3.2500, 72.2500, 3.0277, 13.0000, 127.0000, 1.0000, 0.5916, 1.9010])
        {
            assert!((value - expected).abs() < 1e-3, "{found:?}");
        }
    }

    #[test]
    fn the_thesis_sensor_has_its_114_features() {
        assert_eq!(Spectral::new(&SensorInfo::ring(2048.0, 6)).width(), 114);
    }
}
