//! The rows of a table: those that were read ahead, and then the rest of the file.

use std::ops::Range;

use anyhow::Result;

use super::cells;
use super::head::Head;
use super::lines::{Line, Lines};

/// A cursor over a table's rows. `line` and `cells` hold the current row.
pub struct Rows {
    pub lines: Lines,
    ahead: std::vec::IntoIter<Line>,
    separator: u8,
    pub line: Line,
    pub cells: Vec<Range<usize>>,
}

impl Rows {
    pub fn new(head: Head, lines: Lines) -> Self {
        let (ahead, separator) = (head.rows.into_iter(), head.separator);
        Self { lines, ahead, separator, line: Line::default(), cells: Vec::new() }
    }

    /// Moves to the next line, or returns false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        match self.ahead.next() {
            Some(line) => self.line = line,
            None if self.lines.read(&mut self.line)? => {}
            None => return Ok(false),
        }
        cells::split(&self.line.text, self.separator, &mut self.cells);
        Ok(true)
    }

    /// Returns a cell of the current row, or an empty string past the row's end.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &self.line.text[cell.clone()])
    }

    /// Returns the numbers in three columns, times `scale`, or `None` if any is missing.
    pub fn vector(&self, columns: [usize; 3], scale: f32) -> Option<[f32; 3]> {
        let axis =
            |at: usize| cells::number::<f32>(self.cell(at)).filter(|x| x.is_finite()).map(|x| x * scale);
        Some([axis(columns[0])?, axis(columns[1])?, axis(columns[2])?])
    }
}
