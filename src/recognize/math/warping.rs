//! Dynamic time warping: the distance between two sequences whose speeds may vary.

/// Compares sequences of frames, each given as one slice, frame after frame.
#[derive(Clone, Debug)]
pub struct Warping {
    width: usize,
    band: usize,
    penalty: f32,
    row: Vec<f32>,
}

impl Warping {
    /// Creates a comparer for frames of `width` values. A path may stray `band` frames from the diagonal, and
    /// costs `penalty` for each frame that it repeats.
    pub fn new(width: usize, band: usize, penalty: f32) -> Self {
        Self { width, band, penalty, row: Vec::new() }
    }

    /// Returns the mean RMS difference between frames along the best path. The sequences may differ in
    /// length; an empty one is infinitely far from everything.
    pub fn distance(&mut self, a: &[f32], b: &[f32]) -> f32 {
        let (rows, columns) = (a.len() / self.width, b.len() / self.width);
        if rows == 0 || columns == 0 {
            return f32::INFINITY;
        }
        self.row.clear();
        self.row.resize(columns + 1, f32::INFINITY);
        self.row[0] = 0.0;
        for (i, frame) in a.chunks_exact(self.width).enumerate() {
            let first = (i * columns / rows).saturating_sub(self.band);
            let end = ((i + 1) * columns).div_ceil(rows).saturating_add(self.band).min(columns);
            let mut diagonal = std::mem::replace(&mut self.row[first], f32::INFINITY);
            let mut left = f32::INFINITY;
            let others = b[first * self.width..end * self.width].chunks_exact(self.width);
            for (cell, other) in self.row[first + 1..].iter_mut().zip(others) {
                let gap = rms_difference(frame, other);
                // A diagonal step counts twice, so that every path has the same total weight.
                left = (diagonal + 2.0 * gap).min(left.min(*cell) + gap + self.penalty);
                diagonal = std::mem::replace(cell, left);
            }
        }
        self.row[columns] / (rows + columns) as f32
    }
}

/// Returns the root mean square of the differences, with no warping.
pub fn rms_difference(a: &[f32], b: &[f32]) -> f32 {
    (a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f32>() / a.len() as f32).sqrt()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const EARLY: [f32; 6] = [0.0, 3.0, 0.0, 0.0, 0.0, 0.0];
    const LATE: [f32; 6] = [0.0, 0.0, 0.0, 3.0, 0.0, 0.0];

    #[test]
    fn ignores_a_shift_only_within_the_band() {
        assert_eq!(Warping::new(1, 2, 0.0).distance(&EARLY, &LATE), 0.0);
        assert!(Warping::new(1, 1, 0.0).distance(&EARLY, &LATE) > 0.0);
        assert_eq!(Warping::new(1, 0, 0.0).distance(&EARLY, &LATE), 1.0);
    }

    #[test]
    fn charges_for_each_repeated_frame() {
        assert_eq!(Warping::new(1, 2, 0.75).distance(&EARLY, &LATE), 4.0 * 0.75 / 12.0);
    }

    #[test]
    fn nothing_is_near_an_empty_sequence() {
        assert_eq!(Warping::new(1, 2, 0.0).distance(&[], &LATE), f32::INFINITY);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_constant_gap_is_the_distance_at_any_lengths(a in 1..30usize, b in 1..30usize, band in 0..4usize) {
            let distance = Warping::new(2, band, 0.0).distance(&vec![1.0; 2 * a], &vec![3.0; 2 * b]);
            prop_assert_eq!(distance, 2.0);
        }
    }
}
