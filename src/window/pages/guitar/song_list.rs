//! The list of songs and the chosen one, both read off the window's thread.

use std::sync::Arc;

use anyhow::Result;

use crate::apps::guitar::{Entry, Song};
use crate::window::background_task::Chore;

#[derive(Default)]
pub struct Library {
    /// Each with what the list calls it.
    pub entries: Vec<(Entry, String)>,
    pub chosen: Option<Entry>,
    /// None while it is being read.
    pub song: Option<Result<Arc<Song>, String>>,
    scanning: Chore<Vec<(Entry, String)>>,
    reading: Chore<Result<Song>>,
}

impl Library {
    pub fn scan(&mut self) {
        let chosen = self.chosen.clone();
        self.scanning = Chore::start(move || {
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
        });
    }

    pub fn choose(&mut self, entry: Entry) {
        (self.chosen, self.song) = (Some(entry.clone()), None);
        self.reading = Chore::start(move || entry.open());
    }

    pub fn fetch(&mut self) {
        if let Some(entries) = self.scanning.take() {
            if let Some((first, _)) = entries.first().filter(|_| self.chosen.is_none()) {
                self.choose(first.clone());
            }
            self.entries = entries;
        }
        if let Some(song) = self.reading.outcome() {
            self.song = Some(song.map(Arc::new).map_err(|error| format!("{error:#}")));
        }
    }
}
