//! A mixture of Gaussians in one dimension, fitted by expectation-maximisation.

/// A component's minimum deviation, as a share of the range of the values, so that repeated values cannot
/// collapse it.
const MIN_SPREAD: f64 = 1e-5;

#[derive(Clone, Copy, Debug)]
pub struct Gaussian {
    pub weight: f64,
    pub mean: f64,
    pub deviation: f64,
}

impl Gaussian {
    pub fn z_score(&self, x: f64) -> f64 {
        (x - self.mean) / self.deviation
    }
}

/// `K` components, in order of their means.
#[derive(Clone, Debug)]
pub struct Mixture<const K: usize> {
    components: [Gaussian; K],
    /// Each component's ln(weight / deviation).
    heights: [f64; K],
}

impl<const K: usize> Mixture<K> {
    fn new(mut components: [Gaussian; K]) -> Self {
        components.sort_unstable_by(|a, b| a.mean.total_cmp(&b.mean));
        Self { heights: components.map(|c| (c.weight / c.deviation).ln()), components }
    }

    /// Returns a starting mixture, with its components spread evenly over the range of the values. Returns
    /// `None` if the values are all equal.
    pub fn spanning(values: &[f64]) -> Option<Self> {
        let (min, max) = range(values);
        let width = (max - min) / K as f64;
        let component =
            |k| Gaussian { weight: 1.0 / K as f64, mean: min + (k as f64 + 0.5) * width, deviation: width };
        (width > 0.0).then(|| Self::new(std::array::from_fn(component)))
    }

    /// Returns the mixture after `rounds` of fitting. Returns `None` if the values are all equal, or if a
    /// component is left with none of them.
    pub fn fitted(mut self, values: &[f64], rounds: usize) -> Option<Self> {
        let (min, max) = range(values);
        let min_width = Some(MIN_SPREAD * (max - min)).filter(|&spread| spread > 0.0)?;
        for _ in 0..rounds {
            // Moments are taken about the old means, which keeps them precise on a large offset.
            let mut moments = [[0.0; 3]; K];
            for &x in values {
                let scores = self.scores(x);
                let best = scores.into_iter().fold(f64::MIN, f64::max);
                let odds = scores.map(|score| (score - best).exp());
                let scale = odds.iter().sum::<f64>().recip();
                for (([count, sum, squares], odds), old) in moments.iter_mut().zip(odds).zip(&self.components)
                {
                    let (share, gap) = (odds * scale, x - old.mean);
                    *count += share;
                    *sum += share * gap;
                    *squares += share * gap * gap;
                }
            }
            if moments.iter().any(|[count, ..]| *count < 0.5) {
                return None;
            }
            self = Self::new(std::array::from_fn(|k| {
                let [count, sum, squares] = moments[k];
                let shift = sum / count;
                Gaussian {
                    weight: count / values.len() as f64,
                    mean: self.components[k].mean + shift,
                    deviation: (squares / count - shift * shift).max(min_width * min_width).sqrt(),
                }
            }));
        }
        Some(self)
    }

    /// The component with the highest mean.
    pub fn highest(&self) -> &Gaussian {
        &self.components[K - 1]
    }

    /// The index of the component that most likely gave `x`.
    pub fn classify(&self, x: f64) -> usize {
        let scores = self.scores(x);
        (1..K).fold(0, |best, k| if scores[k] > scores[best] { k } else { best })
    }

    /// Returns each component's log posterior, up to a constant.
    fn scores(&self, x: f64) -> [f64; K] {
        std::array::from_fn(|k| self.heights[k] - 0.5 * self.components[k].z_score(x).powi(2))
    }
}

fn range(values: &[f64]) -> (f64, f64) {
    values.iter().fold((f64::MAX, f64::MIN), |(min, max), &x| (min.min(x), max.max(x)))
}

#[cfg(test)]
mod tests {
    use super::*;

    const VALUES: [f64; 18] =
        [0.8, 1.0, 1.1, 1.3, 1.4, 1.9, 2.2, 2.9, 3.6, 4.0, 4.3, 5.1, 6.5, 8.0, 9.5, 10.0, 12.5, 14.0];

    /// The expected weights, means and deviations are from scikit-learn's `GaussianMixture`, with
    /// the same start, `reg_covar=0` and `tol=0`.
    #[test]
    fn agrees_with_scikit_learn() {
        let start =
            Mixture::new([1.0, 4.0, 10.0].map(|mean| Gaussian { weight: 1.0 / 3.0, mean, deviation: 1.0 }));
        for (rounds, expected) in [
            (1, [[0.37545, 1.41207, 0.55662], [0.34428, 4.23894, 1.28949], [0.28028, 10.76094, 2.18792]]),
            (300, [[0.25126, 1.11514, 0.2126], [0.39407, 3.27152, 1.22685], [0.35466, 9.68844, 2.90596]]),
        ] {
            let mixture = start.clone().fitted(&VALUES, rounds).unwrap();
            let found = mixture.components.map(|c| [c.weight, c.mean, c.deviation]);
            let close =
                found.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-5);
            assert!(close, "{found:?}");
            assert_eq!([1.5, 2.5, 5.5, 7.0, -20.0].map(|x| mixture.classify(x)), [0, 1, 1, 2, 2]);
        }
    }

    #[test]
    fn fits_the_same_at_any_scale_and_offset() {
        let highest = |scale: f64, offset: f64| {
            let values = VALUES.map(|x| x * scale + offset);
            let mixture = Mixture::<3>::spanning(&values).unwrap().fitted(&values, 20).unwrap();
            (mixture.highest().mean - offset) / scale
        };
        assert!((highest(1.0, 0.0) - highest(1e-12, 0.0)).abs() < 1e-6);
        assert!((highest(1.0, 0.0) - highest(1.0, 1e8)).abs() < 1e-4);
    }

    #[test]
    fn equal_values_have_no_mixture() {
        assert!(Mixture::<3>::spanning(&[]).is_none());
        assert!(Mixture::<3>::spanning(&[2.0; 9]).is_none());
        assert!(Mixture::<3>::spanning(&VALUES).unwrap().fitted(&[2.0; 9], 1).is_none());
    }
}
