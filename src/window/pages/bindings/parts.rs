//! The form of each part of a mapping.

use bevy_egui::egui::{Button, Checkbox, Ui, vec2};
use clap::ValueEnum;

use super::state::{Form, HeldModifiers, OpenMapping, Part};
use super::switches::{explain, pick_gesture};
use crate::apps::editor::Sensitivity;
use crate::apps::editor::form::{self, Controls, Patch, outputs, recognition, switches};
use crate::bridge::{BridgeConfig, Snapshot};
use crate::files::mapping::{Mapping, syntax};
use crate::files::profile::SensorProfile;
use crate::model::gesture::Name;
use crate::model::text::count;
use crate::recognize::RecognizerKind;
use crate::window::names::{display_name, recognizer_name, selector_name, with_name_in_files};
use crate::window::preferences::Preferences;
use crate::window::ui::controls::{focused_if, list, option};
use crate::window::ui::sliders;
use crate::window::ui::widgets::{focused, note, primary};

impl Part {
    pub fn title(self) -> &'static str {
        match self {
            Self::Binding(_) => "This binding",
            Self::Output(_) => "This output",
            Self::NewOutput => "Add an output",
            Self::Wake => "Waking",
            Self::Recognizers => "Recognizers",
            Self::Sensitivity => "Sensitivity",
            Self::Timings | Self::Timing(_) => "Timing",
            Self::Scan => "Scanning",
            Self::Morse => "Morse",
        }
    }
}

pub fn show(
    ui: &mut Ui,
    open_mapping: &mut OpenMapping,
    prefs: &mut Preferences,
    snapshot: &Snapshot,
    held: HeldModifiers,
) {
    let (Some(form), Some(file)) = (&mut open_mapping.form, &open_mapping.parsed) else {
        return open_mapping.form = None;
    };
    let part = form.part;
    let (controls, remove): (Controls, _) = match part {
        Part::Binding(at) if at < file.bindings.len() => {
            (form::controls(file, &file.bindings[at], &open_mapping.gestures), Some("Remove".into()))
        }
        Part::Output(at) if at < file.outputs.len() => {
            let remove = match outputs::bindings_removed_with(file, at).len() {
                0 => "Remove".into(),
                bindings => format!("Remove, with {}", count(bindings, "binding")),
            };
            (outputs::controls(file, at), Some(remove))
        }
        Part::Binding(_) | Part::Output(_) => return open_mapping.form = None,
        Part::Wake => (recognition::wake_controls(file, &open_mapping.own_wake, &trained(file, prefs)), None),
        Part::Recognizers | Part::Sensitivity => (Vec::new(), None),
        Part::Timing(at) => match switches::timed_gestures(file).get(at) {
            Some(gesture) => {
                ui.label(selector_name(gesture));
                (switches::timing_controls(file, gesture), None)
            }
            None => return open_mapping.form = None,
        },
        Part::Scan => (switches::scan_controls(file), None),
        Part::Morse => (switches::morse_controls(file), None),
        Part::Timings => return pick_gesture(ui, open_mapping),
        Part::NewOutput => return new_output(ui, open_mapping, prefs),
    };
    let (mut is_done, mut is_removed, mut moved) = (false, false, None);
    let patch = match controls.get(form.control).filter(|_| form.is_choosing) {
        Some((label, control)) => form.choose(ui, label, control, held),
        None => list(ui, "form", |ui| {
            let patch = match part {
                Part::Recognizers => recognizers(ui, file, prefs),
                _ => form.fields(ui, &controls),
            };
            if matches!(part, Part::Wake | Part::Sensitivity) {
                moved = sensitivities(ui, open_mapping.config.as_ref(), snapshot, part == Part::Wake);
            }
            ui.add_space(6.0);
            ui.horizontal_wrapped(|ui| {
                is_done = focused(primary(ui, "Done")).clicked();
                is_removed = remove.is_some_and(|text: String| {
                    ui.add(Button::new(text).min_size(vec2(0.0, 34.0))).clicked()
                });
            });
            explain(ui, part, file);
            patch
        }),
    };
    match (part, patch) {
        (Part::Binding(at), _) if is_removed => open_mapping.edit(prefs, |draft| draft.remove(at)),
        (Part::Output(at), _) if is_removed => {
            let patch = outputs::remove(file, at);
            open_mapping.edit(prefs, |draft| draft.patch(&patch));
        }
        (Part::Binding(at), Some(patch)) => open_mapping.edit(prefs, |draft| draft.change(at, &patch)),
        (_, Some(patch)) => open_mapping.edit(prefs, |draft| draft.patch(&patch)),
        (_, None) => {}
    }
    if let Some(moved) = moved {
        open_mapping.edit(prefs, |draft| draft.set_sensitivity(&moved));
    }
    if is_done || is_removed {
        open_mapping.form = None;
    }
}

