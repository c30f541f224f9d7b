//! Reloads a mapping when its file changes.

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
    let mut loaded = stamp(&path);
    move |requests| {
        let mut seen = loaded;
        let wanted = Arc::new(());
        let still_wanted = Arc::downgrade(&wanted);
        let poll = move || {
            loop {
                std::thread::sleep(POLL_INTERVAL);
                if still_wanted.strong_count() == 0 {
                    return;
                }
                let earlier = std::mem::replace(&mut seen, stamp(&path));
                // A file that is missing or still changing is half-way through being saved.
                if seen.is_some() && seen == earlier && seen != loaded {
                    loaded = seen;
                    tracing::info!(path = %path.display(), "the mapping's file has changed");
                    if !requests.send(Request::Reload(
                        path.display().to_string(),
                        Mapping::load(&path).map(Into::into),
                    )) {
                        return;
                    }
                }
            }
        };
        if loaded.is_some() {
            std::thread::spawn(poll);
        }
        wanted
    }
}
