//! The list of gestures whose timing can be set, and what the forms of timing, scanning and Morse say.

use bevy_egui::egui::Ui;

use super::state::{Form, OpenMapping, Part};
use crate::apps::editor::form::{phrases, switches};
use crate::files::mapping::syntax;
use crate::window::names::selector_name;
use crate::window::ui::controls::{focused_if, list, option};
use crate::window::ui::widgets::note;

/// Lists the gestures. Picking one opens the form of its timing.
pub fn pick_gesture(ui: &mut Ui, open_mapping: &mut OpenMapping) {
    if ui.button("‹  Back").clicked() {
        return open_mapping.form = None;
    }
    let gestures = open_mapping.parsed.as_ref().map(switches::timed_gestures).unwrap_or_default();
    list(ui, "timed", |ui| {
        if gestures.is_empty() {
            note(ui, "Add a binding first.");
        }
        for (at, gesture) in gestures.into_iter().enumerate() {
            if focused_if(at == 0, option(ui, None, &selector_name(gesture), "")).clicked() {
                open_mapping.form = Some(Form::new(Part::Timing(at)));
            }
        }
    });
}

/// Says what a form's controls mean.
pub fn explain(ui: &mut Ui, part: Part, file: &syntax::Mapping) {
    let lines = match part {
        Part::Binding(at) => {
            file.bindings.get(at).and_then(|binding| phrases::about(&binding.action)).into_iter().collect()
        }
        Part::Timing(_) => vec![
            "A gesture briefer than the least time does not count. Raise it if twitches press by accident.",
            "After a gesture, the next does not count for the dead time. Raise it if one effort presses twice.",
            "A sag that is bridged does not end the gesture.",
        ],
        Part::Scan => vec![
            "The highlight waits longer on the first choice, and rests after its loops. With two switches, nothing is timed.",
        ],
        Part::Morse => vec!["A letter is typed after this much quiet. A dash is a long press: see Timing."],
        _ => Vec::new(),
    };
    lines.into_iter().for_each(|line| _ = note(ui, line));
}
