//! Lines of numbers from a sketch or a script, turned into samples. No I/O, and no clock of its own.

mod columns;
mod rate;
mod syntax;
#[cfg(test)]
mod tests;
mod waveform;

use anyhow::{Result, ensure};

use super::argument::Argument;
use super::relay::{Decoded, SILENCE_TIMEOUT};
use super::selection::Selection;
use crate::model::signal::{RATES_HZ, SensorInfo};
use syntax::{Line, Row, Splitter};
use waveform::EnvelopeDetector;

/// The options of every source of lines.
pub const OPTIONS: [&str; 4] = ["rate", "raw", "envelope", "columns"];

/// How long lines are studied before any is passed on, with the rate known and with it unknown.
const DETECT_KNOWN_RATE_S: f64 = 0.5;
const DETECT_UNKNOWN_RATE_S: f64 = 1.5;
const MIN_ROWS: usize = 8;
/// The first rows may be numbers in a banner, long before the samples begin.
const BANNER_ROWS: usize = 2;
/// A measured rate is raised once lines have come this much faster for so many seconds. Lines cannot come
/// faster than they are made, so the link was losing some when it was measured.
const RAISE_RATE_RATIO: f64 = 1.1;
const RAISE_RATE_AFTER_S: f64 = 5.0;
/// A flood is judged early, which bounds the memory that it takes.
const MAX_BUFFERED_VALUES: usize = 1 << 20;

pub struct LineDecoder {
    rate_hz: Option<f64>,
    envelope: Option<bool>,
    selection: Option<Selection>,
    /// Outlives a connection, so that the sensor comes back the same.
    shape: Option<Shape>,
    connection: ConnectionState,
}

struct Shape {
    /// Every column's name in a line, or an empty one.
    layout: Vec<String>,
    columns: Vec<usize>,
    info: SensorInfo,
    /// Watches one column until it is sure whether that is raw or an envelope.
    undecided: Option<(usize, EnvelopeDetector)>,
}

/// What is known of one connection.
#[derive(Default)]
struct ConnectionState {
    splitter: Splitter,
    header: Vec<String>,
    stated_hz: Option<f64>,
    /// Rows with their times of arrival, until their shape is known.
    buffered: Vec<(f64, Row)>,
    buffered_values: usize,
    is_streaming: bool,
    /// The time since which rows have been counted, and their number.
    counted: (f64, usize),
    last_row_at: f64,
}

impl LineDecoder {
    pub fn new(argument: &Argument) -> Result<Self> {
        Ok(Self {
            rate_hz: given_rate(argument)?,
            envelope: given_envelope(argument)?,
            selection: Selection::parse(argument, "columns")?,
            shape: None,
            connection: ConnectionState::default(),
        })
    }

    /// Begins a new connection, whose time starts from 0.
    pub fn restart(&mut self) {
        self.connection = ConnectionState::default();
    }

    /// Whether more lines of numbers have come than noise would give.
    pub fn has_rows(&self) -> bool {
        self.connection.is_streaming || self.connection.buffered.len() >= 3
    }

    pub fn is_silent(&self, now_s: f64) -> bool {
        now_s - self.connection.last_row_at > SILENCE_TIMEOUT.as_secs_f64()
    }

    /// Takes bytes that arrived at `now_s`. Gives nothing until their shape is known.
    pub fn decode(&mut self, bytes: &[u8], now_s: f64) -> Result<Option<(SensorInfo, Decoded)>> {
        let is_measured = self.known_rate().is_none();
        let (connection, mut decoded) = (&mut self.connection, Decoded::default());
        let mut shape = self.shape.as_mut().filter(|_| connection.is_streaming);
        for line in connection.splitter.split(bytes) {
            match (line, &mut shape) {
                (Line::Rate(hz), _) => connection.stated_hz = Some(hz),
                (Line::Comment, _) | (Line::Garbled, None) => {}
                (Line::Words(words), None) => connection.header = words,
                (Line::Row(row), None) => {
                    connection.buffered_values += row.values.len();
                    connection.buffered.push((now_s, row));
                    connection.last_row_at = now_s;
                }
                (Line::Row(row), Some(shape)) if row.names == shape.layout => {
                    decoded.batch.push(&shape.select_channels(&row), None);
                    connection.last_row_at = now_s;
                }
                (Line::Words(words), Some(_)) if words == connection.header => {}
                (_, Some(_)) => decoded.bad_packets += 1,
            }
        }
        if let Some(shape) = shape {
            connection.counted.1 += decoded.batch.len();
            let (seconds, rows) = (now_s - connection.counted.0, connection.counted.1 as f64);
            if is_measured
                && seconds >= RAISE_RATE_AFTER_S
                && rows / seconds > RAISE_RATE_RATIO * shape.info.rate_hz
            {
                shape.info.rate_hz = rate::round_rate(rows / seconds, None).min(*RATES_HZ.end());
                connection.counted = (now_s, 0);
            }
            return Ok(Some((shape.info, decoded)));
        }
        if self.has_seen_enough() {
            let buffered = std::mem::take(&mut self.connection.buffered);
            self.detect_shape(buffered)?;
            (self.connection.is_streaming, self.connection.counted) = (true, (now_s, 0));
        }
        Ok(None)
    }

