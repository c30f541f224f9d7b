//! Moves the highlight over rows of choices: first row by row, then along the row that was picked.
//!
//! Each method takes `rows`, the number of choices in each row. Empty rows are passed over.

/// How the highlight moves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pace {
    /// Whether it steps by itself. If not, it steps on a second switch.
    pub is_automatic: bool,
    pub step_s: f64,
    /// How much longer it stays on the first row or choice.
    pub first_step_s: f64,
    /// How often it goes round by itself before it gives up.
    pub loops: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Highlight {
    Row(usize),
    /// A row, and a place in it.
    Choice(usize, usize),
    /// The stop after this row's last choice, which leads back to the rows.
    Back(usize),
}

#[derive(Clone, Debug)]
pub struct Cursor {
    pace: Pace,
    at: Option<Highlight>,
    loops: u32,
    left_s: f64,
}

impl Cursor {
    /// Makes a cursor that is at rest.
    pub fn new(pace: Pace) -> Self {
        Self { pace, at: None, loops: 0, left_s: 0.0 }
    }

    /// Returns `None` at rest.
    pub fn highlight(&self) -> Option<Highlight> {
        self.at
    }

    /// Comes to rest, until the next press.
    pub fn rest(&mut self) {
        self.at = None;
    }

    /// Starts from the first row, or from the first choice if there is only one row.
    pub fn start(&mut self, rows: &[usize]) {
        let first = row_from(rows, 0);
        self.begin(
            first.map(|row| if is_one_row(rows) { Highlight::Choice(row, 0) } else { Highlight::Row(row) }),
        );
    }

    /// Starts from one choice.
    pub fn start_at(&mut self, row: usize, place: usize) {
        self.begin(Some(Highlight::Choice(row, place)));
    }

    fn begin(&mut self, at: Option<Highlight>) {
        (self.at, self.loops, self.left_s) = (at, 0, self.pace.step_s + self.pace.first_step_s);
    }

    /// Lets time pass. It makes one step at most, so that a stall skips no choice.
    pub fn wait(&mut self, rows: &[usize], seconds: f64) {
        if self.pace.is_automatic && self.at.is_some() {
            self.left_s -= seconds;
            if self.left_s < 1e-6 {
                self.next(rows);
            }
        }
    }

    /// Makes one step, or starts from rest.
    pub fn next(&mut self, rows: &[usize]) {
        let length = |row: usize| rows.get(row).copied().unwrap_or(0);
        let (next, has_looped) = match self.at {
            None => return self.start(rows),
            Some(Highlight::Row(row)) => {
                let below = row_from(rows, row + 1);
                (below.or(row_from(rows, 0)).map(Highlight::Row), below.is_none())
            }
            Some(Highlight::Choice(row, place)) if place + 1 < length(row) => {
                (Some(Highlight::Choice(row, place + 1)), false)
            }
            Some(Highlight::Choice(row, _)) if !is_one_row(rows) => (Some(Highlight::Back(row)), false),
            Some(Highlight::Choice(row, _) | Highlight::Back(row)) => (Some(Highlight::Choice(row, 0)), true),
        };
        self.loops += u32::from(has_looped && self.pace.is_automatic);
        match self.at {
            _ if self.loops < self.pace.loops => (self.at, self.left_s) = (next, self.pace.step_s),
            Some(Highlight::Back(_)) => self.start(rows),
            _ => self.rest(),
        }
    }

    /// Handles the switch that picks. Returns the row and the place if it picked a choice, and then starts again.
    pub fn select(&mut self, rows: &[usize]) -> Option<(usize, usize)> {
        let picked = match self.at {
            Some(Highlight::Row(row)) if rows.get(row).is_some_and(|length| *length > 1) => {
                self.start_at(row, 0);
                return None;
            }
            Some(Highlight::Row(row)) => Some((row, 0)),
            Some(Highlight::Choice(row, place)) => Some((row, place)),
            Some(Highlight::Back(_)) | None => None,
        };
        self.start(rows);
        picked.filter(|(row, place)| rows.get(*row).is_some_and(|length| place < length))
    }
}

/// Returns the first row from `first` on that has a choice.
fn row_from(rows: &[usize], first: usize) -> Option<usize> {
    (first..rows.len()).find(|row| rows[*row] > 0)
}

fn is_one_row(rows: &[usize]) -> bool {
    rows.iter().filter(|length| **length > 0).count() == 1
}

#[cfg(test)]
mod tests {
    use super::Highlight::{Back, Choice, Row};
    use super::*;

    const PACE: Pace = Pace { is_automatic: true, step_s: 1.0, first_step_s: 1.0, loops: 2 };

    /// Returns the highlight at the start of each second, until it comes to rest.
    fn seconds(cursor: &mut Cursor, rows: &[usize]) -> Vec<Highlight> {
        let next = || cursor.highlight().inspect(|_| cursor.wait(rows, 1.0));
        std::iter::from_fn(next).take(50).collect()
    }

    #[test]
    fn it_lingers_on_the_first_row_skips_empty_ones_and_rests_after_its_loops() {
        let (mut cursor, rows) = (Cursor::new(PACE), [0, 2, 0, 3]);
        assert_eq!(cursor.select(&rows), None);
        assert_eq!(seconds(&mut cursor, &rows), [Row(1), Row(1), Row(3), Row(1), Row(3)]);
    }

    #[test]
    fn a_row_that_was_picked_by_mistake_leads_back_to_the_rows() {
        let (mut cursor, rows) = (Cursor::new(PACE), [2, 1]);
        cursor.start(&rows);
        assert_eq!(cursor.select(&rows), None);
        let along = [Choice(0, 0), Choice(0, 1), Back(0)];
        assert_eq!(seconds(&mut cursor, &rows)[1..8], [&along[..], &along, &[Row(0)]].concat());
        cursor.start_at(0, 1);
        cursor.next(&rows);
        assert_eq!((cursor.select(&rows), cursor.highlight()), (None, Some(Row(0))));
    }

    #[test]
    fn a_lone_choice_or_a_lone_row_takes_one_press() {
        let mut cursor = Cursor::new(PACE);
        cursor.start(&[1, 4]);
        assert_eq!(cursor.select(&[1, 4]), Some((0, 0)));
        cursor.start(&[3]);
        cursor.next(&[3]);
        assert_eq!(cursor.select(&[3]), Some((0, 1)));
    }

    #[test]
    fn with_a_second_switch_it_neither_moves_by_itself_nor_gives_up() {
        let (mut cursor, rows) = (Cursor::new(Pace { is_automatic: false, ..PACE }), [2, 2]);
        (0..10).for_each(|_| cursor.next(&rows));
        assert_eq!(seconds(&mut cursor, &rows), [Row(1); 50]);
    }

    #[test]
    fn a_choice_that_has_gone_is_not_picked() {
        let mut cursor = Cursor::new(PACE);
        cursor.start_at(1, 3);
        assert_eq!(cursor.select(&[2, 2]), None);
    }
}
