//! The start of a table: its title lines, its column names, and enough rows to work out its layout.

use std::cell::OnceCell;

use anyhow::{Result, ensure};

use super::cells;
use super::lines::{Line, Lines};
use crate::files::recording::column::{Column, Rank, Role};

/// The most lines that are read ahead. This and `HEAD_LIMIT_MB` also limit the header's size.
const MAX_HEAD_LINES: usize = 4096;
const HEAD_LIMIT_MB: usize = 4;
/// How many lines, apart from comments, are read ahead from a live pipe.
const LIVE_ROWS: usize = 8;
const MAX_COLUMNS: usize = 8192;
/// How many of the last lines read ahead are used to find the separator and the shape of a row.
const SHAPE_ROWS: usize = 21;
/// The names are at most this many lines above the first row.
const MAX_NAME_LINES: usize = 6;
/// The most cells of the rows read ahead that are parsed to guess what the columns hold.
const MAX_PARSED_VALUES: usize = 1 << 20;

pub struct Head {
    pub separator: u8,
    /// Every line above the first row.
    pub preamble: Vec<String>,
    pub columns: Vec<Column>,
    pub has_names: bool,
    /// The cells of the line under the names, unless that line is a row. They usually hold units.
    pub units: Vec<String>,
    pub rows: Vec<Line>,
    first: Vec<String>,
    values: OnceCell<Vec<Vec<f64>>>,
}

impl Head {
    /// Reads the start of a table. A pipe may be live, so if it states its rate as Sinew's own format does,
    /// this waits for only a few rows.
    pub fn read(lines: &mut Lines, is_pipe: bool) -> Result<Self> {
        let (mut above, mut size, mut line) = (Vec::new(), 0, Line::default());
        let (mut is_live, mut live_rows) = (false, 0);
        while above.len() < MAX_HEAD_LINES
            && size < HEAD_LIMIT_MB << 20
            && live_rows < LIVE_ROWS
            && lines.read(&mut line)?
        {
            size += line.text.len();
            is_live |= is_pipe && line.text.starts_with("# rate_hz:");
            live_rows += usize::from(is_live && !line.is_comment());
            above.push(line.clone());
        }
        lines.reset_idle();
        let last = above.iter().rev().filter(|line| !line.is_comment()).take(SHAPE_ROWS);
        let last: Vec<_> = last.map(|line| &*line.text).collect();
        let mut separator = cells::separator(&last);
        let (width, numeric) = shape(&last, separator);
        ensure!(
            width <= MAX_COLUMNS,
            "there are {width} columns, over the limit of {MAX_COLUMNS}; a recording has one sample a line"
        );
        let start = above.iter().position(|line| is_row(line, separator, &numeric)).unwrap_or(above.len());
        ensure!(
            start < above.len() || above.len() == MAX_HEAD_LINES || size >= HEAD_LIMIT_MB << 20,
            "the file has no samples; Sinew reads tables of numbers, EDF and BDF"
        );
        ensure!(
            start < above.len(),
            "there are no samples within the header's limit of {MAX_HEAD_LINES} lines or {HEAD_LIMIT_MB} MB; is it the right file?"
        );
        let mut rows = above.split_off(start);
        let mut width = width;
        if separator == b',' && is_one_column(&above, &rows) {
            (separator, width) = (b';', 1);
        }
        if width > 2
            && counts_up(&rows[0], separator)
            && !rows.get(1).is_some_and(|row| is_ramp(row, separator))
        {
            rows.remove(0);
        }

        let named = names_line(&above, separator, width);
        let names = named.map(|at| names(&above[at], separator)).unwrap_or_default();
        let units = named.and_then(|at| above.get(at + 1)).map(|line| cells::of(&line.text, separator));
        let units: Vec<String> = units.into_iter().flatten().map(Into::into).collect();
        let column =
            |at: usize| Column::new(names.get(at).unwrap_or(&""), units.get(at).map_or("", |unit| unit));
        let columns = (0..if named.is_some() { names.len() } else { width }).map(column).collect();
        let first = rows.iter().take(1).flat_map(|row| cells::of(&row.text, separator));
        let first = first.take(MAX_COLUMNS).map(Into::into).collect();
        let preamble = above.into_iter().map(|line| line.text).collect();
        Ok(Self {
            separator,
            preamble,
            columns,
            has_names: named.is_some(),
            units,
            rows,
            first,
            values: OnceCell::new(),
        })
    }

    /// Replaces the columns with those that a header describes. Returns `None` if there are too many.
    pub fn rename(&mut self, columns: Vec<Column>) -> Option<()> {
        (columns.len() <= MAX_COLUMNS)
            .then(|| (self.columns, self.has_names, self.values) = (columns, true, OnceCell::new()))
    }

