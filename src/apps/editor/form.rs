//! The controls that the form shows for a binding, and the edit that each choice makes. A field with no
//! control is never changed.

mod actions;
pub mod phrases;

use crate::files::mapping::ActionKind;
use crate::files::mapping::syntax::{Binding, Mapping};
use crate::model::command::Family;

/// Edits to one binding: each is a field's path with its new text, or with `None` to remove the field.
pub type Patch = Vec<(&'static str, Option<String>)>;

/// One input of the form.
pub enum Control {
    /// The current choice, and every choice with the patch that selects it.
    List(String, Vec<(String, Patch)>),
    Number(Number),
    /// Key or button names joined with `+`, and the family of output that they belong to.
    Keys(String, Family),
    Text(String),
}

/// A numeric field that is changed in steps.
pub struct Number {
    path: &'static str,
    pub value: f64,
    /// The step size, the minimum and the maximum.
    step_min_max: [f64; 3],
    pub unit: &'static str,
    /// The text shown for zero. Setting the value to zero removes the field.
    pub zero: &'static str,
}

impl Number {
    /// Returns the patch that changes the value by this many steps, within its range.
    pub fn stepped(&self, steps: f64) -> Patch {
        let [step, min, max] = self.step_min_max;
        let value = (((self.value / step).round() + steps) * step).min(max).max(min);
        let value = (value * 1000.0).round() / 1000.0;
        vec![(self.path, (value != 0.0).then(|| format!("{value:?}")))]
    }
}

fn set_string(path: &'static str, string: &str) -> Patch {
    vec![(path, Some(format!("{string:?}")))]
}

/// Returns the patch that sets an action's keys, text or layer.
pub fn argument(string: &str) -> Patch {
    set_string("action.0", string)
}

fn string_list<'a>(path: &'static str, chosen: &str, all: impl IntoIterator<Item = &'a str>) -> Control {
    Control::List(
        chosen.into(),
        all.into_iter().map(|string| (string.into(), set_string(path, string))).collect(),
    )
}

/// Makes a control for the number at `path`. `zero` is the text shown for 0, which leaves the field out.
fn number(
    path: &'static str,
    value: f64,
    step_min_max: [f64; 3],
    unit: &'static str,
    zero: &'static str,
) -> Control {
    Control::Number(Number { path, value, step_min_max, unit, zero })
}

/// Returns the name and family of each output that takes commands, then `(None, None)` for Sinew itself.
fn outputs(file: &Mapping) -> impl Iterator<Item = (Option<&str>, Option<Family>)> {
    let named = file.outputs.iter().map(|(name, config)| (Some(&**name), Some(config.family())));
    named.filter(|(_, family)| *family != Some(Family::Listener)).chain([(None, None)])
}

fn first_action(family: Option<Family>) -> String {
    actions::actions_for(family).next().map(|kind| actions::write(kind, family, None)).unwrap_or_default()
}

/// Returns the text of a new binding, on an unbound gesture if there is one. It never moves a vehicle.
pub fn new_binding(file: &Mapping, gestures: &[String]) -> String {
    let free = gestures.iter().find(|gesture| file.bindings.iter().all(|bound| *bound.on != ***gesture));
    let on = free.or(gestures.first()).map_or("fist", String::as_str);
    let (to, family) = outputs(file).next().unwrap_or_default();
    let to = to.map(|to| format!("to: {to:?}, ")).unwrap_or_default();
    format!("(on: {on:?}, {to}action: {})", first_action(family))
}

