//! The strokes and pictures on the sheet, with undo.

use super::Picture;

/// A position from the top left corner, in heights of the sheet.
pub type Point = [f32; 2];

pub const WIDTH: f32 = 1.6;
/// The width of the shelf at the left, where the pictures start. Paint stays to the right of it.
pub const SHELF_WIDTH: f32 = 0.22;
pub const PICTURE_RADIUS: f32 = 0.08;
pub const BRUSH_RADIUS: f32 = 0.016;
/// The limits of a sheet: as much as the window can draw in one frame.
const MAX_DABS: usize = 6000;
const MAX_PICTURES: usize = 100;

pub struct Stroke {
    /// An index into the scene's brushes.
    pub brush: usize,
    /// The stroke's points, each with its saturation from 0 to 1.
    pub dabs: Vec<(Point, f32)>,
}

/// A picture on the sheet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlacedPicture {
    /// An index into the scene's pictures.
    pub picture: usize,
    pub at: Point,
}

enum Change {
    Stroke,
    Copy,
    Move { which: usize, from: Point },
}

pub struct Sheet {
    pub strokes: Vec<Stroke>,
    pub pasted: Vec<PlacedPicture>,
    changes: Vec<Change>,
}

impl Sheet {
    pub fn new(pictures: &[Picture]) -> Self {
        let at = |n: usize| [SHELF_WIDTH / 2.0, (n as f32 + 0.5) / pictures.len() as f32];
        let pasted = (0..pictures.len()).map(|picture| PlacedPicture { picture, at: at(picture) }).collect();
        Self { strokes: Vec::new(), pasted, changes: Vec::new() }
    }

    /// Returns the index in `pasted` of the topmost picture at a point.
    pub fn picture_at(&self, point: Point) -> Option<usize> {
        self.pasted.iter().rposition(|pasted| distance(pasted.at, point) <= PICTURE_RADIUS)
    }

    pub fn is_full(&self) -> bool {
        self.strokes.iter().map(|stroke| stroke.dabs.len()).sum::<usize>() >= MAX_DABS
            || self.pasted.len() >= MAX_PICTURES
    }

    pub fn begin_stroke(&mut self, stroke: Stroke) {
        self.strokes.push(stroke);
        self.changes.push(Change::Stroke);
    }

    pub fn copy(&mut self, which: usize, at: Point) {
        self.pasted.push(PlacedPicture { at, ..self.pasted[which] });
        self.changes.push(Change::Copy);
    }

    pub fn move_picture(&mut self, which: usize, to: Point) {
        let from = std::mem::replace(&mut self.pasted[which].at, to);
        self.changes.push(Change::Move { which, from });
    }

    /// Undoes the last change. Returns `false` if there was none.
    pub fn undo(&mut self) -> bool {
        match self.changes.pop() {
            Some(Change::Stroke) => drop(self.strokes.pop()),
            Some(Change::Copy) => drop(self.pasted.pop()),
            Some(Change::Move { which, from }) => self.pasted[which].at = from,
            None => return false,
        }
        true
    }
}

pub fn distance(a: Point, b: Point) -> f32 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}
