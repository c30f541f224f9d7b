//! Reads Clone Hero's songs. This file has the code that the `.chart` and `.mid` formats share.

mod folder;
mod midi;
mod text;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
pub use folder::chart_in;

use super::fingering::{WrittenNote, assign_frets};
use super::song::{Difficulty, MAX_LENGTH_S, MAX_NOTES, Song, Sound, Tone};
use crate::files::ron_file;

const LIMIT_MB: u64 = 16;
/// The length of a beat before the chart's first tempo.
const DEFAULT_BEAT_S: f64 = 0.5;
/// The MIDI pitches of an open note and the five frets, for a chart with no audio: A minor pentatonic.
const SCALE: [u8; 6] = [57, 60, 62, 64, 67, 69];

/// A parsed chart, with times still in the file's ticks.
#[derive(Default)]
struct Chart {
    ticks_in_beat: u64,
    /// The length of a beat in seconds, by the tick at which that tempo starts.
    tempos: BTreeMap<u64, f64>,
    /// The lead guitar's chords for each difficulty, by tick.
    parts: BTreeMap<Difficulty, BTreeMap<u64, Chord>>,
    /// The names of the parts that are for other instruments.
    other_parts: Vec<String>,
    /// The song's metadata, with keys in lower case.
    tags: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Default)]
struct Chord {
    /// One bit for each fret. Zero is an open note.
    frets: u8,
    ticks: u64,
}

impl Chord {
    fn frets(self) -> impl Iterator<Item = u8> {
        (0..5).filter(move |fret| self.frets >> fret & 1 == 1)
    }
}

pub fn open(path: &Path) -> Result<Song> {
    let bytes = ron_file::read_bytes(path, LIMIT_MB)?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    parse(&bytes, &name, path.parent()).with_context(|| format!("cannot play {}", path.display()))
}

/// Parses a chart in either format. `name` is the fallback title. `folder` may hold a song.ini and audio.
pub(super) fn parse(bytes: &[u8], name: &str, folder: Option<&Path>) -> Result<Song> {
    let is_midi = bytes.starts_with(b"MThd");
    let mut chart = if is_midi { midi::parse(bytes)? } else { text::parse(&ron_file::decode(bytes).0)? };
    ensure!(chart.ticks_in_beat > 0, "its resolution is zero; export it again from a chart editor");
    let other_parts = crate::model::text::list(chart.other_parts.iter().take(8));
    ensure!(
        !chart.parts.is_empty(),
        "it has no guitar part{}; Air Guitar plays the five-fret lead guitar, so choose a chart that has one",
        if other_parts.is_empty() { other_parts } else { format!(", only {other_parts}") }
    );
    let files = folder.map(folder::files).unwrap_or_default();
    chart.tags.extend(folder::song_ini(&files)?);
    let tag = |key: &str| chart.tags.get(key).filter(|value| !value.is_empty());
    let number =
        |key| tag(key).and_then(|value| value.parse::<f64>().ok()).filter(|n| n.is_finite() && *n != 0.0);
    let offset_s = number("delay").map(|ms| ms / 1e3).or(number("offset")).unwrap_or(0.0);
    let printable = |text: &str| text.chars().filter(|c| !c.is_control()).take(100).collect::<String>();
    Ok(Song {
        title: printable(tag("name").map_or(name, String::as_str)),
        about: printable(tag("artist").map_or("", String::as_str)),
        audio: folder::audio(&files, [tag("musicstream"), tag("guitarstream")]),
        ..chart.to_song(offset_s)?
    })
}

impl Chart {
    /// Adds a fret to the chord at `tick`, held for `ticks`. A `fret` of `None` is an open note.
    fn add(&mut self, difficulty: Difficulty, tick: u64, fret: Option<u8>, ticks: u64) -> Result<()> {
        let part = self.parts.entry(difficulty).or_default();
        let chord = part.entry(tick).or_default();
        *chord =
            Chord { frets: chord.frets | fret.map_or(0, |fret| 1 << fret), ticks: chord.ticks.max(ticks) };
        ensure!(part.len() <= MAX_NOTES, "its {difficulty} part is over the limit of {MAX_NOTES} notes");
        Ok(())
    }

    fn set_tempo(&mut self, tick: u64, beat_s: f64) -> Result<()> {
        ensure!(beat_s.is_normal() && beat_s > 0.0, "the tempo at tick {tick} is impossible");
        self.tempos.insert(tick, beat_s);
        ensure!(self.tempos.len() <= MAX_NOTES, "it is over the limit of {MAX_NOTES} tempo changes");
        Ok(())
    }

    /// Returns a function that converts a tick to seconds.
    fn tick_to_seconds(&self, offset_s: f64) -> impl Fn(u64) -> f64 {
        let at = |(from, t, beat_s): (u64, f64, f64), tick: u64| {
            t + (tick - from) as f64 * beat_s / self.ticks_in_beat as f64
        };
        let mut spans = vec![(0, offset_s, DEFAULT_BEAT_S)];
        for (&tick, &beat_s) in &self.tempos {
            spans.push((tick, at(spans[spans.len() - 1], tick), beat_s));
        }
        move |tick| at(spans[spans.partition_point(|span| span.0 <= tick) - 1], tick)
    }

    fn to_song(&self, offset_s: f64) -> Result<Song> {
        let (seconds, mut song, mut last) = (self.tick_to_seconds(offset_s), Song::default(), 0);
        for (difficulty, chords) in &self.parts {
            // Each difficulty overwrites the lead's tones, so the audio plays those of the hardest.
            song.lead.clear();
            let mut written = Vec::new();
            for (&tick, chord) in chords {
                let end = tick.saturating_add(chord.ticks);
                let (t, count) = (seconds(tick), chord.frets.count_ones());
                ensure!(
                    t >= -MAX_LENGTH_S && seconds(end) <= MAX_LENGTH_S,
                    "it is over the limit of an hour"
                );
                let height = (count > 0).then(|| f64::from(chord.frets().sum::<u8>()) / f64::from(count));
                let length = seconds(end) - t;
                written.push(WrittenNote { t, length, height });
                let pitch = SCALE[chord.frets().last().map_or(0, |fret| usize::from(fret) + 1)];
                song.lead.push(Tone { t, length: length.max(0.3), sound: Sound::Lead(pitch) });
                last = last.max(end);
            }
            song.parts.insert(*difficulty, assign_frets(&written));
        }
        let beats = 0..=(last / self.ticks_in_beat).min(MAX_NOTES as u64);
        song.beats = beats.map(|beat| seconds(beat * self.ticks_in_beat)).collect();
        let groove = [[Sound::Kick, Sound::Bass(33)], [Sound::Snare, Sound::Hat]].into_iter().cycle();
        let play = |(&t, sounds): (_, [Sound; 2])| sounds.map(|sound| Tone { t, length: 0.4, sound });
        song.backing = song.beats.iter().zip(groove).flat_map(play).collect();
        Ok(song)
    }
}
