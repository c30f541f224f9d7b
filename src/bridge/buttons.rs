//! The stop, land and wake buttons: what the user can do to the bridge with no gesture.

use bevy_ecs::prelude::*;

use super::Bridge;
use super::clock::Clock;
use super::event::{EventKind, EventLog, SleepReason};
use super::stages::gate::Gate;
use super::step::{Halt, StepState};

impl Bridge {
    /// Releases every key, stops every vehicle, and puts Sinew to sleep.
    pub fn stop(&mut self) {
        self.push_event(EventKind::Stop);
        self.set_awake(false);
        self.pause_panel();
        self.halt(Halt::Stop, "the stop button");
    }

    /// Releases every key, stops every vehicle, and lands every drone.
    pub fn land(&mut self) {
        self.halt(Halt::Land, "the land button");
    }

    /// Wakes Sinew or puts it to sleep. A mapping with no wake gesture stays awake.
    pub fn set_awake(&mut self, awake: bool) {
        let now = self.world.resource::<Clock>().timers;
        self.between_steps(|world, step, log| match world.resource_mut::<Gate>().into_inner() {
            gate if awake => gate.wake(now, log),
            gate => gate.sleep(SleepReason::Button, step, log),
        });
    }

    pub fn is_asleep(&self) -> bool {
        self.world.resource::<Gate>().is_asleep()
    }

    /// Handles the waiting samples, applies `change`, and then runs a step to act on it.
    pub(super) fn between_steps(&mut self, change: impl FnOnce(&mut World, &mut StepState, &mut EventLog)) {
        self.advance();
        self.world.resource_scope(|world, mut step: Mut<StepState>| {
            world.resource_scope(|world, mut log: Mut<EventLog>| change(world, &mut step, &mut log));
        });
        self.advance();
    }
}
