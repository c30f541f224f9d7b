//! Profiles: one person's trained gestures and calibrations, in one file.

mod known;
mod learned;
mod likeness;
mod muscles;
mod sensor;
#[cfg(test)]
mod tests;
mod wiring;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
pub use learned::ChangedMeanwhile;
pub use sensor::{CalibrationResult, SensorProfile, TrainingOptions};
use serde::{Deserialize, Serialize};

use crate::files::ron_file::{self, RonFile};
use crate::model::gesture::{Name, Placement};
use crate::model::signal::SensorInfo;
use crate::recognize::RecognizerKind;

/// Version 2 added the patterns, the wiring, the marks, the muscles' levels and the wearer's choices. A profile with none of them is
/// still written as version 1.
const VERSION: u32 = 2;
const LIMIT_MB: u64 = 64;
const MAX_LEFT_OUT: usize = 1000;

/// The contents of a profile file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    version: u32,
    /// The wearer's choice of wake gesture, for every mapping whose `wake` names none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wake_gesture: Option<Name>,
    /// The gestures that give no command for this wearer, unless they wake Sinew or stop a vehicle.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<Name>,
    /// Each sensor's training and calibration, by the sensor's name.
    #[serde(rename = "bands")]
    pub sensors: BTreeMap<Name, SensorProfile>,
}

impl Default for Profile {
    fn default() -> Self {
        Self { version: 1, wake_gesture: None, left_out: Vec::new(), sensors: BTreeMap::new() }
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
        ensure!(
            profile.left_out.len() <= MAX_LEFT_OUT,
            "{} leaves out over {MAX_LEFT_OUT} gestures; shorten its `left_out`",
            path.display()
        );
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
        let is_older = |entry: &SensorProfile| {
            entry.patterns.is_empty()
                && entry.wiring.is_default()
                && entry.marks.is_empty()
                && entry.muscles.is_empty()
        };
        let is_newer =
            self.wake_gesture.is_some() || !self.left_out.is_empty() || !self.sensors.values().all(is_older);
        let versioned = Self { version: if is_newer { VERSION } else { 1 }, ..self.clone() };
        let text = ron::ser::to_string_pretty(&versioned, style)? + "\n";
        ensure!(
            text.len() as u64 <= LIMIT_MB << 20,
            "the profile would be over {LIMIT_MB} MB; train on fewer examples"
        );
        ron_file::save(path, &text)
    }

    /// Returns the entry that this sensor uses.
    pub fn sensor(&self, sensor: &str) -> Option<&SensorProfile> {
        self.sensors.get(self.entry_name(sensor)?)
    }

    /// Returns the name of the entry that a sensor uses: its own or, failing that, the one for the same place on
    /// the body, if there is exactly one. An entry that was only learned in use comes last, and is never lent.
    pub fn entry_name(&self, sensor: &str) -> Option<&Name> {
        let made = || self.sensors.iter().filter(|(_, entry)| !entry.is_only_learned()).map(|(name, _)| name);
        let mut same_placement = made().filter(|name| Placement::of(name) == Placement::of(sensor));
        (made().find(|name| ***name == *sensor))
            .or_else(|| same_placement.next().filter(|_| same_placement.next().is_none()))
            .or_else(|| self.sensors.get_key_value(sensor).map(|(name, _)| name))
    }

    /// Fails if training this sensor would mix it with another kind.
    pub fn check_fits(&self, sensor: &str, info: &SensorInfo) -> Result<()> {
        self.sensors
            .get(sensor)
            .filter(|entry| !entry.is_only_learned())
            .map_or(Ok(()), |entry| entry.check_fits(info))
    }

    /// Drops the choice of wake gesture before one is trained, since the choice would outrank it.
    pub fn prepare_to_train(&mut self, kind: RecognizerKind) {
        self.wake_gesture.take_if(|_| kind == RecognizerKind::Wake);
    }

    /// Returns this sensor's entry for training, creating it if needed. If the sensor was using another
    /// sensor's entry, the new one starts as a copy of that, so that no trained gesture is lost.
    pub fn sensor_mut(&mut self, sensor: &str, info: SensorInfo) -> Result<&mut SensorProfile> {
        self.check_fits(sensor, &info)?;
        let used = self.sensor(sensor).filter(|entry| entry.check_fits(&info).is_ok());
        let entry = used.cloned().unwrap_or_else(|| SensorProfile::new(info));
        Ok(self.sensors.entry(sensor.into()).insert_entry(entry).into_mut())
    }
}
