//! Lays the overlay out and draws it. Lengths are in points, which the scale turns into pixels.

use ab_glyph::{Font, FontRef, ScaleFont, point};
use anyhow::Result;

use super::OverlayState;
use crate::devices::desktop::icon::{self, Colour, MUTED, PANEL, WARN, mix};
use crate::devices::desktop::one_line;

const TEXT: Colour = [240, 244, 248];
const EDGE: Colour = [84, 98, 118];
/// The width is fixed, so that the panel does not jump with each gesture.
const WIDTH: f32 = 250.0;
const PADDING: f32 = 12.0;
const RADIUS: f32 = 8.0;
const ICON: f32 = 30.0;
const HEAD_HEIGHT: f32 = 56.0;
const LARGE: f32 = 18.0;
const SMALL: f32 = 15.0;
const NOTE_LINE: f32 = 18.0;
const MAX_NOTE_LINES: usize = 4;
/// More than fits.
const MAX_CHARS: usize = 400;

pub struct Picture {
    pub width: u16,
    pub height: u16,
    /// Row by row.
    pub pixels: Vec<Colour>,
    scale: f32,
    font: FontRef<'static>,
}

impl Picture {
    pub fn draw(state: &OverlayState, scale: f32) -> Result<Self> {
        let font = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT)?;
        let mut picture = Self { width: (WIDTH * scale) as u16, height: 0, pixels: Vec::new(), scale, font };
        let note = picture.wrap(state.note.as_deref().unwrap_or_default(), WIDTH - 2.0 * PADDING);
        let note_height = if note.is_empty() { 0.0 } else { note.len() as f32 * NOTE_LINE + 16.0 };
        picture.height = ((HEAD_HEIGHT + note_height) * scale) as u16;
        picture.draw_panel();
        picture.draw_head(state);
        for (number, line) in note.iter().enumerate() {
            picture.write(line, [PADDING, HEAD_HEIGHT + 20.0 + number as f32 * NOTE_LINE], SMALL, WARN);
        }
        Ok(picture)
    }

    /// Returns how many pixels the rounded corners take from each end of a row.
    pub fn inset(&self, row: u16) -> u16 {
        (0..self.width / 2).take_while(|column| self.outside(*column, row) > 0.0).count() as u16
    }

    fn outside(&self, column: u16, row: u16) -> f32 {
        let half = [self.width, self.height].map(|length| f32::from(length) / 2.0);
        let point = [f32::from(column) + 0.5 - half[0], f32::from(row) + 0.5 - half[1]];
        icon::rounded_box(point, half, RADIUS * self.scale)
    }

    fn draw_panel(&mut self) {
        let (rule, corner) = ((HEAD_HEIGHT * self.scale) as u16, (RADIUS * self.scale) as u16 + 1);
        self.pixels.reserve_exact(usize::from(self.width) * usize::from(self.height));
        for row in 0..self.height {
            let shade = |column| {
                let edge = (self.outside(column, row) + self.scale + 0.5).clamp(0.0, 1.0);
                mix(PANEL, EDGE, if row == rule { edge.max(0.5) } else { edge })
            };
            let (end, middle): (Vec<_>, _) = ((0..corner).map(shade).collect(), shade(corner));
            let middle = std::iter::repeat_n(&middle, usize::from(self.width - 2 * corner));
            self.pixels.extend(end.iter().chain(middle).chain(end.iter().rev()));
        }
    }

    /// Draws the icon, the activity with the gesture beside it, and the mapping with the layer beside it.
    fn draw_head(&mut self, state: &OverlayState) {
        let [size, x, y] =
            [ICON, PADDING, (HEAD_HEIGHT - ICON) / 2.0].map(|length| (length * self.scale) as i32);
        for (at, (colour, opacity)) in (0..).zip(icon::pixels(state.activity, size as u16)) {
            self.blend(x + at % size, y + at / size, colour, opacity);
        }
        let (left, right, gap) = (PADDING + ICON + 10.0, WIDTH - PADDING, 10.0);
        let label = state.activity.label();
        self.write(label, [left, 25.0], LARGE, icon::colour(state.activity));
        let room = right - left - self.measure(label, LARGE) - gap;
        let gesture = self.fit(state.gesture.as_deref().unwrap_or_default(), LARGE, room);
        self.write(&gesture, [right - self.measure(&gesture, LARGE), 25.0], LARGE, TEXT);

        let layer = state.layer.as_ref().map(|layer| format!("layer {layer}")).unwrap_or_default();
        let kept_for_mapping = self.measure(&one_line(&state.mapping, MAX_CHARS), SMALL).min(60.0);
        let layer = self.fit(&layer, SMALL, right - left - gap - kept_for_mapping);
        let layer_left = right - self.measure(&layer, SMALL);
        self.write(&layer, [layer_left, 44.0], SMALL, TEXT);
        self.write(
            &self.fit(&state.mapping, SMALL, layer_left - gap - left + 0.1),
            [left, 44.0],
            SMALL,
            MUTED,
        );
    }

    fn advance(&self, character: char, size: f32) -> f32 {
        self.font.as_scaled(size).h_advance(self.font.glyph_id(character)) + 0.2
    }

    fn measure(&self, text: &str, size: f32) -> f32 {
        text.chars().map(|character| self.advance(character, size)).sum()
    }

    /// Splits `text` after the last character that fits in `room`.
    fn split<'a>(&self, text: &'a str, size: f32, mut room: f32) -> (&'a str, &'a str) {
        let end = text.char_indices().find(|(_, character)| {
            room -= self.advance(*character, size);
            room < 0.0
        });
        text.split_at(end.map_or(text.len(), |(at, _)| at))
    }

    /// Returns as much of `text` as fits, with an ellipsis if that is not all.
    fn fit(&self, text: &str, size: f32, room: f32) -> String {
        let text = one_line(text, MAX_CHARS);
        if self.measure(&text, size) <= room {
            return text;
        }
        format!("{}…", self.split(&text, size, room - self.advance('…', size)).0.trim_end())
    }

    fn wrap(&self, text: &str, room: f32) -> Vec<String> {
        let text = one_line(text, MAX_CHARS);
        let (mut rest, mut lines) = (text.trim(), Vec::new());
        while !rest.is_empty() && lines.len() + 1 < MAX_NOTE_LINES {
            let (fitting, over) = self.split(rest, SMALL, room);
            let is_mid_word = !over.is_empty() && !over.starts_with(' ');
            let end = fitting.rfind(' ').filter(|_| is_mid_word).unwrap_or(fitting.len());
            lines.push(rest[..end].to_owned());
            rest = rest[end..].trim_start();
        }
        lines.extend((!rest.is_empty()).then(|| self.fit(rest, SMALL, room)));
        lines
    }

    /// Writes from a point on the text's base line.
    fn write(&mut self, text: &str, [mut x, y]: [f32; 2], size: f32, colour: Colour) {
        for character in text.chars() {
            // The font is a light one. Two strokes side by side give it a regular weight.
            for shift in [0.0, 0.025 * size] {
                let position = point((x + shift) * self.scale, (y * self.scale).round());
                let glyph =
                    self.font.glyph_id(character).with_scale_and_position(size * self.scale, position);
                let Some(outline) = self.font.outline_glyph(glyph) else { continue };
                let corner = outline.px_bounds().min;
                outline.draw(|column, row, coverage| {
                    self.blend(
                        corner.x as i32 + column as i32,
                        corner.y as i32 + row as i32,
                        colour,
                        coverage,
                    );
                });
            }
            x += self.advance(character, size);
        }
    }

    fn blend(&mut self, x: i32, y: i32, colour: Colour, opacity: f32) {
        if (0..self.width.into()).contains(&x) && (0..self.height.into()).contains(&y) {
            let pixel = &mut self.pixels[y as usize * usize::from(self.width) + x as usize];
            *pixel = mix(*pixel, colour, opacity.clamp(0.0, 1.0));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_note_wraps_at_spaces_and_ends_within_four_lines() {
        let picture = Picture::draw(&OverlayState::default(), 1.0).unwrap();
        let note = "The band seems to have moved. Bend your wrist back and hold it.";
        let lines = picture.wrap(note, 226.0);
        assert!(lines.len() > 1);
        assert_eq!(lines.join(" "), note);
        for long in ["word ", "W", "é手\u{301}\n"].map(|part| part.repeat(10_000)) {
            let lines = picture.wrap(&long, 226.0);
            assert!(lines.len() == 4 && lines[3].ends_with('…'), "{lines:?}");
            assert!(lines.iter().all(|line| picture.measure(line, SMALL) <= 226.0));
        }
        assert_eq!(picture.wrap(" \n", 226.0), [""; 0]);
    }
}
