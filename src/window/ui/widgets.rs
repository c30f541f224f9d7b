//! Layout helpers and small widgets that every page uses.

use bevy_egui::egui::accesskit::Role;
use bevy_egui::egui::{
    Align, Align2, Button, Color32, FontId, Frame, Label, Layout, Rect, Response, RichText, Sense, Shape,
    Stroke, StrokeKind, Ui, UiBuilder, Vec2, vec2,
};

use super::spoken::{self, named};
use super::theme::{ACCENT, BACKDROP, DANGER, LINE, MUTED, PANEL, RADIUS, RAISED, TEXT, WARN};

/// The space around and between cards.
pub const GAP: f32 = 12.0;

/// Draws a panel that is as tall as its contents.
pub fn card<R>(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let frame =
        Frame::new().fill(PANEL).stroke(Stroke::new(1.0, LINE)).corner_radius(RADIUS).inner_margin(GAP);
    let shown = frame.show(ui, |ui| {
        ui.set_width(ui.available_width());
        super::scan::region(ui);
        if !title.is_empty() {
            spoken::group(ui, title);
            ui.label(RichText::new(title.to_uppercase()).size(13.0).extra_letter_spacing(1.0).color(MUTED));
        }
        contents(ui)
    });
    shown.inner
}

/// Draws a panel that fills `rect`, and clips what does not fit.
pub fn card_at<R>(ui: &mut Ui, rect: Rect, title: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let mut ui =
        ui.new_child(UiBuilder::new().id_salt(title).max_rect(rect).layout(Layout::top_down(Align::Min)));
    ui.shrink_clip_rect(rect.expand(1.0));
    card(&mut ui, title, |ui| {
        ui.set_min_height(ui.available_height());
        contents(ui)
    })
}

/// Splits `rect` into columns, with widths in proportion to `shares`.
pub fn columns<const N: usize>(rect: Rect, shares: [f32; N]) -> [Rect; N] {
    spans(rect.left(), rect.width(), shares).map(|span| Rect::from_x_y_ranges(span, rect.y_range()))
}

/// Splits `rect` into rows, with heights in proportion to `shares`.
pub fn rows<const N: usize>(rect: Rect, shares: [f32; N]) -> [Rect; N] {
    spans(rect.top(), rect.height(), shares).map(|span| Rect::from_x_y_ranges(rect.x_range(), span))
}

fn spans<const N: usize>(mut from: f32, length: f32, shares: [f32; N]) -> [std::ops::RangeInclusive<f32>; N] {
    let unit = (length - GAP * (N - 1) as f32).max(0.0) / shares.iter().sum::<f32>();
    shares.map(|share| {
        let start = from;
        from += share * unit + GAP;
        start..=from - GAP
    })
}

/// Draws the highlighted button for a screen's main action.
pub fn primary(ui: &mut Ui, text: &str) -> Response {
    ui.add(Button::new(RichText::new(text).color(Color32::BLACK)).fill(ACCENT).min_size(vec2(120.0, 34.0)))
}

/// Focuses a widget if nothing else has the focus, so that Enter or a gamepad's A presses it.
pub fn focused(response: Response) -> Response {
    if response.ctx.memory(|memory| memory.focused().is_none()) {
        response.request_focus();
    }
    response
}

/// Draws small, muted text.
pub fn note(ui: &mut Ui, text: impl Into<String>) -> Response {
    ui.label(RichText::new(text).small().color(MUTED))
}

/// Draws a key as it looks on a keyboard.
pub fn keycap(ui: &mut Ui, key: &str, down: bool) {
    let (fill, ink) = if down { (ACCENT, Color32::BLACK) } else { (RAISED, TEXT) };
    let text = ui.painter().layout_no_wrap(key.into(), FontId::monospace(13.0), ink);
    let (rect, response) =
        ui.allocate_exact_size(vec2((text.size().x + 10.0).max(22.0), 22.0), Sense::hover());
    spoken::text(&response, &format!("Key {key}"));
    ui.painter().rect(rect, 4, fill, Stroke::new(1.0, LINE), StrokeKind::Inside);
    ui.painter().galley(rect.center() - text.size() / 2.0, text, ink);
}

/// A status icon. Each has its own shape as well as its own colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Good,
    Idle,
    Warning,
    Bad,
}

impl Mark {
    pub fn colour(self) -> Color32 {
        match self {
            Self::Good => ACCENT,
            Self::Idle => MUTED,
            Self::Warning => WARN,
            Self::Bad => DANGER,
        }
    }

    fn word(self) -> &'static str {
        match self {
            Self::Good => "Good",
            Self::Idle => "Idle",
            Self::Warning => "Warning",
            Self::Bad => "Problem",
        }
    }

    pub fn show(self, ui: &mut Ui) {
        let (rect, response) = ui.allocate_exact_size(vec2(14.0, 18.0), Sense::hover());
        spoken::picture(&response, self.word());
        let (centre, colour) = (rect.center(), self.colour());
        let (at, stroke) = (|x: f32, y: f32| centre + vec2(x, y), Stroke::new(2.0, colour));
        ui.painter().extend(match self {
            Self::Good => vec![Shape::circle_filled(centre, 5.5, colour)],
            Self::Idle => vec![Shape::circle_stroke(centre, 4.5, stroke)],
            Self::Warning => {
                vec![Shape::convex_polygon(
                    vec![at(0.0, -6.0), at(6.5, 5.0), at(-6.5, 5.0)],
                    colour,
                    Stroke::NONE,
                )]
            }
            Self::Bad => [5.0, -5.0].map(|y| Shape::line_segment([at(-5.0, y), at(5.0, -y)], stroke)).into(),
        });
    }

    /// Draws the mark, with text that wraps beside it.
    pub fn line(self, ui: &mut Ui, text: impl Into<RichText>) {
        ui.horizontal_top(|ui| {
            self.show(ui);
            ui.add(Label::new(text.into()).wrap());
        });
    }
}

/// Draws a bar that is filled to `share`, from 0 to 1. Pass the result to [`named`] to say what it measures.
pub fn meter(ui: &mut Ui, size: Vec2, share: f32, colour: Color32) -> Response {
    let (rect, response) = ui.allocate_exact_size(size, Sense::hover());
    ui.painter().rect(rect, 3, BACKDROP, Stroke::new(1.0, LINE), StrokeKind::Inside);
    if share > 0.0 {
        ui.painter().rect_filled(rect.with_max_x(rect.left() + rect.width() * share.min(1.0)), 3, colour);
    }
    spoken::describe(&response, Role::Meter, |node| {
        // Coarse steps spare a screen reader a change in every frame.
        node.set_numeric_value(
            f64::from(if share > 0.0 { (10.0 * share.min(1.0)).round() } else { 0.0 }) * 10.0,
        );
        node.set_min_numeric_value(0.0);
        node.set_max_numeric_value(100.0);
    });
    named(response, "Level")
}

/// Draws centred text that says why an area is empty.
pub fn placeholder(ui: &mut Ui, text: &str) {
    let rect = ui.available_rect_before_wrap();
    spoken::text(&spoken::area(ui, rect, text), text);
    let text = ui.painter().layout(text.into(), FontId::proportional(15.0), MUTED, rect.width());
    ui.painter().galley(Align2::CENTER_CENTER.align_size_within_rect(text.size(), rect).min, text, MUTED);
}
