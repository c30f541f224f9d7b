//! The form of an output, and the edits that add, rename and remove one.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use anyhow::{Context, ensure};

use super::{Control, Controls, Patch, adapt_action, in_binding, number, set, set_string, text, unset};
use crate::apps::editor::edit::{END, KEY};
use crate::files::mapping::BASE_LAYER;
use crate::files::mapping::syntax::{Action, Mapping};
use crate::model::command::{Family, MAX_DOMAIN, OutputConfig};

/// A kind of output that the form offers.
pub struct Kind {
    pub label: &'static str,
    pub about: &'static str,
    /// A new output's name, and its text in the file.
    name: &'static str,
    text: &'static str,
}

/// A field of an output, with its value.
enum Field<'a> {
    Text(&'a str),
    /// Text that may be left out, and what leaving it out means.
    OptionalText(Option<&'a str>, &'static str),
    /// A whole number that may be left out, its range, and what leaving it out means.
    Whole(Option<u16>, RangeInclusive<u16>, &'static str),
    Height(f32),
    Switch(bool),
}

/// Makes `KINDS` and `describe` from one table. The `match` in `describe` names any variant or field that the
/// table lacks.
macro_rules! outputs {
    ($($config:pat => $label:literal, $about:literal, $name:literal: $text:literal
        { $($field:ident: $field_label:literal = $value:expr),* $(,)? })*) => {
        pub const KINDS: &[Kind] = &[$(Kind { label: $label, about: $about, name: $name, text: $text }),*];

        /// Returns the label of an output's kind, and each field's name, label and value.
        fn describe(config: &OutputConfig) -> (&'static str, Vec<(&'static str, &'static str, Field<'_>)>) {
            use OutputConfig::*;
            match config {
                $($config => ($label, vec![$((stringify!($field), $field_label, $value)),*]),)*
            }
        }
    };
}

// Each row reads: the variant => its label, its description, a new one's name: its text { its fields }.
outputs! {
    Keyboard | KeyboardWithLayout { layout: _, always_uinput: false } =>
        "Keyboard and mouse", "Keys, text, clicks and the pointer.", "keys": "Keyboard" {}
    Gamepad => "Gamepad", "A virtual Xbox 360 gamepad.", "pad": "Gamepad" {}
    UinputKeyboard | KeyboardWithLayout { layout: _, always_uinput: true } =>
        "Keyboard through uinput", "On Linux, for a program that ignores the other.", "keys": "UinputKeyboard" {}
    Udp { address } =>
        "Events over UDP", "Every event, as JSON. It needs no binding.", "events": r#"Udp(address: "127.0.0.1:9000")"# {
        address: "Address" = Field::Text(address),
    }
    Tello { address } => "Tello", "A Ryze Tello drone, on its Wi-Fi.", "drone": "Tello()" {
        address: "Address" = Field::Text(address),
    }
    Bebop { address } => "Bebop 2", "A Parrot Bebop 2 drone, on its Wi-Fi.", "drone": "Bebop()" {
        address: "Address" = Field::Text(address),
    }
    Mavlink { address, take_off_height, system, local_port } =>
        "MAVLink", "A PX4 or ArduCopter multicopter.", "drone": r#"Mavlink(address: "udpin:127.0.0.1:14550")"# {
        address: "Address" = Field::Text(address),
        take_off_height: "Take off to" = Field::Height(*take_off_height),
        system: "System id" = Field::Whole(system.map(u16::from), 1..=255, "the first found"),
        local_port: "Local port" = Field::Whole(*local_port, 1..=u16::MAX, "automatic"),
    }
    Sphero { name } => "Sphero", "A Sphero robot, over Bluetooth.", "robot": "Sphero()" {
        name: "Robot" = Field::OptionalText(name.as_deref(), "any; or its name"),
    }
    Ros1 { topic, gesture_topic, stamped } => "ROS 1", "A robot that takes velocities.", "robot": "Ros1()" {
        topic: "Topic" = Field::Text(topic),
        gesture_topic: "Gestures to" = Field::Text(gesture_topic),
        stamped: "Send TwistStamped" = Field::Switch(*stamped),
    }
    Ros2 { topic, gesture_topic, stamped, zero_stamp, domain } =>
        "ROS 2", "A robot that takes velocities.", "robot": "Ros2()" {
        topic: "Topic" = Field::Text(topic),
        gesture_topic: "Gestures to" = Field::Text(gesture_topic),
        domain: "Domain" = Field::Whole(*domain, 0..=MAX_DOMAIN, "ROS_DOMAIN_ID"),
        stamped: "Send TwistStamped" = Field::Switch(*stamped),
        zero_stamp: "Send a stamp of zero" = Field::Switch(*zero_stamp),
    }
}

impl Kind {
    fn family(&self) -> Option<Family> {
        ron::from_str::<OutputConfig>(self.text).ok().map(|config| config.family())
    }
}

impl Field<'_> {
    fn control(self, path: String) -> Control {
        match self {
            Self::Text(value) => text(value, "", move |typed| Ok(set_string(&path, typed.trim()))),
            Self::OptionalText(value, hint) => text(value.unwrap_or_default(), hint, move |typed| {
                Ok(if typed.trim().is_empty() { unset(&path) } else { set_string(&path, typed.trim()) })
            }),
            Self::Whole(value, range, hint) => {
                text(&value.map(|value| value.to_string()).unwrap_or_default(), hint, move |typed| {
                    if typed.trim().is_empty() {
                        return Ok(unset(&path));
                    }
                    let value = typed.trim().parse().ok().filter(|value: &u16| range.contains(value));
                    let advice = || format!("Type a whole number from {} to {}.", range.start(), range.end());
                    Ok(set(&path, value.with_context(advice)?.to_string()))
                })
            }
            Self::Height(metres) => number(&path, metres.into(), [0.5, 1.0, 30.0], " m", "0"),
            Self::Switch(is_on) => {
                Control::Switch(is_on, if is_on { unset(path) } else { set(path, "true") })
            }
        }
    }
}

