//! Finds the line of low activity over the ulna: the cheapest watershed path from one end of the array to the
//! other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::scaled;
use crate::model::signal::Grid;
use crate::model::signal::repair::block;

/// The width of the preference for the middle rows, as a share of all rows. Amma et al. use 10 of 24.
const PREFERENCE: f32 = 10.0 / 24.0;
/// The cost of a step off a watershed, equal to that of the loudest electrode. Watersheds have gaps on so
/// coarse a map.
const GAP_COST: f32 = 1.0;

/// Returns the line's mean row on an open array. `activity` runs from 0 to 1.
pub fn row(activity: &[f32], layout: Grid) -> f32 {
    let Grid { rows, columns, .. } = layout;
    let penalty = |channel: usize| {
        let z = ((channel / columns) as f32 - 0.5 * (rows - 1) as f32) / (PREFERENCE * rows as f32);
        1.0 - (-0.5 * z * z).exp()
    };
    let relief = scaled(activity.iter().enumerate().map(|(channel, x)| x + penalty(channel)).collect());
    let basins: Vec<_> = (0..relief.len()).map(|channel| basin_peak(&relief, layout, channel)).collect();
    let cost = |channel: usize| {
        let parts = |near: usize| basins[near] != basins[channel] && relief[near] >= relief[channel];
        relief[channel] + if adjacent(layout, channel).any(parts) { 0.0 } else { GAP_COST }
    };
    let path = cheapest_path(&(0..relief.len()).map(cost).collect::<Vec<_>>(), layout);
    path.iter().map(|channel| (channel / columns) as f32).sum::<f32>() / path.len() as f32
}

/// Returns the peak that steepest ascent reaches from `at`. The peak identifies a basin of the inverted map.
fn basin_peak(relief: &[f32], layout: Grid, mut at: usize) -> usize {
    loop {
        let highest =
            block(layout, at).fold(at, |best, near| if relief[near] > relief[best] { near } else { best });
        if highest == at {
            return at;
        }
        at = highest;
    }
}

fn adjacent(layout: Grid, at: usize) -> impl Iterator<Item = usize> {
    let columns = layout.columns;
    block(layout, at).filter(move |near| (near / columns == at / columns) != (near % columns == at % columns))
}

/// Returns the cheapest path from the first column to the last, in reverse order, by Dijkstra's algorithm.
fn cheapest_path(costs: &[f32], layout: Grid) -> Vec<usize> {
    // Non-negative floats sort in the same order as their bits.
    let entry = |total: f32, at: usize, from: usize| Reverse(((total + costs[at]).to_bits(), at, from));
    let mut queue: BinaryHeap<_> =
        (0..costs.len()).step_by(layout.columns).map(|at| entry(0.0, at, at)).collect();
    let mut came_from = vec![None; costs.len()];
    loop {
        let Reverse((total, at, from)) = queue.pop().expect("every electrode can be reached");
        if came_from[at].is_none() {
            came_from[at] = Some(from);
            if at % layout.columns == layout.columns - 1 {
                return std::iter::successors(Some(at), |&at| came_from[at].filter(|&from| from != at))
                    .collect();
            }
            queue.extend(adjacent(layout, at).map(|near| entry(f32::from_bits(total), near, at)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_path_avoids_costly_electrodes() {
        let costs = [1.0, 1.0, 9.0, 9.0, 1.0, 9.0, 9.0, 1.0, 1.0];
        assert_eq!(cheapest_path(&costs, Grid { rows: 3, columns: 3, open: true }), [8, 7, 4, 1, 0]);
    }

    #[test]
    fn a_valley_between_muscles_beats_a_quieter_edge() {
        let profile = [0.0, 0.3, 1.0, 0.8, 0.35, 0.7, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4];
        let map: Vec<_> = profile.iter().flat_map(|&x| [x; 4]).collect();
        assert_eq!(row(&map, Grid { rows: 12, columns: 4, open: true }), 4.0);
    }
}
