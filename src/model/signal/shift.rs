//! Estimates how far an electrode array has moved between training and calibration.

mod centres;
mod ulna;

use std::f32::consts::TAU;

use super::alignment::REPEAT_VARIANCE;
use super::{Alignment, Grid, MapRepairer};

const STEPS_PER_ROW: i32 = 10;
const STEPS_PER_COLUMN: i32 = 4;
/// A mirrored alignment must fit this many times better, because an extension's map is nearly symmetric.
const MIRROR_COST: f32 = 2.0;
/// The cost of a slide of one column, as a variance. Without it slides would be arbitrary, because maps
/// change little along a muscle.
const SLIDE_COST: f32 = 0.003;

/// A method of estimating the shift.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum ShiftEstimator {
    /// Match the whole pattern of the extension
    Pattern,
    /// Follow the quiet line over the ulna (around the arm only)
    Ulna,
    /// Follow the two centres of muscle activity
    Centres,
}

impl ShiftEstimator {
    /// Estimates the alignment. `reference` and `current` each hold two maps of log RMS: at rest, and in the
    /// gesture.
    pub fn alignment(self, reference: [&[f32]; 2], current: [&[f32]; 2], layout: Grid) -> Alignment {
        let landmark = match self {
            Self::Pattern if layout.columns == 1 => {
                return Alignment::between(reference[1], current[1], layout);
            }
            Self::Pattern => {
                return best_match(&repaired(reference, layout)[1], &repaired(current, layout)[1], layout);
            }
            Self::Ulna => |map: &[f32], layout| [ulna::row(map, layout), 0.0],
            Self::Centres => centres::middle,
        };
        let [before, now] = [reference, current].map(|maps| {
            let mut map = activity(maps, layout);
            let first = first_row(&map, layout);
            map.rotate_left(first * layout.columns);
            let [row, column] = landmark(&map, Grid { open: true, ..layout });
            [row + first as f32, column]
        });
        let (turn, rows) = (now[0] - before[0], layout.rows as f32);
        let turn = if layout.open { turn } else { turn - rows * (turn / rows).round() };
        Alignment { turn, slide: now[1] - before[1], mirrored: false }
    }
}

fn repaired(maps: [&[f32]; 2], layout: Grid) -> [Vec<f32>; 2] {
    let mut repairer = MapRepairer::new(layout);
    maps.map(|map| {
        let mut map = map.to_vec();
        repairer.repair(&mut map);
        map
    })
}

/// Returns the gesture's RMS minus the rest's, scaled to run from 0 to 1.
fn activity(maps: [&[f32]; 2], layout: Grid) -> Vec<f32> {
    let [rest, gesture] = repaired(maps, layout);
    scaled(gesture.iter().zip(rest).map(|(gesture, rest)| gesture.exp() - rest.exp()).collect())
}

fn scaled(mut map: Vec<f32>) -> Vec<f32> {
    let (min, max) = map.iter().fold((f32::MAX, f32::MIN), |(a, b), &x| (a.min(x), b.max(x)));
    for value in &mut map {
        let share = (*value - min) / (max - min);
        *value = if share.is_finite() { share } else { 0.0 };
    }
    map
}

/// Returns the row at which to cut a closed ring open, opposite its activity. The ulna and centres methods
/// need an open array.
fn first_row(map: &[f32], Grid { rows, columns, open }: Grid) -> usize {
    if open {
        return 0;
    }
    let pull = |wave: fn(f32) -> f32| -> f32 {
        map.iter().enumerate().map(|(c, x)| x * x * wave(TAU * (c / columns) as f32 / rows as f32)).sum()
    };
    let centre = pull(f32::sin).atan2(pull(f32::cos)) / TAU * rows as f32;
    (centre + 0.5 * (rows + 1) as f32).round() as usize % rows
}

