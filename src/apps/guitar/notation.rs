//! Parses Sinew's own song files. docs/guitar.md describes the notation.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use serde::Deserialize;

use super::fingering::{MIN_GAP_S, WrittenNote, assign_frets};
use super::song::{Difficulty, MAX_LENGTH_S, MAX_NOTES, Song, Sound, Tone};
use crate::files::ron_file::{LocatedString, RonFile};
use crate::model::text;

const VERSION: u32 = 1;
/// The minimum seconds between notes at each difficulty, from Easy to Expert.
const MIN_GAPS_S: [f64; 4] = [0.99, 0.49, MIN_GAP_S, 0.0];
/// The MIDI pitch of the lowest chord root for the bass (E1) and for the rhythm guitar (E3).
const LOWEST_BASS_ROOT: u8 = 28;
const LOWEST_RHYTHM_ROOT: u8 = 52;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
#[serde(rename = "File")]
struct SongFile {
    #[serde(rename = "version")]
    _version: u32,
    title: String,
    #[serde(default)]
    about: String,
    bpm: f64,
    beats_in_bar: u8,
    sections: BTreeMap<String, Section>,
    order: Vec<LocatedString>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Section {
    chords: LocatedString,
    lead: Option<LocatedString>,
    rhythm: Option<LocatedString>,
    bass: Option<LocatedString>,
    drums: Option<LocatedString>,
}

#[derive(Clone, Copy)]
struct Chord {
    root: u8,
    third: u8,
}

/// Parses one step of a line into its sounds, given the bar's chord.
type StepParser = fn(&str, Chord) -> Option<Vec<Sound>>;
/// The step parser of the lead, rhythm, bass and drum lines, each with a description for error messages.
const LINES: [(StepParser, &str); 4] = [
    (|step, _| Some(vec![Sound::Lead(pitch(step)?)]), "a pitch from C2 to B6, such as F#4"),
    (
        |step, chord| degrees(step, chord, LOWEST_RHYTHM_ROOT, Sound::Rhythm),
        "any of the degrees 1, 3, 5 and 8",
    ),
    (|step, chord| degrees(step, chord, LOWEST_BASS_ROOT, Sound::Bass), "any of the degrees 1, 3, 5 and 8"),
    (|step, _| step.chars().map(drum).collect(), "any of the drums k, s, h and c"),
];

pub fn parse(file: &RonFile) -> Result<Song> {
    let song: SongFile = file.parse(VERSION)?;
    let require = |ok: bool, field, why: &str| if ok { Ok(()) } else { Err(file.field_error(field, why)) };
    require(
        (1..=100).contains(&song.title.trim().chars().count()),
        "title",
        "a title has from 1 to 100 letters",
    )?;
    require(song.about.chars().count() <= 300, "about", "this is over the limit of 300 letters")?;
    require((30.0..=300.0).contains(&song.bpm), "bpm", "the tempo must be from 30 to 300")?;
    require((2..=12).contains(&song.beats_in_bar), "beats_in_bar", "a bar has from 2 to 12 beats")?;
    let beat_s = 60.0 / song.bpm;
    let (bar_s, mut now, mut tones, mut bytes_read) =
        (beat_s * f64::from(song.beats_in_bar), 0.0, Vec::new(), 0);
    for name in &song.order {
        let section = song.sections.get(&**name).ok_or_else(|| {
            let advice = text::suggestion(name, song.sections.keys().map(String::as_str));
            file.error(name, format!("there is no section `{name}`; {advice}"))
        })?;
        let chords: Option<Vec<_>> = section.chords.split_whitespace().map(chord).collect();
        let chords = chords.filter(|chords| !chords.is_empty()).ok_or_else(|| {
            file.error(&section.chords, "write one major or minor chord a bar, as in \"C F#m Bb\"")
        })?;
        let length = bar_s * chords.len() as f64;
        require(now + length <= MAX_LENGTH_S, "order", "the song is over an hour long")?;
        let lines = [&section.lead, &section.rhythm, &section.bass, &section.drums];
        for (line, parse_step) in
            lines.into_iter().zip(LINES).filter_map(|(line, r)| Some((line.as_ref()?, r)))
        {
            let mut sounding = tones.len();
            for (bar, (steps, chord)) in line.split('|').cycle().zip(&chords).enumerate() {
                bytes_read += steps.len();
                require(bytes_read <= 20 * MAX_NOTES, "order", "the song has too many notes")?;
                read_bar(
                    steps,
                    (now + bar_s * bar as f64, bar_s),
                    (*chord, parse_step),
                    &mut sounding,
                    &mut tones,
                )
                .map_err(|error| file.error(line, format!("bar {}: {error}", bar + 1)))?;
            }
            if line.split('|').count() > chords.len() {
                return Err(file.error(line, "this has more bars than its section has chords"));
            }
        }
        now += length;
    }
    tones.sort_by(|a, b| a.t.total_cmp(&b.t));
    let (lead, backing): (Vec<_>, _) =
        tones.into_iter().partition(|tone| matches!(tone.sound, Sound::Lead(_)));
    require((1..=MAX_NOTES).contains(&lead.len()), "order", "the lead needs from 1 to 50,000 notes")?;
    let part = |(difficulty, gap_s)| (difficulty, assign_frets(&thin_out(&lead, gap_s, beat_s, bar_s)));
    let parts = Difficulty::ALL.into_iter().zip(MIN_GAPS_S).map(part).collect();
    let beats = (0..(now / beat_s).round() as u32).map(|beat| f64::from(beat) * beat_s).collect();
    Ok(Song { title: song.title, about: song.about, parts, beats, lead, backing, ..Song::default() })
}

/// Appends one bar's tones. Steps divide the bar equally, and commas divide a step. A `-` lengthens the tones
/// from index `sounding` on.
fn read_bar(
    steps: &str,
    (mut t, bar_s): (f64, f64),
    (chord, (parse_step, expected)): (Chord, (StepParser, &str)),
    sounding: &mut usize,
    tones: &mut Vec<Tone>,
) -> Result<()> {
    let step_s = bar_s / steps.split_whitespace().count() as f64;
    for shared in steps.split_whitespace() {
        let length = step_s / shared.split(',').count() as f64;
        for step in shared.split(',') {
            if step == "-" {
                tones[*sounding..].iter_mut().for_each(|tone| tone.length += length);
            } else {
                let sounds = if step == "." { Some(Vec::new()) } else { parse_step(step, chord) };
                let sounds = sounds.filter(|sounds| sounds.len() <= 4);
                let sounds =
                    sounds.with_context(|| format!("`{step}` should be {expected}, or `-` or `.`"))?;
                *sounding = tones.len();
                tones.extend(sounds.into_iter().map(|sound| Tone { t, length, sound }));
            }
            t += length;
        }
    }
    Ok(())
}

/// Parses the note letter and accidental that start `name`. Returns the semitones above C, and the rest.
fn key(name: &str) -> Option<(i32, &str)> {
    let letter = name.chars().next().filter(char::is_ascii_uppercase)?;
    let (semitones, rest) = ("C D EF G A B".find(letter)? as i32, &name[1..]);
    let altered = |sign, by| Some((semitones + by, rest.strip_prefix(sign)?));
    altered('#', 1).or(altered('b', -1)).or(Some((semitones, rest)))
}

fn pitch(name: &str) -> Option<u8> {
    let (semitones, octave) = key(name)?;
    let octave = octave.parse::<i32>().ok().filter(|octave| (2..=6).contains(octave))?;
    Some((12 * (octave + 1) + semitones) as u8)
}

fn chord(name: &str) -> Option<Chord> {
    let (semitones, quality) = key(name)?;
    let third = [("", 4), ("m", 3)].into_iter().find(|(known, _)| *known == quality)?.1;
    Some(Chord { root: semitones.rem_euclid(12) as u8, third })
}

fn degrees(step: &str, chord: Chord, lowest: u8, string: fn(u8) -> Sound) -> Option<Vec<Sound>> {
    let root = lowest + (chord.root + 12 - lowest % 12) % 12;
    step.chars().map(|degree| Some(string(root + [0, chord.third, 7, 12]["1358".find(degree)?]))).collect()
}

fn drum(letter: char) -> Option<Sound> {
    Some([Sound::Kick, Sound::Snare, Sound::Hat, Sound::Crash]["kshc".find(letter)?])
}

/// Returns the first note, and as many others as fit `gap_s` apart. Prefers long notes and strong beats.
fn thin_out(lead: &[Tone], gap_s: f64, beat_s: f64, bar_s: f64) -> Vec<WrittenNote> {
    let weight = |at: &usize| {
        let Tone { t, length, .. } = lead[*at];
        let is_on = |every: f64| f64::from((t / every - (t / every).round()).abs() < 1e-6);
        if *at == 0 {
            i64::MAX
        } else {
            (100.0 * (length / beat_s + is_on(bar_s) + is_on(beat_s))).round() as i64
        }
    };
    let mut order: Vec<_> = (0..lead.len()).collect();
    order.sort_by_key(|at| -weight(at));
    let mut kept = BTreeMap::<usize, WrittenNote>::new();
    for at in order {
        let Tone { t, length, sound: Sound::Lead(pitch) } = lead[at] else { continue };
        let neighbours = [kept.range(..at).next_back(), kept.range(at..).next()];
        if neighbours.into_iter().flatten().all(|(_, other)| (other.t - t).abs() >= gap_s) {
            kept.insert(at, WrittenNote { t, length, height: Some(pitch.into()) });
        }
    }
    kept.into_values().collect()
}
