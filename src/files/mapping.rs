//! Mapping files: which gesture does what.

pub mod action;
mod analog;
mod binding;
mod controller;
mod resolve;
mod shipped;
pub mod syntax;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use analog::{Analog, AnalogOutput, Input};
use anyhow::{Result, bail};
pub use binding::{Action, BASE_LAYER, Binding, Selector};
pub use controller::GamepadSettings;
use serde::Deserialize;
pub use shipped::{SHIPPED, introduction};

use crate::files::ron_file::{LocatedString, RonFile};
use crate::model::command::OutputConfig;
use crate::model::gesture::{CONTROLLER, Gesture, Name};
use crate::model::text;
use crate::recognize::{Method, RecognizerKind};

pub const VERSION: u32 = 1;
pub const LIMIT_MB: u64 = 1;
/// DelPreto and Rus's hierarchy, highest first.
const DEFAULT_PRIORITY: [&[&str]; 5] =
    [&["rotate_cw", "rotate_ccw"], &["stiffen"], &["up", "down", "right"], &["fist"], &["left"]];

/// A checked mapping.
#[derive(Debug)]
pub struct Mapping {
    pub recognizers: Vec<RecognizerKind>,
    pub method: Method,
    /// As `--source` takes them.
    pub sources: Vec<String>,
    pub wake: Option<Wake>,
    /// Highest first.
    pub priority: Vec<Vec<LocatedString>>,
    /// How long a tap keeps its key down.
    pub tap_s: f64,
    pub safety: Safety,
    /// None if a physical gamepad has nothing to do.
    pub controller: Option<GamepadSettings>,
    pub outputs: Vec<(Name, OutputConfig)>,
    pub bindings: Vec<Binding>,
    ron_file: RonFile,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Wake {
    /// None is the gesture that the profile was taught, or else a snap.
    pub gesture: Option<LocatedString>,
    pub sleep_after_s: f64,
    pub sensitivity: f32,
}

impl Default for Wake {
    fn default() -> Self {
        Self { gesture: None, sleep_after_s: 30.0, sensitivity: 0.5 }
    }
}

/// The limits of every vehicle.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Safety {
    /// Metres a second, in any direction.
    pub max_speed: f32,
    /// Degrees a second.
    pub max_turn: f32,
    /// The silence that counts as a lost signal. The default outlasts the gaps between Bluetooth
    /// bursts, and still releases within 250 ms.
    pub lost_after_s: f64,
    /// How long a drone hovers after the signal is lost.
    pub land_after_s: f64,
    /// A drone with less charge lands.
    pub land_below_percent: u8,
}

impl Default for Safety {
    fn default() -> Self {
        Self { max_speed: 1.0, max_turn: 120.0, lost_after_s: 0.2, land_after_s: 5.0, land_below_percent: 15 }
    }
}

impl Mapping {
    /// Reads the file at `name` or, if there is none, the shipped mapping of that name.
    pub fn load(name: &Path) -> Result<Self> {
        let is_file = name.exists() && !name.is_dir();
        Self::parse(if is_file { RonFile::read(name, LIMIT_MB)? } else { Self::shipped(name)? })
    }

    pub fn shipped(name: &Path) -> Result<RonFile> {
        let name = name.to_string_lossy();
        match SHIPPED.iter().find(|(known, _)| name.strip_suffix(".ron").unwrap_or(&name) == *known) {
            Some((known, text)) => Ok(RonFile::new(known, *text)),
            None => bail!(
                "`{name}` is neither a file nor a shipped mapping; {}",
                text::suggestion(&name, SHIPPED.iter().map(|(known, _)| *known))
            ),
        }
    }

    pub fn parse(ron_file: RonFile) -> Result<Self> {
        let file = ron_file.parse(VERSION)?;
        resolve::mapping(ron_file, file)
    }

    /// A mapping that runs one recognizer, with no wake gate and no outputs.
    pub fn recognizer_only(recognizer: RecognizerKind, method: Method) -> Self {
        let empty = Self::parse(RonFile::new("", "(version: 1, outputs: {}, bindings: [])"));
        Self { recognizers: vec![recognizer], method, ..empty.expect("the empty mapping is valid") }
    }

    /// Every gesture that a binding names, but not the controller's buttons.
    pub fn selectors(&self) -> impl Iterator<Item = &Selector> {
        let selectors = self.bindings.iter().flat_map(|binding| binding.trigger.selectors());
        selectors.filter(|selector| selector.sensor() != Some(CONTROLLER))
    }

    /// Whether this gesture is bound to `Stop` or `Land`, in any layer.
    pub fn stops_or_lands(&self, gesture: &Gesture) -> bool {
        self.bindings
            .iter()
            .any(|binding| binding.action.stops_or_lands() && binding.trigger.on.matches(gesture))
    }

    /// Fails on a gesture that is not `known`, or that is bound although it is the wake gesture.
    pub fn check_gestures(&self, known: &[Name], wake: Option<&str>) -> Result<()> {
        let is_known = |name: &str| known.iter().any(|known| **known == *name);
        let unknown = |string: &LocatedString, name: &str| {
            let advice = text::suggestion(name, known.iter().map(|name| &**name));
            Err(self.error(string, format!("no recognizer here gives `{name}`; {advice}")))
        };
        for selector in self.selectors() {
            if selector.sensor().is_none() && Some(selector.gesture()) == wake {
                let message =
                    format!("`{}` is the wake gesture, which sends no command; bind another", selector.0);
                return Err(self.error(&selector.0, message));
            }
            if !is_known(selector.gesture()) {
                return unknown(&selector.0, selector.gesture());
            }
        }
        let built_in = |name: &str| DEFAULT_PRIORITY.iter().any(|rank| rank.contains(&name));
        let is_unknown = |name: &&LocatedString| !is_known(name) && !built_in(name) && Some(&***name) != wake;
        self.priority.iter().flatten().find(is_unknown).map_or(Ok(()), |string| unknown(string, string))
    }

    /// An error that points at one of this mapping's words.
    pub fn error(&self, string: &LocatedString, message: String) -> anyhow::Error {
        self.ron_file.error(string, message)
    }
}
