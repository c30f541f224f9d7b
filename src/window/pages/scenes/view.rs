//! What the page asks of each kind of scene.

use std::sync::{Mutex, MutexGuard, PoisonError};

use bevy_egui::egui::{Rect, Ui};

use super::keys::Controls;
use super::scene_3d::Studio;
use crate::apps::scene::controls::Way;
use crate::apps::scene::race::Race;
use crate::devices::output::Simulated;
use crate::window::bridge_handle::Rig;
use crate::window::input::{ArmKey, ArmKeys, Pads};

pub trait Stage: Send + Sync {
    /// The model that stands in for the mapping's vehicles.
    fn vehicle(&self) -> Option<Simulated> {
        None
    }

    /// Whether the simulated arm wakes Sinew by itself.
    fn starts_awake(&self) -> bool {
        true
    }

    /// For a timed course. The page shows the clock, and keeps the best time.
    fn race(&self) -> Option<Race> {
        None
    }

    /// The simulated arm's keys, for a scene that has no mapping to take them from.
    fn arm_keys(&self) -> Option<Vec<ArmKey>> {
        None
    }

    /// Takes the gamepads, and may change how hard the simulated arm's keys press.
    fn steer(&mut self, _pads: &Pads, _keys: &mut ArmKeys) {}

    /// Takes what the bridge has seen since the last frame. Returns notes to play, in hertz.
    fn hear(&mut self, _rig: &Rig) -> Option<&'static [f32]> {
        None
    }

    /// Moves the 3D props and the camera.
    fn animate(&mut self, _studio: &mut Studio) {}

    /// Draws under the page's panels. `area` is what the strip and the live panel leave free.
    fn draw(&mut self, ui: &mut Ui, area: Rect, controls: &Controls);

    /// What to do next, while Sinew is awake.
    fn hints(&self) -> Vec<Hint> {
        Vec::new()
    }
}

pub struct Hint {
    /// As [`crate::apps::scene::controls::Control::does`] has it, to find the key or gesture.
    pub does: &'static str,
    pub text: String,
}

impl From<(Way, f32)> for Hint {
    fn from((way, amount): (Way, f32)) -> Self {
        let text = match way {
            Way::TurnLeft | Way::TurnRight => format!("{} {amount:.0}°", way.name()),
            _ => format!("{} {amount:.1} m", way.name()),
        };
        Self { does: way.name(), text }
    }
}

/// Keep it briefly: the output's thread waits for it.
pub fn read<T>(model: &Mutex<T>) -> MutexGuard<'_, T> {
    model.lock().unwrap_or_else(PoisonError::into_inner)
}
