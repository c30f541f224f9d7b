//! Stores what a running Sinew has learned, without undoing what the user has changed since it started.

use std::fmt;

use anyhow::{Result, ensure};

use super::{Profile, SensorProfile};
use crate::model::gesture::Name;
use crate::model::signal::SensorInfo;
use crate::recognize::forearm::Patterns;
use crate::recognize::tuning::Mark;

/// The error for a sensor that was fitted, calibrated or reset after the learning began.
#[derive(Debug)]
pub struct ChangedMeanwhile;

impl fmt::Display for ChangedMeanwhile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("the profile has been fitted, calibrated or reset meanwhile")
    }
}

impl std::error::Error for ChangedMeanwhile {}

impl Profile {
    /// Replaces a sensor's patterns. `began_from` is the profile that the learning began from, and
    /// `last_stored` is what an earlier call stored, if there was one.
    pub fn store_learned(
        &mut self,
        sensor: &Name,
        info: SensorInfo,
        (began_from, last_stored): (&Self, Option<&Patterns>),
        patterns: &Patterns,
    ) -> Result<()> {
        let ((name, mut entry), (_, before)) =
            (self.used_entry(sensor, info), began_from.used_entry(sensor, info));
        let is_unchanged =
            entry.is_worn_as(&before) && entry.patterns == *last_stored.unwrap_or(&before.patterns);
        ensure!(is_unchanged && self.check_fits(sensor, &info).is_ok(), ChangedMeanwhile);
        entry.patterns = patterns.clone();
        self.sensors.insert(name, entry);
        Ok(())
    }

    /// Adds a mark to those of a sensor.
    pub fn store_mark(&mut self, sensor: &Name, info: SensorInfo, mark: Mark) -> Result<()> {
        self.check_fits(sensor, &info)?;
        let (name, mut entry) = self.used_entry(sensor, info);
        entry.marks.add(mark);
        self.sensors.insert(name, entry);
        Ok(())
    }

    /// Returns the name and a copy of the entry that a sensor runs with, or a new entry if none fits it.
    fn used_entry(&self, sensor: &Name, info: SensorInfo) -> (Name, SensorProfile) {
        let name = self.entry_name(sensor).filter(|name| self.sensors[*name].check_fits(&info).is_ok());
        name.map_or((sensor.clone(), SensorProfile::new(info)), |name| {
            (name.clone(), self.sensors[name].clone())
        })
    }
}

impl SensorProfile {
    /// Forgets the patterns that were learned in use, and the marks.
    pub fn reset_learning(&mut self) {
        self.patterns.reset_learning();
        self.marks.forget(|_| true);
    }
}