/// Returns the form's controls for a binding, each with its label.
pub fn controls(file: &Mapping, binding: &Binding, gestures: &[String]) -> Vec<(&'static str, Control)> {
    const SINEW: &str = "Sinew itself";
    let (to, action, kind) = (binding.to.as_deref(), &binding.action, binding.action.kind());
    let family = outputs(file).find(|(name, _)| *name == to).and_then(|(_, family)| family);
    let set_action = |action: String| {
        let every_s = (!action.starts_with("Repeat(")).then_some(("every_s", None));
        [("action", Some(action))].into_iter().chain(every_s)
    };
    let to_output = |(name, other): (Option<&str>, Option<Family>)| {
        let is_vehicle = |family: Option<Family>| family.is_some_and(Family::is_vehicle);
        let is_alike = family == other || family.is_none() || is_vehicle(family) && is_vehicle(other);
        let mut patch = vec![("to", name.map(|name| format!("{name:?}")))];
        if !is_alike || !kind.suits(other) {
            patch.extend(set_action(first_action(other)));
        }
        (name.unwrap_or(SINEW).into(), patch)
    };
    let to_kind = |other: ActionKind| {
        let patch = if other == kind {
            Vec::new()
        } else {
            set_action(actions::write(other, family, Some(action))).collect()
        };
        (other.label().into(), patch)
    };
    let held_s = binding.held_s.unwrap_or(0.0);
    let mut controls = vec![
        ("When", string_list("on", &binding.on, gestures.iter().map(String::as_str))),
        ("Held for", number("held_s", held_s, [0.1, 0.0, 3600.0], " s", "no wait")),
        ("Send to", Control::List(to.unwrap_or(SINEW).into(), outputs(file).map(to_output).collect())),
        ("Do", Control::List(kind.label().into(), actions::actions_for(family).map(to_kind).collect())),
    ];
    controls.extend(actions::argument_controls(file, binding, family.unwrap_or(Family::Keyboard)));
    controls
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::apps::editor::Draft;
    use crate::files::mapping::SHIPPED;
    use crate::model::command::Key;

    #[test]
    fn every_choice_on_every_shipped_binding_gives_a_valid_mapping() {
        let gestures = ["fist".to_owned()];
        for (name, _) in SHIPPED {
            let mut draft = Draft::open(name.as_ref()).unwrap();
            draft.add(&new_binding(&draft.parse_syntax().unwrap(), &gestures)).unwrap();
            let file = draft.parse_syntax().unwrap();
            for (at, binding) in file.bindings.iter().enumerate() {
                let patches =
                    controls(&file, binding, &gestures).into_iter().flat_map(|(_, control)| match control {
                        Control::List(_, choices) => choices.into_iter().map(|(_, patch)| patch).collect(),
                        Control::Number(number) => {
                            [-1e6, -1.0, 1.0].map(|steps| number.stepped(steps)).into()
                        }
                        Control::Keys(..) | Control::Text(_) => vec![argument("X")],
                    });
                for patch in patches {
                    let before = draft.plain_text();
                    draft.change(at, &patch).unwrap();
                    // A layer needs another binding that opens it, which one binding's form cannot ensure.
                    let error = draft.mapping().err().map(|error| error.to_string());
                    assert!(
                        error.as_ref().is_none_or(|e| e.contains("no action opens")),
                        "{name} {patch:?}: {error:?}"
                    );
                    if draft.plain_text() != before {
                        draft.undo();
                    }
                }
            }
        }
    }

    #[test]
    fn the_text_written_for_each_action_is_read_as_that_action_on_every_output_that_it_suits() {
        let outputs = r#"{ "k": Keyboard, "g": Gamepad, "d": Tello(), "r": Sphero() }"#;
        let mut draft = Draft::open("arrows".as_ref()).unwrap();
        draft.set_plain_text(&format!("(version: 1, wake: (), outputs: {outputs}, bindings: [])"));
        let (file, mut expected) = (draft.parse_syntax().unwrap(), Vec::new());
        for (name, family) in super::outputs(&file) {
            for kind in actions::actions_for(family) {
                let action = actions::write(kind, family, None);
                draft.add(&format!("(on: \"fist\", to: {name:?}, action: {action})")).unwrap();
                expected.push(kind);
            }
        }
        let read: Vec<_> = draft.mapping().unwrap().bindings.iter().map(|binding| binding.kind).collect();
        assert_eq!(read, expected);
        assert!(ActionKind::ALL.iter().all(|kind| read.contains(kind)));
    }

    #[test]
    fn a_new_binding_stops_a_vehicle_rather_than_moving_it() {
        assert_eq!(
            [Family::Drone, Family::GroundRobot].map(|family| first_action(Some(family))),
            ["Stop"; 2]
        );
    }

    #[test]
    fn every_listed_key_can_be_written_and_read_again() {
        let mut draft = Draft::open("arrows".as_ref()).unwrap();
        for key in Key::all() {
            draft.change(0, &argument(&key.to_string())).unwrap();
            assert_eq!(
                draft.mapping().unwrap().bindings[0].action,
                crate::files::mapping::Action::Tap(vec![key])
            );
        }
    }
}
