mod files;
mod playing;
mod rules;
mod sound;

use super::{Song, SongEntry};

fn shipped() -> Vec<Song> {
    SongEntry::shipped().iter().map(|entry| entry.open().unwrap()).collect()
}
