//! Undoes the way that a band was turned or flipped since it was trained.

use serde::{Deserialize, Serialize};

use super::sensor::Grid;

/// A mirror must leave at most this share of the best unmirrored error, since bands are seldom flipped.
const MIRROR_MARGIN: f32 = 0.5;
const STEPS_PER_ROW: usize = 20;

/// Where today's electrodes lie relative to the trained ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Alignment {
    /// In rows around the arm: trained row `r` is now read at `r + turn`.
    pub turn: f32,
    /// The rows run the other way around: trained row `r` is now read at `turn - r`.
    pub mirrored: bool,
}

impl Alignment {
    /// The alignment that makes today's pattern of log amplitudes most like the reference.
    pub fn between(reference: &[f32], today: &[f32], layout: Grid) -> Self {
        let mut moved = vec![0.0; today.len()];
        let mut error = |alignment: Self| {
            alignment.apply(layout, today, &mut moved);
            let gaps = || moved.iter().zip(reference).map(|(a, b)| a - b);
            let gain = gaps().sum::<f32>() / moved.len() as f32;
            let error: f32 = gaps().map(|gap| (gap - gain).powi(2)).sum();
            if alignment.mirrored { error / MIRROR_MARGIN } else { error }
        };
        let turns = (0..layout.rows * STEPS_PER_ROW).map(|step| step as f32 / STEPS_PER_ROW as f32);
        turns
            .flat_map(|turn| [false, true].map(|mirrored| Self { turn, mirrored }))
            .map(|alignment| (error(alignment), alignment))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or_else(Self::default, |(_, alignment)| alignment)
    }

    /// Moves one value a channel, such as log amplitudes, to where it was when trained.
    pub fn apply(&self, layout: Grid, today: &[f32], out: &mut [f32]) {
        let Grid { rows, columns, .. } = layout;
        for (row, out) in out.chunks_exact_mut(columns).enumerate() {
            let at = if self.mirrored { self.turn - row as f32 } else { self.turn + row as f32 };
            let share = at - at.floor();
            let below = (at.floor() as i64).rem_euclid(rows as i64) as usize;
            let above = (below + 1) % rows;
            for (column, out) in out.iter_mut().enumerate() {
                *out =
                    (1.0 - share) * today[below * columns + column] + share * today[above * columns + column];
            }
        }
    }
}
