//! Profiles: one person's trained gestures and calibrations, in one file.

mod sensor;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
pub use sensor::{CalibrationResult, SensorProfile, TrainingOptions};
use serde::{Deserialize, Serialize};

use crate::files::ron_file::{self, RonFile};
use crate::model::gesture::{Name, Placement};
use crate::model::signal::SensorInfo;

const VERSION: u32 = 1;
const LIMIT_MB: u64 = 64;

/// The contents of a profile file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    version: u32,
    /// Each sensor's training and calibration, by the sensor's name.
    #[serde(rename = "bands")]
    pub sensors: BTreeMap<Name, SensorProfile>,
}

impl Default for Profile {
    fn default() -> Self {
        Self { version: VERSION, sensors: BTreeMap::new() }
    }
}

impl Profile {
    /// Returns the path given, or else that of the default profile in the platform's data folder.
    pub fn path(given: Option<&Path>) -> Result<PathBuf> {
        let default = || ron_file::data_path("profile.ron").context("name a file with --profile");
        given.map_or_else(default, |given| Ok(given.into()))
    }

    pub fn load(path: &Path) -> Result<Self> {
        ensure!(
            path.exists(),
            "there is no profile at {}; make one with `sinew train` or `sinew calibrate`",
            path.display()
        );
        let profile: Self = RonFile::read(path, LIMIT_MB)?.parse(VERSION)?;
        for (sensor, entry) in &profile.sensors {
            entry.check().with_context(|| {
                format!("`{sensor}` in {} is damaged; restore the file or train a new one", path.display())
            })?;
        }
        Ok(profile)
    }

    /// Loads a profile, or returns an empty one if the file is missing or empty. A damaged file is an error,
    /// so that it is not overwritten.
    pub fn load_or_new(path: &Path) -> Result<Self> {
        if path.metadata().is_ok_and(|file| file.len() > 0) { Self::load(path) } else { Ok(Self::default()) }
    }

    /// Loads the profile given, which must exist, or else the default one, which need not.
    pub fn load_given(given: Option<&Path>) -> Result<Self> {
        match given {
            Some(path) => Self::load(path),
            None => Self::path(None).map_or_else(|_| Ok(Self::default()), |path| Self::load_or_new(&path)),
        }
    }

    /// Applies `change` to the file at `path`, creating it if needed, and saves only if `change` succeeds. If
    /// another program saves the file meanwhile, `change` runs again on the new contents, so that both
    /// changes are kept.
    pub fn update<T>(path: &Path, mut change: impl FnMut(&mut Self) -> Result<T>) -> Result<(Self, T)> {
        let stored = || ron_file::read_bytes(path, LIMIT_MB).ok();
        let mut changed = || -> Result<_> {
            let mut profile = Self::load_or_new(path)?;
            change(&mut profile).map(|outcome| (profile, outcome))
        };
        // Training can be slow, so the first try holds no lock.
        let (before, first_try) = (stored(), changed()?);
        let _lock = ron_file::lock_folder_of(path);
        let (profile, outcome) = if stored() == before { first_try } else { changed()? };
        profile.save(path)?;
        Ok((profile, outcome))
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        let style = ron::ser::PrettyConfig::new().depth_limit(6).compact_arrays(true).new_line("\n");
        let text = ron::ser::to_string_pretty(self, style)? + "\n";
        ensure!(
            text.len() as u64 <= LIMIT_MB << 20,
            "the profile would be over {LIMIT_MB} MB; train on fewer examples"
        );
        ron_file::save(path, &text)
    }

    /// Returns the entry for the sensor of this name. Failing that, returns the entry for the same place on
    /// the body, if there is exactly one.
    pub fn sensor(&self, sensor: &str) -> Option<&SensorProfile> {
        self.sensors.get(sensor).or_else(|| {
            let mut same_placement =
                self.sensors.iter().filter(|(name, _)| Placement::of(name) == Placement::of(sensor));
            same_placement.next().filter(|_| same_placement.next().is_none()).map(|(_, entry)| entry)
        })
    }

    /// Returns this sensor's entry for training, creating it if needed. If the sensor was using another
    /// sensor's entry, the new one starts as a copy of that, so that no trained gesture is lost.
    pub fn sensor_mut(&mut self, sensor: &str, info: SensorInfo) -> Result<&mut SensorProfile> {
        let borrowed = self
            .sensor(sensor)
            .filter(|entry| !self.sensors.contains_key(sensor) && entry.sensor.is_compatible_with(&info));
        let new = borrowed.cloned().unwrap_or_else(|| SensorProfile::new(info));
        let entry = self.sensors.entry(sensor.into()).or_insert(new);
        entry.check_fits(&info)?;
        Ok(entry)
    }
}
