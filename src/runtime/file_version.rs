//! Tells when another program has changed a file.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

/// A file's time and size, or `None` if it is missing.
type Stamp = Option<(SystemTime, u64)>;

/// The version of a file that was last read. Clones share it.
#[derive(Clone)]
pub struct FileVersion {
    path: PathBuf,
    known: Arc<Mutex<Stamp>>,
}

impl FileVersion {
    /// Call this before reading the file, so that no save is missed.
    pub fn note(path: &Path) -> Self {
        Self { path: path.into(), known: Arc::new(stamp(path).into()) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn has_changed(&self) -> bool {
        let known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        *known != stamp(&self.path)
    }

    /// Runs a save of this process's own, which does not count as a change.
    pub fn save<T>(&self, save: impl FnOnce() -> T) -> T {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let was_current = *known == stamp(&self.path);
        let saved = save();
        if was_current {
            *known = stamp(&self.path);
        }
        saved
    }
}

fn stamp(path: &Path) -> Stamp {
    let file = path.metadata().ok().filter(std::fs::Metadata::is_file)?;
    Some((file.modified().ok()?, file.len()))
}
