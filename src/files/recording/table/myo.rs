//! Reads Myo Data Capture's files. It writes `emg-N.csv`, `accelerometer-N.csv`, `gyro-N.csv` and orientation
//! files to one folder.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::head::Head;
use super::motion::{Motion, Timing, Track};
use super::rate;
use crate::files::recording::column::{Rank, Role};

const KINDS: [&str; 5] = ["emg", "accelerometer", "gyro", "orientation", "orientationeuler"];

/// Returns the file to open for `path`: the capture's EMG file if `path` is one of its motion files, or else
/// `path`.
pub fn main_file(path: &Path) -> PathBuf {
    kind(path)
        .filter(|(kind, _)| kind != "emg")
        .and_then(|_| sibling(path, "emg"))
        .unwrap_or_else(|| path.into())
}

/// Whether a table is the EMG file of a capture.
pub fn is_capture(head: &Head, path: &Path) -> bool {
    let emg = head.columns.iter().filter(|column| column.role == Role::Emg(Rank::Named)).count();
    let Some(time) = head.columns.iter().position(|column| column.name.eq_ignore_ascii_case("timestamp"))
    else {
        return false;
    };
    let in_microseconds = || head.numbers(time).first().and_then(|time| rate::epoch_unit(*time)) == Some(1e6);
    emg == 8 && head.columns.len() == 9 && (kind(path).is_some() || in_microseconds())
}

/// Opens the capture's motion files, and returns them with their names. `time` is the EMG's timestamp column.
pub fn motion(path: &Path, time: usize) -> Result<Option<(Motion, Vec<String>)>> {
    let mut names = Vec::new();
    let mut track = |kind| -> Result<Option<Track>> {
        let Some(path) = sibling(path, kind) else { return Ok(None) };
        names.extend(path.file_name().map(|name| name.to_string_lossy().into_owned()));
        let track = Track::open(&path, [1, 2, 3], 1.0, Timing::Column(0));
        track
            .map(Some)
            .with_context(|| format!("cannot join {}; correct it, or move it away", path.display()))
    };
    let Some(acc) = track("accelerometer")? else { return Ok(None) };
    let gyro = track("gyro")?;
    Ok(Some((Motion::separate_rows(Timing::Column(time), acc, gyro), names)))
}

/// Splits a capture file's name into its kind and the rest, without any `.gz`. Both are in lower case.
fn kind(path: &Path) -> Option<(String, String)> {
    let name = path.file_name()?.to_str()?.to_lowercase();
    let (kind, rest) = name.trim_end_matches(".gz").split_once('-')?;
    KINDS.contains(&kind).then(|| (kind.into(), rest.into()))
}

fn sibling(path: &Path, wanted: &str) -> Option<PathBuf> {
    let wanted = Some((wanted.into(), kind(path)?.1));
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    folder.read_dir().ok()?.flatten().map(|entry| entry.path()).filter(|other| kind(other) == wanted).min()
}
