//! Myo Data Capture writes `emg-N.csv`, `accelerometer-N.csv`, `gyro-N.csv` and orientations side by side.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::head::Head;
use super::motion::{Motion, Timing, Track};
use super::rate;
use crate::files::recording::column::{Rank, Role};

const KINDS: [&str; 5] = ["emg", "accelerometer", "gyro", "orientation", "orientationeuler"];

/// The file to read for `path`: its EMG sibling if it is a motion file of a capture, or else itself.
pub fn main_file(path: &Path) -> PathBuf {
    kind(path)
        .filter(|(kind, _)| kind != "emg")
        .and_then(|_| sibling(path, "emg"))
        .unwrap_or_else(|| path.into())
}

pub fn is_capture(head: &Head, path: &Path) -> bool {
    let emg = head.columns.iter().filter(|column| column.role == Role::Emg(Rank::Named)).count();
    let Some(time) = head.columns.iter().position(|column| column.name.eq_ignore_ascii_case("timestamp"))
    else {
        return false;
    };
    let in_microseconds = || head.numbers(time).first().and_then(|time| rate::epoch_unit(*time)) == Some(1e6);
    emg == 8 && head.columns.len() == 9 && (kind(path).is_some() || in_microseconds())
}

/// The motion in the sibling files, and their names.
pub fn motion(path: &Path, time: usize) -> Result<Option<(Motion, Vec<String>)>> {
    let mut names = Vec::new();
    let mut track = |kind| -> Result<Option<Track>> {
        let Some(path) = sibling(path, kind) else { return Ok(None) };
        names.extend(path.file_name().map(|name| name.to_string_lossy().into_owned()));
        let track = Track::open(&path, [1, 2, 3], 1.0, Timing::Column(0));
        track.map(Some).with_context(|| format!("cannot join {}; mend it, or move it away", path.display()))
    };
    let Some(acc) = track("accelerometer")? else { return Ok(None) };
    let gyro = track("gyro")?;
    Ok(Some((Motion::separate_rows(Timing::Column(time), acc, gyro), names)))
}

/// The kind that a file's name begins with, and what follows it without any `.gz`. Both are in lower case.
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
