//! The player's settings and high scores, in `guitar.ron`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::delay_test::DELAYS_MS;
use super::{Difficulty, FRETS, SongStats};
use crate::files::ron_file::{self, RonFile};
use crate::model::gesture::Name;
use crate::recognize::RecognizerKind;

const VERSION: u32 = 1;
const LIMIT_MB: u64 = 8;
/// The default fret gestures.
pub const FINGERS: [&str; FRETS] = ["index", "middle", "ring"];

/// How the player strums.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename = "Mode")]
pub enum StrumMode {
    /// With a `strum` gesture on a second armband.
    #[default]
    #[serde(rename = "TwoBands")]
    OtherArm,
    /// With a flick of the hand that frets.
    Flick,
    /// With a key.
    Key,
    /// Not at all: holding the right fret hits the note.
    Automatic,
}

impl StrumMode {
    pub(super) fn needs_primitives(self) -> bool {
        matches!(self, Self::OtherArm | Self::Flick)
    }
}

/// The contents of `guitar.ron`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Records {
    version: u32,
    pub left_handed: bool,
    pub mode: StrumMode,
    pub difficulty: Difficulty,
    pub recognizer: RecognizerKind,
    pub frets: [Name; FRETS],
    /// The delay that the delay test measured in each mode.
    pub delays_ms: BTreeMap<StrumMode, i32>,
    best: BTreeMap<(String, Difficulty, StrumMode), Best>,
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
            mode: StrumMode::default(),
            difficulty: Difficulty::default(),
            recognizer: RecognizerKind::Fingers,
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
        let file = RonFile::read(path, LIMIT_MB)?;
        let records: Self = file.parse(VERSION)?;
        let [a, b, c] = &records.frets;
        if !records.delays_ms.values().all(|delay| DELAYS_MS.contains(delay)) {
            let (min, max) = DELAYS_MS.into_inner();
            Err(file.field_error("delays_ms", format!("a delay must be from {min} to {max}")))
        } else if a == b || b == c || a == c {
            Err(file.field_error("frets", "each fret needs a gesture of its own"))
        } else {
            Ok(records)
        }
    }

    /// Applies `change` to these records, and also to those in the file. A damaged file is left alone.
    pub fn change(&mut self, path: Result<PathBuf>, change: impl Fn(&mut Self)) -> Result<()> {
        change(self);
        let path = path?;
        let mut saved = Self::load(&path)?;
        change(&mut saved);
        let style = ron::ser::PrettyConfig::new().depth_limit(2);
        ron_file::save(&path, &(ron::ser::to_string_pretty(&saved, style)? + "\n"))
    }

    /// Returns how long after the beat the player's strums arrive. The default, until that is measured, is
    /// the recognizer's own delay.
    pub fn delay_ms(&self, mode: StrumMode) -> i32 {
        self.delays_ms.get(&mode).copied().unwrap_or(match mode {
            StrumMode::OtherArm => 50,
            StrumMode::Flick => 200,
            StrumMode::Key | StrumMode::Automatic => 0,
        })
    }

    pub fn best(&self, song: &str, difficulty: Difficulty, mode: StrumMode) -> Option<Best> {
        self.best.get(&(song.into(), difficulty, mode)).copied()
    }

    /// Records a result. The best score and the most stars are each kept.
    pub fn add_result(&mut self, song: &str, difficulty: Difficulty, mode: StrumMode, stats: &SongStats) {
        let best = self.best.entry((song.into(), difficulty, mode)).or_insert(Best { score: 0, stars: 0 });
        *best = Best { score: best.score.max(stats.score()), stars: best.stars.max(stats.stars()) };
    }
}
