//! Finds the two centres of muscle activity, with a mixture of two Gaussians over the electrodes.

use nalgebra::{Matrix2, Vector2};

use crate::model::signal::Grid;

const ROUNDS: usize = 100;
/// The variance of a position within one electrode's square. Adding it keeps a component from collapsing.
const CELL_VARIANCE: f64 = 1.0 / 12.0;

#[derive(Clone, Copy)]
struct Component {
    mass: f64,
    mean: Vector2<f64>,
    covariance: Matrix2<f64>,
}

impl Component {
    /// Returns the weighted log density at `place`, up to a constant.
    fn log_density(&self, place: Vector2<f64>) -> f64 {
        let difference = place - self.mean;
        let precision = self.covariance.try_inverse().unwrap_or_default();
        self.mass.ln()
            - 0.5 * (self.covariance.determinant().ln() + difference.dot(&(precision * difference)))
    }
}

/// Returns the row and column halfway between the two centres on an open array. This point moves by the mean
/// of their shifts.
pub fn middle(activity: &[f32], Grid { rows, columns, .. }: Grid) -> [f32; 2] {
    let places: Vec<_> =
        (0..activity.len()).map(|c| Vector2::new(c / columns, c % columns).cast::<f64>()).collect();
    let mut components = [0, rows - 1].map(|row| Component {
        mass: 1.0,
        mean: Vector2::new(row as f64, 0.5 * (columns - 1) as f64),
        covariance: Matrix2::identity() * (rows as f64 / 4.0).powi(2),
    });
    for _ in 0..ROUNDS {
        let next = [0, 1].map(|k| {
            let share = |place| {
                1.0 / (1.0 + (components[1 - k].log_density(place) - components[k].log_density(place)).exp())
            };
            let masses: Vec<_> =
                places.iter().zip(activity).map(|(&p, &x)| (p, f64::from(x) * share(p))).collect();
            let mass: f64 = masses.iter().map(|(_, mass)| mass).sum();
            let mean = masses.iter().map(|(place, mass)| place * *mass).sum::<Vector2<f64>>() / mass;
            let scatter: Matrix2<f64> =
                masses.iter().map(|(p, mass)| (p - mean) * (p - mean).transpose() * *mass).sum();
            Component { mass, mean, covariance: scatter / mass + Matrix2::identity() * CELL_VARIANCE }
        });
        if !next.iter().all(|component| component.mass > 1e-9) {
            break;
        }
        components = next;
    }
    (0.5 * (components[0].mean + components[1].mean)).cast::<f32>().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected place is from scikit-learn's `GaussianMixture` with the same start, `tol=0` and
    /// `reg_covar=1/12`, on each electrode's place repeated as often as its value.
    #[test]
    fn agrees_with_scikit_learn() {
        let map = [2, 1, 0, 9, 6, 2, 4, 5, 1, 1, 1, 1, 0, 3, 4, 1, 5, 7].map(|count: u8| f32::from(count));
        let found = middle(&map, Grid { rows: 6, columns: 3, open: true });
        assert!(found.iter().zip([2.9901, 1.063]).all(|(a, b)| (a - b).abs() < 1e-3), "{found:?}");
    }
}