/// Finds the alignment that best matches the `current` log amplitudes to the `reference`, ignoring gain.
fn best_match(reference: &[f32], current: &[f32], layout: Grid) -> Alignment {
    let Grid { rows, columns, open } = layout;
    let mut moved = vec![0.0; current.len()];
    let mut error = |alignment: Alignment| {
        alignment.apply(layout, current, &mut moved);
        let seen =
            |c: &usize| !open || (0.0..=rows as f32 - 1.0).contains(&alignment.source_row(c / columns));
        let differences = || (0..moved.len()).filter(seen).map(|c| moved[c] - reference[c]);
        let count = differences().count() as f32;
        let gain = differences().sum::<f32>() / count;
        let variance = differences().map(|difference| (difference - gain).powi(2)).sum::<f32>() / count;
        let error = variance + REPEAT_VARIANCE + SLIDE_COST * alignment.slide.powi(2);
        if alignment.mirrored { error * MIRROR_COST } else { error }
    };
    // The smallest moves come first, and so win ties.
    let outwards =
        |reach: i32, steps: i32| (0..=reach).flat_map(|n| [n, -n]).map(move |n| n as f32 / steps as f32);
    let mut best = (f32::MAX, Alignment::default());
    for turn in outwards(rows as i32 * STEPS_PER_ROW / if open { 3 } else { 2 }, STEPS_PER_ROW) {
        let flipped = if open { turn + rows as f32 - 1.0 } else { turn };
        for slide in outwards(columns as i32 * STEPS_PER_COLUMN / 3, STEPS_PER_COLUMN) {
            for (turn, mirrored) in [(turn, false), (flipped, true)] {
                let alignment = Alignment { turn, slide, mirrored };
                let error = error(alignment);
                if error < best.0 && turn <= rows as f32 {
                    best = (error, alignment);
                }
            }
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns a map of log RMS over extensors and flexors, with three dead electrodes that do not move with
    /// them.
    fn pattern_at(layout: Grid, turn: f32, slide: f32) -> Vec<f32> {
        let electrode = |c: usize| {
            let muscle = |row: f32, column: f32| {
                let around = (c / 8) as f32 - row - turn;
                let around = if layout.open { around } else { (around + 12.0).rem_euclid(24.0) - 12.0 };
                (-around.powi(2) / 12.0 - ((c % 8) as f32 - column - slide).powi(2) / 8.0).exp()
            };
            if [50, 77, 130].contains(&c) {
                -23.0
            } else {
                (2.0 + 20.0 * muscle(6.0, 3.0) + 12.0 * muscle(16.0, 3.5)).ln()
            }
        };
        (0..192).map(electrode).collect()
    }

    #[test]
    fn every_estimator_finds_a_shift_of_open_and_closed_arrays() {
        for (open, turn) in [(true, 2.0), (true, -1.5), (false, 9.3), (false, -5.0)] {
            let (layout, rest) = (Grid { rows: 24, columns: 8, open }, [0.0; 192]);
            let (before, now) = (pattern_at(layout, 0.0, 0.0), pattern_at(layout, turn, 1.0));
            for (estimator, slide, slack) in [
                (ShiftEstimator::Pattern, 1.0, 0.3),
                (ShiftEstimator::Centres, 1.0, 0.5),
                (ShiftEstimator::Ulna, 0.0, 1.1),
            ] {
                let found = estimator.alignment([&rest, &before], [&rest, &now], layout);
                let near = (found.turn - turn).abs() < slack && (found.slide - slide).abs() < slack;
                assert!(near && !found.mirrored, "{estimator:?}, {turn}: {found:?}");
            }
        }
    }

    #[test]
    fn a_featureless_map_of_any_shape_has_not_moved() {
        for (rows, columns, open) in [(1, 1, false), (1, 5, true), (2, 2, false), (8, 1, false), (8, 4, true)]
        {
            let map = &vec![1.0; rows * columns][..];
            for estimator in [ShiftEstimator::Ulna, ShiftEstimator::Centres] {
                assert_eq!(
                    estimator.alignment([map; 2], [map; 2], Grid { rows, columns, open }),
                    Alignment::default()
                );
            }
        }
    }
}
