//! Plays a song's mixer through the sound card, and decodes the song's Ogg files.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use bevy::audio::{AddAudioSource, AudioPlugin, Source};
use bevy::prelude::*;

use super::song_run::Playback;
use crate::apps::guitar::{Mixer, Stem};
use crate::files::ron_file;
use crate::window::sound::{Mono, RATE_HZ};

const LIMIT_MB: u64 = 200;
/// The most samples that are decoded from a file: an hour at 48 kHz.
const MAX_ROWS: usize = 3600 * 48_000;
/// The audio thread reads the verdict queue once in this many samples.
const BLOCK_ROWS: u32 = 128;
/// A sound card takes samples in bursts, so the mixer seeks to the song's clock only when it has drifted this
/// far.
const MAX_DRIFT_S: f64 = 0.2;

pub(super) fn plugin(app: &mut App) {
    if app.is_plugin_added::<AudioPlugin>() {
        app.add_audio_source::<Playback>();
    }
}

struct PlaybackSamples {
    playback: Playback,
    mixer: Mixer,
    rows: u32,
}

impl Decodable for Playback {
    type Decoder = Mono;

    fn decoder(&self) -> Mono {
        let mixer = Mixer::new(self.song.clone(), self.notes.clone(), RATE_HZ);
        Mono::new(PlaybackSamples { playback: self.clone(), mixer, rows: 0 })
    }
}

impl Iterator for PlaybackSamples {
    type Item = f32;

    fn next(&mut self) -> Option<f32> {
        if self.rows.is_multiple_of(BLOCK_ROWS) {
            let (now, queue) = (self.playback.clock.at(Instant::now()), self.playback.queue.upgrade()?);
            if self.rows == 0 || (now - self.mixer.time()).abs() > MAX_DRIFT_S {
                self.mixer.seek(now);
            }
            if let Ok(mut verdicts) = queue.try_lock() {
                verdicts.drain(..).for_each(|verdict| self.mixer.handle(verdict));
            }
        }
        self.rows = self.rows.wrapping_add(1);
        Some(self.mixer.sample())
    }
}

/// Decodes each file whole, because the decoder cannot seek. Each file gets a thread, which also catches
/// Bevy's panic on a damaged file.
pub fn decode(files: &[(PathBuf, bool)]) -> Result<Vec<Stem>> {
    let start = |(path, is_lead): (PathBuf, bool)| std::thread::spawn(move || decode_one(&path, is_lead));
    let threads: Vec<_> = files.iter().cloned().map(start).collect();
    let stems = threads.into_iter().zip(files).map(|(thread, (path, _))| {
        thread.join().unwrap_or_else(|_| Err(anyhow!("{} is damaged", path.display())))
    });
    stems.collect::<Result<_>>().context("Using synthesised audio")
}

fn decode_one(path: &Path, is_lead: bool) -> Result<Stem> {
    let bytes = ron_file::read_bytes(path, LIMIT_MB)?;
    let is_vorbis = bytes.starts_with(b"OggS") && bytes.windows(7).take(512).any(|w| w == b"\x01vorbis");
    ensure!(is_vorbis, "{} is not Ogg Vorbis; convert it to hear it", path.display());
    let mut decoder = AudioSource { bytes: bytes.into() }.decoder();
    let (channels, rate_hz) = (decoder.channels().get(), decoder.sample_rate().get().into());
    let mono = std::iter::from_fn(|| {
        let sum: f32 = (0..channels).map(|_| decoder.next()).sum::<Option<_>>()?;
        Some((sum / f32::from(channels) * f32::from(i16::MAX)) as i16)
    });
    Ok(Stem { samples: mono.take(MAX_ROWS).collect(), rate_hz, is_lead })
}
