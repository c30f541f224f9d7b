//! Naive Bayes with Gaussian kernel densities, and features ranked by mutual information.

/// Densities are tabulated at this many points, so a decision costs the same for any number of examples.
const POINTS: usize = 64;
/// This share of a uniform density is added to every density, so that no single feature can rule a class out.
const DENSITY_FLOOR: f32 = 1e-3;

/// A classifier whose classes are equally likely.
#[derive(Clone, Debug)]
pub struct NaiveBayes {
    features: Vec<Feature>,
}

#[derive(Clone, Debug)]
struct Feature {
    index: usize,
    start: f32,
    step: f32,
    /// One table for each class.
    log_densities: Vec<[f32; POINTS]>,
}

impl NaiveBayes {
    /// Fits to each class's rows. Every class must have a row, and all rows must have one length. Kernels are
    /// as wide as Scott's rule gives, and at least `min_width`, which must be above zero.
    pub fn fit(classes: &[Vec<Vec<f32>>], min_width: f32) -> Self {
        let width = classes.iter().flatten().next().map_or(0, Vec::len);
        Self { features: (0..width).map(|index| Feature::fit(classes, index, min_width)).collect() }
    }

    /// Keeps the `count` features that have the most mutual information with the class.
    pub fn keep_best(&mut self, classes: &[Vec<Vec<f32>>], count: usize) {
        if self.features.len() > count {
            let mut ranked: Vec<_> = self.features.drain(..).map(|f| (f.information(classes), f)).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            self.features.extend(ranked.into_iter().take(count).map(|(_, feature)| feature));
        }
    }

    /// Fills `scores` with each class's log likelihood, as a mean over the features.
    pub fn score(&self, row: &[f32], scores: &mut [f32]) {
        scores.fill(0.0);
        for feature in &self.features {
            for (score, log_density) in scores.iter_mut().zip(feature.at(row[feature.index])) {
                *score += log_density / self.features.len() as f32;
            }
        }
    }
}

impl Feature {
    fn fit(classes: &[Vec<Vec<f32>>], index: usize, min_width: f32) -> Self {
        let bandwidth = |rows: &Vec<Vec<f32>>| {
            let count = rows.len() as f32;
            let mean = rows.iter().map(|row| row[index]).sum::<f32>() / count;
            let squares: f32 = rows.iter().map(|row| (row[index] - mean).powi(2)).sum();
            ((squares / (count - 1.0).max(1.0)).sqrt() * count.powf(-0.2)).max(min_width)
        };
        let margin = 3.0 * classes.iter().map(bandwidth).fold(0.0, f32::max);
        let values = || classes.iter().flatten().map(|row| row[index]);
        let start = values().fold(f32::MAX, f32::min) - margin;
        let span = values().fold(f32::MIN, f32::max) + margin - start;
        let mut feature = Self { index, start, step: span / (POINTS - 1) as f32, log_densities: Vec::new() };
        for rows in classes {
            let mut shares = [0.0; POINTS];
            for (point, past) in rows.iter().map(|row| feature.locate(row[index])) {
                shares[point] += (1.0 - past) / rows.len() as f32;
                shares[point + 1] += past / rows.len() as f32;
            }
            let width = bandwidth(rows).max(feature.step);
            let kernel: [f32; POINTS] = std::array::from_fn(|gap| {
                let z = (gap as f32 * feature.step / width).min(8.0);
                (-0.5 * z * z).exp() / (width * std::f32::consts::TAU.sqrt())
            });
            let mut density = [DENSITY_FLOOR / span; POINTS];
            for (from, share) in shares.into_iter().enumerate().filter(|(_, share)| *share > 0.0) {
                density
                    .iter_mut()
                    .enumerate()
                    .for_each(|(to, sum)| *sum += share * kernel[to.abs_diff(from)]);
            }
            feature.log_densities.push(density.map(f32::ln));
        }
        feature
    }

    /// Returns the index of the table's point below `value`, and the fraction of a step by which `value` is
    /// past it.
    fn locate(&self, value: f32) -> (usize, f32) {
        let place = ((value - self.start) / self.step).clamp(0.0, (POINTS - 1) as f32);
        let point = (place as usize).min(POINTS - 2);
        (point, place - point as f32)
    }

    /// Returns each class's log density at `value`.
    fn at(&self, value: f32) -> impl Iterator<Item = f32> {
        let (point, past) = self.locate(value);
        self.log_densities.iter().map(move |table| table[point] + past * (table[point + 1] - table[point]))
    }

    /// Returns the mutual information, in nats: the entropy of the class, minus its mean entropy once this
    /// feature is known.
    fn information(&self, classes: &[Vec<Vec<f32>>]) -> f32 {
        let entropy = |row: &Vec<f32>| {
            let add = |(total, sum): (f32, f32), log: f32| (total + log.exp(), sum + log * log.exp());
            let (total, sum) = self.at(row[self.index]).fold((0.0, 0.0), add);
            total.ln() - sum / total
        };
        let left: f32 =
            classes.iter().map(|rows| rows.iter().map(entropy).sum::<f32>() / rows.len() as f32).sum();
        (classes.len() as f32).ln() - left / classes.len() as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn classes() -> [Vec<Vec<f32>>; 2] {
        [[[1.0, 0.0], [2.0, 0.5], [3.0, 1.5], [2.5, 0.8]], [[1.5, 2.0], [2.0, 3.0], [3.5, 1.2], [2.8, 2.4]]]
            .map(|rows| rows.map(Vec::from).to_vec())
    }

    /// The expected values are from scipy's `gaussian_kde` and `entropy`, one class and feature at a time.
    #[test]
    fn agrees_with_scipy() {
        let (bayes, mut scores) = (NaiveBayes::fit(&classes(), 0.01), [0.0; 2]);
        bayes.score(&[2.2, 1.0], &mut scores);
        assert!(scores.iter().zip([-0.8699, -1.3012]).all(|(a, b)| (a - b).abs() < 0.01), "{scores:?}");
        for (feature, expected) in bayes.features.iter().zip([0.0035, 0.2713]) {
            assert!((feature.information(&classes()) - expected).abs() < 0.01);
        }
    }

    #[test]
    fn keeps_the_informative_feature() {
        let mut bayes = NaiveBayes::fit(&classes(), 0.01);
        bayes.keep_best(&classes(), 1);
        assert!(matches!(bayes.features[..], [Feature { index: 1, .. }]));
    }
}
