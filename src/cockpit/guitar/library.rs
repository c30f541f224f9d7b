//! The list of songs and the chosen one, both read off the window's thread.

use std::sync::Arc;
use std::thread::JoinHandle;

use crate::guitar::{Entry, Song};

/// Work that is too slow for a frame. Dropping it discards the result.
pub struct Task<T>(Option<JoinHandle<T>>);

impl<T: Send + 'static> Task<T> {
    pub fn start(work: impl FnOnce() -> T + Send + 'static) -> Self {
        Self(Some(std::thread::spawn(work)))
    }

    /// The result, once.
    pub fn take(&mut self) -> Option<T> {
        self.0.take_if(|thread| thread.is_finished())?.join().ok()
    }
}

#[derive(Default)]
pub struct Library {
    /// Each with what the list calls it.
    pub entries: Vec<(Entry, String)>,
    pub chosen: Option<Entry>,
    /// None while it is being read.
    pub song: Option<Result<Arc<Song>, String>>,
    scanning: Option<Task<Vec<(Entry, String)>>>,
    reading: Option<Task<Result<Arc<Song>, String>>>,
}

impl Library {
    pub fn scan(&mut self) {
        let chosen = self.chosen.clone();
        self.scanning = Some(Task::start(move || {
            let mut entries = Entry::all();
            if let Some(chosen) = chosen.filter(|chosen| !entries.contains(chosen)) {
                entries.insert(0, chosen);
            }
            let titled = |entry: Entry| {
                let shipped = entry.path.is_none().then(|| entry.open().ok()).flatten();
                let title = shipped.map_or_else(|| entry.name.clone(), |song| song.title);
                (entry, title)
            };
            entries.into_iter().map(titled).collect()
        }));
    }

    pub fn choose(&mut self, entry: Entry) {
        (self.chosen, self.song) = (Some(entry.clone()), None);
        self.reading =
            Some(Task::start(move || entry.open().map(Arc::new).map_err(|error| format!("{error:#}"))));
    }

    pub fn fetch(&mut self) {
        if let Some(entries) = self.scanning.as_mut().and_then(Task::take) {
            if let Some((first, _)) = entries.first().filter(|_| self.chosen.is_none()) {
                self.choose(first.clone());
            }
            self.entries = entries;
        }
        if let Some(song) = self.reading.as_mut().and_then(Task::take) {
            self.song = Some(song);
        }
    }
}
