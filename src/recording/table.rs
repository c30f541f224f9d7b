//! Sinew's own CSV format, plain or gzipped.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use flate2::bufread::MultiGzDecoder;

use super::{Options, Row};
use crate::signal::{Grid, Imu, SensorInfo};

const MOTION: [&str; 6] = ["acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z"];
/// How many rows of a `time` column give the rate.
const TIMED_ROWS: usize = 100;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Emg,
    Motion(usize),
    Time,
    Label,
    Unused,
}

pub struct Table {
    records: csv::Reader<Box<dyn BufRead + Send>>,
    record: csv::StringRecord,
    ahead: VecDeque<csv::StringRecord>,
    preamble_lines: u64,
    columns: Vec<Column>,
    info: SensorInfo,
}

impl Table {
    pub fn open(path: &Path, options: &Options) -> Result<Self> {
        let mut text: Box<dyn BufRead + Send> = Box::new(BufReader::new(File::open(path)?));
        if text.fill_buf()?.starts_with(&[0x1f, 0x8b]) {
            text = Box::new(BufReader::new(MultiGzDecoder::new(text)));
        }
        let (mut rate, mut grid, mut preamble_lines) = (None, None, 0);
        while text.fill_buf()?.starts_with(b"#") {
            let mut line = String::new();
            text.by_ref().take(1 << 20).read_line(&mut line)?;
            preamble_lines += 1;
            match line[1..].split_once(':').map(|(key, value)| (key.trim(), value.trim())) {
                Some(("rate_hz", value)) => rate = Some(value.parse().context("`rate_hz` is not a number")?),
                Some(("grid", value)) => grid = Some(parse_grid(value).context("write `grid` like `16x4`")?),
                _ => {}
            }
        }
        let mut records = csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(text);
        let first = records.records().next().context("the file has no samples")??;
        let headerless = first.iter().all(|cell| cell.trim().parse::<f32>().is_ok());
        let columns: Vec<_> =
            first.iter().map(|name| if headerless { Column::Emg } else { column(name) }).collect();
        let mut ahead: VecDeque<_> = headerless.then_some(first).into_iter().collect();
        let rate_hz = match (options.rate.or(rate), columns.iter().position(|c| *c == Column::Time)) {
            (Some(rate), _) => rate,
            (None, Some(time)) => {
                ahead = records.records().take(TIMED_ROWS).collect::<Result<_, _>>()?;
                let seconds =
                    |record: Option<&csv::StringRecord>| record?.get(time)?.trim().parse::<f64>().ok();
                let span =
                    seconds(ahead.back()).zip(seconds(ahead.front())).map(|(last, first)| last - first);
                let span =
                    span.context("the `time` column is not in seconds; give the rate with --rate HZ")?;
                ((ahead.len() - 1) as f64 / span * 1000.0).round() / 1000.0
            }
            (None, None) => bail!("the file does not state its sample rate; give it with --rate HZ"),
        };
        let channels = columns.iter().filter(|column| **column == Column::Emg).count();
        ensure!(channels > 0, "no column is EMG; name them emg1, emg2 and so on");
        let imu = (0..6).all(|axis| columns.contains(&Column::Motion(axis)));
        let info = SensorInfo { rate_hz, channels, imu, envelope: false, grid }.checked()?;
        Ok(Self { records, record: csv::StringRecord::new(), ahead, preamble_lines, columns, info })
    }

    pub fn info(&self) -> SensorInfo {
        self.info
    }

    /// Fills `row`, or returns false at the end.
    pub fn read(&mut self, row: &mut Row) -> Result<bool> {
        match self.ahead.pop_front() {
            Some(record) => self.record = record,
            None if self.records.read_record(&mut self.record)? => {}
            None => return Ok(false),
        }
        let line = self.preamble_lines + self.record.position().map_or(0, csv::Position::line);
        let number = |cell: &str| cell.parse().map_err(|_| anyhow!("line {line}: `{cell}` is not a number"));
        let mut motion = [f32::NAN; 6];
        row.emg.clear();
        row.label.clear();
        for (cell, column) in self.record.iter().map(str::trim).zip(&self.columns) {
            match *column {
                Column::Emg => row.emg.push(number(cell)?),
                Column::Motion(axis) if !cell.is_empty() => motion[axis] = number(cell)?,
                Column::Label => row.label.push_str(cell),
                _ => {}
            }
        }
        ensure!(row.emg.len() == self.info.channels, "line {line} has too few values; mend or remove it");
        let [ax, ay, az, gx, gy, gz] = motion;
        row.imu =
            motion.iter().all(|x| x.is_finite()).then_some(Imu { acc: [ax, ay, az], gyro: [gx, gy, gz] });
        Ok(true)
    }
}

fn column(name: &str) -> Column {
    match name.trim() {
        "time" => Column::Time,
        "label" => Column::Label,
        name if name.starts_with("emg") => Column::Emg,
        name => MOTION.iter().position(|axis| *axis == name).map_or(Column::Unused, Column::Motion),
    }
}

fn parse_grid(text: &str) -> Option<Grid> {
    let (size, open) = text.strip_suffix("open").map_or((text, false), |size| (size, true));
    let (rows, columns) = size.split_once('x')?;
    Some(Grid { rows: rows.trim().parse().ok()?, columns: columns.trim().parse().ok()?, open })
}
