//! Lists and identifies the files that the Setup page offers.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// A folder's entry: whether it is a file, and its path. Folders sort first.
pub type Entry = (bool, PathBuf);

pub fn is_ron(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron"))
}

/// Returns the RON files in one of Sinew's own folders, which need not exist.
pub fn ron_files(folder: Result<PathBuf>) -> impl Iterator<Item = PathBuf> {
    let entries = folder.and_then(|folder| read_folder(&folder, true)).unwrap_or_default();
    entries.into_iter().filter_map(|(is_file, path)| is_file.then_some(path))
}

pub fn read_folder(folder: &Path, only_ron: bool) -> Result<Vec<Entry>> {
    let all = folder.read_dir().with_context(|| format!("cannot open {}", folder.display()))?;
    let visible = all.flatten().filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    let wanted = |path: &PathBuf| path.is_dir() || path.is_file() && (!only_ron || is_ron(path));
    let mut entries: Vec<_> =
        visible.map(|entry| entry.path()).filter(wanted).map(|path| (path.is_file(), path)).collect();
    entries.sort_by_cached_key(|(is_file, path)| (*is_file, path.to_string_lossy().to_lowercase()));
    Ok(entries)
}

/// Whether a file is a profile rather than another of Sinew's RON files, judging by its first 200 bytes.
pub fn is_profile(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(200).read_to_end(&mut start));
    let has_sensors = |line: &str| line.split("//").next().is_some_and(|code| code.contains("bands:"));
    read.is_ok() && String::from_utf8_lossy(&start).lines().any(has_sensors)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::profile::Profile;

    #[test]
    fn a_mapping_with_bands_in_a_comment_is_not_a_profile() {
        let file = tempfile::NamedTempFile::new().unwrap();
        Profile::default().save(file.path()).unwrap();
        assert!(is_profile(file.path()));
        std::fs::write(file.path(), "// For two bands: one on each arm.\n(version: 1)").unwrap();
        assert!(!is_profile(file.path()));
    }
}
