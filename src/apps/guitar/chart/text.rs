//! Parses `.chart` files, which are sections of `key = value` lines.

use anyhow::{Context, Result, ensure};

use super::{Chart, Difficulty};

const DEFAULT_RESOLUTION: u64 = 192;
const OPEN: u64 = 7;

pub(super) fn parse(text: &str) -> Result<Chart> {
    let (mut chart, mut section) = (Chart::default(), None);
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        if let Some(name) = line.strip_prefix('[').and_then(|line| line.strip_suffix(']')) {
            section = Some(name);
        } else if let Some((section, (key, value))) = section.zip(line.split_once('=')) {
            read(&mut chart, section, key.trim(), value.trim()).with_context(|| format!("line {number}"))?;
        }
    }
    ensure!(section.is_some(), "it is neither a .chart nor a .mid file");
    let resolution = chart.tags.get("resolution").map_or(Ok(DEFAULT_RESOLUTION), |ticks| ticks.parse());
    chart.ticks_in_beat = resolution.ok().context("its Resolution is not a whole number, such as 192")?;
    Ok(chart)
}

fn read(chart: &mut Chart, section: &str, key: &str, value: &str) -> Result<()> {
    let whole = |word: Option<&str>| {
        word.and_then(|word| word.parse::<u64>().ok()).context("a whole number is missing or damaged")
    };
    let mut words = value.split_whitespace();
    match (section, words.next()) {
        ("Song", _) if chart.tags.len() < 100 => {
            chart.tags.insert(key.to_lowercase(), value.trim_matches('"').into());
        }
        ("SyncTrack", Some("B")) => chart.set_tempo(whole(Some(key))?, 60e3 / whole(words.next())? as f64)?,
        (_, Some("N")) => {
            let difficulties = ["Easy", "Medium", "Hard", "Expert"].into_iter().zip(Difficulty::ALL);
            match difficulties
                .filter_map(|(name, difficulty)| Some((difficulty, section.strip_prefix(name)?)))
                .next()
            {
                Some((difficulty, "Single")) => {
                    let (tick, kind) = (whole(Some(key))?, whole(words.next())?);
                    // The other kinds are flags for how a note is played, and are ignored.
                    if let 0..=4 | OPEN = kind {
                        let fret = (kind != OPEN).then_some(kind as u8);
                        chart.add(difficulty, tick, fret, whole(words.next().or(Some("0")))?)?;
                    }
                }
                Some((_, other))
                    if chart.other_parts.len() < 20 && !chart.other_parts.iter().any(|o| o == other) =>
                {
                    chart.other_parts.push(other.into());
                }
                _ => {}
            }
        }
        _ => {}
    }
    Ok(())
}