/// Draws the wake gesture's slider, or those of the other gestures. Returns the one that was moved.
fn sensitivities(
    ui: &mut Ui,
    config: Option<&BridgeConfig>,
    snapshot: &Snapshot,
    of_wake: bool,
) -> Option<Sensitivity> {
    let Some(config) = config else {
        note(ui, "The sensitivities come back once the error is fixed.");
        return None;
    };
    let mut rows = sliders::rows(config, snapshot);
    rows.retain(|row| row.sensitivity.is_wake == of_wake);
    if !rows.is_empty() {
        note(ui, "Further right triggers more easily.");
    }
    let moved = rows.iter().fold(None, |moved, row| row.show(ui).or(moved));
    if !of_wake {
        sliders::explain_limit(ui, config);
    }
    moved
}

/// Lists the kinds of output. Picking one adds it, and opens its form.
fn new_output(ui: &mut Ui, open_mapping: &mut OpenMapping, prefs: &mut Preferences) {
    if ui.button("‹  Back").clicked() {
        return open_mapping.form = None;
    }
    let picked = list(ui, "kinds", |ui| {
        let mut picked = None;
        for (at, kind) in outputs::KINDS.iter().enumerate() {
            if focused_if(at == 0, option(ui, None, kind.label, kind.about)).clicked() {
                picked = Some(kind);
            }
        }
        picked
    });
    if let (Some(kind), Some(file)) = (picked, &open_mapping.parsed) {
        let (patch, part) = (outputs::add(file, kind), Part::Output(file.outputs.len()));
        open_mapping.edit(prefs, |draft| draft.patch(&patch));
        (open_mapping.form, open_mapping.last_part) = (Some(Form::new(part)), part);
    }
}

/// Returns the gestures that a recognizer gives with the user's profile. An untrained one gives none.
fn gestures_of(kind: RecognizerKind, file: &syntax::Mapping, prefs: &Preferences) -> Vec<Name> {
    let mapping = Mapping::recognizer_only(kind, file.method).into();
    BridgeConfig { mapping, profile: prefs.profile.clone() }.known_gestures()
}

/// Returns the trained gestures that could wake Sinew: those trained for it, and those of the mapping's
/// recognizers.
fn trained(file: &syntax::Mapping, prefs: &Preferences) -> Vec<Name> {
    let for_waking = prefs.profile.sensors.values().filter_map(SensorProfile::wake_gesture).cloned();
    let kinds = recognition::recognizers(file).iter().filter(|kind| kind.needs_training());
    for_waking.chain(kinds.flat_map(|kind| gestures_of(*kind, file, prefs))).collect()
}

/// Draws a tick box for each recognizer, with the gestures that it gives.
fn recognizers(ui: &mut Ui, file: &syntax::Mapping, prefs: &Preferences) -> Option<Patch> {
    let (listed, mut patch) = (recognition::recognizers(file), None);
    for &kind in RecognizerKind::value_variants() {
        let gestures: Vec<_> = gestures_of(kind, file, prefs).iter().map(|name| display_name(name)).collect();
        let mut is_on = listed.contains(&kind);
        // A mapping needs one recognizer, and cannot run one that is untrained.
        let can_change = if is_on { listed.iter().any(|other| *other != kind) } else { !gestures.is_empty() };
        let name = with_name_in_files(&recognizer_name(kind), &kind.to_string());
        let tick_box = ui.add_enabled(can_change, Checkbox::new(&mut is_on, name));
        if focused_if(can_change, tick_box).changed() {
            let others = listed.iter().filter(|other| **other != kind).chain(is_on.then_some(&kind));
            let left: Vec<_> = others.flat_map(|kind| gestures_of(*kind, file, prefs)).collect();
            patch = Some(
                [recognition::toggle(file, kind), recognition::keep_sensitivities(file, &left)].concat(),
            );
        }
        ui.add_space(-6.0);
        note(
            ui,
            if gestures.is_empty() {
                "Train it first, on the Train page.".into()
            } else {
                gestures.join(", ")
            },
        );
    }
    patch
}
