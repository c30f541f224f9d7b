//! Turns the guides into bars. Each bar is a window of its own, because XWayland may ignore a window's shape.

use x11rb::protocol::xproto::Rectangle;

use crate::devices::desktop::floating::Place;
use crate::devices::desktop::icon::Colour;
use crate::model::scan::{Area, Guide};

/// Both colours stand out on white and on black.
const LINE: Colour = [0, 140, 255];
const FRAME: Colour = [255, 0, 160];

pub fn bars(guides: &[Guide], place: &Place) -> Vec<(Colour, Rectangle)> {
    let corners = |area: &Area| {
        [area.from, area.to].map(|point| [0, 1].map(|axis| point[axis] * f32::from(place.desktop[axis])))
    };
    let bar = |colour, [left, top, right, bottom]: [f32; 4]| {
        // A bar that would be off the screen is pushed back on.
        let span = |from: f32, to: f32, limit: u16| {
            let length = ((to - from).round() as u16).clamp(1, limit.max(1));
            ((from.round() as u16).min(limit.saturating_sub(length)) as i16, length)
        };
        let ((x, width), (y, height)) =
            (span(left, right, place.desktop[0]), span(top, bottom, place.desktop[1]));
        (colour, Rectangle { x, y, width, height })
    };
    let mut bars = Vec::new();
    for guide in guides {
        match guide {
            Guide::Line(area) => {
                let [[left, top], [right, bottom]] = corners(area);
                // A short line is thin, so that it hides less of what lies under a small grid.
                let half = place.scale * if right - left + bottom - top > 200.0 { 1.0 } else { 0.5 };
                bars.push(bar(LINE, [left - half, top - half, right + half, bottom + half]));
            }
            Guide::Frame(area) => {
                let ([[left, top], [right, bottom]], width) = (corners(area), 4.0 * place.scale);
                let sides = [
                    [left - width, top - width, right + width, top],
                    [left - width, bottom, right + width, bottom + width],
                    [left - width, top, left, bottom],
                    [right, top, right + width, bottom],
                ];
                bars.extend(sides.map(|side| bar(FRAME, side)));
            }
        }
    }
    bars
}
