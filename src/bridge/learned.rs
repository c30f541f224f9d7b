//! The patterns that recognizers learn in use: kept when a sensor gets new recognizers, and given to the driver
//! to save.

use std::collections::HashMap;
use std::sync::Arc;

use super::Bridge;
use super::components::{RunningRecognizer, Sensor};
use super::config::FittedRecognizer;
use super::stages::tune::RunMarks;
use crate::files::profile::Profile;
use crate::model::gesture::Name;
use crate::model::signal::SensorInfo;
use crate::recognize::forearm::Patterns;

/// What has been learned on one sensor.
#[derive(Clone)]
pub struct Learned {
    pub sensor: Name,
    pub info: SensorInfo,
    /// The profile that the learning began from.
    pub profile: Arc<Profile>,
    pub patterns: Patterns,
}

/// The patterns that new recognizers start from, where those are not the profile's.
#[derive(Default)]
pub(super) struct StartingPatterns {
    learned: HashMap<Name, Learned>,
}

impl Bridge {
    /// Marks a sensor as the simulated arm. The profile's patterns and marks are a person's, so they are not used on it.
    pub fn mark_simulated(&mut self, sensor: Name) {
        self.world.resource_mut::<RunMarks>().simulated.insert(sensor);
    }

    /// Returns the patterns of each sensor on which something has been learned.
    pub fn learned(&mut self) -> Vec<Learned> {
        self.keep_learned();
        self.starting_patterns.learned.values().cloned().collect()
    }

    /// Copies what the running recognizers have learned, so that it outlives them.
    pub(super) fn keep_learned(&mut self) {
        let profile = self.config().profile.clone();
        for running in self.world.query::<&RunningRecognizer>().iter(&self.world) {
            if let Some((patterns, sensor)) =
                running.recognizer.learned().zip(self.world.get::<Sensor>(running.sensor))
            {
                let (name, info) = (sensor.name.clone(), *sensor.signal.info());
                let learned = Learned {
                    sensor: name.clone(),
                    info,
                    profile: profile.clone(),
                    patterns: patterns.clone(),
                };
                self.starting_patterns.learned.insert(name, learned);
            }
        }
    }

    /// Gives new recognizers what the last ones learned, unless the sensor or the profile has changed.
    pub(super) fn resume_learning(
        &self,
        sensor: &Name,
        info: SensorInfo,
        recognizers: &mut [FittedRecognizer],
    ) {
        let (learned, simulated) =
            (&self.starting_patterns.learned, &self.world.resource::<RunMarks>().simulated);
        let is_current =
            |old: &&Learned| old.info == info && Arc::ptr_eq(&old.profile, &self.config().profile);
        let (learned, none) = (learned.get(sensor).filter(is_current), Patterns::default());
        if let Some(patterns) =
            learned.map(|old| &old.patterns).or(simulated.contains(sensor).then_some(&none))
        {
            recognizers.iter_mut().for_each(|(recognizer, _)| recognizer.resume(patterns));
        }
    }
}
