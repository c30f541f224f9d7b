//! Aims the pointer with a grid that shrinks to the cell that is picked.

use crate::model::scan::{Area, Guide, Highlight};

/// The number of cells each way.
pub const CELLS: usize = 3;
/// After this many picks a cell is 16 by 9 pixels on a 720p screen, and the lines would hide anything smaller.
const LEVELS: usize = 4;

/// The row and the place of each cell that has been picked.
#[derive(Default)]
pub struct Grid(Vec<(usize, usize)>);

impl Grid {
    pub fn area(&self) -> Area {
        self.0.iter().fold(Area::SCREEN, |area, &(row, place)| area.part(cells(row, place, 1)))
    }

    pub fn shrink(&mut self, row: usize, place: usize) {
        self.0.push((row, place));
    }

    /// Takes back the last pick. Returns whether there was one.
    pub fn grow(&mut self) -> bool {
        self.0.pop().is_some()
    }

    pub fn is_finest(&self) -> bool {
        self.0.len() >= LEVELS
    }

    pub fn guides(&self, highlight: Option<Highlight>) -> Vec<Guide> {
        let area = self.area();
        let line = |axis, at: usize| Guide::Line(area.part(Area::line(axis, at as f32 / CELLS as f32)));
        let framed = match highlight {
            Some(Highlight::Row(row)) if row < CELLS => Some(cells(row, 0, CELLS)),
            Some(Highlight::Choice(row, place)) if row < CELLS => Some(cells(row, place, 1)),
            _ => None,
        };
        let lines = (0..=CELLS).flat_map(|at| [line(0, at), line(1, at)]);
        lines.chain(framed.map(|framed| Guide::Frame(area.part(framed)))).collect()
    }
}

/// Returns `count` cells of a row, from `place` on.
fn cells(row: usize, place: usize, count: usize) -> Area {
    let share = |at: usize| at as f32 / CELLS as f32;
    Area { from: [place, row].map(share), to: [place + count, row + 1].map(share) }
}
