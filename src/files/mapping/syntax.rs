//! The structure of a mapping file, parsed but not yet checked. The actions are in `action_table.rs`.

use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};

pub use super::action_table::Action;
use super::{MorseSettings, Press, Safety, ScanSettings, Timing, Wake};
use crate::files::ron_file::LocatedString;
use crate::model::command::OutputConfig;
use crate::recognize::{Method, RecognizerKind};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mapping {
    #[serde(rename = "version")]
    _version: IgnoredAny,
    pub recognizers: Option<Vec<RecognizerKind>>,
    #[serde(default)]
    pub method: Method,
    #[serde(default, deserialize_with = "entries")]
    pub sources: Vec<(LocatedString, String)>,
    pub wake: Option<Wake>,
    pub priority: Option<Vec<Vec<LocatedString>>>,
    #[serde(default, deserialize_with = "entries")]
    pub sensitivity: Vec<(LocatedString, f32)>,
    #[serde(default, deserialize_with = "entries")]
    pub timing: Vec<(LocatedString, Timing)>,
    #[serde(default)]
    pub scan: ScanSettings,
    #[serde(default)]
    pub morse: MorseSettings,
    pub tap_s: Option<f64>,
    pub keyboard_layout: Option<LocatedString>,
    #[serde(default)]
    pub safety: Safety,
    pub controller: Option<GamepadSettings>,
    #[serde(deserialize_with = "entries")]
    pub outputs: Vec<(LocatedString, OutputConfig)>,
    pub bindings: Vec<Binding>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Binding {
    pub on: LocatedString,
    pub press: Option<Press>,
    pub held_s: Option<f64>,
    #[serde(default)]
    pub after: Vec<LocatedString>,
    pub within_s: Option<f64>,
    pub with: Option<LocatedString>,
    #[serde(default)]
    pub at_once: bool,
    pub layer: Option<LocatedString>,
    pub to: Option<LocatedString>,
    pub action: Action,
    pub every_s: Option<f64>,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
#[serde(rename = "Controller")]
pub struct GamepadSettings {
    pub name: Option<String>,
    pub merge_into: Option<LocatedString>,
    pub drives: Option<Vec<LocatedString>>,
    pub stop: Option<LocatedString>,
    pub wake: Option<LocatedString>,
    pub dead_zone: f32,
}

impl Default for GamepadSettings {
    fn default() -> Self {
        Self { name: None, merge_into: None, drives: None, stop: None, wake: None, dead_zone: 0.2 }
    }
}

/// Reads a map as a list of pairs, so that a name given twice can be reported rather than silently replaced.
fn entries<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Vec<(LocatedString, T)>, D::Error> {
    struct Entries<T>(Vec<(LocatedString, T)>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
        type Value = Vec<(LocatedString, T)>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("{ \"name\": ... }")
        }

        fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self::Value, A::Error> {
            while let Some(entry) = map.next_entry()? {
                self.0.push(entry);
            }
            Ok(self.0)
        }
    }

    deserializer.deserialize_map(Entries(Vec::new()))
}
