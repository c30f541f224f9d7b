mod edf;
mod formats;
mod fuzz;
mod native;
mod variants;

use std::io::Write;

use super::*;

/// All that a file gives.
#[derive(Debug)]
struct Contents {
    about: Description,
    take: Take,
}

impl Contents {
    fn shape(&self) -> (&str, f64, usize, usize, bool) {
        let SensorInfo { rate_hz, channels, imu, .. } = self.about.info;
        (self.about.format, rate_hz, channels, self.take.samples.len(), imu)
    }

    fn first(&self) -> &[f32] {
        &self.take.samples.emg[..self.about.info.channels]
    }

    fn motion_rows(&self) -> Vec<usize> {
        self.take.samples.imu.iter().enumerate().filter_map(|(row, imu)| imu.map(|_| row)).collect()
    }
}

fn read_path(path: &Path, options: &Options) -> Result<Contents> {
    let reader = Reader::open(path, options)?;
    Ok(Contents { about: reader.description().clone(), take: reader.into_take()? })
}

fn read_with(bytes: impl AsRef<[u8]>, options: &Options) -> Result<Contents> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read_path(file.path(), options)
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>) -> Contents {
    read_with(bytes, &Options::default()).unwrap()
}

#[track_caller]
fn refusal(bytes: impl AsRef<[u8]>) -> String {
    format!("{:#}", read_with(bytes, &Options::default()).unwrap_err())
}

fn at_rate(rate: f64) -> Options {
    Options { rate: Some(rate), ..Options::default() }
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// A row of whole numbers that look like a waveform.
fn noise(row: usize, channels: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(row as u64);
    (0..channels).map(|_| random.i32(-99..=99) as f32).collect()
}

/// `head`, and then `rows` lines in which `EMG` stands for that row's noise.
fn table(head: &str, rows: usize, channels: usize, line: impl Fn(usize) -> String) -> String {
    let cells = |row| noise(row, channels).iter().map(f32::to_string).collect::<Vec<_>>().join(",");
    (0..rows).fold(head.into(), |text: String, row| text + &line(row).replace("EMG", &cells(row)) + "\n")
}
