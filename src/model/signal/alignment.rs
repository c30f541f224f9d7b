//! Corrects for an armband that has been rotated or flipped since it was trained.

use serde::{Deserialize, Serialize};

use super::sensor::Grid;

/// A mirrored alignment wins only if its error is below this share of the best unmirrored error, because
/// armbands are seldom flipped.
const MIRROR_MARGIN: f32 = 0.65;
/// The variance, in log amplitude, between two repetitions of one gesture. A closer fit than this is chance.
pub(super) const REPEAT_VARIANCE: f32 = 0.02;
const STEPS_PER_ROW: i32 = 20;
/// With fewer rows than this, the electrodes lie on separate muscles and cannot be interpolated.
const MIN_ROWS_TO_BLEND: usize = 4;

/// Where the electrodes lie now, relative to where they lay in training.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Alignment {
    /// The shift around the arm, in rows: trained row `r` is read at `r + turn`.
    pub turn: f32,
    /// Whether the rows run the other way around: trained row `r` is read at `turn - r`.
    pub mirrored: bool,
    /// An array's shift along the arm, in columns: trained column `c` is read at `c + slide`.
    pub slide: f32,
}

impl Alignment {
    /// Finds the alignment that best matches the `current` log amplitudes to the `reference`, ignoring gain.
    pub fn between(reference: &[f32], current: &[f32], layout: Grid) -> Self {
        let mut moved = vec![0.0; current.len()];
        let mut error = |alignment: Self| {
            alignment.apply(layout, current, &mut moved);
            let differences = || moved.iter().zip(reference).map(|(a, b)| a - b);
            let gain = differences().sum::<f32>() / moved.len() as f32;
            let error = differences().map(|difference| (difference - gain).powi(2)).sum::<f32>()
                / current.len() as f32
                + REPEAT_VARIANCE;
            if alignment.mirrored { error / MIRROR_MARGIN } else { error }
        };
        let steps = if layout.rows < MIN_ROWS_TO_BLEND { 1 } else { STEPS_PER_ROW };
        let all = layout.rows as i32 * steps;
        // Most of an open array's rows must stay over the same skin, or there is nothing to match.
        let reach = if layout.open { all / 3 } else { all / 2 };
        let flipped = if layout.open { layout.rows as f32 - 1.0 } else { 0.0 };
        // The smallest turns come first, and so win ties.
        let turns = (0..=reach).flat_map(|step| [step, -step]).map(|step| step as f32 / steps as f32);
        turns
            .flat_map(|turn| [(turn, false), (turn + flipped, true)])
            .map(|(turn, mirrored)| Self { turn, mirrored, slide: 0.0 })
            .filter(|alignment| alignment.turn <= layout.rows as f32)
            .map(|alignment| (error(alignment), alignment))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or_else(Self::default, |(_, alignment)| alignment)
    }

    /// Returns the current position of a trained row.
    pub(super) fn source_row(&self, row: usize) -> f32 {
        if self.mirrored { self.turn - row as f32 } else { self.turn + row as f32 }
    }

    /// Returns the electrode that lies closest to where `channel` lay in training.
    pub fn nearest(&self, channel: usize, Grid { rows, columns, open }: Grid) -> usize {
        let row = Self { turn: self.turn.round(), ..*self }.source_row(channel / columns);
        let row = if open { row.clamp(0.0, rows as f32 - 1.0) } else { row.rem_euclid(rows as f32) };
        let column = ((channel % columns) as f32 + self.slide.round()).clamp(0.0, columns as f32 - 1.0);
        row as usize * columns + column as usize
    }

    /// Fills `out` with per-channel values, such as log amplitudes, moved to their trained positions.
    pub fn apply(&self, layout: Grid, current: &[f32], out: &mut [f32]) {
        super::bicubic::resample(|row| self.source_row(row), self.slide, layout, current, out);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RING: Grid = Grid { rows: 8, columns: 1, open: false };

    /// Returns an asymmetric pattern around the arm. `place` gives the position, in rows, that each row
    /// reads.
    fn pattern_at(place: impl Fn(f32) -> f32, gain: f32) -> Vec<f32> {
        let angles = (0..8).map(|row| place(row as f32) * std::f32::consts::FRAC_PI_4);
        angles.map(|angle| gain + angle.cos() + 0.5 * (2.0 * angle).sin()).collect()
    }

    #[test]
    fn finds_any_turn_and_mirror_at_any_gain() {
        let reference = pattern_at(|row| row, 0.0);
        for turn in [-3.5, -1.25, 0.0, 0.4, 2.0] {
            for mirrored in [false, true] {
                let current = pattern_at(|row| if mirrored { turn - row } else { row - turn }, 1.5);
                let found = Alignment::between(&reference, &current, RING);
                assert!((found.turn - turn).abs() < 0.11 && found.mirrored == mirrored, "{turn}: {found:?}");
            }
        }
    }

    #[test]
    fn a_mirror_that_fits_only_slightly_better_is_rejected() {
        let reference = [3.0, 2.1, 1.0, 0.0, 0.0, 0.0, 1.0, 2.0];
        let current = [3.0, 2.0, 1.0, 0.0, 0.0, 0.0, 1.0, 2.1];
        assert!(!Alignment::between(&reference, &current, RING).mirrored);
    }

    #[test]
    fn two_electrodes_may_be_swapped_but_are_never_blended() {
        let pair = Grid { rows: 2, ..RING };
        assert_eq!(Alignment::between(&[1.0, 0.0], &[3.0, 0.0], pair), Alignment::default());
        assert_eq!(Alignment::between(&[1.0, 0.0], &[0.0, 3.0], pair).turn, 1.0);
    }

    #[test]
    fn the_nearest_electrode_is_the_one_that_a_whole_shift_reads() {
        let current: [f32; 12] = std::array::from_fn(|channel| channel as f32);
        for (open, mirrored, turn) in
            [(false, false, -1.0), (false, true, 1.0), (true, false, 2.0), (true, true, 2.0)]
        {
            let (layout, mut read) = (Grid { rows: 4, columns: 3, open }, [0.0; 12]);
            Alignment { turn, mirrored, slide: 1.0 }.apply(layout, &current, &mut read);
            let alignment = Alignment { turn: turn + 0.3, mirrored, slide: 0.8 };
            assert_eq!(current.map(|channel| alignment.nearest(channel as usize, layout) as f32), read);
        }
    }

    #[test]
    fn an_open_array_does_not_wrap_around() {
        let (strip, mut out) = (Grid { rows: 4, columns: 1, open: true }, [0.0; 4]);
        Alignment { turn: 1.5, ..Alignment::default() }.apply(strip, &[0.0, 2.0, 4.0, 6.0], &mut out);
        assert_eq!(out, [3.0, 5.125, 6.0, 6.0]);
    }
}
