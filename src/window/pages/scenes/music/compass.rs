//! Draws an arrow for each finger, and highlights the one that is held. The centre shows how to confirm it.

use std::f32::consts::TAU;

use bevy_egui::egui::{Align2, Color32, FontId, Rect, Shape, Stroke, StrokeKind, Ui, Vec2, vec2};

use crate::apps::scene::music::{Direction, Player};
use crate::window::ui::theme::{ACCENT, LINE, MUTED, RADIUS, RAISED, TEXT};

pub fn show(ui: &Ui, rect: Rect, player: &Player) {
    let (painter, font) = (ui.painter(), FontId::proportional(15.0));
    let height = (rect.height() / 3.0).min(112.0);
    let cell = vec2((rect.width() / 3.0).min(120.0), height);
    for way in [Direction::Left, Direction::Up, Direction::Down, Direction::Right] {
        let theirs = player.music.directions.iter().filter(|(_, direction)| *direction == way);
        let fingers: Vec<_> = theirs.map(|(finger, _)| finger.name()).collect();
        if fingers.is_empty() {
            continue;
        }
        let out = [Vec2::LEFT, Vec2::UP, Vec2::DOWN, Vec2::RIGHT][way as usize];
        let key = Rect::from_center_size(rect.center() + out * cell, cell - Vec2::splat(6.0));
        let (fill, ink) =
            if player.direction() == Some(way) { (ACCENT, Color32::BLACK) } else { (RAISED, TEXT) };
        painter.rect(key, RADIUS, fill, Stroke::new(1.0, LINE), StrokeKind::Inside);
        // With little room, the name goes beside the arrow.
        let (middle, size, name) = if height > 64.0 {
            (key.center() - vec2(0.0, 9.0), 0.16 * height, key.center_bottom() - vec2(0.0, 15.0))
        } else {
            (key.left_center() + vec2(18.0, 0.0), 7.0, key.center() + vec2(10.0, 0.0))
        };
        let corners = [out, out.rot90() - 0.7 * out, -out.rot90() - 0.7 * out];
        painter.add(Shape::convex_polygon(corners.map(|to| middle + size * to).into(), ink, Stroke::NONE));
        painter.text(name, Align2::CENTER_CENTER, fingers.join(", "), font.clone(), ink);
    }
    let (radius, squeezes) = (0.4 * height, player.hands.other_squeezes);
    let (fill, ink) = if squeezes { (ACCENT, Color32::BLACK) } else { (Color32::TRANSPARENT, MUTED) };
    painter.circle(rect.center(), radius, fill, Stroke::new(2.0, LINE));
    let dwelt = player.dwell_progress().min(1.0);
    if dwelt > 0.0 {
        let at =
            |step: u8| rect.center() + radius * Vec2::angled(TAU * (dwelt * f32::from(step) / 48.0 - 0.25));
        painter.add(Shape::line((0..=48).map(at).collect(), Stroke::new(5.0, ACCENT)));
    }
    if height < 64.0 {
        return;
    }
    let how = match (player.uses_dwell() && !squeezes, player.hands.has_two_armbands()) {
        (true, _) => "hold",
        (false, true) => "squeeze",
        (false, false) => "Enter",
    };
    painter.text(
        rect.center(),
        Align2::CENTER_CENTER,
        how,
        FontId::proportional((0.5 * radius).clamp(10.0, 16.0).round()),
        ink,
    );
}
