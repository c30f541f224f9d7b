//! What the stages hand to each other within one step.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleLabel;

use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::model::command::Command;
use crate::model::gesture::{Gesture, Name, Phase};

/// Handles at most one tick of one sensor, so no stage can tell how samples were batched.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step;

/// The stages of a [`Step`], in order.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BridgeSystems {
    /// Watches for silence, and picks the sensor whose tick is next.
    Ingest,
    /// Filters that tick's samples, and moves signal time on.
    Condition,
    /// Runs that sensor's recognizers.
    Recognize,
    /// Silences gestures that a higher one outranks.
    Arbitrate,
    /// Wakes and sleeps.
    Gate,
    /// Turns gestures into orders.
    Map,
    /// Limits speeds, counts presses, and releases and stops everything on a halt.
    Guard,
    /// Hands commands to the outputs' threads.
    Emit,
}

/// What the user configured.
#[derive(Resource, Clone)]
pub struct BridgeConfig {
    pub mapping: Arc<Mapping>,
    pub profile: Arc<Profile>,
}

/// A change in a gesture.
#[derive(Clone, Debug, PartialEq)]
pub enum Edge {
    Start(Gesture),
    End(Gesture),
    /// It was interrupted, so nothing that waits for its release may fire.
    Interrupted(Gesture),
}

impl Edge {
    pub fn gesture(&self) -> &Gesture {
        let (Self::Start(gesture) | Self::End(gesture) | Self::Interrupted(gesture)) = self;
        gesture
    }

    pub fn phase(&self) -> Phase {
        if let Self::Start(_) = self { Phase::Start } else { Phase::End }
    }
}

/// Why everything is released and stopped, least grave first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Halt {
    Sleep,
    /// A stop button, or a stall.
    Stop,
    Reload,
    SignalLost,
    /// A button that also lands every drone.
    Land,
    Exit,
}

impl Halt {
    /// Whether a gesture that is under way can still go on to land a drone.
    pub fn keeps_landing_gestures(self) -> bool {
        matches!(self, Self::Stop | Self::SignalLost | Self::Land)
    }
}

/// Emptied at the end of every step.
#[derive(Resource, Default)]
pub struct StepState {
    /// The sensor that has a tick in this step.
    pub ticking: Option<Entity>,
    pub halt: Option<Halt>,
    /// A sensor has just been lost for long enough that Sinew sleeps.
    pub is_long_loss: bool,
    /// From the wake recognizers.
    pub wake_edges: Vec<Edge>,
    /// From all the others. Stops are taken from here, where nothing has silenced them.
    pub recognized: Vec<Edge>,
    /// Gestures that start again because their sensor is back, with the seconds that each had been held.
    pub resumed: Vec<(Gesture, f64)>,
    /// What the hierarchy let through.
    pub ranked: Vec<Edge>,
    /// What the gate let through.
    pub admitted: Vec<Edge>,
    /// What the gate let through only to land a drone or to put Sinew to sleep.
    pub stale: Vec<Edge>,
    /// Vehicles whose moves are over, whatever gesture is held.
    pub interrupted: Vec<Name>,
    /// What the bindings ask of each output.
    pub requested: Vec<(Name, Command)>,
    /// What the guard allowed.
    pub allowed: Vec<(Entity, Command)>,
}

impl StepState {
    pub fn raise_halt(&mut self, halt: Halt) {
        self.halt = self.halt.max(Some(halt));
    }

    pub fn clear(&mut self) {
        (self.ticking, self.halt, self.is_long_loss) = (None, None, false);
        let Self { wake_edges, recognized, ranked, admitted, stale, .. } = self;
        [wake_edges, recognized, ranked, admitted, stale].into_iter().for_each(Vec::clear);
        self.resumed.clear();
        self.interrupted.clear();
        self.requested.clear();
        self.allowed.clear();
    }
}
