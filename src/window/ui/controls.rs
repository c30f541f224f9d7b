//! Lists, steppers and error messages for the pages that are forms. None of them needs typing or a pointer.

use bevy_egui::egui::accesskit::Role;
use bevy_egui::egui::{
    Button, Color32, FontId, Label, Response, RichText, Sense, Stroke, StrokeKind, Ui, vec2,
};

use super::scan::{REPEATS, hint};
use super::spoken::{self, named};
use super::theme::{ACCENT, LINE, MUTED, RADIUS, RAISED, TEXT};
use super::widgets::Mark;

const COPY_WIDTH: f32 = 64.0;

/// Draws an empty clickable row, for the caller to paint on and to name.
pub fn row_button(ui: &mut Ui, height: f32, chosen: bool) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::click());
    let (fill, edge) = match (chosen, response.hovered()) {
        (true, _) => (RAISED.lerp_to_gamma(ACCENT, 0.14), ACCENT),
        (false, true) => (LINE, MUTED),
        (false, false) => (RAISED, Color32::TRANSPARENT),
    };
    ui.painter().rect(rect, RADIUS - 2, fill, Stroke::new(1.0, edge), StrokeKind::Inside);
    spoken::describe(&response, Role::Button, |_| {});
    response
}

/// Draws a list row with a title and a line of description. `chosen` sets its radio dot; with `None` the row
/// is a plain button.
pub fn option(ui: &mut Ui, chosen: Option<bool>, title: &str, about: &str) -> Response {
    let left = if chosen.is_some() { 38.0 } else { 12.0 };
    let width = ui.available_width() - left - 10.0;
    let lay =
        |text: &str, size, ink| ui.painter().layout(text.into(), FontId::proportional(size), ink, width);
    let (name, (title, line)) = (title, (lay(title, 16.0, TEXT), lay(about, 14.0, MUTED)));
    let below = title.size().y + 1.0;
    let height = below + if about.is_empty() { 0.0 } else { line.size().y } + 14.0;
    let response = row_button(ui, height, chosen == Some(true));
    spoken::describe(&response, if chosen.is_some() { Role::RadioButton } else { Role::Button }, |node| {
        node.set_label(name);
        node.set_description(about);
        chosen.into_iter().for_each(|chosen| node.set_toggled(chosen.into()));
    });
    let (rect, painter) = (response.rect, ui.painter());
    painter.galley(rect.min + vec2(left, 7.0), title, TEXT);
    painter.galley(rect.min + vec2(left, 7.0 + below), line, MUTED);
    if let Some(chosen) = chosen {
        let centre = rect.left_center() + vec2(19.0, 0.0);
        painter.circle_stroke(centre, 7.0, Stroke::new(1.5, if chosen { ACCENT } else { MUTED }));
        if chosen {
            painter.circle_filled(centre, 4.0, ACCENT);
        }
    }
    response
}

/// Draws a value between − and + buttons. Returns -1 or 1 when one is pressed.
pub fn stepper(ui: &mut Ui, value: &str) -> Option<f64> {
    let button = |ui: &mut Ui, sign, verb| {
        let button = ui.add(Button::new(sign).min_size(vec2(38.0, 30.0)));
        hint(named(button, &format!("{verb} from {value}")), REPEATS).clicked()
    };
    let row = ui.horizontal(|ui| {
        let less = button(ui, "−", "Decrease");
        ui.add_sized([88.0, 30.0], Label::new(RichText::new(value).color(TEXT)));
        let more = button(ui, "+", "Increase");
        (less != more).then_some(if more { 1.0 } else { -1.0 })
    });
    row.inner
}

/// Draws an error, with a button that copies it. Lines that quote a file are set in monospace, so that they line up.
pub fn error_message(ui: &mut Ui, text: &str) {
    let (words, excerpt): (Vec<_>, Vec<_>) = text.lines().partition(|line| line.get(5..7) != Some(" |"));
    ui.horizontal_top(|ui| {
        Mark::Warning.show(ui);
        ui.vertical(|ui| {
            ui.set_width((ui.available_width() - COPY_WIDTH - ui.spacing().item_spacing.x).max(0.0));
            spoken::announce(&ui.add(Label::new(words.join("\n")).wrap()));
        });
        if named(ui.add(Button::new("Copy").min_size(vec2(COPY_WIDTH, 0.0))), "Copy the error").clicked() {
            ui.ctx().copy_text(text.into());
        }
    });
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        for line in excerpt {
            ui.add(Label::new(RichText::new(line).monospace()).truncate());
        }
    });
}

/// Shows `contents` in a scroll area, with a margin for the focus ring.
pub fn list<R>(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let padded = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing.y = 6.0;
        bevy_egui::egui::Frame::new().inner_margin(4).show(ui, contents).inner
    };
    ui.push_id(name, |ui| super::canvas::scrolling(ui, padded)).inner
}

/// Focuses a widget if it is `wanted` and nothing else has the focus.
pub fn focused_if(wanted: bool, response: Response) -> Response {
    if wanted { super::widgets::focused(response) } else { response }
}
