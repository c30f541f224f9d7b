//! The muscles' names, and the levels that a wearer has set for them.

use std::collections::BTreeMap;
use std::fmt;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::model::gesture::Name;
use crate::model::signal::MAX_CHANNELS;

/// Returns the gesture of a channel, which is counted from 0.
pub fn name(channel: usize) -> Name {
    format!("muscle{}", channel + 1).into()
}

/// Returns the channel that gives a gesture, if the gesture is a muscle.
pub fn channel_of(gesture: &str) -> Option<usize> {
    let digits = gesture.strip_prefix("muscle").filter(|digits| !digits.starts_with(['0', '+']))?;
    digits.parse::<usize>().ok().filter(|number| *number <= MAX_CHANNELS)?.checked_sub(1)
}

/// How far above rest each muscle must rise to press, in the sensor's unit. A muscle with none is automatic.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Levels(BTreeMap<Name, f32>);

impl Levels {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, channel: usize) -> Option<f32> {
        self.0.get(&name(channel)).copied()
    }

    pub fn set(&mut self, channel: usize, level: Option<f32>) {
        match level {
            Some(level) => self.0.insert(name(channel), level),
            None => self.0.remove(&name(channel)),
        };
    }

    /// Returns the muscles that have a level.
    pub fn muscles(&self) -> impl Iterator<Item = &Name> {
        self.0.keys()
    }

    /// Fails if a level is impossible, or is not for one of `channels`.
    pub fn check(&self, channels: usize) -> Result<()> {
        for (muscle, level) in &self.0 {
            let is_own = channel_of(muscle).is_some_and(|channel| channel < channels);
            ensure!(is_own, "it has a level for `{muscle}`, and its muscles are muscle1 to muscle{channels}");
            ensure!(
                level.is_finite() && *level > 0.0,
                "the level of `{muscle}` is {level}, and must be above 0"
            );
        }
        Ok(())
    }
}

impl fmt::Display for Levels {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let describe = |(muscle, level): (&Name, &f32)| {
            let decimals = (2.0 - level.log10().floor()).clamp(0.0, 12.0) as usize;
            format!("{muscle} ({level:.decimals$} above rest)")
        };
        f.write_str(&self.0.iter().map(describe).collect::<Vec<_>>().join(", "))
    }
}
