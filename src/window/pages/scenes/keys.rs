//! Which key or gesture does what, under the mapping that is running.

use bevy::prelude::*;

use crate::apps::scene::controls::{Control, controls};
use crate::bridge::BridgeConfig;
use crate::model::gesture::{EXTENSION, Name, SNAP};
use crate::recognize::RecognizerKind;
use crate::window::input::{ArmKey, ArmKeys, GamepadInput};
use crate::window::names::display_name;

/// The mapping's controls, its wake gesture, and the simulated arm's keys for them.
pub struct SceneControls {
    pub all: Vec<Control>,
    pub wake: Option<Name>,
    /// The simulated arm's keys. Empty with a real sensor.
    pub keys: Vec<ArmKey>,
}

impl SceneControls {
    pub fn new(config: &BridgeConfig, simulated: bool) -> Self {
        let (all, wake) = (controls(&config.mapping), config.wake_gesture());
        let (mut keys, known) =
            (if simulated { layout(config) } else { Vec::new() }, config.known_gestures());
        keys.retain(|key| known.iter().chain(&wake).any(|name| **name == *key.pose));
        for key in &mut keys {
            let brief = all.iter().find(|control| *control.gesture == *key.pose && control.held_s.is_none());
            key.caption = brief.map(|control| control.caption.clone());
        }
        Self { all, wake, keys }
    }

    pub fn arm_keys(&self) -> ArmKeys {
        ArmKeys(self.keys.clone())
    }

    /// Returns the first control whose action is described as `does`.
    pub fn with_action(&self, does: &str) -> Option<&Control> {
        self.all.iter().find(|control| control.caption == does)
    }

    /// Returns the label of the key that makes a gesture, or the gesture's name if no key does.
    pub fn name(&self, gesture: &str) -> String {
        self.keys.iter().find(|key| key.pose == gesture).map_or_else(|| display_name(gesture), ArmKey::label)
    }
}

/// Returns a key for every pose that the mapping's recognizers might know.
fn layout(config: &BridgeConfig) -> Vec<ArmKey> {
    use GamepadAxis::{LeftStickX, LeftStickY, RightStickX, RightStickY};
    use GamepadInput::{Button, Stick};
    use KeyCode::*;
    let mut keys = ArmKeys::built_in(true).0;
    if !config.mapping.recognizers.contains(&RecognizerKind::PlugAndPlay) {
        keys.retain(|key| key.pose == SNAP);
        keys.extend([
            ArmKey::new("open", &[KeyW, ArrowUp], Stick(LeftStickY, 1.0)),
            ArmKey::new("flexion", &[KeyA, ArrowLeft], Stick(LeftStickX, -1.0)),
            ArmKey::new("fist", &[KeyS, ArrowDown], Stick(LeftStickY, -1.0)),
            ArmKey::new(EXTENSION, &[KeyD, ArrowRight], Stick(LeftStickX, 1.0)),
            ArmKey::new("index", &[Digit1], Stick(RightStickX, -1.0)),
            ArmKey::new("middle", &[Digit2], Stick(RightStickY, 1.0)),
            ArmKey::new("ring", &[Digit3], Stick(RightStickX, 1.0)),
        ]);
    }
    keys.extend([
        ArmKey::new("pinch", &[KeyZ], Button(GamepadButton::West)),
        ArmKey::new("squeeze", &[KeyX], Button(GamepadButton::LeftTrigger2)),
        ArmKey::new("flick", &[KeyC], Button(GamepadButton::RightTrigger2)),
    ]);
    keys
}
