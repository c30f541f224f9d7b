//! The player's settings and high scores, in `guitar.ron`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::delay_test::DELAYS_MS;
use super::{Difficulty, FINGERS, FRETS, Mode, Tally};
use crate::files::ron_file::{self, Document};
use crate::model::gesture::Name;
use crate::recognize::Kind;

const VERSION: u32 = 1;
const LIMIT_MB: u64 = 8;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Records {
    version: u32,
    pub left_handed: bool,
    pub mode: Mode,
    pub difficulty: Difficulty,
    pub recognizer: Kind,
    pub frets: [Name; FRETS],
    /// As calibrated.
    pub delays_ms: BTreeMap<Mode, i32>,
    best: BTreeMap<(String, Difficulty, Mode), Best>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Best {
    pub score: u64,
    pub stars: usize,
}

impl Default for Records {
    fn default() -> Self {
        Self {
            version: VERSION,
            left_handed: false,
            mode: Mode::default(),
            difficulty: Difficulty::default(),
            recognizer: Kind::Fingers,
            frets: FINGERS.map(Name::from),
            delays_ms: BTreeMap::new(),
            best: BTreeMap::new(),
        }
    }
}

impl Records {
    pub fn path() -> Result<PathBuf> {
        ron_file::data_path("guitar.ron")
    }

    pub fn load(path: &Path) -> Result<Self> {
        if !path.exists() {
            return Ok(Self::default());
        }
        let document = Document::read(path, LIMIT_MB)?;
        let records: Self = document.parse(VERSION)?;
        let [a, b, c] = &records.frets;
        if !records.delays_ms.values().all(|delay| DELAYS_MS.contains(delay)) {
            let (least, most) = DELAYS_MS.into_inner();
            Err(document.field_error("delays_ms", format!("a delay must be from {least} to {most}")))
        } else if a == b || b == c || a == c {
            Err(document.field_error("frets", "each fret needs a gesture of its own"))
        } else {
            Ok(records)
        }
    }

    /// Changes these and the file's. A damaged file is left alone.
    pub fn change(&mut self, path: Result<PathBuf>, change: impl Fn(&mut Self)) -> Result<()> {
        change(self);
        let path = path?;
        let mut saved = Self::load(&path)?;
        change(&mut saved);
        let style = ron::ser::PrettyConfig::new().depth_limit(2);
        ron_file::save(&path, &(ron::ser::to_string_pretty(&saved, style)? + "\n"))
    }

    /// How long after the beat this player's strums arrive. Until measured, it is the recognizer's share.
    pub fn delay_ms(&self, mode: Mode) -> i32 {
        self.delays_ms.get(&mode).copied().unwrap_or(match mode {
            Mode::TwoBands => 50,
            Mode::Flick => 200,
            Mode::Key | Mode::Automatic => 0,
        })
    }

    pub fn best(&self, song: &str, difficulty: Difficulty, mode: Mode) -> Option<Best> {
        self.best.get(&(song.into(), difficulty, mode)).copied()
    }

    /// Keeps the higher score, and the more stars.
    pub fn enter(&mut self, song: &str, difficulty: Difficulty, mode: Mode, tally: &Tally) {
        let best = self.best.entry((song.into(), difficulty, mode)).or_insert(Best { score: 0, stars: 0 });
        *best = Best { score: best.score.max(tally.score()), stars: best.stars.max(tally.stars()) };
    }
}
