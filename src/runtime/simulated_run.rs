//! The real pipeline on simulated arms, a tick at a time and with no clock.

use anyhow::Result;

use crate::bridge::{Bridge, Event, Setup};
use crate::devices::source::sim::Puppet;

pub struct Rehearsal {
    pub bridge: Bridge,
    pub puppet: Puppet,
}

impl Rehearsal {
    /// Opens no output: the commands are among the events.
    pub fn new(setup: Setup, two_arms: bool) -> Result<Self> {
        let (mut bridge, puppet) = (Bridge::new(setup, |_: &_| Ok(None))?, Puppet::new(two_arms));
        puppet.connect().into_iter().try_for_each(|(sensor, report)| bridge.report(&sensor, report))?;
        Ok(Self { bridge, puppet })
    }

    /// Moves on by 20 ms.
    pub fn tick(&mut self) -> Result<Vec<Event>> {
        self.puppet
            .tick()
            .into_iter()
            .try_for_each(|(sensor, report)| self.bridge.report(&sensor, report))?;
        self.bridge.advance();
        Ok(self.bridge.events().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bridge::What;
    use crate::devices::source::sim::Side;
    use crate::files::mapping::Mapping;
    use crate::model::gesture::{BUILT_IN, Phase};
    use crate::recognize::{Kind, Method};

    #[test]
    fn each_key_gives_its_gesture_once_however_briefly_or_hastily_it_is_pressed() {
        for held_ticks in [0, 70] {
            let mapping = Mapping::watching(Kind::PlugAndPlay, Method::Default).into();
            let mut rehearsal =
                Rehearsal::new(Setup { mapping, profile: Default::default() }, false).unwrap();
            let (puppet, mut started) = (rehearsal.puppet.clone(), Vec::new());
            let mut wait = |ticks| {
                for event in (0..ticks).flat_map(|_| rehearsal.tick().unwrap()) {
                    if let What::Gesture { gesture, phase: Phase::Start, .. } = event.what {
                        started.push(gesture.to_string());
                    }
                }
            };
            wait(100);
            for gesture in BUILT_IN {
                puppet.hold(Side::Right, gesture, 1.0).unwrap();
                wait(held_ticks);
                puppet.relax(Side::Right);
                wait(130 - held_ticks / 2);
            }
            wait(100);
            assert_eq!(started, BUILT_IN, "held for {held_ticks} ticks");
        }
    }
}
