//! Parses `.mid` charts. Each instrument has a track, and each difficulty has an octave in that track.

use anyhow::{Result, bail, ensure};
use midly::{EventIter, MetaMessage, MidiMessage, TrackEventKind};

use super::{Chart, Difficulty};

const GUITARS: [&str; 2] = ["PART GUITAR", "T1 GEMS"];
/// The MIDI key of Easy's open note. Its five frets are the next five keys.
const LOWEST_KEY: u8 = 59;

/// Parses a `.mid` chart. Splits the chunks by hand, because midly overflows on some headers and does not
/// report a truncated file.
pub(super) fn parse(mut bytes: &[u8]) -> Result<Chart> {
    let mut chart = Chart::default();
    while let Some((&[a, b, c, d, size @ ..], rest)) = bytes.split_first_chunk::<8>() {
        match (&[a, b, c, d], rest.split_at_checked(u32::from_be_bytes(size) as usize)) {
            (b"MThd", Some((&[_, _, _, _, high, low, ..], _))) => {
                ensure!(high < 0x80, "it is timed in SMPTE frames, and a chart must be timed in beats");
                chart.ticks_in_beat = u16::from_be_bytes([high, low]).into();
            }
            (b"MTrk", Some((track, _))) => read_track(&mut chart, track)?,
            (b"MThd" | b"MTrk", _) => bail!("it is cut short; copy or download it again"),
            _ => {}
        }
        bytes = rest.get(u32::from_be_bytes(size) as usize..).unwrap_or_default();
    }
    Ok(chart)
}

/// Returns a track's events, each with its tick. Keeps the running status across meta and SysEx events,
/// because some editors rely on that.
fn events(track: &[u8]) -> impl Iterator<Item = (u64, TrackEventKind<'_>)> {
    let (mut events, mut tick) = (EventIter::new(track), 0);
    std::iter::from_fn(move || {
        let status = events.running_status();
        let event = events.next()?.ok()?;
        *events.running_status_mut() = events.running_status().or(status);
        tick += u64::from(event.delta.as_int());
        Some((tick, event.kind))
    })
}

fn read_track(chart: &mut Chart, track: &[u8]) -> Result<()> {
    let (mut name, mut has_open_keys) = (None, false);
    for (tick, event) in events(track) {
        match event {
            TrackEventKind::Meta(MetaMessage::Tempo(us)) => {
                chart.set_tempo(tick, f64::from(us.as_int()) / 1e6)?
            }
            TrackEventKind::Meta(MetaMessage::TrackName(text)) if name.is_none() => {
                name = Some(String::from_utf8_lossy(text.trim_ascii()).to_uppercase());
            }
            TrackEventKind::Meta(MetaMessage::Text(b"[ENHANCED_OPENS]" | b"ENHANCED_OPENS")) => {
                has_open_keys = true;
            }
            _ => {}
        }
    }
    match name {
        Some(name) if GUITARS.contains(&&*name) => return read_guitar(chart, track, has_open_keys),
        Some(name) if name.starts_with("PART ") => chart.other_parts.push(name.chars().take(40).collect()),
        _ => {}
    }
    Ok(())
}

fn read_guitar(chart: &mut Chart, track: &[u8], has_open_keys: bool) -> Result<()> {
    // The tick at which each key went down, and the ticks of Phase Shift's phrases of open notes.
    let (mut down, mut open_from, mut opens) = ([None; 128], [None; 4], Vec::new());
    for (tick, event) in events(track) {
        let (key, is_down) = match event {
            TrackEventKind::Midi { message: MidiMessage::NoteOn { key, vel }, .. } => (key, vel.as_int() > 0),
            TrackEventKind::Midi { message: MidiMessage::NoteOff { key, .. }, .. } => (key, false),
            TrackEventKind::SysEx(&[b'P', b'S', 0, 0, difficulty @ 0..=3, 1, begins, ..]) => {
                let difficulty = usize::from(difficulty);
                let from = std::mem::replace(&mut open_from[difficulty], (begins == 1).then_some(tick));
                opens.extend(from.map(|from| (Difficulty::ALL[difficulty], from..tick.max(from + 1))));
                continue;
            }
            _ => continue,
        };
        let Some(above) = key.as_int().checked_sub(LOWEST_KEY) else { continue };
        let Some(&difficulty) = Difficulty::ALL.get(usize::from(above / 12)) else { continue };
        let fret = (above % 12).checked_sub(1);
        if fret.map_or(has_open_keys, |fret| fret < 5) {
            if let Some(from) = std::mem::replace(&mut down[usize::from(above)], is_down.then_some(tick)) {
                // A MIDI note always has a length, so one of up to a third of a beat counts as having no
                // sustain.
                let ticks = Some(tick - from).filter(|ticks| *ticks > chart.ticks_in_beat / 3);
                chart.add(difficulty, from, fret, ticks.unwrap_or(0))?;
            }
            if is_down {
                chart.add(difficulty, tick, fret, 0)?;
            }
        }
    }
    opens.extend(
        Difficulty::ALL
            .into_iter()
            .zip(open_from)
            .filter_map(|(difficulty, from)| Some((difficulty, from?..u64::MAX))),
    );
    for (difficulty, ticks) in opens {
        let chords = chart.parts.get_mut(&difficulty).map(|part| part.range_mut(ticks));
        chords.into_iter().flatten().for_each(|(_, chord)| chord.frets = 0);
    }
    Ok(())
}
