//! The published method: $B (Yamagami et al., section 3.2).

use std::ops::Range;

use anyhow::{Context as _, Result};
use nalgebra::DMatrix;

use super::Matcher;
use super::frames::{Layout, highest, resample};
use crate::recognize::math::pca;

const POINTS: usize = 64;
const COMPONENTS: usize = 50;
/// The number of parallel sums in `distance`. It divides [`POINTS`], so no term is left over.
const LANES: usize = 16;

struct Template {
    components: DMatrix<f32>,
    points: DMatrix<f32>,
}

/// Compares movements in the space of each template's principal components.
pub struct DollarB {
    layout: Layout,
    templates: Vec<Template>,
    envelopes: Vec<f32>,
    /// The candidate, with a row for each channel and a column for each point in time.
    candidate: DMatrix<f32>,
    projected: DMatrix<f32>,
}

impl DollarB {
    pub fn new<'a>(layout: Layout, movements: impl Iterator<Item = &'a [f32]>) -> Result<Self> {
        let mut this = Self {
            layout,
            templates: Vec::new(),
            envelopes: Vec::new(),
            candidate: DMatrix::zeros(layout.width(), POINTS),
            projected: DMatrix::zeros(layout.width().min(COMPONENTS), POINTS),
        };
        for movement in movements {
            this.set_candidate(movement);
            let components = pca::components(&this.candidate, COMPONENTS)
                .context("an example has no principal components; train this recognizer again")?;
            this.templates.push(Template { points: &components * &this.candidate, components });
        }
        Ok(this)
    }

    /// Normalizes the channels of one kind of signal: each gets a mean of 0, and together they get a standard
    /// deviation of 1.
    fn normalize(&mut self, kind: Range<usize>) {
        let mut rows = self.candidate.rows_range_mut(kind);
        for mut row in rows.row_iter_mut() {
            row.add_scalar_mut(-row.mean());
        }
        let deviation = rows.norm() / (rows.len() as f32).sqrt();
        // A constant signal leaves only rounding error, which must not be scaled up.
        rows *= if deviation > 1e-5 { deviation.recip() } else { 0.0 };
    }
}

impl Matcher for DollarB {
    fn set_candidate(&mut self, movement: &[f32]) {
        let (channels, width) = (self.layout.channels, self.layout.width());
        let peak = highest(movement.chunks_exact(width).flat_map(|frame| &frame[..channels]).copied());
        self.envelopes.clear();
        for frame in movement.chunks_exact(width) {
            self.envelopes.extend(frame[..channels].iter().map(|log| (log - peak).exp()));
            self.envelopes.extend(&frame[channels..]);
        }
        resample(&self.envelopes, width, self.candidate.as_mut_slice());
        self.normalize(0..channels);
        for axes in (channels..width).step_by(3) {
            self.normalize(axes..axes + 3);
        }
    }

    /// Returns the paper's sum of absolute differences, divided by the number of terms.
    fn distance(&mut self, template: usize) -> f32 {
        let Template { components, points } = &self.templates[template];
        components.mul_to(&self.candidate, &mut self.projected);
        // Separate sums let the compiler vectorize. A single sum would force the additions into one order.
        let mut sums = [0.0; LANES];
        let (projected, expected) = (self.projected.as_slice(), points.as_slice());
        for (a, b) in projected.chunks_exact(LANES).zip(expected.chunks_exact(LANES)) {
            for ((sum, a), b) in sums.iter_mut().zip(a).zip(b) {
                *sum += (a - b).abs();
            }
        }
        sums.iter().sum::<f32>() / points.len() as f32
    }

    fn usual_distance(&self) -> f32 {
        0.45
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_numpy_and_scikit_learn() {
        // The expected distance is from the same steps with numpy.interp, numpy.std and
        // sklearn.decomposition.PCA, on frames of two log envelopes, three accelerations and three rates,
        // where value n is sin(step * n * n).
        let wave = |frames: usize, step: f64| -> Vec<f32> {
            (0..frames * 8).map(|n| (step * (n * n) as f64).sin() as f32).collect()
        };
        let template = wave(20, 0.37);
        let layout = Layout { channels: 2, imu: true };
        let mut matcher = DollarB::new(layout, [&template[..]].into_iter()).unwrap();
        assert!(matcher.distance(0) < 1e-6);
        matcher.set_candidate(&wave(13, 0.11));
        assert!((matcher.distance(0) - 1.0469).abs() < 1e-3, "{}", matcher.distance(0));
    }
}
