//! Reads the corpus's recordings.

use std::fs::File;
use std::path::Path;

use flate2::read::GzDecoder;

pub fn read_recording(path: &Path) -> String {
    std::io::read_to_string(GzDecoder::new(File::open(path).unwrap())).unwrap()
}

/// Returns the rows of each clip with this label, without their label.
pub fn clips<'a>(text: &'a str, label: &str) -> Vec<Vec<&'a str>> {
    let rows: Vec<_> = text.lines().skip(2).map(|line| line.rsplit_once(',').unwrap()).collect();
    let runs = rows.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1 == label);
    runs.map(|run| run.iter().map(|(samples, _)| *samples).collect()).collect()
}
