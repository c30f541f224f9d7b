//! The eight gestures that need no training.

mod forearm;

use anyhow::Result;

use super::{Context, Method, Reading, Recognizer, State};
use crate::gesture::Name;
use crate::signal::Signal;
use forearm::{Forearm, Pose};

/// The recognizer for one sensor. It lists only the gestures that this sensor can give.
pub fn build(context: &Context, _method: Method) -> Result<Box<dyn Recognizer>> {
    Ok(Box::new(PlugAndPlay { forearm: Forearm::new(context)? }))
}

struct PlugAndPlay {
    forearm: Forearm,
}

impl Recognizer for PlugAndPlay {
    fn gestures(&self) -> Vec<Name> {
        ["fist", "left", "right"].map(Name::from).into()
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        let held = self.forearm.step(signal);
        for (reading, pose) in readings.iter_mut().zip([Pose::Fist, Pose::Flexion, Pose::Extension]) {
            *reading = match held {
                Some((made, effort)) if made == pose => Reading { state: State::Active, effort },
                _ => Reading::default(),
            };
        }
    }
}
