//! The words that the user has asked the panel's keyboard to learn.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::ron_file::{self, RonFile};

const VERSION: u32 = 1;
const LIMIT_MB: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Words {
    version: u32,
    words: Vec<String>,
}

pub fn path() -> Result<PathBuf> {
    ron_file::data_path("words.ron")
}

/// Returns the words, the newest first. There are none if there is no file.
pub fn load(path: &Path) -> Result<Vec<String>> {
    if !path.exists() {
        return Ok(Vec::new());
    }
    Ok(RonFile::read(path, LIMIT_MB)?.parse::<Words>(VERSION)?.words)
}

/// Adds a word or removes it, and keeps whatever else the file holds. A damaged file is left as it is.
pub fn set(path: &Path, word: &str, is_learned: bool) -> Result<()> {
    let _lock = ron_file::lock_folder_of(path);
    let mut words = load(path)?;
    words.retain(|known| !known.eq_ignore_ascii_case(word));
    words.splice(..0, is_learned.then(|| word.into()));
    let text = ron::ser::to_string_pretty(&Words { version: VERSION, words }, Default::default())?;
    anyhow::ensure!(
        text.len() as u64 <= LIMIT_MB << 20,
        "{} is full; remove some words from it",
        path.display()
    );
    ron_file::save(path, &text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn version_1_opens_and_keeps_its_words_through_a_change() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("words.ron");
        assert_eq!(load(&path).unwrap(), [""; 0]);
        std::fs::write(&path, include_str!("../../tests/fixtures/words-v1.ron")).unwrap();
        set(&path, "Oonagh", true).unwrap();
        set(&path, "baclofen", false).unwrap();
        assert_eq!(load(&path).unwrap(), ["Oonagh", "Llandudno"]);
    }

    #[test]
    fn a_damaged_file_is_named_by_its_line_and_not_overwritten() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let damaged = "(version: 1,\nwords: [\"one\" \"two\"])";
        std::fs::write(file.path(), damaged).unwrap();
        assert!(set(file.path(), "three", true).unwrap_err().to_string().contains(":2:"));
        assert_eq!(std::fs::read_to_string(file.path()).unwrap(), damaged);
    }
}
