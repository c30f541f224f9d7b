//! Lays the overlay out and draws it. Lengths are in points.

use std::sync::Arc;

use anyhow::Result;
use x11rb::protocol::xproto::{Rectangle, Window};

use super::OverlayState;
use crate::devices::desktop::floating::{Canvas, EDGE, Painter, Place, Surface, TEXT};
use crate::devices::desktop::icon::{self, MUTED, PANEL, WARN, mix};
use crate::devices::desktop::x11::Display;

/// The width is fixed, so that the overlay does not jump with each gesture.
const WIDTH: f32 = 250.0;
const PADDING: f32 = 12.0;
const ICON: f32 = 30.0;
const HEAD_HEIGHT: f32 = 56.0;
const LARGE: f32 = 18.0;
const SMALL: f32 = 15.0;
const NOTE_LINE: f32 = 18.0;
const MAX_NOTE_LINES: usize = 4;

pub struct OverlayPainter(Surface);

impl Painter for OverlayPainter {
    type State = OverlayState;
    const NAME: &str = "overlay";

    fn create(display: &Arc<Display>) -> Result<Self> {
        Surface::create(display.clone(), Self::NAME).map(Self)
    }

    fn paint(&mut self, state: Option<&OverlayState>, place: &Place) -> Result<Option<(Window, Rectangle)>> {
        let Some(state) = state else { return self.0.hide().map(|()| None) };
        let canvas = draw(state, place.scale)?;
        let area = place.corner(canvas.width, canvas.height);
        self.0.show(&canvas, area)?;
        Ok(Some((self.0.id, area)))
    }
}

fn draw(state: &OverlayState, scale: f32) -> Result<Canvas> {
    let mut canvas = Canvas::new(scale)?;
    let note =
        canvas.wrap(state.note.as_deref().unwrap_or_default(), SMALL, WIDTH - 2.0 * PADDING, MAX_NOTE_LINES);
    let note_height = if note.is_empty() { 0.0 } else { note.len() as f32 * NOTE_LINE + 16.0 };
    canvas.clear([WIDTH, HEAD_HEIGHT + note_height]);
    canvas.fill([1.0, HEAD_HEIGHT], [WIDTH - 2.0, 1.0], mix(PANEL, EDGE, 0.5));
    draw_head(&mut canvas, state);
    for (number, line) in note.iter().enumerate() {
        canvas.write(line, [PADDING, HEAD_HEIGHT + 20.0 + number as f32 * NOTE_LINE], SMALL, WARN);
    }
    Ok(canvas)
}

/// Draws the icon, the activity with the gesture beside it, and the mapping with the layer beside it.
fn draw_head(canvas: &mut Canvas, state: &OverlayState) {
    let [size, x, y] =
        [ICON, PADDING, (HEAD_HEIGHT - ICON) / 2.0].map(|length| (length * canvas.scale) as i32);
    for (at, (colour, opacity)) in (0..).zip(icon::pixels(state.activity, size as u16)) {
        canvas.blend(x + at % size, y + at / size, colour, opacity);
    }
    let (left, right, gap) = (PADDING + ICON + 10.0, WIDTH - PADDING, 10.0);
    let label = state.activity.label();
    canvas.write(label, [left, 25.0], LARGE, icon::colour(state.activity));
    let room = right - left - canvas.measure(label, LARGE) - gap;
    let gesture = canvas.fit(state.gesture.as_deref().unwrap_or_default(), LARGE, room);
    canvas.write(&gesture, [right - canvas.measure(&gesture, LARGE), 25.0], LARGE, TEXT);

    let layer = state.layer.as_ref().map(|layer| format!("layer {layer}")).unwrap_or_default();
    let kept_for_mapping = canvas.measure(&canvas.fit(&state.mapping, SMALL, WIDTH), SMALL).min(60.0);
    let layer = canvas.fit(&layer, SMALL, right - left - gap - kept_for_mapping);
    let layer_left = right - canvas.measure(&layer, SMALL);
    canvas.write(&layer, [layer_left, 44.0], SMALL, TEXT);
    canvas.write(
        &canvas.fit(&state.mapping, SMALL, layer_left - gap - left + 0.1),
        [left, 44.0],
        SMALL,
        MUTED,
    );
}
