//! Draws the sheet: its shelf, strokes and pictures, and the cursor.

use bevy_egui::egui::{
    Align2, Color32, CornerRadius, FontId, Painter, Pos2, Rect, Stroke, StrokeKind, Ui, Vec2, vec2,
};

use crate::apps::scene::paint::sheet::{BRUSH_RADIUS, PICTURE_RADIUS, Point, SHELF_WIDTH};
use crate::apps::scene::paint::{Activity, Colour, PaintState, Picture, PinchAction};
use crate::window::ui::theme::{BACKDROP, LINE, RADIUS, RAISED, TEXT, WARN};

const PAPER: Color32 = Color32::from_rgb(250, 248, 242);
/// A stroke's saturation when there is no pressure.
const PALEST: f32 = 0.15;

pub fn ink(colour: Colour, saturation: f32) -> Color32 {
    let full = match colour {
        Colour::Blue => Color32::from_rgb(20, 90, 230),
        Colour::Green => Color32::from_rgb(10, 140, 60),
        Colour::Red => Color32::from_rgb(215, 30, 45),
        Colour::Orange => Color32::from_rgb(245, 125, 0),
        Colour::Purple => Color32::from_rgb(130, 50, 200),
        Colour::Black => Color32::BLACK,
    };
    PAPER.lerp_to_gamma(full, PALEST + (1.0 - PALEST) * saturation)
}

pub fn show(ui: &Ui, rect: Rect, paint_state: &PaintState) {
    let (painter, scale) = (ui.painter_at(rect), rect.height());
    let place = |point: Point| rect.min + Vec2::from(point) * scale;
    let (shelf, paper) = rect.split_left_right_at_x(place([SHELF_WIDTH, 0.0]).x);
    painter.rect_filled(shelf, CornerRadius { ne: 0, se: 0, ..RADIUS.into() }, RAISED);
    painter.rect_filled(paper, CornerRadius { nw: 0, sw: 0, ..RADIUS.into() }, PAPER);
    let radius = BRUSH_RADIUS * scale;
    for stroke in &paint_state.sheet.strokes {
        let mut last = None;
        for (point, saturation) in &stroke.dabs {
            let (at, ink) = (place(*point), ink(paint_state.paint.brushes[stroke.brush].colour, *saturation));
            if let Some(last) = last.replace(at) {
                painter.line_segment([last, at], Stroke::new(2.0 * radius, ink));
            }
            painter.circle_filled(at, radius, ink);
        }
    }
    let carried = if let Activity::Carrying { which, pinch, .. } = paint_state.activity {
        Some((which, pinch))
    } else {
        None
    };
    let pointed =
        paint_state.sheet.picture_at(paint_state.cursor).filter(|_| paint_state.activity == Activity::Idle);
    for (which, pasted) in paint_state.sheet.pasted.iter().enumerate() {
        let mut painter = painter.clone();
        painter.multiply_opacity(if carried == Some((which, PinchAction::Cut)) { 0.2 } else { 1.0 });
        let picture = &paint_state.paint.pictures[pasted.picture];
        tile(&painter, place(pasted.at), scale, picture, pointed == Some(which));
    }
    let cursor = place(paint_state.cursor);
    if let Some((which, _)) = carried {
        let picture = &paint_state.paint.pictures[paint_state.sheet.pasted[which].picture];
        return tile(&painter, cursor, 1.12 * scale, picture, true);
    }
    let ink = ink(paint_state.paint.brushes[paint_state.brush()].colour, paint_state.saturation());
    painter.circle(cursor, radius, ink, Stroke::new(2.0, BACKDROP));
    painter.circle_stroke(cursor, radius + 2.0, Stroke::new(1.5, TEXT));
}

fn tile(painter: &Painter, centre: Pos2, scale: f32, picture: &Picture, is_marked: bool) {
    let side = 2.0 * PICTURE_RADIUS * scale;
    let rect = Rect::from_center_size(centre, Vec2::splat(side));
    let edge = if is_marked { Stroke::new(4.0, WARN) } else { Stroke::new(1.5, LINE) };
    painter.rect(rect, RADIUS, Color32::WHITE, edge, StrokeKind::Inside);
    let font = |share: f32| FontId::proportional((side * share).round().max(10.0));
    painter.text(centre - vec2(0.0, 0.1 * side), Align2::CENTER_CENTER, picture.symbol, font(0.56), BACKDROP);
    painter.text(centre + vec2(0.0, 0.33 * side), Align2::CENTER_CENTER, &picture.name, font(0.17), BACKDROP);
}
