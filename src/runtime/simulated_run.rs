//! Runs the real bridge on simulated arms, one tick at a time and with no clock.

use anyhow::Result;

use crate::bridge::{Bridge, BridgeConfig, Event};
use crate::devices::source::sim::SimulatedArms;

/// A bridge, and the simulated arms that feed it.
pub struct SimulatedRun {
    pub bridge: Bridge,
    pub arms: SimulatedArms,
}

impl SimulatedRun {
    /// Connects the arms to a new bridge. No output is opened, so commands appear only as events.
    pub fn new(config: BridgeConfig, two_arms: bool) -> Result<Self> {
        let (mut bridge, arms) =
            (Bridge::new(config, |_: &_, _: &_| Ok(None))?, SimulatedArms::new(two_arms));
        arms.connect().into_iter().try_for_each(|(sensor, report)| bridge.report(&sensor, report))?;
        Ok(Self { bridge, arms })
    }

    /// Advances by one tick of 20 ms, and returns its events.
    pub fn tick(&mut self) -> Result<Vec<Event>> {
        self.arms.tick().into_iter().try_for_each(|(sensor, report)| self.bridge.report(&sensor, report))?;
        self.bridge.advance();
        Ok(self.bridge.events().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bridge::EventKind;
    use crate::devices::source::sim::Side;
    use crate::files::mapping::Mapping;
    use crate::model::gesture::{BUILT_IN, Phase};
    use crate::recognize::{Method, RecognizerKind};

    #[test]
    fn each_simulated_pose_gives_its_gesture_once_whether_brief_or_held() {
        for held_ticks in [0, 70] {
            let mapping = Mapping::recognizer_only(RecognizerKind::PlugAndPlay, Method::Default).into();
            let mut simulated =
                SimulatedRun::new(BridgeConfig { mapping, profile: Default::default() }, false).unwrap();
            let (arms, mut started) = (simulated.arms.clone(), Vec::new());
            let mut wait = |ticks| {
                for event in (0..ticks).flat_map(|_| simulated.tick().unwrap()) {
                    if let EventKind::Gesture { gesture, phase: Phase::Start, .. } = event.kind {
                        started.push(gesture.to_string());
                    }
                }
            };
            wait(100);
            for gesture in BUILT_IN {
                arms.hold(Side::Right, gesture, 1.0).unwrap();
                wait(held_ticks);
                arms.relax(Side::Right);
                wait(130 - held_ticks / 2);
            }
            wait(100);
            assert_eq!(started, BUILT_IN, "held for {held_ticks} ticks");
        }
    }
}
