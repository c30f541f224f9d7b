//! A mapping file as it is written.

use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};

use super::{Input, Safety, Wake};
use crate::files::ron_file::Word;
use crate::model::command::Target;
use crate::recognize::{Kind, Method};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mapping {
    #[serde(rename = "version")]
    _version: IgnoredAny,
    pub recognizers: Option<Vec<Kind>>,
    #[serde(default)]
    pub method: Method,
    #[serde(default, deserialize_with = "entries")]
    pub sources: Vec<(Word, String)>,
    pub wake: Option<Wake>,
    pub priority: Option<Vec<Vec<Word>>>,
    pub tap_s: Option<f64>,
    #[serde(default)]
    pub safety: Safety,
    pub controller: Option<Controller>,
    #[serde(deserialize_with = "entries")]
    pub outputs: Vec<(Word, Target)>,
    pub bindings: Vec<Binding>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Binding {
    pub on: Word,
    pub held_s: Option<f64>,
    #[serde(default)]
    pub after: Vec<Word>,
    pub within_s: Option<f64>,
    pub with: Option<Word>,
    #[serde(default)]
    pub at_once: bool,
    pub layer: Option<Word>,
    pub to: Option<Word>,
    pub action: Action,
    pub every_s: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Action {
    Tap(Word),
    Hold(Word),
    Toggle(Word),
    Repeat(Word),
    Type(Word),
    Move {
        #[serde(default)]
        forward: f32,
        #[serde(default)]
        left: f32,
        #[serde(default)]
        up: f32,
        #[serde(default)]
        turn: f32,
        seconds: Option<f64>,
    },
    Analog {
        from: Input,
        drives: Word,
        sensor: Option<Word>,
        scale: Option<f32>,
        range: Option<f32>,
        dead_zone: Option<f32>,
        curve: Option<f32>,
        smooth_s: Option<f32>,
        #[serde(default)]
        toggle: bool,
    },
    Stop,
    Aim,
    TakeOff,
    Land,
    CutMotors,
    Layer(Word),
    HoldLayer(Word),
    ToggleLayer(Word),
    Sleep,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Controller {
    pub name: Option<String>,
    pub merge_into: Option<Word>,
    pub drives: Option<Vec<Word>>,
    pub stop: Option<Word>,
    pub wake: Option<Word>,
    pub dead_zone: f32,
}

impl Default for Controller {
    fn default() -> Self {
        Self { name: None, merge_into: None, drives: None, stop: None, wake: None, dead_zone: 0.2 }
    }
}

/// A map as a list, so that a name given twice can be reported and not silently replaced.
fn entries<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Vec<(Word, T)>, D::Error> {
    struct Entries<T>(Vec<(Word, T)>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
        type Value = Vec<(Word, T)>;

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
