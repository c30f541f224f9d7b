//! Fuzz targets for Air Guitar's songs and charts.

use std::fs;
use std::sync::Arc;

use anyhow::Result;

use crate::apps::guitar::{Difficulty, Judge, Mixer, SongEntry, autoplay};
use crate::dev::fuzz::target::Parser;

pub const SONG: Parser = Parser {
    name: "song",
    seeds: || {
        vec![
            include_bytes!("../../../tests/fixtures/song-v1.ron").into(),
            include_bytes!("../../../songs/lantern-waltz.ron").into(),
        ]
    },
    run: |bytes| play(&[("song.ron", bytes)]),
};

/// The input is a chart, optionally followed by `|` and a song.ini.
pub const CHART: Parser = Parser {
    name: "chart",
    seeds: || {
        let chart = "[Song]\n{\nName = \"Café\"\nResolution = 100\nOffset = 0.25\nMusicStream = \"a/song.ini\"\n}\n\
            [SyncTrack]\n{\n0 = B 60000\n200 = B 90000\n}\n[EasyDrums]\n{\n0 = N 0 0\n}\n\
            [HardSingle]\n{\n100 = N 0 0\n100 = N 1 50\n110 = N 2 0\n300 = N 7 0\n400 = N 4 0\n}\n";
        vec![chart.into(), format!("{chart}|[song]\r\nname = A\r\nartist = B\r\ndelay = -500\r\n").into()]
    },
    run: |bytes| {
        let files = ["notes.chart", "song.ini"].into_iter().zip(bytes.splitn(2, |byte| *byte == b'|'));
        play(&files.collect::<Vec<_>>())
    },
};

/// The input is tracks separated by `|`. The target adds their lengths, which a mutation would otherwise
/// make wrong. An input that is a whole MIDI file is used as it is.
pub const MIDI: Parser = Parser {
    name: "midi",
    seeds: || {
        let tracks = b"\0\xff\x51\x03\x07\xa1\x20|\0\xff\x03\x0bPART GUITAR\0\xff\x01\x0eENHANCED_OPENS\
            \0\x90\x60\x64\x60\x60\0\x60\xf0\x08PS\0\0\x03\x01\x01\xf7\0\x62\x64\x01\x80\x62\0";
        vec![tracks.into(), midi(tracks)]
    },
    run: |bytes| play(&[("notes.mid", &midi(bytes))]),
};

fn midi(bytes: &[u8]) -> Vec<u8> {
    if bytes.starts_with(b"MThd") {
        return bytes.into();
    }
    let chunk = |track: &[u8]| [b"MTrk", &(track.len() as u32).to_be_bytes(), track].concat();
    let tracks = bytes.split(|byte| *byte == b'|').flat_map(chunk);
    b"MThd\0\0\0\x06\0\x01\0\x02\0\x60".iter().copied().chain(tracks).collect()
}

/// Writes the files to a folder, opens the first as a song, and plays a little of it.
fn play(files: &[(&str, &[u8])]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    files.iter().try_for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes))?;
    let song = Arc::new(SongEntry::from_path(&folder.path().join(files[0].0)).open()?);
    let (_, notes) = song.part(Difficulty::Expert);
    autoplay::plan(&notes);
    Judge::new(notes.clone(), true).advance(song.end());
    let mut mixer = Mixer::new(song, notes.clone(), 8000);
    mixer.seek(notes[0].t);
    assert!((0..50).all(|_| mixer.sample().is_finite()));
    Ok(())
}
