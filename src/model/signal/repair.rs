//! Repairs the faulty electrodes in a map of muscle activity, which has one value for each electrode.

use super::Grid;

/// A log RMS under this is no signal at all, in any unit.
const FLAT: f32 = -20.0;
/// An electrode this far under the array's median log RMS is flat or saturated.
const FAINT: f32 = 3.0;
/// An electrode that has always been at least this far above the array's median log RMS is noisy.
const LOUD: f32 = 1.5;
/// On a dense array, an electrode this far from the median of its neighbourhood is an outlier.
const OUTLIER: f32 = 0.5;
/// With fewer live electrodes than this, one cannot be estimated from the others.
const MIN_CHANNELS: usize = 4;
/// An array with fewer rows than this is not dense: one muscle may lie under a single row.
const MIN_DENSE_ROWS: usize = 8;

/// Returns the median, or NaN for an empty slice. Reorders the values.
pub fn median(values: &mut [f32]) -> f32 {
    if values.is_empty() {
        return f32::NAN;
    }
    let count = values.len();
    let (lower, middle, _) = values.select_nth_unstable_by(count / 2, f32::total_cmp);
    if count % 2 == 1 { *middle } else { 0.5 * (*middle + lower.iter().copied().fold(f32::MIN, f32::max)) }
}

/// Replaces flat, saturated and noisy electrodes with the median of their neighbours, in maps of log RMS. Use
/// a new repairer each time the sensor is put on.
#[derive(Clone, Debug)]
pub struct MapRepairer {
    layout: Grid,
    /// The smallest amount by which each electrode has exceeded the array's median.
    min_excess: Vec<f32>,
    /// A working copy of the map, in which NaN marks a faulty electrode.
    live: Vec<f32>,
}

impl MapRepairer {
    pub fn new(layout: Grid) -> Self {
        let channels = layout.rows * layout.columns;
        Self { layout, min_excess: vec![f32::MAX; channels], live: vec![0.0; channels] }
    }

    /// Repairs a map that is not yet aligned. Pass a map of rest first, because noise shows best at rest.
    pub fn repair(&mut self, map: &mut [f32]) {
        self.live.clear();
        self.live.extend(map.iter().filter(|&&value| value > FLAT));
        if self.live.len() < MIN_CHANNELS {
            return;
        }
        let middle = median(&mut self.live);
        self.live.clear();
        self.live.extend(map.iter().zip(&mut self.min_excess).map(|(&value, min)| {
            *min = min.min(value - middle);
            if value > middle - FAINT && *min < LOUD { value } else { f32::NAN }
        }));
        let dense = self.layout.columns > 1 && self.layout.rows >= MIN_DENSE_ROWS;
        for (channel, value) in map.iter_mut().enumerate() {
            let (own, around) = (self.live[channel], self.around(channel));
            *value = if own.is_nan() || (dense && (own - around).abs() > OUTLIER) { around } else { own };
        }
        // A patch of faulty electrodes is filled from its edge inwards.
        for _ in 0..self.layout.rows.max(self.layout.columns) {
            self.live.copy_from_slice(map);
            for (channel, value) in map.iter_mut().enumerate().filter(|(_, value)| value.is_nan()) {
                *value = self.around(channel);
            }
        }
        map.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = middle);
    }

    /// Returns the median of the live electrodes in the three-by-three block around `channel`.
    fn around(&self, channel: usize) -> f32 {
        let (mut values, mut count) = ([0.0; 9], 0);
        for value in block(self.layout, channel).map(|near| self.live[near]).filter(|value| !value.is_nan()) {
            values[count] = value;
            count += 1;
        }
        median(&mut values[..count])
    }
}

/// Returns an electrode and its neighbours, diagonals included.
pub(super) fn block(Grid { rows, columns, open }: Grid, channel: usize) -> impl Iterator<Item = usize> {
    let (row, column) = (channel / columns, channel % columns);
    let before = (row > 0 || !open).then_some((row + rows - 1) % rows);
    let after = (row + 1 < rows || !open).then_some((row + 1) % rows);
    let beside =
        move |row| (column.saturating_sub(1)..columns.min(column + 2)).map(move |c| row * columns + c);
    [before, Some(row), after].into_iter().flatten().flat_map(beside)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dead_electrodes_and_patches_are_filled_and_the_rest_are_kept() {
        let clean: Vec<_> = (0..64).map(|c| 2.0 + 0.1 * (c / 4) as f32).collect();
        let mut map = clean.clone();
        map[20..32].fill(-23.0);
        map[44..52].fill(6.0);
        map[5] += 1.0;
        MapRepairer::new(Grid { rows: 16, columns: 4, open: true }).repair(&mut map);
        assert!(map.iter().zip(&clean).all(|(a, b)| (a - b).abs() < 0.11), "{map:?}");
        assert_eq!(map[8..20], clean[8..20]);
    }

    #[test]
    fn one_working_muscle_under_a_ring_is_not_taken_for_noise() {
        let mut repairer = MapRepairer::new(Grid { rows: 6, columns: 1, open: false });
        repairer.repair(&mut [0.0, 0.0, 0.0, 0.0, 3.0, 0.0]);
        let mut map = [0.0, 3.0, 0.0, 0.0, 3.0, 0.0];
        repairer.repair(&mut map);
        assert_eq!(map, [0.0, 3.0, 0.0, 0.0, 0.0, 0.0]);
    }
}
