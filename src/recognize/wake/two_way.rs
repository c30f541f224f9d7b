//! A wake gesture that is strict only for waking. Going to sleep stops a vehicle, so that must stay as easy as usual.

use crate::model::gesture::Name;
use crate::model::signal::Signal;
use crate::recognize::forearm::Patterns;
use crate::recognize::{Reading, Recognizer};

/// Runs one recognizer for each state, and reports that of the state that Sinew is in.
pub struct TwoWay {
    /// The recognizer that wakes and the one that puts to sleep, each with its reading.
    sides: [(Box<dyn Recognizer>, [Reading; 1]); 2],
    is_awake: bool,
}

impl TwoWay {
    pub fn new(wakes: Box<dyn Recognizer>, sleeps: Box<dyn Recognizer>) -> Self {
        Self { sides: [wakes, sleeps].map(|side| (side, Default::default())), is_awake: false }
    }
}

impl Recognizer for TwoWay {
    fn gestures(&self) -> Vec<Name> {
        self.sides[0].0.gestures()
    }

    fn set_awake(&mut self, awake: bool) {
        self.is_awake = awake;
        self.sides.iter_mut().for_each(|(side, _)| side.set_awake(awake));
    }

    fn resume(&mut self, patterns: &Patterns) {
        self.sides.iter_mut().for_each(|(side, _)| side.resume(patterns));
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        self.sides.iter_mut().for_each(|(side, own)| side.step(signal, own));
        readings[0] = self.sides[usize::from(self.is_awake)].1[0];
    }
}
