//! A picture with rounded corners, and text on it. Lengths are in points, which the scale turns into pixels.

use ab_glyph::{Font, FontRef, ScaleFont, point};
use anyhow::Result;

use crate::devices::desktop::icon::{self, Colour, PANEL, mix};
use crate::devices::desktop::one_line;

pub const TEXT: Colour = [240, 244, 248];
pub const EDGE: Colour = [84, 98, 118];
const RADIUS: f32 = 8.0;
/// More than fits.
const MAX_CHARS: usize = 400;

pub struct Canvas {
    pub width: u16,
    pub height: u16,
    /// Row by row.
    pub pixels: Vec<Colour>,
    /// Pixels in a point.
    pub scale: f32,
    font: FontRef<'static>,
}

impl Canvas {
    /// Makes a canvas with no pixels, which can already measure text.
    pub fn new(scale: f32) -> Result<Self> {
        let font = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT)?;
        Ok(Self { width: 0, height: 0, pixels: Vec::new(), scale, font })
    }

    /// Gives the canvas its size, and fills it with the background and its edge.
    pub fn clear(&mut self, size: [f32; 2]) {
        let corner = (RADIUS * self.scale) as u16 + 1;
        [self.width, self.height] = size.map(|length| ((length * self.scale) as u16).max(2 * corner));
        self.pixels = Vec::with_capacity(usize::from(self.width) * usize::from(self.height));
        for row in 0..self.height {
            let shade =
                |column| mix(PANEL, EDGE, (self.outside(column, row) + self.scale + 0.5).clamp(0.0, 1.0));
            let (end, middle): (Vec<_>, _) = ((0..corner).map(shade).collect(), shade(corner));
            let middle = std::iter::repeat_n(&middle, usize::from(self.width - 2 * corner));
            self.pixels.extend(end.iter().chain(middle).chain(end.iter().rev()));
        }
    }

    /// Fills a box, given its top left corner and its size.
    pub fn fill(&mut self, corner: [f32; 2], size: [f32; 2], colour: Colour) {
        let span = |axis: usize, limit: u16| {
            let pixel = |at: f32| ((at * self.scale).round() as usize).min(limit.into());
            pixel(corner[axis])..pixel(corner[axis] + size[axis].max(0.0))
        };
        let (columns, rows) = (span(0, self.width), span(1, self.height));
        for row in self.pixels.chunks_mut(self.width.into()).take(rows.end).skip(rows.start) {
            row[columns.clone()].fill(colour);
        }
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

    fn advance(&self, character: char, size: f32) -> f32 {
        self.font.as_scaled(size).h_advance(self.font.glyph_id(character)) + 0.2
    }

    pub fn measure(&self, text: &str, size: f32) -> f32 {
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
    pub fn fit(&self, text: &str, size: f32, room: f32) -> String {
        let text = one_line(text, MAX_CHARS);
        if self.measure(&text, size) <= room {
            return text;
        }
        format!("{}…", self.split(&text, size, room - self.advance('…', size)).0.trim_end())
    }

    /// Breaks `text` into lines, and cuts it short in the last.
    pub fn wrap(&self, text: &str, size: f32, room: f32, max_lines: usize) -> Vec<String> {
        let text = one_line(text, MAX_CHARS);
        let (mut rest, mut lines) = (text.trim(), Vec::new());
        while !rest.is_empty() && lines.len() + 1 < max_lines {
            let (fitting, over) = self.split(rest, size, room);
            let is_mid_word = !over.is_empty() && !over.starts_with(' ');
            let end = fitting.rfind(' ').filter(|_| is_mid_word).unwrap_or(fitting.len());
            lines.push(rest[..end].to_owned());
            rest = rest[end..].trim_start();
        }
        lines.extend((!rest.is_empty()).then(|| self.fit(rest, size, room)));
        lines
    }

    /// Writes from a point on the text's base line.
    pub fn write(&mut self, text: &str, [mut x, y]: [f32; 2], size: f32, colour: Colour) {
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

    pub fn blend(&mut self, x: i32, y: i32, colour: Colour, opacity: f32) {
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
        let picture = Canvas::new(1.0).unwrap();
        let note = "The band seems to have moved. Bend your wrist back and hold it.";
        let lines = picture.wrap(note, 15.0, 226.0, 4);
        assert!(lines.len() > 1);
        assert_eq!(lines.join(" "), note);
        for long in ["word ", "W", "é手\u{301}\n"].map(|part| part.repeat(10_000)) {
            let lines = picture.wrap(&long, 15.0, 226.0, 4);
            assert!(lines.len() == 4 && lines[3].ends_with('…'), "{lines:?}");
            assert!(lines.iter().all(|line| picture.measure(line, 15.0) <= 226.0));
        }
        assert_eq!(picture.wrap(" \n", 15.0, 226.0, 4), [""; 0]);
    }
}
