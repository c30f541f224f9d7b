//! Finds the files in a song's folder. Songs come from Windows, so the case of a name is ignored.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::files::ron_file;

const MAX_FILES: usize = 10_000;
const STEMS: [&str; 13] = [
    "song", "guitar", "rhythm", "bass", "keys", "drums", "drums_1", "drums_2", "drums_3", "drums_4",
    "vocals", "vocals_1", "vocals_2",
];
const AUDIO: [&str; 4] = ["ogg", "opus", "mp3", "wav"];

/// A folder's files, by name in lower case.
pub(super) type Files = BTreeMap<String, PathBuf>;

pub(super) fn files(folder: &Path) -> Files {
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten().take(MAX_FILES);
    let named = entries.map(|entry| (entry.file_name().to_string_lossy().to_lowercase(), entry.path()));
    named.filter(|(_, path)| path.is_file()).collect()
}

/// Returns a song folder's chart: `notes.mid`, `notes.chart`, or else its only chart.
pub fn chart_in(folder: &Path) -> Option<PathBuf> {
    let files = files(folder);
    let usual = ["notes.mid", "notes.chart"].into_iter().find_map(|name| files.get(name));
    let mut charts = files.iter().filter(|(name, _)| name.ends_with(".chart") || name.ends_with(".mid"));
    let only = charts.next().filter(|_| charts.next().is_none());
    usual.or(only.map(|(_, path)| path)).cloned()
}

/// Returns the tags in `song.ini` that override the chart's own.
pub(super) fn song_ini(files: &Files) -> Result<Vec<(String, String)>> {
    let Some(path) = files.get("song.ini") else { return Ok(Vec::new()) };
    let (text, _) = ron_file::decode(&ron_file::read_bytes(path, 1)?);
    let tags = text.lines().filter_map(|line| line.split_once('='));
    let tags = tags.map(|(key, value)| (key.trim().to_lowercase(), value.trim().to_owned()));
    Ok(tags.filter(|(key, _)| ["name", "artist", "delay"].contains(&&**key)).collect())
}

/// Returns the song's audio files, and whether each is the lead guitar. Looks for the usual stem names first,
/// and then for `named`: the music file and the guitar file that the chart names.
pub(super) fn audio(files: &Files, named: [Option<&String>; 2]) -> Vec<(PathBuf, bool)> {
    let stem = |name: &str| AUDIO.into_iter().find_map(|kind| files.get(&format!("{name}.{kind}")));
    let is_split = |name: &str| stem(&format!("{name}_1")).is_some();
    let usual = STEMS.into_iter().filter(|name| !is_split(name));
    let mut found: Vec<_> = usual.filter_map(|name| Some((stem(name)?.clone(), name == "guitar"))).collect();
    if found.is_empty() {
        let beside = |name: Option<&String>| files.get(&name?.rsplit(['/', '\\']).next()?.to_lowercase());
        found.extend(
            named.into_iter().zip([false, true]).filter_map(|(n, lead)| Some((beside(n)?.clone(), lead))),
        );
    }
    // A single stem is the whole mix, so a miss must not mute it.
    if let [(_, is_lead)] = &mut found[..] {
        *is_lead = false;
    }
    found
}
