//! Lays the panel out and draws it. Lengths are in points.

use std::sync::Arc;

use anyhow::Result;
use x11rb::protocol::xproto::{Rectangle, Window};

use super::guides;
use crate::devices::desktop::floating::{Canvas, EDGE, Painter, Place, Surface, TEXT};
use crate::devices::desktop::icon::{Colour, MUTED, PANEL, WARN};
use crate::devices::desktop::x11::Display;
use crate::model::scan::{Highlight, PanelView};

const KEY: Colour = [48, 59, 76];
const KEY_OFF: Colour = [31, 39, 51];
const KEY_ON: Colour = [20, 110, 84];
/// The row that is being scanned along.
const KEY_IN_ROW: Colour = [72, 88, 114];
pub const HIGHLIGHT: Colour = [255, 214, 64];
const WIDTH: f32 = 720.0;
/// The width of a panel with at most one row.
const NARROW_WIDTH: f32 = 400.0;
const PADDING: f32 = 6.0;
const GAP: f32 = 3.0;
const HEAD_HEIGHT: f32 = 32.0;
const ROW_HEIGHT: f32 = 38.0;
/// The width of the Back stop at the end of each row.
const BACK_WIDTH: f32 = 46.0;
/// A label takes the first of these sizes that fits.
const SIZES: [f32; 3] = [22.0, 18.0, 15.0];
const LINE_PITCH: f32 = 15.0;
const NOTE_SIZE: f32 = 17.0;

pub struct PanelPainter {
    display: Arc<Display>,
    panel: Surface,
    /// What the panel shows, without the guides, the monitor that it was drawn for, and where it is.
    drawn: Option<(PanelView, [i32; 4], Rectangle)>,
    bars: Vec<Surface>,
}

impl Painter for PanelPainter {
    type State = PanelView;
    const NAME: &str = "panel";

    fn create(display: &Arc<Display>) -> Result<Self> {
        let panel = Surface::create(display.clone(), Self::NAME)?;
        Ok(Self { display: display.clone(), panel, drawn: None, bars: Vec::new() })
    }

    fn paint(&mut self, view: Option<&PanelView>, place: &Place) -> Result<Option<(Window, Rectangle)>> {
        let bars = view.map_or_else(Vec::new, |view| guides::bars(&view.guides, place));
        self.bars.iter().skip(bars.len()).try_for_each(Surface::hide)?;
        let Some(view) = view else {
            self.drawn = None;
            return self.panel.hide().map(|()| None);
        };
        let Rectangle { x, y, width, height } = place.area;
        let monitor = [x.into(), y.into(), width.into(), height.into()];
        let view = PanelView { guides: Vec::new(), ..view.clone() };
        if self.drawn.as_ref().is_none_or(|(drawn, on, _)| (drawn, *on) != (&view, monitor)) {
            let canvas = draw(&view, place)?;
            let area = place.edge(canvas.width, canvas.height, view.is_at_top);
            self.panel.show(&canvas, area)?;
            // A menu that has opened must not hide the choices that work it.
            self.panel.raise()?;
            self.drawn = Some((view, monitor, area));
        }
        while self.bars.len() < bars.len() {
            self.bars.push(Surface::create(self.display.clone(), "guide")?);
        }
        for (surface, (colour, area)) in self.bars.iter().zip(bars) {
            surface.fill(colour, area)?;
            surface.raise()?;
        }
        Ok(self.drawn.as_ref().map(|(.., area)| (self.panel.id, *area)))
    }
}

fn draw(view: &PanelView, place: &Place) -> Result<Canvas> {
    let rows: Vec<_> = view.rows.iter().enumerate().filter(|(_, row)| !row.is_empty()).collect();
    let is_narrow = rows.iter().map(|(_, row)| row.len()).sum::<usize>() <= 2;
    let width = if is_narrow { NARROW_WIDTH } else { WIDTH };
    let height =
        HEAD_HEIGHT + rows.len() as f32 * ROW_HEIGHT + if rows.is_empty() { 0.0 } else { PADDING - GAP };
    let fitting = (f32::from(place.area.width) / width).min(f32::from(place.area.height) / height);
    let mut canvas = Canvas::new((place.scale * view.scale).min(fitting))?;
    canvas.clear([width, height]);

    let title = canvas.fit(&view.title, NOTE_SIZE, width / 3.0);
    canvas.write(&title, [2.0 * PADDING, 21.0], NOTE_SIZE, MUTED);
    let note = canvas.fit(&view.note, NOTE_SIZE, width - canvas.measure(&title, NOTE_SIZE) - 7.0 * PADDING);
    canvas.write(&note, [width - 2.0 * PADDING - canvas.measure(&note, NOTE_SIZE), 21.0], NOTE_SIZE, WARN);

    for (line, &(row, choices)) in rows.iter().enumerate() {
        let top = HEAD_HEIGHT + line as f32 * ROW_HEIGHT;
        let is_in_row =
            matches!(view.highlight, Some(Highlight::Choice(at, _) | Highlight::Back(at)) if at == row);
        let room = width - 2.0 * PADDING + GAP - if view.has_back { BACK_WIDTH } else { 0.0 };
        let pitch = room / choices.len() as f32;
        for (at, choice) in choices.iter().enumerate().filter(|(_, choice)| !choice.label.is_empty()) {
            let is_lit =
                [Highlight::Row(row), Highlight::Choice(row, at)].map(Some).contains(&view.highlight);
            let colour = match (is_lit, choice.is_on, is_in_row) {
                (true, ..) => HIGHLIGHT,
                (_, true, _) => KEY_ON,
                (.., true) => KEY_IN_ROW,
                _ => KEY,
            };
            draw_key(&mut canvas, &choice.label, [PADDING + at as f32 * pitch, top], pitch - GAP, colour);
        }
        if view.has_back && choices.len() > 1 {
            let unlit = if is_in_row { KEY_IN_ROW } else { KEY_OFF };
            let colour = if view.highlight == Some(Highlight::Back(row)) { HIGHLIGHT } else { unlit };
            draw_key(&mut canvas, "Back", [PADDING + room, top], BACK_WIDTH - GAP, colour);
        }
    }
    Ok(canvas)
}

/// Draws a choice. Its label is one line, or two small ones if it has a line break or is long.
fn draw_key(canvas: &mut Canvas, label: &str, [left, top]: [f32; 2], width: f32, colour: Colour) {
    let (height, room) = (ROW_HEIGHT - GAP, width - 4.0);
    canvas.fill([left, top], [width, height], colour);
    let whole = SIZES.into_iter().find(|size| canvas.measure(label, *size) <= room);
    let (size, lines) = match (label.split_once('\n'), whole) {
        (Some((first, second)), _) => {
            (SIZES[1], [first, second].map(|line| canvas.fit(line, SIZES[1], room)).into())
        }
        (None, Some(size)) => (size, vec![canvas.fit(label, size, room)]),
        (None, None) => (SIZES[2], canvas.wrap(label, SIZES[2], room, 2)),
    };
    let ink = match colour {
        HIGHLIGHT => PANEL,
        KEY_OFF => EDGE,
        _ => TEXT,
    };
    let first = top + height / 2.0 + 0.3 * size - LINE_PITCH * (lines.len() as f32 - 1.0) / 2.0;
    for (number, line) in lines.iter().enumerate() {
        let start = left + (width - canvas.measure(line, size)) / 2.0;
        canvas.write(line, [start, first + number as f32 * LINE_PITCH], size, ink);
    }
}
