//! Writes Sinew's own format. The file is readable at every moment, even if Sinew is killed.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use flate2::Compression;
use flate2::write::GzEncoder;

use super::VERSION;
use crate::model::signal::{Grid, Imu, SensorInfo};

enum Sink {
    Plain(File),
    Gzip(GzEncoder<File>),
}

/// A recording being written. Rows are buffered, and each [`Writer::flush`] writes only whole rows.
pub struct Writer {
    path: PathBuf,
    sink: Sink,
    imu: bool,
    pending: String,
}

impl Writer {
    /// Creates the file, gzipped if its name ends in `.gz`. Fails if the file exists, unless `overwrite` is
    /// set.
    pub fn create(path: &Path, info: SensorInfo, overwrite: bool) -> Result<Self> {
        let create = || {
            path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
            if overwrite { File::create(path) } else { File::create_new(path) }
        };
        let file = create().with_context(|| format!("cannot create {}", path.display()))?;
        let sink = match path.extension() {
            Some(end) if end.eq_ignore_ascii_case("gz") => {
                Sink::Gzip(GzEncoder::new(file, Compression::default()))
            }
            _ => Sink::Plain(file),
        };
        let SensorInfo { rate_hz, channels, imu, envelope, grid } = info;
        let mut pending = format!("# version: {VERSION}\n# rate_hz: {rate_hz}\n# envelope: {envelope}\n");
        if let Some(Grid { rows, columns, open }) = grid {
            _ = writeln!(pending, "# grid: {rows}x{columns}{}", if open { " open" } else { "" });
        }
        pending.extend((1..=channels).map(|channel| format!("emg{channel},")));
        pending += if imu { "acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z,label\n" } else { "label\n" };
        Ok(Self { path: path.into(), sink, imu, pending })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Adds a row. An empty label means that the gesture is unknown.
    pub fn push(&mut self, emg: &[f32], imu: Option<Imu>, label: &str) {
        let imu = imu.filter(|_| self.imu);
        for value in emg.iter().chain(imu.iter().flat_map(|imu| imu.acc.iter().chain(&imu.gyro))) {
            _ = write!(self.pending, "{value},");
        }
        if self.imu && imu.is_none() {
            self.pending += ",,,,,,";
        }
        let label = label.trim_matches(|c: char| c.is_whitespace() || c.is_control());
        let escape = if is_formula(label) { "'" } else { "" };
        if label.contains(|c: char| c.is_control() || " ,;|\"".contains(c)) {
            _ = writeln!(
                self.pending,
                "\"{escape}{}\"",
                label.replace(char::is_control, " ").replace('"', "\"\"")
            );
        } else {
            _ = writeln!(self.pending, "{escape}{label}");
        }
    }

    /// Adds a comment line, which readers skip.
    pub fn comment(&mut self, text: &str) {
        _ = writeln!(self.pending, "# {}", text.replace(|c: char| c.is_control() || ",;\"".contains(c), " "));
    }

    /// Writes the buffered rows to the operating system, so that they survive if this process dies.
    pub fn flush(&mut self) -> Result<()> {
        let sink: &mut dyn Write = match &mut self.sink {
            Sink::Plain(file) => file,
            Sink::Gzip(gzip) => gzip,
        };
        let written = sink.write_all(self.pending.as_bytes()).and_then(|()| sink.flush());
        self.pending.clear();
        written.with_context(|| write_error(&self.path))
    }

    /// Closes the file, and waits until it is on the disk.
    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        let file = match self.sink {
            Sink::Plain(file) => Ok(file),
            Sink::Gzip(gzip) => gzip.finish(),
        };
        let sync = |file: File| -> io::Result<()> {
            if file.metadata()?.is_file() { file.sync_all() } else { Ok(()) }
        };
        file.and_then(sync).with_context(|| write_error(&self.path))
    }
}

fn write_error(path: &Path) -> String {
    format!("cannot write to {} (what was recorded before this is kept)", path.display())
}

/// Removes the apostrophe that [`Writer::push`] puts before a label that looks like a formula.
pub(super) fn unescape_label(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|label| is_formula(label)).unwrap_or(cell)
}

/// Whether a spreadsheet would run this label as a formula, ignoring any leading apostrophes.
fn is_formula(label: &str) -> bool {
    label.trim_start_matches('\'').starts_with(['=', '+', '-', '@'])
}
