//! The picture of a sensor's electrodes: a band around the arm, a few separate pads, or an array.

use std::f32::consts::TAU;

use bevy_egui::egui::{
    Align2, Color32, FontId, Painter, Pos2, Rect, Sense, Shape, Stroke, Ui, Vec2, WidgetInfo, WidgetType,
    vec2,
};

use crate::apps::first_run::{Contact, ElectrodeCheck};
use crate::window::ui::theme::{ACCENT, BACKDROP, DANGER, LINE, MUTED, RAISED, TEXT, TRACE, WARN};

/// A sensor with this many channels is drawn as a band.
pub const MIN_RING: usize = 4;
const MAX_RING: usize = 16;

fn colour(contact: Contact) -> Color32 {
    match contact {
        Contact::Good => ACCENT,
        Contact::Humming | Contact::Clipped => WARN,
        Contact::Flat | Contact::Noisy => DANGER,
    }
}

/// Draws a state's symbol: a tick, or a sketch of the faulty signal.
pub fn symbol(painter: &Painter, centre: Pos2, size: f32, contact: Contact) {
    let across = |ys: Vec<f32>| -> Vec<Vec2> {
        let last = ys.len() as f32 - 1.0;
        ys.into_iter().enumerate().map(|(n, y)| vec2(2.0 * n as f32 / last - 1.0, y)).collect()
    };
    let points = match contact {
        Contact::Good => vec![vec2(-0.7, 0.05), vec2(-0.2, 0.55), vec2(0.75, -0.55)],
        Contact::Flat => across(vec![0.0; 2]),
        Contact::Noisy => across(vec![0.0, -0.5, 0.7, -0.8, 0.3, -0.35, 0.8, -0.6, 0.0]),
        Contact::Humming => across((0..25).map(|n| -0.55 * (1.5 * TAU * n as f32 / 24.0).sin()).collect()),
        Contact::Clipped => [(-1.0, 0.6), (-0.5, 0.6), (-0.5, -0.6), (0.4, -0.6), (0.4, 0.6), (1.0, 0.6)]
            .map(Vec2::from)
            .into(),
    };
    let stroke = Stroke::new((size / 7.0).clamp(1.0, 2.6), colour(contact));
    painter.extend(
        points.windows(2).map(|pair| Shape::line_segment([0, 1].map(|n| centre + size * pair[n]), stroke)),
    );
}

/// Fills the rest of `ui` with the picture. An electrode lights up with its muscle.
pub fn draw(ui: &mut Ui, check: &ElectrodeCheck) {
    let (area, response) = ui.allocate_exact_size(ui.available_size(), Sense::hover());
    let (painter, contacts, layout) = (ui.painter(), check.contacts(), check.info.layout());
    response.widget_info(|| {
        let states: Vec<_> =
            (1..).zip(contacts).map(|(n, contact)| format!("{n} is {}", contact.name())).collect();
        WidgetInfo::labeled(WidgetType::Image, true, format!("Electrode {}", states.join(", ")))
    });
    let pad = |channel: usize, centre: Pos2, radius: f32| {
        let contact = contacts[channel];
        let glow = if contact == Contact::Good { 0.55 * check.activity(channel) } else { 0.0 };
        let edge = Stroke::new(if contact == Contact::Good { 1.0 } else { 3.0 }, colour(contact));
        painter.circle(centre, radius, BACKDROP.lerp_to_gamma(TRACE, glow), edge);
        symbol(painter, centre, 0.6 * radius, contact);
    };
    let caption = |channel: usize, at: Pos2, anchor: Align2| {
        let ink = if contacts[channel] == Contact::Good { MUTED } else { TEXT };
        let text = format!("{} {}", channel + 1, contacts[channel].name());
        painter.text(at, anchor, text, FontId::proportional(16.0), ink);
    };
    let count = contacts.len();
    if layout.columns > 1 || count > MAX_RING {
        let down = if layout.columns > 1 { layout.columns } else { (count as f32 / 2.0).sqrt() as usize };
        let cells = vec2(count.div_ceil(down) as f32, down as f32);
        let side = (area.width() / cells.x).min((area.height() - 30.0) / cells.y).clamp(3.0, 80.0);
        let array = Rect::from_center_size(area.center() - vec2(0.0, 12.0), side * cells);
        painter.rect_filled(array.expand(4.0), 8, RAISED);
        for channel in 0..count {
            let cell = vec2((channel / down) as f32 + 0.5, (channel % down) as f32 + 0.5);
            pad(channel, array.min + side * cell, 0.42 * side);
        }
        let text = "Numbered from the top left, downwards first.";
        painter.text(
            array.center_bottom() + vec2(0.0, 12.0),
            Align2::CENTER_TOP,
            text,
            FontId::proportional(14.0),
            MUTED,
        );
    } else if count < MIN_RING {
        let radius = (area.width() / (3.0 * count as f32)).min(area.height() / 4.0).clamp(8.0, 70.0);
        for channel in 0..count {
            let centre =
                area.center() + vec2((channel as f32 - (count - 1) as f32 / 2.0) * 2.8 * radius, -12.0);
            pad(channel, centre, radius);
            caption(channel, centre + vec2(0.0, radius + 10.0), Align2::CENTER_TOP);
        }
    } else {
        let outer = (area.height() / 2.0 - 24.0).min(area.width() / 2.0 - 95.0).max(20.0);
        let radius = outer * (1.9 / count as f32).min(0.2);
        let ring = outer - radius;
        painter.circle(area.center(), ring - 0.45 * radius, BACKDROP, Stroke::new(0.9 * radius, LINE));
        painter.text(area.center(), Align2::CENTER_CENTER, "your arm", FontId::proportional(16.0), MUTED);
        for channel in 0..count {
            let way = Vec2::angled(TAU * (channel as f32 / count as f32 - 0.25));
            pad(channel, area.center() + ring * way, radius);
            let anchor = match way.x {
                ..-0.1 => Align2::RIGHT_CENTER,
                0.1.. => Align2::LEFT_CENTER,
                _ => Align2::CENTER_CENTER,
            };
            caption(channel, area.center() + (outer + 12.0) * way, anchor);
        }
    }
}
