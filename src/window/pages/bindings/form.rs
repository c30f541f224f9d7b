//! The form that edits one binding with lists and steppers.

use bevy_egui::egui::{Align, Button, Layout, RichText, TextEdit, Ui, vec2};

use super::state::{Form, HeldModifiers, OpenMapping};
use crate::apps::editor::form::{self, Control, Patch};
use crate::window::names::{name_in_files, selector_name};
use crate::window::preferences::Preferences;
use crate::window::ui::controls::{focused_if, list, option, stepper};
use crate::window::ui::theme::MUTED;
use crate::window::ui::widgets::primary;

impl Form {
    fn fields(&mut self, ui: &mut Ui, controls: &[(&str, Control)]) -> Option<Patch> {
        let mut patch = None;
        for (at, (label, control)) in controls.iter().enumerate() {
            let row = ui.horizontal(|ui| {
                ui.allocate_ui_with_layout(vec2(76.0, 30.0), Layout::left_to_right(Align::Center), |ui| {
                    ui.set_min_size(vec2(76.0, 30.0));
                    ui.label(*label);
                });
                self.field(ui, at, control)
            });
            patch = patch.or(row.inner);
        }
        patch
    }

    fn field(&mut self, ui: &mut Ui, at: usize, control: &Control) -> Option<Patch> {
        let (shown, in_files) = match control {
            Control::Number(number) => {
                let value = format!("{}{}", number.value as f32, number.unit);
                let steps = stepper(ui, if number.value == 0.0 { number.zero } else { &value });
                return steps.map(|steps| number.stepped(steps));
            }
            Control::Text(text) => {
                let mut text = text.clone();
                let field = ui.add(TextEdit::singleline(&mut text).desired_width(f32::INFINITY).margin(6));
                return field.changed().then(|| form::argument(&text));
            }
            Control::List(chosen, _) => (selector_name(chosen), &**chosen),
            Control::Keys(keys, _) => (keys.clone(), &**keys),
        };
        let beside = name_in_files(&shown, in_files).map_or("›".into(), |name| format!("{name}  ›"));
        let button = Button::new(shown)
            .right_text(RichText::new(beside).color(MUTED))
            .truncate()
            .min_size(vec2(ui.available_width(), 30.0));
        if focused_if(at == self.control, ui.add(button)).clicked() {
            *self = Self { control: at, is_choosing: true, ..Self::new(self.binding) };
        }
        None
    }

    fn choose(&mut self, ui: &mut Ui, label: &str, control: &Control, held: HeldModifiers) -> Option<Patch> {
        let is_back = ui.push_id("back", |ui| ui.button(format!("‹  {label}")).clicked()).inner;
        let patch = list(ui, label, |ui| match control {
            Control::List(chosen, options) => {
                let first = options.iter().position(|(name, _)| name == chosen).unwrap_or(0);
                let mut patch = None;
                for (at, (name, writes)) in options.iter().enumerate() {
                    let shown = selector_name(name);
                    let in_files = name_in_files(&shown, name).unwrap_or_default();
                    if focused_if(at == first, option(ui, Some(name == chosen), &shown, in_files)).clicked() {
                        patch = Some(writes.clone());
                    }
                }
                patch
            }
            Control::Keys(keys, family) => {
                self.keys.show(ui, keys, *family, held).map(|keys| form::argument(&keys))
            }
            Control::Number(_) | Control::Text(_) => Some(Patch::new()),
        });
        self.is_choosing = !is_back && patch.is_none();
        patch
    }
}

pub fn show(ui: &mut Ui, open_mapping: &mut OpenMapping, prefs: &mut Preferences, held: HeldModifiers) {
    let (Some(form), Some(file)) = (&mut open_mapping.form, &open_mapping.parsed) else {
        return open_mapping.form = None;
    };
    let at = form.binding;
    let Some(binding) = file.bindings.get(at) else { return open_mapping.form = None };
    let controls = form::controls(file, binding, &open_mapping.gestures);
    let (mut is_done, mut is_removed) = (false, false);
    let patch = match controls.get(form.control).filter(|_| form.is_choosing) {
        Some((label, control)) => form.choose(ui, label, control, held),
        None => list(ui, "form", |ui| {
            let patch = form.fields(ui, &controls);
            ui.add_space(6.0);
            ui.horizontal(|ui| {
                ui.add_space(86.0);
                is_done = primary(ui, "Done").clicked();
                is_removed = ui.add(Button::new("Remove").min_size(vec2(0.0, 34.0))).clicked();
            });
            patch
        }),
    };
    if let Some(patch) = patch {
        open_mapping.edit(prefs, |draft| draft.change(at, &patch));
    }
    if is_removed {
        open_mapping.edit(prefs, |draft| draft.remove(at));
    }
    if is_done || is_removed {
        open_mapping.form = None;
    }
}
