//! Scanning: a highlight steps through choices, and a switch picks one.

mod cursor;

pub use cursor::{Cursor, Highlight, Pace};
use serde::{Deserialize, Serialize};

/// What a press of a switch means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Switch {
    Select,
    Next,
    Dot,
    Dash,
}

/// What the panel shows.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PanelView {
    pub title: String,
    /// What a press would do now, or why it would do nothing.
    pub note: String,
    pub rows: Vec<Vec<ChoiceView>>,
    pub highlight: Option<Highlight>,
    /// Whether a row that is picked ends in a Back stop.
    pub has_back: bool,
    pub is_at_top: bool,
    /// The panel's size, as a multiple of the usual one.
    pub scale: f32,
    pub guides: Vec<Guide>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ChoiceView {
    pub label: String,
    /// Whether the choice is in force, as a modifier is until the next key.
    pub is_on: bool,
}

/// Something drawn over the screen, to aim the pointer by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Guide {
    /// An area with no width or no height.
    Line(Area),
    /// A bold frame around an area.
    Frame(Area),
}

/// A part of the screen. Each pair is right and then down, as shares of the whole desktop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub from: [f32; 2],
    pub to: [f32; 2],
}

impl Area {
    pub const SCREEN: Self = Self { from: [0.0; 2], to: [1.0; 2] };

    /// Returns the part that `inner` would be, if this area were the screen.
    pub fn part(self, inner: Self) -> Self {
        let place = |point: [f32; 2]| {
            [0, 1].map(|axis| self.from[axis] + point[axis] * (self.to[axis] - self.from[axis]))
        };
        Self { from: place(inner.from), to: place(inner.to) }
    }

    pub fn centre(self) -> [f32; 2] {
        [0, 1].map(|axis| self.from[axis].midpoint(self.to[axis]))
    }

    /// Returns the line across the screen on which this axis has this value.
    pub fn line(axis: usize, at: f32) -> Self {
        let mut line = Self::SCREEN;
        (line.from[axis], line.to[axis]) = (at, at);
        line
    }
}
