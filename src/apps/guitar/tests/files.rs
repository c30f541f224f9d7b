//! Tests of song files and `guitar.ron`. The note times of charts are checked in tests/product/guitar.rs.

use std::fs;
use std::path::{Path, PathBuf};

use crate::apps::guitar::song::Sound;
use crate::apps::guitar::{Difficulty, Records, SongEntry, SongStats, StrumMode, chart, notation};
use crate::files::ron_file::RonFile;

const SONG: &str = include_str!("../../../../tests/fixtures/song-v1.ron");
const CHART: &str = "[Song]\n{\nName = \"Café\"\nResolution = 100\nOffset = 0.25\n}\n[SyncTrack]\n{\n0 = B 60000\n}\n\
    [HardSingle]\n{\n100 = N 0 0\n100 = N 1 50\n100 = N 5 0\n300 = N 7 0\n400 = N 4 0\n}\n";
/// A MIDI chart whose second note keeps the running status across a text event, and is in an open phrase.
const MIDI: &[u8] = b"MThd\0\0\0\x06\0\x01\0\x01\0\x60MTrk\0\0\0\x2b\0\xff\x03\x0bPART GUITAR\
    \0\x90\x60\x64\x60\x60\0\0\xff\x01\0\x60\xf0\x08PS\0\0\x03\x01\x01\xf7\0\x62\x64\x01\x62\0";

#[test]
fn a_version_1_song_is_read_in_full() {
    let song = notation::parse(&RonFile::new("", SONG)).unwrap();
    let lead: Vec<_> = song.lead.iter().map(|tone| (tone.t, tone.length, tone.sound)).collect();
    let expected = [(0.0, 2.0, 69), (2.0, 0.5, 61), (2.5, 1.5, 70)];
    assert_eq!(lead, expected.map(|(t, length, pitch)| (t, length, Sound::Lead(pitch))));
    let second_bar = song.backing.iter().filter(|tone| tone.t == 3.0).map(|tone| tone.sound);
    assert!(second_bar.eq([Sound::Rhythm(58), Sound::Rhythm(62), Sound::Bass(41), Sound::Snare]));
}

#[test]
fn an_error_in_a_song_names_the_mistake() {
    for (right, wrong, expected) in [
        ("C#4", "H4", "bar 1: `H4` should be a pitch"),
        ("Am Bb", "Am Bb7", "major or minor"),
        ("Am Bb", "Am", "more bars than"),
        ("[\"tune\"]", "[\"tone\"]", "did you mean `tune`?"),
        ("bpm: 60", "bpm: NaN", "s:5:5: the tempo"),
        ("title: ", "title: \" \", // ", "a title has from 1 to 100 letters"),
    ] {
        let error =
            notation::parse(&RonFile::new("s", SONG.replace(right, wrong))).err().unwrap().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_chart_reads_the_same_in_any_encoding() {
    let windows = CHART.replace('\n', "\r\n");
    let utf16 = format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = windows.chars().map(|c| c as u8).collect();
    for bytes in [CHART.into(), format!("\u{feff}{windows}").into_bytes(), utf16, latin1] {
        let (difficulty, notes) = chart::parse(&bytes, "", None).unwrap().part(Difficulty::Easy);
        let notes: Vec<_> = notes.iter().map(|note| (note.t, note.sustain, note.fret)).collect();
        assert_eq!(difficulty, Difficulty::Hard);
        assert_eq!(notes, [(1.25, 0.5, Some(0)), (3.25, 0.0, None), (4.25, 0.0, Some(2))]);
    }
}

#[test]
fn a_folder_gives_its_chart_its_ini_and_its_stems() {
    let folder = tempfile::tempdir().unwrap();
    let ini = "[song]\r\nname = Better\r\ndelay = -500\r\n";
    for (name, text) in
        [("Notes.chart", CHART), ("SONG.ini", ini), ("guitar.ogg", ""), ("Song.ogg", ""), ("preview.ogg", "")]
    {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let song = SongEntry::from_path(folder.path()).open().unwrap();
    assert_eq!((&*song.title, song.parts[&Difficulty::Hard][0].t), ("Better", 0.5));
    assert_eq!(
        song.audio,
        [("Song.ogg", false), ("guitar.ogg", true)].map(|(n, lead)| (folder.path().join(n), lead))
    );
}

#[test]
fn a_chart_that_cannot_be_played_says_why() {
    let crowded: String = (0..50_001).map(|tick| format!("{tick} = N 0 0\n")).collect();
    for (bytes, expected) in [
        (CHART.replace("Single", "Drums").into_bytes(), "no guitar part, only `Drums`"),
        (CHART.replace("B 60000", "B 0").into(), "line 9: the tempo"),
        (CHART.replace("Resolution = 100", "Resolution = 0").into(), "resolution is zero"),
        (CHART.replace("400 =", "18446744073709551615 =").into(), "limit of an hour"),
        (format!("[EasySingle]\n{crowded}").into(), "limit of 50000 notes"),
        (MIDI[..40].into(), "cut short"),
        (Vec::new(), "neither"),
    ] {
        let error = format!("{:#}", chart::parse(&bytes, "", None).err().unwrap());
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_midi_chart_keeps_its_running_status_and_its_open_phrases() {
    let notes = chart::parse(MIDI, "", None).unwrap().part(Difficulty::Expert).1;
    let notes: Vec<_> = notes.iter().map(|note| (note.t, note.sustain, note.fret)).collect();
    assert_eq!(notes, [(0.0, 0.5, Some(0)), (1.0, 0.0, None)]);
}

#[test]
fn damaged_files_never_panic() {
    let mut random = fastrand::Rng::with_seed(7);
    for whole in [CHART.as_bytes(), MIDI, SONG.as_bytes()].repeat(1500) {
        let mut bytes = whole.to_vec();
        for _ in 0..random.usize(1..4) {
            let (at, like) = (random.usize(..bytes.len()), whole[random.usize(..whole.len())]);
            bytes[at] = if random.bool() { like } else { random.u8(..) };
        }
        drop(chart::parse(&bytes, "", None));
        drop(notation::parse(&RonFile::new("", String::from_utf8_lossy(&bytes))));
    }
}

#[test]
fn records_keep_the_best_and_leave_a_damaged_file_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("guitar.ron");
    fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/guitar-v1.ron"), &path).unwrap();
    let mut records = Records::load(&path).unwrap();
    assert!(records.left_handed && *records.frets[2] == *"open");
    assert_eq!((records.mode, records.delay_ms(StrumMode::Flick)), (StrumMode::Flick, 240));
    let mut enter = |path: &PathBuf, song: &str| {
        records.change(Ok(path.clone()), |r| {
            r.add_result(song, Difficulty::Hard, StrumMode::Key, &SongStats::default())
        })
    };
    ["first-light", "\"odd\" name"].into_iter().for_each(|song| enter(&path, song).unwrap());
    let best =
        |song| Records::load(&path).unwrap().best(song, Difficulty::Hard, StrumMode::Key).map(|b| b.score);
    assert_eq!(["first-light", "\"odd\" name", "other"].map(best), [Some(12_340), Some(0), None]);
    fs::write(&path, "(version: 1, delays_ms: { Key: 9000 })").unwrap();
    assert!(enter(&path, "other").unwrap_err().to_string().contains("a delay must be"));
    assert!(fs::read_to_string(&path).unwrap().contains("9000"));
}
