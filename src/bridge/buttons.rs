//! What the user can do to the bridge directly, with no gesture.

use bevy_ecs::prelude::*;

use super::Bridge;
use super::clock::Clock;
use super::event::{Log, Slept, What};
use super::stages::gate::Gate;
use super::step::{Flow, Halt};

impl Bridge {
    /// Releases every key, stops every vehicle, and sleeps.
    pub fn stop(&mut self) {
        self.tell(What::Stop);
        self.set_awake(false);
        self.halt(Halt::Stop);
    }

    /// Stops everything, and lands every drone.
    pub fn land(&mut self) {
        self.halt(Halt::Land);
    }

    /// A mapping with no wake gesture is always awake.
    pub fn set_awake(&mut self, awake: bool) {
        let now = self.world.resource::<Clock>().timers;
        self.with_flow(|world, flow, log| match world.resource_mut::<Gate>().into_inner() {
            gate if awake => gate.wake(now, log),
            gate => gate.sleep(Slept::Button, flow, log),
        });
    }

    /// Changes the world between two steps.
    pub(super) fn with_flow(&mut self, change: impl FnOnce(&mut World, &mut Flow, &mut Log)) {
        self.advance();
        self.world.resource_scope(|world, mut flow: Mut<Flow>| {
            world.resource_scope(|world, mut log: Mut<Log>| change(world, &mut flow, &mut log));
        });
        self.advance();
    }
}