    fn known_rate(&self) -> Option<f64> {
        self.rate_hz.or(self.connection.stated_hz)
    }

    fn has_seen_enough(&self) -> bool {
        let ConnectionState { buffered, buffered_values, .. } = &self.connection;
        let Some((last, newest)) = buffered.last() else { return false };
        let first = buffered.iter().filter(|(_, row)| row.names == newest.names).nth(BANNER_ROWS);
        let first = first.map_or(last, |(at, _)| at);
        let needed_s = if self.known_rate().is_some() { DETECT_KNOWN_RATE_S } else { DETECT_UNKNOWN_RATE_S };
        (buffered.len() >= MIN_ROWS && last - first >= needed_s) || *buffered_values > MAX_BUFFERED_VALUES
    }

    fn detect_shape(&mut self, mut buffered: Vec<(f64, Row)>) -> Result<()> {
        let layout = columns::commonest_layout(buffered.iter().map(|(_, row)| &row.names));
        buffered.retain(|(_, row)| row.names == layout);
        let earlier = self.shape.as_ref().filter(|shape| shape.layout == layout);
        let rate_hz = match self.known_rate() {
            Some(hz) => hz,
            None => {
                let arrivals: Vec<_> = buffered.iter().skip(BANNER_ROWS).map(|(at, _)| *at).collect();
                rate::round_rate(rate::measure(&arrivals)?, earlier.map(|shape| shape.info.rate_hz))
            }
        };
        if earlier.is_some_and(|shape| shape.info.rate_hz == rate_hz) {
            return Ok(());
        }

        let table: Vec<Vec<f64>> =
            (0..layout.len()).map(|at| buffered.iter().map(|(_, row)| row.values[at]).collect()).collect();
        let header = &self.connection.header;
        let has_header = header.len() == layout.len() && layout.iter().all(String::is_empty);
        let names = if has_header { header } else { &layout };
        let columns = match &self.selection {
            Some(selection) => selection.indices(layout.len(), names)?,
            None => columns::muscle_columns(names, &table, self.envelope),
        };
        let (envelope, watched) = match self.envelope {
            Some(envelope) => (envelope, None),
            None => columns::guess_envelope(&columns, names, &table),
        };
        let info = SensorInfo { envelope, ..SensorInfo::ring(rate_hz, columns.len()) }.checked()?;
        let undecided = watched.map(|column| (column, EnvelopeDetector::new(rate_hz, &table[column])));
        self.shape = Some(Shape { layout, columns, info, undecided });
        Ok(())
    }
}

impl Shape {
    /// The channels of a row that has this layout.
    fn select_channels(&mut self, row: &Row) -> Vec<f32> {
        if let Some(envelope) =
            self.undecided.as_mut().and_then(|(at, detector)| detector.push(row.values[*at]))
        {
            (self.info.envelope, self.undecided) = (envelope, None);
        }
        self.columns.iter().map(|&at| row.values[at] as f32).collect()
    }
}

/// The option `rate`.
pub fn given_rate(argument: &Argument) -> Result<Option<f64>> {
    let rate = argument.number("rate")?;
    ensure!(
        rate.is_none_or(|hz| RATES_HZ.contains(&hz)),
        "`rate` is in samples a second, from {} to {}",
        RATES_HZ.start(),
        RATES_HZ.end()
    );
    Ok(rate)
}

/// The switches `raw` and `envelope`.
pub fn given_envelope(argument: &Argument) -> Result<Option<bool>> {
    let (raw, envelope) = (argument.has("raw"), argument.has("envelope"));
    ensure!(!(raw && envelope), "a signal is either `raw` or an `envelope`; give only one");
    Ok((raw || envelope).then_some(envelope))
}
