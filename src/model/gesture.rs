//! Gesture names and labels, and where on the body a sensor is worn.

use std::sync::Arc;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

/// The name of a gesture, a sensor or an output. Cheap to clone.
pub type Name = Arc<str>;

/// The name of a sensor that was not given one.
pub const DEFAULT_SENSOR: &str = "forearm";
/// The sensor name of a physical gamepad, whose buttons are gestures.
pub const CONTROLLER: &str = "controller";
/// The two wake gestures that need no training.
pub const SNAP: &str = "snap";
pub const DOUBLE_FIST: &str = "double_fist";
/// The label of a relaxed arm.
pub const REST: &str = "rest";
/// The label of movement that is not a gesture.
pub const OTHER: &str = "other";
/// The label of the wrist extension that calibrates an armband.
pub const EXTENSION: &str = "extension";
/// The label of a clockwise turn of the forearm and back, from which a calibration finds the IMU's axes.
pub const ROTATE_CW: &str = "rotate_cw";
/// The gestures that need no training.
pub const BUILT_IN: [&str; 8] = ["fist", "left", "right", "up", "down", "rotate_cw", "rotate_ccw", "stiffen"];
/// The built-in gestures that come from a pose of the hand.
pub const HAND_GESTURES: [&str; 5] = ["fist", "left", "right", "up", "down"];

/// Whether a label names a gesture, which is any label but `rest` and `other`.
pub fn is_gesture(label: &str) -> bool {
    ![REST, OTHER].contains(&label)
}

/// Fails if a new gesture's name could not be written in a mapping.
pub fn check_name(name: &str) -> Result<()> {
    ensure!(
        !name.contains(':'),
        "a gesture cannot be called `{name}`, because a mapping reads a colon as SENSOR:GESTURE; call it `{}`",
        name.replace(':', "_")
    );
    Ok(())
}

/// Returns the labels that name gestures, each once, in order of appearance.
pub fn distinct<'a>(labels: impl IntoIterator<Item = &'a Name>) -> Vec<Name> {
    let mut seen = std::collections::HashSet::new();
    labels.into_iter().filter(|label| is_gesture(label) && seen.insert(*label)).cloned().collect()
}

/// A gesture as made on one sensor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gesture {
    pub sensor: Name,
    pub name: Name,
}

/// Whether an event marks the start or the end of a gesture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    Start,
    End,
}

/// Where a sensor is worn. It comes from the sensor's name, because muscle signals cannot tell a left arm
/// from an armband worn upside down.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Placement {
    pub left_arm: bool,
    pub upper_arm: bool,
}

impl Placement {
    /// Reads the placement from a sensor's name: `left` anywhere in it means the left arm, and `upper` the
    /// upper arm.
    pub fn of(sensor: &str) -> Self {
        let name = sensor.to_lowercase();
        Self { left_arm: name.contains("left"), upper_arm: name.contains("upper") }
    }
}
