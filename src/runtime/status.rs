//! What a running Sinew says about itself, to `sinew status`, the tray, the overlay and the window.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::bridge::{OutputView, Snapshot};
use crate::model::gesture::Name;

/// Below this charge, a sensor's battery is worth a warning.
const LOW_BATTERY_PERCENT: u8 = 10;
const SILENT: &str = "no samples are arriving; check that the sensor is on, charged and in reach";

/// How a Sinew was started.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// `sinew run` with no mapping.
    Background,
    Window,
    /// `sinew run MAPPING`, with no window.
    #[default]
    Run,
}

/// Whether gestures give commands, or why they do not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Awake,
    Asleep,
    /// A sensor is missing or noisy, or the mapping cannot run.
    #[default]
    Lost,
    /// The screen is locked.
    Locked,
    /// The window is using the gestures or the sensors.
    Paused,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SensorStatus {
    pub sensor: Name,
    pub ok: bool,
    /// The signal's shape, or the cause and the fix of its absence.
    pub detail: String,
    pub battery_percent: Option<u8>,
    pub seems_moved: bool,
}

/// A running Sinew's state.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Status {
    pub pid: u32,
    pub role: Role,
    pub state: State,
    /// Whether the bridge failed to answer in time, so that its part of this status is old.
    pub is_busy: bool,
    /// Whether the wake gate is shut, whatever `state` is.
    pub is_asleep: bool,
    pub wake_gesture: Option<Name>,
    /// The running mapping's file, or its shipped name. Paths are text, since JSON has no other kind.
    pub mapping: String,
    /// The mapping of every application that has none of its own.
    pub default_mapping: String,
    pub layer: Option<Name>,
    /// The last gesture that was heard, and the one that "That was wrong" would mark.
    pub gesture: Option<Name>,
    pub last_command: Option<Name>,
    /// The names of the focused application.
    pub application: Vec<String>,
    pub sensors: Vec<SensorStatus>,
    pub outputs: Vec<OutputView>,
    /// Why the mapping cannot run, with the fix.
    pub failure: Option<String>,
    /// What is wrong with the saved files, though something runs.
    pub problems: Vec<String>,
    /// What this desktop cannot do.
    pub limits: Vec<String>,
    /// The sources, each as `--source` takes it, and whether they change with the settings.
    pub sources: Vec<String>,
    pub follows_settings: bool,
    /// The profile, if a flag named it.
    pub profile: Option<String>,
    /// Whether the sensors have been closed, so that the window can open them.
    pub has_released_sensors: bool,
    /// Whether this is a window that runs on the background Sinew's samples.
    pub is_attached: bool,
    /// How often the user has asked the tray for the window.
    pub window_requests: u32,
}

impl Status {
    /// Copies in the bridge's state, and sets `state` from it.
    pub(super) fn set_bridge(&mut self, snapshot: Snapshot) {
        let status = |sensor: &Name, ok, detail| SensorStatus {
            sensor: sensor.clone(),
            ok,
            detail,
            battery_percent: None,
            seems_moved: false,
        };
        self.sensors = snapshot.missing.iter().map(|(name, why)| status(name, false, why.clone())).collect();
        for view in &snapshot.sensors {
            if snapshot.missing.iter().all(|(name, _)| *name != view.name) {
                let detail = if view.live { view.info.to_string() } else { SILENT.into() };
                self.sensors.push(SensorStatus {
                    battery_percent: view.health.battery_percent,
                    seems_moved: view.seems_moved,
                    ..status(&view.name, view.live, detail)
                });
            }
        }
        let works = self.failure.is_none() && !self.sensors.is_empty() && self.sensors.iter().all(|s| s.ok);
        self.state = match (works, snapshot.asleep) {
            (false, _) => State::Lost,
            (true, true) => State::Asleep,
            (true, false) => State::Awake,
        };
        self.wake_gesture = snapshot.config.and_then(|config| config.wake_gesture());
        (self.is_asleep, self.outputs) = (snapshot.asleep, snapshot.outputs);
        self.last_command = snapshot.last_command;
    }

    pub fn seems_moved(&self) -> bool {
        self.sensors.iter().any(|sensor| sensor.seems_moved)
    }

    pub fn mapping_name(&self) -> String {
        mapping_name(self.mapping.as_ref())
    }

    /// Returns what the user most needs to know or do, if anything.
    pub fn advice(&self) -> Option<String> {
        let absent = self.sensors.iter().find(|sensor| !sensor.ok).map(|sensor| sensor.detail.clone());
        let waiting =
            (self.sensors.is_empty() && self.state == State::Lost).then(|| "Waiting for the sensor.".into());
        let refused = self.outputs.iter().find_map(|output| output.status.clone().filter(|(ok, _)| !ok));
        let moved = self.seems_moved().then(|| MOVED.into());
        let charges = self.sensors.iter().filter_map(|sensor| sensor.battery_percent);
        let low = charges.min().filter(|percent| *percent < LOW_BATTERY_PERCENT);
        (self.failure.clone().or(absent).or(waiting).or(refused.map(|(_, detail)| detail)))
            .or(self.problems.first().cloned())
            .or(moved)
            .or(low.map(|percent| format!("The sensor's battery is at {percent}%. Charge it soon.")))
    }
}

pub const MOVED: &str = "The armband seems to have moved. Calibrate it in Sinew's window, with one gesture.";

/// Returns a mapping's name as the user knows it: its file's, without the folder or `.ron`.
pub fn mapping_name(mapping: &Path) -> String {
    mapping.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

impl std::fmt::Display for State {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match self {
            Self::Awake => "awake",
            Self::Asleep => "asleep",
            Self::Lost => "lost",
            Self::Locked => "locked",
            Self::Paused => "paused",
        })
    }
}
