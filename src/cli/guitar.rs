//! `sinew guitar`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use serde_json::json;

use super::print;
use crate::apps::guitar::{Difficulty, Judge, Song, SongEntry, autoplay};
use crate::model::text;

/// Play Air Guitar
#[derive(clap::Args)]
pub struct Args {
    /// A Clone Hero .chart or .mid file or song folder, or a song in RON
    #[arg(long, value_name = "FILE", conflicts_with = "song")]
    chart: Option<PathBuf>,
    /// A shipped song, or one in the data folder's songs/ [default: when headless, every shipped one]
    #[arg(long, value_name = "NAME")]
    song: Option<PathBuf>,
    /// The difficulty to play. A song that lacks it plays the nearest one [default: as last picked; when
    /// headless, expert]
    #[arg(long, ignore_case = true)]
    difficulty: Option<Difficulty>,
    /// Let two simulated arms play, through the real recognizers
    #[arg(long)]
    autoplay: bool,
    /// Open no window, run as fast as possible, and end with {"notes": N, "hit": H}
    #[arg(long)]
    headless: bool,
    /// Print JSON Lines. When headless, there is one line for each note and each song
    #[arg(long)]
    json: bool,
    /// Where samples come from, as for `run` [default: as for `open`]
    #[cfg(feature = "window")]
    #[arg(long, value_name = "SPEC", conflicts_with_all = ["autoplay", "headless"])]
    source: Vec<String>,
    #[cfg(feature = "window")]
    #[command(flatten)]
    profile: super::ProfileArg,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let named = self
            .song
            .as_deref()
            .map(SongEntry::find)
            .transpose()?
            .or(self.chart.as_deref().map(SongEntry::from_path));
        let entries = named.clone().map_or_else(SongEntry::shipped, |entry| vec![entry]);
        let songs = entries.iter().map(SongEntry::open).collect::<Result<Vec<_>>>()?;
        #[cfg(feature = "window")]
        if !self.headless && crate::window::has_display() {
            return self.show(named);
        }
        if !self.autoplay {
            print::note("with no window nobody plays; add --autoplay for the simulated arms");
        }
        let (profile, mut notes, mut hit) = (Arc::new(autoplay::profile()?), 0, 0);
        for song in &songs {
            let (difficulty, part) = song.part(self.difficulty.unwrap_or(Difficulty::Expert));
            if let Some(wanted) = self.difficulty.filter(|wanted| *wanted != difficulty) {
                let parts = text::list(song.parts.keys());
                print::note(format_args!(
                    "{} has no {wanted} part, only {parts}; playing {difficulty}",
                    song.title
                ));
            }
            let moves = if self.autoplay { autoplay::plan(&part) } else { Vec::new() };
            let judge = autoplay::play(part, &moves, &profile)?;
            self.report(song, difficulty, &judge)?;
            (notes, hit) = (notes + judge.stats.notes, hit + judge.stats.hit);
        }
        print::line(format_args!(r#"{{"notes": {notes}, "hit": {hit}}}"#))
    }

    /// Prints one song's result.
    fn report(&self, song: &Song, difficulty: Difficulty, judge: &Judge) -> Result<()> {
        let (title, stats) = (&song.title, &judge.stats);
        let (notes, hit, score, streak) = (stats.notes, stats.hit, stats.score(), stats.best_streak);
        if !self.json {
            return print::line(format_args!(
                "{title} ({difficulty}): {hit} of {notes} notes, {score} points, best streak {streak}"
            ));
        }
        let rounded = |seconds: f64| (seconds * 1e6).round() / 1e6;
        for (note, hit) in judge.notes.iter().zip(&judge.hits) {
            let (t, sustain) = (rounded(note.t), rounded(note.sustain));
            print::line(json!({"event": "note", "t": t, "sustain": sustain, "fret": note.fret, "hit": hit}))?;
        }
        print::line(json!({
            "event": "song", "title": title, "difficulty": difficulty.to_string(), "notes": notes, "hit": hit,
            "score": score, "best_streak": streak, "overstrums": stats.overstrums,
        }))
    }

    #[cfg(feature = "window")]
    fn show(self, entry: Option<SongEntry>) -> Result<()> {
        let launch = crate::window::Launch {
            page: crate::window::Page::Guitar,
            item: entry.map(|entry| entry.path.unwrap_or(entry.name.into())),
            difficulty: self.difficulty,
            autoplay: self.autoplay,
            sources: self.source,
            profile: self.profile.profile,
            ..Default::default()
        };
        if self.json { super::open::printing(launch, true) } else { crate::window::open(launch) }
    }
}
