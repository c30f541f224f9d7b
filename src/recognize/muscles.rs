//! The `muscles` recognizer: each channel is a switch, with no training.
//!
//! `flex::Switch` finds each muscle's contractions, and `contest.rs` decides which of them are presses.

mod contest;
mod crosstalk;
mod examples;
mod levels;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use contest::Contest;
pub use contest::{Role, Roles};
pub use examples::Examples;
pub use levels::{Levels, channel_of, name};

use super::evidence::Evidence;
pub use super::flex::Switch;
use super::flex::{self, Measure};
use super::{Gauge, Reading, Recognizer, State};
use crate::model::gesture::Name;
use crate::model::signal::{MAX_CHANNELS, SensorInfo, Signal};

/// More gauges than this would be too small to read.
const MAX_GAUGES: usize = 8;

static GAUGE_NAMES: LazyLock<Vec<Name>> = LazyLock::new(|| (0..MAX_CHANNELS).map(name).collect());

pub fn build(info: &SensorInfo, levels: &Levels, roles: Roles) -> Box<dyn Recognizer> {
    Box::new(Muscles::new(info, levels, roles))
}

/// Measures one of the sensor's own channels, wherever a calibration has put it.
fn measure(signal: &Signal, channel: usize) -> Measure {
    let place = signal.place_of(channel);
    flex::measure(signal, place..place + 1)
}

pub struct Muscles(Contest);

impl Muscles {
    pub fn new(info: &SensorInfo, levels: &Levels, roles: Roles) -> Self {
        let mut muscles = Self(Contest::new((0..info.channels).map(|_| Switch::new(info)).collect(), roles));
        muscles.set_levels(levels);
        muscles
    }

    pub fn set_levels(&mut self, levels: &Levels) {
        for (channel, switch) in self.0.switches.iter_mut().enumerate() {
            switch.set_level(levels.get(channel));
        }
    }

    /// Processes the newest tick.
    pub fn advance(&mut self, signal: &Signal) {
        self.0.step((0..signal.info().channels).map(|channel| measure(signal, channel)));
    }

    /// Returns each channel's switch.
    pub fn switches(&self) -> &[Switch] {
        &self.0.switches
    }
}

impl Recognizer for Muscles {
    fn gestures(&self) -> Vec<Name> {
        (0..self.switches().len()).map(name).collect()
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        self.advance(signal);
        for (reading, switch) in readings.iter_mut().zip(self.switches()) {
            let active = |effort| Reading { state: State::Active, effort };
            *reading = switch.effort().map_or_else(Reading::default, active);
        }
    }

    fn weigh(&mut self, _: &Signal, gesture: usize, _: f32) -> Evidence {
        let switch = &self.switches()[gesture];
        let evidence = Evidence { is_exclusive: false, ..switch.evidence() };
        evidence.only_if(|| switch.press().is_some() || self.0.is_unopposed(gesture))
    }

    /// The muscles that the mapping binds have gauges. If it binds none, all do.
    fn gauges(&self) -> Vec<Gauge> {
        let roles = &self.0.roles.of_channels;
        let binds_none = roles.iter().all(|role| *role == Role::Unbound);
        let shown = (0..roles.len()).filter(|channel| binds_none || roles[*channel] != Role::Unbound);
        shown.take(MAX_GAUGES).map(|channel| self.switches()[channel].gauge(&GAUGE_NAMES[channel])).collect()
    }
}
