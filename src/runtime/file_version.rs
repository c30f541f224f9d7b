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
    read: Stamp,
    /// The same, or the version of this process's own latest save.
    known: Arc<Mutex<Stamp>>,
}

impl FileVersion {
    /// Call this before reading the file, so that no save is missed.
    pub fn note(path: &Path) -> Self {
        let read = stamp(path);
        Self { path: path.into(), read, known: Arc::new(read.into()) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn has_changed(&self) -> bool {
        let known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        *known != stamp(&self.path)
    }

    /// Whether the file has changed at all, even by this process's own save.
    pub fn is_outdated(&self) -> bool {
        self.read != stamp(&self.path)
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
