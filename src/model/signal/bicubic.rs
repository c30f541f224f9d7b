//! Bicubic interpolation between the electrodes of a ring or an array. Linear interpolation would flatten
//! each muscle's peak.

use super::Grid;

/// Fills `out` by reading each row at `source_row(row)` and each column at `column + slide`.
/// Positions past an edge take the edge's values.
pub(super) fn resample(
    source_row: impl Fn(usize) -> f32,
    slide: f32,
    layout: Grid,
    current: &[f32],
    out: &mut [f32],
) {
    let Grid { rows, columns, open } = layout;
    // The kernel undershoots beside a peak, which must not make a power negative.
    let min = current.iter().copied().fold(f32::MAX, f32::min);
    for column in 0..columns {
        let along = taps(column as f32 + slide, columns, true);
        for row in 0..rows {
            let line = |row: usize| match columns {
                1 => current[row],
                _ => along.iter().map(|(at, w)| w * current[row * columns + at]).sum(),
            };
            let around = taps(source_row(row), rows, open);
            out[row * columns + column] = around.iter().map(|&(at, w)| w * line(at)).sum::<f32>().max(min);
        }
    }
}

/// Returns the four electrodes around a position on one axis, with their Catmull-Rom weights.
fn taps(at: f32, count: usize, open: bool) -> [(usize, f32); 4] {
    let at = if open { at.clamp(0.0, count as f32 - 1.0) } else { at };
    let t = at - at.floor();
    let weights = [
        t * (t * (1.0 - 0.5 * t) - 0.5),
        1.0 + t * t * (1.5 * t - 2.5),
        t * (0.5 + t * (2.0 - 1.5 * t)),
        0.5 * t * t * (t - 1.0),
    ];
    let (first, count) = (at.floor() as i64 - 1, count as i64);
    std::array::from_fn(|k| {
        let index = first + k as i64;
        let index = if open { index.clamp(0, count - 1) } else { index.rem_euclid(count) };
        (index as usize, weights[k])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const MAP: [f32; 12] = [1.0, 4.0, 2.0, 3.0, 9.0, 5.0, 0.0, 6.0, 7.0, 2.0, 1.0, 8.0];

    /// The expected maps are from scipy's `CubicHermiteSpline` with central differences, run along
    /// each axis of the map after wrapping or edge padding.
    #[test]
    fn agrees_with_scipy_on_closed_and_open_arrays() {
        for (open, expected) in [
            (
                false,
                [2.4844, 5.876, 7.625, 0.2188, 2.2871, 6.374, 1.8906, 1.1631, 3.9141, 1.4062, 3.5488, 3.9619],
            ),
            (true, [2.4844, 5.876, 7.625, 0.1953, 2.3237, 6.3447, 2.0, 1.0625, 4.4375, 2.0, 1.0625, 4.4375]),
        ] {
            let mut out = [0.0; 12];
            resample(|row| row as f32 + 1.25, -0.5, Grid { rows: 4, columns: 3, open }, &MAP, &mut out);
            assert!(out.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3), "{out:?}");
        }
    }
}
