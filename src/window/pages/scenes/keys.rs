//! Which key or gesture does what, under the mapping that is running.

use bevy::prelude::*;

use crate::apps::scene::controls::{Control, controls};
use crate::bridge::Setup;
use crate::model::gesture::{EXTENSION, Name, SNAP};
use crate::recognize::Kind;
use crate::window::input::{ArmKey, ArmKeys, PadInput};
use crate::window::ui::widgets::spoken;

pub struct Controls {
    pub all: Vec<Control>,
    pub wake: Option<Name>,
    /// Empty with a real sensor.
    pub keys: Vec<ArmKey>,
}

impl Controls {
    pub fn new(setup: &Setup, simulated: bool) -> Self {
        let (all, wake) = (controls(&setup.mapping), setup.wake_gesture());
        let (mut keys, known) = (if simulated { layout(setup) } else { Vec::new() }, setup.vocabulary());
        keys.retain(|key| known.iter().chain(&wake).any(|name| **name == *key.pose));
        for key in &mut keys {
            let brief = all.iter().find(|control| *control.gesture == *key.pose && control.held_s.is_none());
            key.caption = brief.map(|control| control.does.clone());
        }
        Self { all, wake, keys }
    }

    pub fn arm_keys(&self) -> ArmKeys {
        ArmKeys(self.keys.clone())
    }

    pub fn doing(&self, does: &str) -> Option<&Control> {
        self.all.iter().find(|control| control.does == does)
    }

    /// The key that makes a gesture or, if none does, its name.
    pub fn name(&self, gesture: &str) -> String {
        self.keys.iter().find(|key| key.pose == gesture).map_or_else(|| spoken(gesture), ArmKey::label)
    }
}

/// A key for every pose that the mapping's recognizers might know.
fn layout(setup: &Setup) -> Vec<ArmKey> {
    use GamepadAxis::{LeftStickX, LeftStickY, RightStickX, RightStickY};
    use KeyCode::*;
    use PadInput::{Button, Stick};
    let mut keys = ArmKeys::built_in(true).0;
    if !setup.mapping.recognizers.contains(&Kind::PlugAndPlay) {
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
