mod files;
mod playing;
mod rules;
mod sound;

use super::{Entry, Song};

fn shipped() -> Vec<Song> {
    Entry::shipped().iter().map(|entry| entry.open().unwrap()).collect()
}
