//! Finds songs: the shipped ones, and the user's.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::{Song, chart, notation};
use crate::files::ron_file::{self, RonFile};
use crate::model::text;

macro_rules! shipped {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../../songs/", $name, ".ron")))),*] };
}

/// Each shipped song's name and text, the easiest first.
const SHIPPED: &[(&str, &str)] = shipped!["first-light", "lantern-waltz", "copper-wire", "fast-twitch"];
/// How many folders deep to look for songs.
const MAX_DEPTH: usize = 4;
const MAX_SONGS: usize = 1000;

/// A song's name and location. [`Self::open`] reads it.
#[derive(Clone, Debug, PartialEq)]
pub struct SongEntry {
    /// The name that `--song` and the high scores use.
    pub name: String,
    /// The song's file or folder, or `None` for a shipped song.
    pub path: Option<PathBuf>,
}

impl SongEntry {
    pub fn shipped() -> Vec<Self> {
        SHIPPED.iter().map(|(name, _)| Self { name: (*name).into(), path: None }).collect()
    }

    /// Returns the shipped songs, then those in the data folder.
    pub fn all() -> Vec<Self> {
        let mut entries = Self::shipped();
        if let Ok(folder) = Self::folder() {
            collect_songs(&folder, MAX_DEPTH, &mut entries);
        }
        entries
    }

    pub fn folder() -> Result<PathBuf> {
        ron_file::data_path("songs")
    }

    /// Makes the entry for a song's file or folder. Most charts are called `notes`; those take their folder's
    /// name.
    pub fn from_path(path: &Path) -> Self {
        let whole = path.canonicalize().unwrap_or_else(|_| path.into());
        let name = match whole.file_stem() {
            _ if whole.is_dir() => whole.file_name(),
            Some(stem) if stem.eq_ignore_ascii_case("notes") => whole.parent().and_then(Path::file_name),
            stem => stem,
        };
        Self { name: name.unwrap_or_default().to_string_lossy().into(), path: Some(path.into()) }
    }

    /// Finds a song by name, or else treats `name` as a path.
    pub fn find(name: &Path) -> Result<Self> {
        let (entries, word) = (Self::all(), name.to_string_lossy());
        let plain = |name: &str| name.to_lowercase().replace(' ', "-");
        let named = entries.iter().find(|entry| plain(&entry.name) == plain(&word)).cloned();
        named.or_else(|| name.exists().then(|| Self::from_path(name))).with_context(|| {
            let advice = text::suggestion(&word, entries.iter().map(|entry| &*entry.name));
            format!("there is no song `{word}`; {advice}")
        })
    }

    pub fn open(&self) -> Result<Song> {
        match &self.path {
            None => {
                let (name, text) = SHIPPED.iter().find(|song| song.0 == self.name).context("no such song")?;
                notation::parse(&RonFile::new(name, *text))
            }
            Some(folder) if folder.is_dir() => chart::open(&chart::chart_in(folder).with_context(|| {
                format!(
                    "{} has no notes.chart or notes.mid; name a song's own folder or file",
                    folder.display()
                )
            })?),
            Some(path) if has_extension(path, &["ron"]) => notation::parse(&RonFile::read(path, 1)?),
            Some(path) => chart::open(path),
        }
    }
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|extension| extensions.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

fn collect_songs(folder: &Path, depth: usize, entries: &mut Vec<SongEntry>) {
    let mut paths: Vec<_> =
        folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    for path in paths {
        if entries.len() >= MAX_SONGS {
            return;
        } else if (path.is_file() && has_extension(&path, &["ron", "chart", "mid"]))
            || chart::chart_in(&path).is_some()
        {
            entries.push(SongEntry::from_path(&path));
        } else if depth > 1 {
            collect_songs(&path, depth - 1, entries);
        }
    }
}