    /// Returns one column of the rows that were read ahead, with NaN where there is no value.
    pub fn values(&self, column: usize) -> &[f64] {
        let parse = || {
            let mut values = vec![Vec::new(); self.columns.len()];
            let rows = self
                .rows
                .iter()
                .filter(|row| !row.is_comment() && (row.has_line_break || self.rows.len() < 3));
            for row in rows.take(MAX_PARSED_VALUES / values.len().max(1)) {
                let row = cells::of(&row.text, self.separator);
                for (at, values) in values.iter_mut().enumerate() {
                    values.push(row.get(at).and_then(|cell| cells::value(cell)).unwrap_or(f64::NAN));
                }
            }
            values
        };
        self.values.get_or_init(parse).get(column).map_or(&[], Vec::as_slice)
    }

    /// Returns the finite values in one column of the rows that were read ahead.
    pub fn numbers(&self, column: usize) -> Vec<f64> {
        self.values(column).iter().copied().filter(|x| x.is_finite()).collect()
    }

    /// Returns a column's cell in the first row.
    pub fn first(&self, column: usize) -> &str {
        self.first.get(column).map_or("", |cell| cell)
    }

    /// Whether a line above the rows contains `text`, in any letter case. `text` must be in lower case.
    pub fn mentions(&self, text: &str) -> bool {
        self.preamble.iter().any(|line| line.to_lowercase().contains(text))
    }

    /// Returns the value from a line such as `# rate_hz: 200`. `keys` must hold only lower-case letters.
    pub fn setting(&self, keys: &[&str]) -> Option<String> {
        self.preamble.iter().find_map(|line| {
            let (key, value) = line.split_once([':', '=', ',', ';', '\t'])?;
            let key = key.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
            keys.contains(&&*key).then(|| value.trim_matches([' ', '\t', ',', ';', '"']).to_lowercase())
        })
    }
}

/// Returns the median number of cells in a row, and whether each column mostly holds values.
fn shape(lines: &[&str], separator: u8) -> (usize, Vec<bool>) {
    let is_value = |cell: &&str| cells::value(cell).is_some();
    let mut rows: Vec<_> = lines.iter().map(|line| cells::of(line, separator)).collect();
    rows.retain(|row| row.iter().any(is_value));
    // `lines` runs backwards, and in a short file it reaches title lines that hold a number. Drop the earlier
    // half.
    rows.truncate(rows.len().div_ceil(2).max(3));
    rows.sort_by_key(Vec::len);
    let width = rows.get(rows.len() / 2).map_or(0, Vec::len);
    let numeric = |at| rows.iter().filter(|row| row.get(at).is_some_and(is_value)).count() * 2 >= rows.len();
    (width, (0..width).map(numeric).collect())
}

fn is_row(line: &Line, separator: u8, numeric: &[bool]) -> bool {
    let row = cells::of(&line.text, separator);
    let compared = || row.iter().zip(numeric).filter(|(cell, numeric)| **numeric && !cell.is_empty());
    let values = compared().filter(|(cell, _)| cells::value(cell).is_some()).count();
    let expected = numeric.iter().filter(|numeric| **numeric).count();
    let reaches = row.len() * 2 > expected;
    !line.is_comment() && values * 2 > compared().count() && (reaches || values > 2)
}

/// Whether the table is a single column with decimal commas, rather than two columns.
fn is_one_column(above: &[Line], rows: &[Line]) -> bool {
    let is_name =
        |text: &str| !text.contains([',', ' ']) && Column::new(text, "").role == Role::Emg(Rank::Named);
    above.last().is_some_and(|line| is_name(line.text.trim()))
        && rows.iter().all(|row| cells::number::<f64>(row.text.trim()).is_some())
}

/// Whether a line is `0,1,2` and so on, which is the header that pandas writes for unnamed columns.
fn counts_up(line: &Line, separator: u8) -> bool {
    let row = cells::of(&line.text, separator);
    row.iter().skip_while(|cell| cell.is_empty()).zip(0..).all(|(cell, number)| cell.parse() == Ok(number))
}

/// Whether each number on a line is one more than the one before.
fn is_ramp(line: &Line, separator: u8) -> bool {
    let row: Vec<f64> = cells::of(&line.text, separator).into_iter().filter_map(cells::number).collect();
    row.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

fn names(line: &Line, separator: u8) -> Vec<&str> {
    cells::of(line.text.trim_start_matches(['#', '%']), separator)
}

/// Returns the index of the line of column names. Among lines of titles, groups and units, that is the one
/// with the most recognized names.
fn names_line(above: &[Line], separator: u8, width: usize) -> Option<usize> {
    let candidates = above.iter().enumerate().rev().take(MAX_NAME_LINES).filter_map(|(at, line)| {
        let names = names(line, separator);
        let filled = names.iter().filter(|name| !name.is_empty()).count();
        let known =
            names.iter().take(MAX_COLUMNS).filter(|name| Column::new(name, "").is_recognized()).count();
        let fits = if line.is_comment() {
            names.len() == width && known * 2 > width && !line.text.contains([':', '='])
        } else {
            (names.len() >= width && filled * 2 >= width) || (known > 1 && known * 2 > names.len())
        };
        (fits && names.len() <= MAX_COLUMNS).then_some((known, filled, at))
    });
    candidates.max().map(|(.., at)| at)
}
