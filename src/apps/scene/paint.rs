//! Saponas's painting (section 6.2.2): pressure, finger, pinch, throw and flick on a surface.

pub mod sheet;
mod state;

use anyhow::Result;
use serde::{Deserialize, Serialize};
pub use state::{Activity, Feedback, PaintState};

use super::Validator;
use super::hands::Finger;

/// A touch is firm at this saturation or above.
const FIRM: f32 = 0.6;

/// The paint task's settings. scenes/paint.ron describes each field.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Paint {
    pub brushes: Vec<Brush>,
    full_pressure: f32,
    pub pictures: Vec<Picture>,
    pub goals: Vec<Goal>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Brush {
    pub finger: Finger,
    pub colour: Colour,
    pub pinch: Option<PinchAction>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Colour {
    Blue,
    Green,
    Red,
    Orange,
    Purple,
    Black,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum PinchAction {
    Cut,
    Copy,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Picture {
    pub name: String,
    pub symbol: char,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Goal {
    Stroke(Colour, Touch),
    Paste(String, PinchAction),
    Undo,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Touch {
    Light,
    Firm,
}

impl Touch {
    pub fn of(saturation: f32) -> Self {
        if saturation < FIRM { Self::Light } else { Self::Firm }
    }
}

impl Paint {
    pub fn fingers(&self) -> Vec<Finger> {
        self.brushes.iter().map(|brush| brush.finger).collect()
    }

    /// Returns the finger that can achieve a goal, or `None` if the goal needs none or no finger can.
    pub fn finger_for(&self, goal: &Goal) -> Option<Finger> {
        let serves = |brush: &&Brush| match goal {
            Goal::Stroke(colour, _) => brush.colour == *colour,
            Goal::Paste(_, pinch) => brush.pinch == Some(*pinch),
            Goal::Undo => false,
        };
        self.brushes.iter().find(serves).map(|brush| brush.finger)
    }

    pub(super) fn check(&self, check: &Validator) -> Result<()> {
        check.count("brushes", self.brushes.len(), 2..=4, "fingers")?;
        check.distinct("brushes", self.fingers().into_iter().map(Finger::name))?;
        check.range("full_pressure", self.full_pressure, 0.1..=1.0)?;
        check.count("pictures", self.pictures.len(), 0..=5, "pictures")?;
        let names = || self.pictures.iter().map(|picture| &*picture.name);
        check.distinct("pictures", names())?;
        names()
            .try_for_each(|name| check.count("pictures", name.chars().count(), 1..=12, "letters a name"))?;
        check.count("goals", self.goals.len(), 0..=20, "goals")?;
        for (number, goal) in (1..).zip(&self.goals) {
            if let Goal::Paste(name, _) = goal {
                check.one_of("goals", "picture", name, names())?;
            }
            if *goal != Goal::Undo && self.finger_for(goal).is_none() {
                let message =
                    format!("no finger can do goal {number}; give one its colour or pinch in `brushes`");
                return Err(check.0.field_error("goals", message));
            }
        }
        Ok(())
    }
}