/// Returns the label of an output's kind.
pub fn label(config: &OutputConfig) -> &'static str {
    describe(config).0
}

/// Returns the patch that adds an output after the others, under an unused name.
pub fn add(file: &Mapping, kind: &Kind) -> Patch {
    let numbered = (2..).map(|number| format!("{}{number}", kind.name));
    let mut names = [kind.name.to_owned()].into_iter().chain(numbered);
    let name = names.find(|name| file.outputs.iter().all(|(taken, _)| **taken != **name)).unwrap_or_default();
    set(format!("outputs.{END}"), format!("{name:?}: {}", kind.text))
}

/// Returns the index of each binding that sends to an output.
fn bindings_to(file: &Mapping, output: usize) -> Vec<usize> {
    let name = file.outputs.get(output).map(|(name, _)| name);
    (0..file.bindings.len()).filter(|at| name.is_some() && file.bindings[*at].to.as_ref() == name).collect()
}

/// Returns the paths at which `controller` names an output, last first, so that they can be removed in turn.
fn controller_paths(file: &Mapping, output: usize) -> Vec<String> {
    let (Some(controller), Some((name, _))) = (&file.controller, file.outputs.get(output)) else {
        return Vec::new();
    };
    let driven = controller.drives.as_deref().unwrap_or_default().iter().enumerate().rev();
    let driven =
        driven.filter(|(_, driven)| *driven == name).map(|(at, _)| format!("controller.drives.{at}"));
    driven
        .chain((controller.merge_into.as_ref() == Some(name)).then(|| "controller.merge_into".into()))
        .collect()
}

/// Returns the bindings that are removed with an output.
pub fn bindings_removed_with(file: &Mapping, output: usize) -> BTreeSet<usize> {
    let mut removed = BTreeSet::from_iter(bindings_to(file, output));
    // An action that opens a layer with no bindings left is an error, and may itself be a layer's last.
    while let Some(at) = opens_empty_layer(file, &removed) {
        removed.insert(at);
    }
    removed
}

/// Returns the patch that removes an output, with its bindings and every other mention of it.
pub fn remove(file: &Mapping, output: usize) -> Patch {
    let bindings = bindings_removed_with(file, output).into_iter().rev().map(|at| format!("bindings.{at}"));
    bindings
        .chain(controller_paths(file, output))
        .chain([format!("outputs.{output}")])
        .flat_map(unset)
        .collect()
}

/// Finds a binding whose action opens a layer that has only `removed` bindings.
fn opens_empty_layer(file: &Mapping, removed: &BTreeSet<usize>) -> Option<usize> {
    let kept = || file.bindings.iter().enumerate().filter(|(at, _)| !removed.contains(at));
    let is_empty = |layer: &str| {
        layer != BASE_LAYER && kept().all(|(_, binding)| binding.layer.as_deref() != Some(layer))
    };
    let opens_one = |action: &Action| match action {
        Action::Layer(name) | Action::HoldLayer(name) | Action::ToggleLayer(name) => is_empty(name),
        _ => false,
    };
    kept().find(|(_, binding)| opens_one(&binding.action)).map(|(at, _)| at)
}

/// Makes the control that renames an output wherever it is named.
fn name_control(file: &Mapping, output: usize, name: &str) -> Control {
    let bindings = bindings_to(file, output).into_iter().map(|at| format!("bindings.{at}.to"));
    let paths: Vec<_> =
        bindings.chain(controller_paths(file, output)).chain([format!("outputs.{output}.{KEY}")]).collect();
    let mut taken: Vec<_> = file.outputs.iter().map(|(name, _)| name.to_string()).collect();
    taken.remove(output);
    text(name, "", move |typed| {
        let typed = typed.trim();
        ensure!(!typed.is_empty(), "An output needs a name.");
        ensure!(taken.iter().all(|name| name != typed), "Another output has this name.");
        Ok(paths.iter().flat_map(|path| set_string(path, typed)).collect())
    })
}

/// Makes the control that changes an output's kind. An action that the new kind cannot carry out is replaced.
fn kind_control(file: &Mapping, output: usize, config: &OutputConfig) -> Control {
    let (bindings, from) = (bindings_to(file, output), config.family());
    let change = |kind: &Kind| {
        let (mut patch, to) = (set(format!("outputs.{output}"), kind.text), kind.family());
        for &at in &bindings {
            patch.extend(in_binding(at, adapt_action(&file.bindings[at].action, Some(from), to)));
        }
        if to != Some(from) && !(from.is_vehicle() && to.is_some_and(Family::is_vehicle)) {
            patch.extend(controller_paths(file, output).into_iter().flat_map(unset));
        }
        (kind.label.into(), if kind.label == label(config) { Patch::new() } else { patch })
    };
    let kinds = KINDS.iter().filter(|kind| bindings.is_empty() || kind.family() != Some(Family::Listener));
    Control::List(label(config).into(), kinds.map(change).collect())
}

/// Returns the form's controls for an output, or none if there is no such output.
pub fn controls(file: &Mapping, output: usize) -> Controls {
    let Some((name, config)) = file.outputs.get(output) else { return Vec::new() };
    let fields = describe(config).1.into_iter();
    let fields =
        fields.map(|(field, label, value)| (label, value.control(format!("outputs.{output}.{field}"))));
    [("Name", name_control(file, output, name)), ("Kind", kind_control(file, output, config))]
        .into_iter()
        .chain(fields)
        .collect()
}
