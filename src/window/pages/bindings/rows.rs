//! The bindings as rows, which light up as their gestures are made.

use bevy_egui::egui::{Color32, FontId, Sense, Stroke, Ui, vec2};

use super::state::{Form, OpenMapping, Part, RecentGestures};
use crate::apps::editor::form::{self, phrases};
use crate::files::mapping::syntax::Binding;
use crate::window::names::selector_name;
use crate::window::preferences::Preferences;
use crate::window::ui::controls::{focused_if, list, option, row_button};
use crate::window::ui::spoken::named;
use crate::window::ui::theme::{ACCENT, MUTED, RADIUS, TEXT};
use crate::window::ui::widgets::placeholder;

/// The width of the column that holds a row's light.
const LIGHT_WIDTH: f32 = 34.0;
/// Each text column's start and width, as shares of the remaining width.
const COLUMNS: [(f32, f32); 3] = [(0.0, 0.31), (0.33, 0.14), (0.49, 0.5)];

pub fn show(
    ui: &mut Ui,
    open_mapping: &mut OpenMapping,
    recent_gestures: &RecentGestures,
    prefs: &mut Preferences,
) {
    let Some(file) = &open_mapping.parsed else {
        return placeholder(ui, "The rows come back once the text can be read.");
    };
    let (heads, _) = ui.allocate_exact_size(vec2(ui.available_width() - 8.0, 14.0), Sense::hover());
    for (head, (start, _)) in ["WHEN", "SEND TO", "DO"].into_iter().zip(COLUMNS) {
        let text = ui.painter().layout_no_wrap(head.into(), FontId::proportional(13.0), MUTED);
        ui.painter().galley(
            heads.min + vec2(4.0 + LIGHT_WIDTH + start * (heads.width() - LIGHT_WIDTH), 0.0),
            text,
            MUTED,
        );
    }
    let (open, count) = (open_mapping.form.as_ref().map(|form| form.part), file.bindings.len());
    let next = match open_mapping.last_part {
        Part::Binding(at) => Some(at.min(count)),
        // A removed output has no row to take the focus.
        Part::Output(at) if at >= file.outputs.len() => Some(0),
        _ => None,
    };
    let is_next = |at| open.is_none() && next == Some(at);
    let pressed = list(ui, "rows", |ui| {
        let mut pressed = None;
        for (at, binding) in file.bindings.iter().enumerate() {
            let row = focused_if(
                is_next(at),
                row(ui, binding, open == Some(Part::Binding(at)), recent_gestures.trigger(binding)),
            );
            pressed = pressed.or(row.clicked().then_some((at, row)));
        }
        let add = focused_if(is_next(count), option(ui, None, "+  Add a binding", ""));
        pressed.or(add.clicked().then_some((count, add)))
    });
    let Some((at, row)) = pressed else { return };
    row.surrender_focus();
    if at == count {
        let binding = form::new_binding(file, &open_mapping.gestures);
        open_mapping.edit(prefs, |draft| draft.add(&binding));
    }
    (open_mapping.form, open_mapping.last_part) = (Some(Form::new(Part::Binding(at))), Part::Binding(at));
}

fn row(ui: &mut Ui, binding: &Binding, is_open: bool, is_lit: bool) -> bevy_egui::egui::Response {
    let (ink, faint) = if is_lit { (Color32::BLACK, Color32::BLACK) } else { (TEXT, MUTED) };
    let (space, to) = (ui.available_width() - LIGHT_WIDTH, binding.to.as_deref().unwrap_or("Sinew"));
    let cells = [
        (phrases::trigger(binding, selector_name), ink),
        (to.into(), faint),
        (phrases::action(&binding.action), ink),
    ];
    let name = format!("When {}, send to {to}: {}", cells[0].0, cells[2].0);
    let cells: Vec<_> = (cells.into_iter().zip(COLUMNS))
        .map(|((text, ink), (start, width))| {
            (start, ui.painter().layout(text, FontId::proportional(16.0), ink, width * space))
        })
        .collect();
    let response =
        row_button(ui, cells.iter().map(|(_, text)| text.size().y).fold(0.0, f32::max) + 14.0, is_open);
    let (painter, left) = (ui.painter(), response.rect.left_center());
    if is_lit {
        painter.rect_filled(response.rect, RADIUS - 2, ACCENT);
        painter.circle_filled(left + vec2(LIGHT_WIDTH / 2.0, 0.0), 6.0, ink);
    } else {
        painter.circle_stroke(left + vec2(LIGHT_WIDTH / 2.0, 0.0), 4.5, Stroke::new(1.5, MUTED));
    }
    for (start, text) in cells {
        painter.galley(left + vec2(LIGHT_WIDTH + start * space, -text.size().y / 2.0), text, ink);
    }
    named(response, &name)
}
