//! Linear support vector machines, one for each pair of classes.

/// The penalty for a row that is inside the margin: the usual C.
const COST: f32 = 1.0;
const MAX_PASSES: usize = 200;
/// Fitting stops once no row's projected gradient is larger than this.
const TOLERANCE: f32 = 1e-3;

/// A one-against-one classifier: each pair of classes casts a vote.
#[derive(Clone, Debug)]
pub struct Svm {
    /// Each pair of classes, and the plane that separates them. The first class is on the positive side.
    pairs: Vec<([usize; 2], Plane)>,
    votes: Vec<usize>,
}

impl Svm {
    /// Fits to each class's rows, which must be of equal length. The features should have similar scales.
    pub fn fit(classes: &[Vec<Vec<f32>>]) -> Self {
        let pairs = (0..classes.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        Self {
            pairs: pairs.map(|[a, b]| ([a, b], Plane::between(&classes[a], &classes[b]))).collect(),
            votes: vec![0; classes.len()],
        }
    }

    /// Returns the class that wins the most pairs; the later one in a tie.
    pub fn classify(&mut self, row: &[f32]) -> usize {
        self.votes.fill(0);
        for (classes, plane) in &self.pairs {
            self.votes[classes[usize::from(plane.side(row) <= 0.0)]] += 1;
        }
        self.best_of(self.votes.len())
    }

    /// Returns the class that had the most votes for the last row, among the first `classes`.
    pub fn best_of(&self, classes: usize) -> usize {
        (0..classes).max_by_key(|&class| self.votes[class]).unwrap_or(0)
    }
}

#[derive(Clone, Debug)]
struct Plane {
    weights: Vec<f32>,
    bias: f32,
}

impl Plane {
    /// Minimises the hinge loss by coordinate descent on the dual (Hsieh et al., 2008). The bias is
    /// the weight of a feature that is always 1.
    fn between(positive: &[Vec<f32>], negative: &[Vec<f32>]) -> Self {
        let mut plane = Self { weights: vec![0.0; positive.first().map_or(0, Vec::len)], bias: 0.0 };
        let signed = positive.iter().map(|row| (row, 1.0)).chain(negative.iter().map(|row| (row, -1.0)));
        let mut rows: Vec<_> = signed.map(|(row, sign)| (row, sign, dot(row, row) + 1.0, 0.0)).collect();
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..MAX_PASSES {
            random.shuffle(&mut rows);
            let mut steepest = 0.0_f32;
            for (row, sign, square, dual) in &mut rows {
                let gradient = *sign * plane.side(row) - 1.0;
                let change = (*dual - gradient / *square).clamp(0.0, COST) - *dual;
                if change != 0.0 {
                    steepest = steepest.max(gradient.abs());
                    *dual += change;
                    plane.bias += change * *sign;
                    plane.weights.iter_mut().zip(*row).for_each(|(weight, x)| *weight += change * *sign * x);
                }
            }
            if steepest < TOLERANCE {
                break;
            }
        }
        plane
    }

    fn side(&self, row: &[f32]) -> f32 {
        dot(&self.weights, row) + self.bias
    }
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(points: &[[f32; 2]]) -> Vec<Vec<f32>> {
        points.iter().map(|point| point.to_vec()).collect()
    }

    /// From `LinearSVC(loss="hinge", C=1, tol=1e-9, max_iter=10**6)`: `coef_` and `intercept_`.
    #[test]
    fn overlapping_classes_match_scikit_learn() {
        let plane = Plane::between(
            &rows(&[[1.0, 2.0], [2.0, 0.5], [0.2, 0.1], [1.5, 1.5], [-0.3, 0.9]]),
            &rows(&[[-1.0, 0.0], [0.5, -0.7], [0.6, 0.6], [-0.4, -1.2]]),
        );
        for (found, expected) in plane.weights.iter().chain([&plane.bias]).zip([0.4744, 1.0737, -0.4856]) {
            assert!((found - expected).abs() < 5e-3, "{plane:?}");
        }
    }

    #[test]
    fn pairs_vote_among_three_classes() {
        let centres = [[2.0, 0.0], [0.0, 2.0], [-2.0, -2.0]];
        let mut svm = Svm::fit(&centres.map(|[x, y]| rows(&[[x + 0.3, y], [x, y - 0.3]])));
        assert_eq!(centres.map(|centre| svm.classify(&centre)), [0, 1, 2]);
    }
}
