//! Principal component analysis.

use nalgebra::DMatrix;

/// The limit on the SVD's iterations. Finite data needs far fewer; the limit only ends the search on data
/// that is not finite.
const MAX_SWEEPS: usize = 10_000;

/// Returns the directions of most variance, as rows with the largest first, or `None` if the SVD fails.
///
/// `centred` has one column for each observation, and each of its rows has a mean of zero. There are at most
/// `count` directions, and no more than there are rows or columns.
pub fn components(centred: &DMatrix<f32>, count: usize) -> Option<DMatrix<f32>> {
    let directions = centred.clone().cast::<f64>().try_svd(true, false, 1e-12, MAX_SWEEPS)?.u?;
    Some(directions.columns(0, count.min(directions.ncols())).transpose().cast())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_scikit_learn() {
        // sklearn.decomposition.PCA(2).fit(rows).components_, whose signs are arbitrary.
        let rows = [[2.0, 0.0, 1.0], [-1.0, 3.0, 0.0], [0.0, -2.0, -3.0], [4.0, 1.0, 2.0], [-5.0, -2.0, 0.0]];
        let expected: [[f32; 3]; 2] = [[0.89199, 0.34256, 0.29497], [-0.44987, 0.73676, 0.50478]];
        let found = components(&DMatrix::from_column_slice(3, 5, rows.as_flattened()), 2).unwrap();
        assert_eq!(found.shape(), (2, 3));
        for (row, expected) in found.row_iter().zip(expected) {
            let sign = (row[0] * expected[0]).signum();
            assert!(row.iter().zip(expected).all(|(a, b)| (sign * a - b).abs() < 1e-4), "{row}");
        }
    }

    #[test]
    fn flat_data_gives_no_more_directions_than_it_has_rows() {
        assert_eq!(components(&DMatrix::zeros(3, 8), 50).unwrap().shape(), (3, 3));
    }
}
