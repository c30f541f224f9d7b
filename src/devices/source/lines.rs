//! Lines of numbers from a sketch or a script, turned into samples. No I/O, and no clock of its own.

mod columns;
mod rate;
mod syntax;
#[cfg(test)]
mod tests;
mod waveform;

use anyhow::{Result, ensure};

use super::argument::Argument;
use super::relay::{Decoded, SILENCE};
use super::selection::Selection;
use crate::model::signal::{RATES_HZ, SensorInfo};
use syntax::{Line, Row, Splitter};
use waveform::Judge;

/// The options of every source of lines.
pub const OPTIONS: [&str; 4] = ["rate", "raw", "envelope", "columns"];

/// How long lines are studied before any is passed on, with the rate known and with it unknown.
const GLANCE_S: f64 = 0.5;
const SURVEY_S: f64 = 1.5;
const LEAST_ROWS: usize = 8;
/// The first rows may be numbers in a banner, long before the samples begin.
const BANNER_ROWS: usize = 2;
/// A measured rate is raised once lines have come this much faster for so many seconds. Lines cannot come
/// faster than they are made, so the link was losing some when it was measured.
const TOO_FAST: f64 = 1.1;
const RECOUNT_S: f64 = 5.0;
/// A flood is judged early, which bounds the memory that it takes.
const MOST_VALUES: usize = 1 << 20;

pub struct Lines {
    rate_hz: Option<f64>,
    envelope: Option<bool>,
    selection: Option<Selection>,
    /// Outlives a connection, so that the sensor comes back the same.
    shape: Option<Shape>,
    link: Link,
}

struct Shape {
    /// Every column's name in a line, or an empty one.
    layout: Vec<String>,
    columns: Vec<usize>,
    info: SensorInfo,
    /// Watches one column until it is sure whether that is raw or an envelope.
    doubt: Option<(usize, Judge)>,
}

/// What is known of one connection.
#[derive(Default)]
struct Link {
    splitter: Splitter,
    header: Vec<String>,
    stated_hz: Option<f64>,
    /// Rows with their times of arrival, until their shape is known.
    survey: Vec<(f64, Row)>,
    surveyed_values: usize,
    flowing: bool,
    /// The time since which rows have been counted, and their number.
    counted: (f64, usize),
    heard_at: f64,
}

impl Lines {
    pub fn new(argument: &Argument) -> Result<Self> {
        Ok(Self {
            rate_hz: given_rate(argument)?,
            envelope: given_envelope(argument)?,
            selection: Selection::of(argument, "columns")?,
            shape: None,
            link: Link::default(),
        })
    }

    /// Begins a new connection, whose time starts from 0.
    pub fn restart(&mut self) {
        self.link = Link::default();
    }

    /// Whether more lines of numbers have come than noise would give.
    pub fn is_heard(&self) -> bool {
        self.link.flowing || self.link.survey.len() >= 3
    }

    pub fn is_silent(&self, now_s: f64) -> bool {
        now_s - self.link.heard_at > SILENCE.as_secs_f64()
    }

    /// Takes bytes that arrived at `now_s`. Gives nothing until their shape is known.
    pub fn take(&mut self, bytes: &[u8], now_s: f64) -> Result<Option<(SensorInfo, Decoded)>> {
        let is_measured = self.known_rate().is_none();
        let (link, mut decoded) = (&mut self.link, Decoded::default());
        let mut shape = self.shape.as_mut().filter(|_| link.flowing);
        for line in link.splitter.split(bytes) {
            match (line, &mut shape) {
                (Line::Rate(hz), _) => link.stated_hz = Some(hz),
                (Line::Comment, _) | (Line::Garbled, None) => {}
                (Line::Words(words), None) => link.header = words,
                (Line::Row(row), None) => {
                    link.surveyed_values += row.values.len();
                    link.survey.push((now_s, row));
                    link.heard_at = now_s;
                }
                (Line::Row(row), Some(shape)) if row.names == shape.layout => {
                    decoded.batch.push(&shape.take(&row), None);
                    link.heard_at = now_s;
                }
                (Line::Words(words), Some(_)) if words == link.header => {}
                (_, Some(_)) => decoded.bad_packets += 1,
            }
        }
        if let Some(shape) = shape {
            link.counted.1 += decoded.batch.len();
            let (seconds, rows) = (now_s - link.counted.0, link.counted.1 as f64);
            if is_measured && seconds >= RECOUNT_S && rows / seconds > TOO_FAST * shape.info.rate_hz {
                shape.info.rate_hz = rate::steady(rows / seconds, None).min(*RATES_HZ.end());
                link.counted = (now_s, 0);
            }
            return Ok(Some((shape.info, decoded)));
        }
        if self.has_seen_enough() {
            let survey = std::mem::take(&mut self.link.survey);
            self.conclude(survey)?;
            (self.link.flowing, self.link.counted) = (true, (now_s, 0));
        }
        Ok(None)
    }

    fn known_rate(&self) -> Option<f64> {
        self.rate_hz.or(self.link.stated_hz)
    }

    fn has_seen_enough(&self) -> bool {
        let Link { survey, surveyed_values, .. } = &self.link;
        let Some((last, newest)) = survey.last() else { return false };
        let first = survey.iter().filter(|(_, row)| row.names == newest.names).nth(BANNER_ROWS);
        let first = first.map_or(last, |(at, _)| at);
        let needed_s = if self.known_rate().is_some() { GLANCE_S } else { SURVEY_S };
        (survey.len() >= LEAST_ROWS && last - first >= needed_s) || *surveyed_values > MOST_VALUES
    }

    fn conclude(&mut self, mut survey: Vec<(f64, Row)>) -> Result<()> {
        let layout = columns::usual_layout(survey.iter().map(|(_, row)| &row.names));
        survey.retain(|(_, row)| row.names == layout);
        let earlier = self.shape.as_ref().filter(|shape| shape.layout == layout);
        let rate_hz = match self.known_rate() {
            Some(hz) => hz,
            None => {
                let arrivals: Vec<_> = survey.iter().skip(BANNER_ROWS).map(|(at, _)| *at).collect();
                rate::steady(rate::measure(&arrivals)?, earlier.map(|shape| shape.info.rate_hz))
            }
        };
        if earlier.is_some_and(|shape| shape.info.rate_hz == rate_hz) {
            return Ok(());
        }

        let table: Vec<Vec<f64>> =
            (0..layout.len()).map(|at| survey.iter().map(|(_, row)| row.values[at]).collect()).collect();
        let header = &self.link.header;
        let has_header = header.len() == layout.len() && layout.iter().all(String::is_empty);
        let names = if has_header { header } else { &layout };
        let columns = match &self.selection {
            Some(selection) => selection.places(layout.len(), names)?,
            None => columns::muscles(names, &table, self.envelope),
        };
        let (envelope, watched) = match self.envelope {
            Some(envelope) => (envelope, None),
            None => columns::guess_envelope(&columns, names, &table),
        };
        let info = SensorInfo { envelope, ..SensorInfo::ring(rate_hz, columns.len()) }.checked()?;
        let doubt = watched.map(|column| (column, Judge::new(rate_hz, &table[column])));
        self.shape = Some(Shape { layout, columns, info, doubt });
        Ok(())
    }
}

impl Shape {
    /// The channels of a row that has this layout.
    fn take(&mut self, row: &Row) -> Vec<f32> {
        if let Some(envelope) = self.doubt.as_mut().and_then(|(at, judge)| judge.hear(row.values[*at])) {
            (self.info.envelope, self.doubt) = (envelope, None);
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
