//! Reloads a mapping when its file, or one of its panels' files, changes.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::live::{Request, RequestSender};
use crate::files::mapping::Mapping;

const POLL_INTERVAL: Duration = Duration::from_millis(150);

/// Notes the mapping file's time and size, and returns a function that starts watching for a change.
///
/// Call this before first reading the mapping, so that no save is missed, and call the returned function
/// once the bridge exists. Watching stops when that function's result is dropped. The file is polled,
/// which works on any file system and however an editor replaces it.
pub fn watch(path: PathBuf) -> impl FnOnce(RequestSender) -> Arc<()> {
    let stamp = |path: &PathBuf| -> Option<(SystemTime, u64)> {
        let file = path.metadata().ok().filter(std::fs::Metadata::is_file)?;
        Some((file.modified().ok()?, file.len()))
    };
    // A pipe can be read only once.
    let first = (path.is_file() || !path.exists()).then(|| Mapping::load(&path).ok());
    let mut loaded = (stamp(&path), first.flatten().map(|mapping| mapping.panels.files).unwrap_or_default());
    let (is_file, has_panel_files) = (loaded.0.is_some(), !loaded.1.is_empty());
    move |requests| {
        let mut seen = loaded.clone();
        let wanted = Arc::new(());
        let still_wanted = Arc::downgrade(&wanted);
        let poll = move || {
            loop {
                std::thread::sleep(POLL_INTERVAL);
                if still_wanted.strong_count() == 0 {
                    return;
                }
                let earlier = std::mem::replace(&mut seen, (stamp(&path), loaded.1.now()));
                // A file that is missing or still changing is half-way through being saved.
                if seen.0.is_some() == is_file && seen == earlier && seen != loaded {
                    let mapping = Mapping::load(&path);
                    loaded =
                        (seen.0, mapping.as_ref().map_or(&seen.1, |mapping| &mapping.panels.files).clone());
                    tracing::info!(path = %path.display(), "the mapping's file has changed");
                    if !requests.send(Request::Reload(path.display().to_string(), mapping.map(Into::into))) {
                        return;
                    }
                }
            }
        };
        if is_file || has_panel_files {
            std::thread::spawn(poll);
        }
        wanted
    }
}
