//! What the page asks of each kind of scene.

use std::sync::{Mutex, MutexGuard, PoisonError};

use bevy_egui::egui::{Rect, Ui};

use super::keys::SceneControls;
use super::scene_3d::Scene3d;
use crate::apps::scene::controls::MoveDirection;
use crate::apps::scene::race::Race;
use crate::devices::output::Simulated;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::input::{ArmKey, ArmKeys, Gamepads};

pub trait SceneView: Send + Sync {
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
    fn read_gamepads(&mut self, _gamepads: &Gamepads, _keys: &mut ArmKeys) {}

    /// Takes what the bridge has seen since the last frame. Returns notes to play, in hertz.
    fn on_updates(&mut self, _rig: &BridgeHandle) -> Option<&'static [f32]> {
        None
    }

    /// Moves the 3D props and the camera.
    fn animate(&mut self, _studio: &mut Scene3d) {}

    /// Draws under the page's panels. `area` is what the strip and the live panel leave free.
    fn draw(&mut self, ui: &mut Ui, area: Rect, controls: &SceneControls);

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

impl From<(MoveDirection, f32)> for Hint {
    fn from((way, amount): (MoveDirection, f32)) -> Self {
        let text = match way {
            MoveDirection::TurnLeft | MoveDirection::TurnRight => format!("{} {amount:.0}°", way.name()),
            _ => format!("{} {amount:.1} m", way.name()),
        };
        Self { does: way.name(), text }
    }
}

/// Keep it briefly: the output's thread waits for it.
pub fn lock<T>(model: &Mutex<T>) -> MutexGuard<'_, T> {
    model.lock().unwrap_or_else(PoisonError::into_inner)
}
