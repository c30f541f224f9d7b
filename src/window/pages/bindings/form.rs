//! Draws a form's controls: lists, steppers, text fields and tick boxes.

use bevy_egui::egui::{Align, Button, Layout, RichText, TextEdit, Ui, vec2};

use super::state::{Form, HeldModifiers, Part};
use crate::apps::editor::form::{self, Control, Patch, Text};
use crate::window::names::{name_in_files, selector_name};
use crate::window::ui::controls::{focused_if, list, option, stepper};
use crate::window::ui::spoken::{self, named};
use crate::window::ui::theme::{MUTED, WARN};

/// The most characters that a text field takes.
const MAX_CHARS: usize = 4096;

impl Form {
    pub fn fields(&mut self, ui: &mut Ui, controls: &[(&str, Control)]) -> Option<Patch> {
        let mut patch = None;
        let width = match self.part {
            Part::Binding(_) => 76.0,
            Part::Timing(_) | Part::Scan | Part::Morse => 150.0,
            _ => 90.0,
        };
        let size = vec2(width, 30.0);
        for (at, (label, control)) in controls.iter().enumerate() {
            let row = ui.horizontal_top(|ui| {
                if !matches!(control, Control::Switch(..)) {
                    ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                        ui.set_min_size(size);
                        ui.label(*label);
                    });
                }
                self.field(ui, at, label, control)
            });
            patch = patch.or(row.inner);
        }
        patch
    }

    /// Draws a text field. Text that cannot be stored stays in the field, with the reason, while it has the focus.
    fn text_field(&mut self, ui: &mut Ui, at: usize, label: &str, text: &Text) -> Option<Patch> {
        let typing = self.typing.take_if(|(control, _)| *control == at);
        let mut typed = typing.map_or_else(|| text.value.clone(), |(_, typed)| typed);
        let limit = MAX_CHARS.max(typed.len());
        let field = TextEdit::singleline(&mut typed).hint_text(text.hint).char_limit(limit);
        let field = named(ui.add(field.desired_width(f32::INFINITY).margin(6)), label);
        let patch = text.typed(&typed);
        if let Err(why) = &patch {
            spoken::announce(&ui.label(RichText::new(why.to_string()).small().color(WARN)));
        }
        if field.has_focus() {
            self.typing = Some((at, typed));
        }
        patch.ok().filter(|_| field.changed())
    }

    fn field(&mut self, ui: &mut Ui, at: usize, label: &str, control: &Control) -> Option<Patch> {
        let (shown, in_files) = match control {
            Control::Number(number) => {
                spoken::group(ui, label);
                let value = format!("{}{}", number.value as f32, number.unit);
                let steps = stepper(ui, if number.value == 0.0 { number.zero } else { &value });
                return steps.map(|steps| number.stepped(steps));
            }
            Control::Text(text) => return ui.vertical(|ui| self.text_field(ui, at, label, text)).inner,
            Control::Switch(is_on, patch) => {
                return ui.checkbox(&mut is_on.clone(), label).changed().then(|| patch.clone());
            }
            Control::List(chosen, _) => (selector_name(chosen), &**chosen),
            Control::Keys(keys, _) => (keys.clone(), &**keys),
        };
        let beside = name_in_files(&shown, in_files).map_or("›".into(), |name| format!("{name}  ›"));
        let name = format!("{label}: {shown}");
        let button = Button::new(shown)
            .right_text(RichText::new(beside).color(MUTED))
            .truncate()
            .min_size(vec2(ui.available_width(), 30.0));
        // A text field would keep the arrow keys and the simulated arm's keys, so it never takes the focus unasked.
        if focused_if(at >= self.control, named(ui.add(button), &name)).clicked() {
            *self = Self { control: at, is_choosing: true, ..Self::new(self.part) };
        }
        None
    }

    /// Draws the options of one control, in place of the form.
    pub fn choose(
        &mut self,
        ui: &mut Ui,
        label: &str,
        control: &Control,
        held: HeldModifiers,
    ) -> Option<Patch> {
        let is_back = ui
            .push_id("back", |ui| {
                named(ui.button(format!("‹  {label}")), &format!("Back from {label}")).clicked()
            })
            .inner;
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
            Control::Number(_) | Control::Text(_) | Control::Switch(..) => Some(Patch::new()),
        });
        self.is_choosing = !is_back && patch.is_none();
        patch
    }
}
