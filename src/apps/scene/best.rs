//! Best times, and the file that keeps them.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{Scene, file_stem};
use crate::files::ron_file::{self, RonFile};

pub const FILE: &str = "best-times.ron";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct BestTimes {
    version: u32,
    seconds: BTreeMap<String, f32>,
}

/// Returns the key that a best time is stored under. Times are comparable only on the same course, with the
/// same mapping, and with the same kind of arm (simulated or real).
pub fn key(scene: &Scene, mapping: &Path, simulated: bool) -> Result<String> {
    let mut layout = flate2::Crc::new();
    layout.update(ron::to_string(&scene.task)?.as_bytes());
    let arm = if simulated { "simulated arm" } else { "sensor" };
    Ok(format!("{} {:08x}, {}, {arm}", scene.title, layout.sum(), file_stem(mapping)))
}

pub fn read(path: &Path, key: &str) -> Result<Option<f32>> {
    Ok(load(path)?.seconds.get(key).copied())
}

/// Saves a time if it beats the stored one. A damaged file is left alone.
pub fn save_if_best(path: &Path, key: &str, seconds: f32) -> Result<()> {
    let mut times = load(path)?;
    if times.seconds.get(key).is_some_and(|best| *best <= seconds) {
        return Ok(());
    }
    times.seconds.insert(key.into(), seconds);
    ron_file::save(path, &(ron::ser::to_string_pretty(&times, Default::default())? + "\n"))
}

fn load(path: &Path) -> Result<BestTimes> {
    if !path.exists() {
        return Ok(BestTimes { version: VERSION, seconds: BTreeMap::new() });
    }
    let file = RonFile::read(path, 1)?;
    let times: BestTimes = file.parse(VERSION)?;
    match times.seconds.iter().find(|(_, seconds)| !(0.0..f32::INFINITY).contains(*seconds)) {
        Some((key, _)) => Err(file.field_error("seconds", format!("`{key}` has no proper time; remove it"))),
        None => Ok(times),
    }
}
