//! Reads lines of text with any line ending. Limits stop a wrong file from hanging Sinew.

use std::io::ErrorKind;

use anyhow::{Result, ensure};

use crate::files::recording::bytes::Bytes;

const LINE_LIMIT_MB: usize = 1;
/// The most text that may be read without finding a sample.
const IDLE_LIMIT_MB: usize = 16;
/// The fewest bytes that a line counts for against that limit, since even an empty line takes time to skip.
const MIN_LINE_COST: usize = 8;
/// The most line breaks in one quoted cell.
const MAX_BREAKS_IN_CELL: usize = 16;
/// Error values that spreadsheets leave in cells. They start with `#`, but are not comments.
const CELL_ERRORS: [&str; 6] = ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?"];

#[derive(Clone, Debug, Default)]
pub struct Line {
    pub number: u64,
    pub text: String,
    /// False for a last line with no line break, which may be truncated.
    pub has_line_break: bool,
}

impl Line {
    pub fn is_comment(&self) -> bool {
        let text = self.text.trim_start_matches([' ', '\t', '"']);
        (text.starts_with(['#', '%', '`']) || text.starts_with("//"))
            && !CELL_ERRORS.iter().any(|error| text.starts_with(error))
    }
}

/// A reader of the lines that are not blank.
pub struct Lines {
    bytes: Bytes,
    raw: Vec<u8>,
    count: u64,
    after_return: bool,
    /// The bytes read since the last sample.
    idle: usize,
    /// Whether the gzip stream ended early.
    pub is_truncated: bool,
}

impl Lines {
    pub fn new(bytes: Bytes) -> Self {
        Self { bytes, raw: Vec::new(), count: 0, after_return: false, idle: 0, is_truncated: false }
    }

    /// Restarts the count towards `IDLE_LIMIT_MB`. Call it when a line holds a sample.
    pub fn reset_idle(&mut self) {
        self.idle = 0;
    }

    /// Reads the next line that holds more than spaces and separators. Returns false at the end.
    pub fn read(&mut self, line: &mut Line) -> Result<bool> {
        loop {
            self.raw.clear();
            line.number = self.count + 1;
            line.has_line_break = self.append()?;
            if self.is_truncated {
                return Ok(false);
            }
            if self.raw.iter().any(|byte| !matches!(byte, b' ' | b'\t' | b',' | b';' | b'"' | 0 | 0x1a)) {
                break;
            }
            if !line.has_line_break {
                return Ok(false);
            }
        }
        for _ in 0..MAX_BREAKS_IN_CELL {
            if !line.has_line_break || !ends_inside_quotes(&self.raw) {
                break;
            }
            self.raw.push(b' ');
            line.has_line_break = self.append()?;
        }
        line.text.clear();
        match str::from_utf8(&self.raw) {
            Ok(text) => line.text.push_str(text),
            Err(_) => line.text.push_str(&String::from_utf8_lossy(&self.raw)),
        }
        Ok(true)
    }

    /// Adds one line to `raw`, and returns whether it had a line break.
    fn append(&mut self) -> Result<bool> {
        self.count += 1;
        loop {
            let buffer = match self.bytes.fill_buf() {
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                    self.is_truncated = true;
                    return Ok(false);
                }
                buffer => buffer?,
            };
            let Some(&first) = buffer.first() else { return Ok(false) };
            if std::mem::take(&mut self.after_return) && first == b'\n' {
                self.bytes.consume(1);
                continue;
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            self.raw.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let taken = end.map_or(buffer.len(), |end| end + 1);
            self.bytes.consume(taken);
            self.idle += taken.max(MIN_LINE_COST);
            ensure!(
                self.raw.len() <= LINE_LIMIT_MB << 20,
                "line {} is over the limit of {LINE_LIMIT_MB} MB; a recording has one sample a line",
                self.count
            );
            ensure!(
                self.idle <= IDLE_LIMIT_MB << 20,
                "blank lines and comments run past the limit of {IDLE_LIMIT_MB} MB with no sample; is it the right file?"
            );
            if end.is_some() {
                return Ok(true);
            }
        }
    }
}

/// Whether the last cell opens a quote and does not close it.
fn ends_inside_quotes(line: &[u8]) -> bool {
    if !line.contains(&b'"') || matches!(line.first(), Some(b'#' | b'%')) {
        return false;
    }
    let (mut inside, mut may_open) = (false, true);
    for &byte in line {
        match byte {
            b'"' if inside || may_open => (inside, may_open) = (!inside, true),
            b' ' => {}
            _ => may_open = matches!(byte, b',' | b';' | b'\t'),
        }
    }
    inside
}
