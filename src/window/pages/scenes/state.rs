//! The state of the Scenes page.

use std::path::PathBuf;
use std::sync::Arc;

use bevy::prelude::Resource;

use super::keys::SceneControls;
use super::view::SceneView;
use crate::apps::scene::practice::AutoWake;
use crate::apps::scene::race::Race;
use crate::apps::scene::{Scene, best};
use crate::bridge::EventKind;
use crate::files::mapping::Mapping;
use crate::files::ron_file;
use crate::model::gesture::Name;
use crate::recognize::RecognizerKind;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::preferences::Preferences;

/// The scenes that can be chosen, and the one that is running.
#[derive(Resource)]
pub struct ScenesPage {
    pub scenes: Vec<(String, PathBuf)>,
    /// The scene that the command line named.
    pub from_command_line: Option<PathBuf>,
    pub chosen: PathBuf,
    /// Whether to run the scene's own mapping instead of the user's.
    pub uses_scene_mapping: bool,
    pub run: Option<SceneRun>,
}

impl ScenesPage {
    /// Makes the page open a shipped scene next, with the user's mapping in place of the scene's.
    pub fn practise_users_mapping(&mut self, scene: &str) {
        (self.chosen, self.uses_scene_mapping) = (scene.into(), false);
    }
}

/// One attempt at a scene.
pub struct SceneRun {
    pub scene: Scene,
    pub view: Box<dyn SceneView>,
    pub controls: SceneControls,
    /// The recognizer and gestures that the user must train before the scene can run.
    pub untrained: Option<(RecognizerKind, Vec<Name>)>,
    /// This attempt's mapping, until the bridge's snapshot shows that it is running. Until then, updates
    /// belong to the previous run.
    pub pending_mapping: Option<Arc<Mapping>>,
    pub auto_wake: Option<AutoWake>,
    /// The race's progress as of the last frame.
    pub race: Option<Race>,
    pub best_key: String,
    /// The best time before this attempt, in seconds.
    pub best: Option<f32>,
}

impl SceneRun {
    /// Makes the simulated arm perform the wake gesture, until Sinew first wakes or the user presses stop.
    pub fn wake(&mut self, bridge: &BridgeHandle) {
        let is_over = !bridge.snapshot.asleep || bridge.events().any(|event| event.kind == EventKind::Stop);
        if let (Some(auto_wake), Some(arms), Some(gesture)) =
            (&mut self.auto_wake, &bridge.arms, &self.controls.wake)
            && (is_over || auto_wake.step(bridge.snapshot.t, arms, gesture).is_err())
        {
            self.auto_wake = None;
        }
    }

    /// Saves the best time when the race finishes. Returns notes to play for a finish, a goal or a bump, in
    /// hertz.
    pub fn score(&mut self, prefs: &mut Preferences) -> Option<&'static [f32]> {
        let race = self.view.race()?;
        let before = self.race.replace(race)?;
        if race.is_finished() && !before.is_finished() {
            let path = ron_file::data_path(best::FILE);
            prefs.report_error(path.and_then(|path| best::save_if_best(&path, &self.best_key, race.seconds)));
            Some(&[523.0, 659.0, 784.0, 1047.0])
        } else if race.reached > before.reached {
            Some(&[784.0, 1175.0])
        } else if race.bumps > before.bumps {
            Some(&[140.0])
        } else {
            None
        }
    }
}
