//! The list of songs and the chosen song, both loaded in the background.

use std::sync::Arc;

use anyhow::Result;

use crate::apps::guitar::{Song, SongEntry};
use crate::window::background_task::BackgroundTask;

#[derive(Default)]
pub struct SongList {
    /// Each song, with its title in the list.
    pub entries: Vec<(SongEntry, String)>,
    pub chosen: Option<SongEntry>,
    /// The chosen song, or why it could not be loaded. `None` while it is loading.
    pub song: Option<Result<Arc<Song>, String>>,
    scanning: BackgroundTask<Vec<(SongEntry, String)>>,
    reading: BackgroundTask<Result<Song>>,
}

impl SongList {
    pub fn scan(&mut self) {
        let chosen = self.chosen.clone();
        self.scanning = BackgroundTask::start(move || {
            let mut entries = SongEntry::all();
            if let Some(chosen) = chosen.filter(|chosen| !entries.contains(chosen)) {
                entries.insert(0, chosen);
            }
            let titled = |entry: SongEntry| {
                let shipped = entry.path.is_none().then(|| entry.open().ok()).flatten();
                let title = shipped.map_or_else(|| entry.name.clone(), |song| song.title);
                (entry, title)
            };
            entries.into_iter().map(titled).collect()
        });
    }

    pub fn choose(&mut self, entry: SongEntry) {
        (self.chosen, self.song) = (Some(entry.clone()), None);
        self.reading = BackgroundTask::start(move || entry.open());
    }

    /// Collects the results of scanning and loading. Chooses the first song if none is chosen.
    pub fn poll(&mut self) {
        if let Some(entries) = self.scanning.take() {
            if let Some((first, _)) = entries.first().filter(|_| self.chosen.is_none()) {
                self.choose(first.clone());
            }
            self.entries = entries;
        }
        if let Some(song) = self.reading.take_result() {
            self.song = Some(song.map(Arc::new).map_err(|error| format!("{error:#}")));
        }
    }
}
