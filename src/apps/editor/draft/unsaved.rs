//! Stores unsaved edits in a file, so that they survive a restart.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::Draft;
use crate::files::ron_file::{self, RonFile};

const VERSION: u32 = 1;
const LIMIT_MB: u64 = 64;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Unsaved {
    version: u32,
    /// The edits, keyed by a file's absolute path or a shipped mapping's name.
    mappings: BTreeMap<String, Edit>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Edit {
    /// The file's text before the edit. It shows whether another program has changed the file since.
    before: String,
    after: String,
}

fn load(file: &Path) -> Result<Unsaved> {
    if !file.exists() {
        return Ok(Unsaved { version: VERSION, mappings: BTreeMap::new() });
    }
    RonFile::read(file, LIMIT_MB)?.parse(VERSION)
}

impl Draft {
    fn key(&self) -> Result<String> {
        let path = if self.is_shipped { self.path.clone() } else { std::path::absolute(&self.path)? };
        Ok(path.display().to_string())
    }

    /// Restores this mapping's unsaved edits from `file`, if there are any.
    pub fn restore_unsaved(&mut self, file: &Path) -> Result<()> {
        let key = self.key()?;
        if let Some(Edit { before, after }) = load(file)?.mappings.remove(&key) {
            self.replace(after);
            (self.saved, self.restored_key) = (before, Some(key));
        }
        Ok(())
    }

    /// Stores the draft's unsaved edits in `file`, replacing any that it restored. If `file` is damaged,
    /// fails and leaves it unchanged.
    pub fn store_unsaved(&self, file: &Path) -> Result<()> {
        if self.restored_key.is_none() && !self.is_edited() {
            return Ok(());
        }
        let mut unsaved = load(file)?;
        unsaved.mappings.retain(|key, _| Some(key) != self.restored_key.as_ref());
        if self.is_edited() {
            unsaved
                .mappings
                .insert(self.key()?, Edit { before: self.saved.clone(), after: self.text.clone() });
        }
        ron_file::save(file, &(ron::ser::to_string_pretty(&unsaved, Default::default())? + "\n"))
    }
}
