//! The surface says where and when, and the muscles say how.
//!
//! The primitives see only a level, so painting is also a pinch, pressing harder a throw, and a dab a
//! flick. What the hand is doing already decides which of them counts.

use super::sheet::{self, BRUSH_RADIUS, PICTURE_RADIUS, Point, SHELF, Sheet, Stroke, WIDTH};
use super::{Goal, Grab, Paint, Touch};
use crate::apps::scene::hands::{Hands, Made};
use crate::bridge::{Event, Snapshot};
use crate::model::gesture::Phase;

/// A finger is named a moment after it presses, so a stroke's colour stays open for this long.
const COLOUR_OPEN_S: f64 = 0.4;
/// Any jerk passes for a finger, so the brush keeps only one that paints, or is held for this long.
const CHOOSES_S: f64 = 0.5;
/// A throw ends the pinch just before it begins itself.
const LET_GO_S: f64 = 0.05;
/// With one armband, a flick counts only this long after the hand last painted or carried.
const SETTLES_S: f64 = 0.6;
/// A stroke counts for a goal from this length.
const LEAST_STROKE: f32 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doing {
    Nothing,
    Painting {
        since: f64,
    },
    /// `which` is its place on the sheet, which changes only when it is thrown.
    Carrying {
        which: usize,
        grab: Grab,
        let_go: Option<f64>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remark {
    Pasted,
    PutBack,
    Undone,
    NothingToUndo,
    Full,
}

pub struct Easel {
    pub paint: Paint,
    pub hands: Hands,
    pub sheet: Sheet,
    pub cursor: Point,
    pub doing: Doing,
    /// The last, and when it was made.
    pub remark: Option<(Remark, f64)>,
    /// For each of the goals.
    pub done: Vec<bool>,
    brush: usize,
    touching: bool,
    busy_at: f64,
}

impl Easel {
    pub fn new(paint: Paint) -> Self {
        Self {
            hands: Hands::new(paint.fingers()),
            sheet: Sheet::new(&paint.pictures),
            cursor: [WIDTH / 2.0, 0.5],
            doing: Doing::Nothing,
            remark: None,
            done: vec![false; paint.goals.len()],
            brush: 0,
            touching: false,
            busy_at: f64::MIN,
            paint,
        }
    }

    /// The brush that is painting, or that would.
    pub fn brush(&self) -> usize {
        self.hands.finger().filter(|_| self.doing == Doing::Nothing).unwrap_or(self.brush)
    }

    pub fn saturation(&self) -> f32 {
        (self.hands.pressure / self.paint.full_pressure).min(1.0)
    }

    /// Where the pointer is, and whether it is on the surface.
    pub fn point(&mut self, [x, y]: Point, touching: bool) {
        self.cursor = [x.clamp(0.0, WIDTH), y.clamp(0.0, 1.0)];
        let lands = !std::mem::replace(&mut self.touching, touching) && touching;
        let dab = (self.on_paper(BRUSH_RADIUS), self.saturation());
        // Touching a picture is how a finger points at it.
        let on_paper = x > SHELF && self.sheet.picture_at(self.cursor).is_none();
        match self.doing {
            Doing::Nothing if lands && self.sheet.is_full() => self.say(Remark::Full),
            Doing::Nothing if lands && on_paper => {
                self.brush = self.brush();
                self.sheet.begin(Stroke { brush: self.brush, dabs: vec![dab] });
                self.doing = Doing::Painting { since: self.hands.now };
            }
            Doing::Painting { .. } => {
                let moved = |stroke: &&mut Stroke| {
                    stroke.dabs.last().is_some_and(|last| sheet::distance(last.0, dab.0) > BRUSH_RADIUS / 2.0)
                };
                self.sheet
                    .strokes
                    .last_mut()
                    .filter(moved)
                    .into_iter()
                    .for_each(|stroke| stroke.dabs.push(dab));
                if !touching || self.sheet.is_full() {
                    self.end_stroke();
                }
            }
            _ => {}
        }
    }

    /// The nearest point to the cursor at which something of this radius is all on the paper.
    fn on_paper(&self, radius: f32) -> Point {
        [self.cursor[0].clamp(SHELF + radius, WIDTH - radius), self.cursor[1].clamp(radius, 1.0 - radius)]
    }

    fn end_stroke(&mut self) {
        (self.doing, self.busy_at) = (Doing::Nothing, self.hands.now);
        let Some(Stroke { brush, dabs }) = self.sheet.strokes.last() else { return };
        if dabs.windows(2).map(|pair| sheet::distance(pair[0].0, pair[1].0)).sum::<f32>() >= LEAST_STROKE {
            let touch = Touch::of(dabs.iter().map(|dab| dab.1).sum::<f32>() / dabs.len() as f32);
            self.tick_off(&Goal::Stroke(self.paint.brushes[*brush].colour, touch));
        }
    }

    pub fn see(&mut self, snapshot: &Snapshot) {
        self.hands.see(snapshot);
        let (now, finger) = (self.hands.now, self.hands.finger());
        match self.doing {
            Doing::Nothing => {
                // A finger that is left over from carrying chooses nothing.
                if self.hands.held_since().is_some_and(|since| since.max(self.busy_at) + CHOOSES_S < now) {
                    self.brush = self.brush();
                }
            }
            Doing::Painting { since } => {
                self.brush = finger.filter(|_| now - since < COLOUR_OPEN_S).unwrap_or(self.brush);
                self.sheet.strokes.last_mut().into_iter().for_each(|stroke| stroke.brush = self.brush);
            }
            Doing::Carrying { let_go: Some(at), .. } if now - at > LET_GO_S => self.let_go(Remark::PutBack),
            Doing::Carrying { .. } => {}
        }
    }

    pub fn hear(&mut self, event: &Event) {
        let Some(made) = self.hands.hear(event) else { return };
        let flicks_here = !self.hands.are_two() && event.t - self.busy_at > SETTLES_S;
        match (made, self.doing) {
            (Made::Main("pinch", Phase::Start), Doing::Nothing) => self.pick_up(),
            (Made::Main("pinch", Phase::End), Doing::Carrying { which, grab, .. }) => {
                self.doing = Doing::Carrying { which, grab, let_go: Some(event.t) };
            }
            (Made::Main("throw", Phase::Start), Doing::Carrying { which, grab, .. }) => {
                self.paste(which, grab)
            }
            (Made::Main("flick", Phase::Start), Doing::Nothing) if flicks_here => self.undo(),
            (Made::Other("flick", Phase::Start), Doing::Nothing) => self.undo(),
            _ => {}
        }
    }

    fn pick_up(&mut self) {
        let grab = self.hands.finger().and_then(|finger| self.paint.brushes.get(finger)?.pinch);
        if let Some((which, grab)) = self.sheet.picture_at(self.cursor).zip(grab) {
            self.doing = Doing::Carrying { which, grab, let_go: None };
        }
    }

    fn paste(&mut self, which: usize, grab: Grab) {
        let at = self.on_paper(PICTURE_RADIUS);
        match grab {
            Grab::Copy if self.sheet.is_full() => return self.let_go(Remark::Full),
            Grab::Copy => self.sheet.copy(which, at),
            Grab::Cut => self.sheet.shift(which, at),
        }
        let name = self.paint.pictures[self.sheet.pasted[which].picture].name.clone();
        self.tick_off(&Goal::Paste(name, grab));
        self.let_go(Remark::Pasted);
    }

    fn let_go(&mut self, remark: Remark) {
        (self.doing, self.busy_at) = (Doing::Nothing, self.hands.now);
        self.say(remark);
    }

    fn undo(&mut self) {
        if !self.sheet.undo() {
            return self.say(Remark::NothingToUndo);
        }
        self.tick_off(&Goal::Undo);
        self.say(Remark::Undone);
    }

    fn say(&mut self, remark: Remark) {
        self.remark = Some((remark, self.hands.now));
    }

    fn tick_off(&mut self, deed: &Goal) {
        let mut goals = self.paint.goals.iter().zip(&mut self.done);
        if let Some((_, done)) = goals.find(|(goal, done)| *goal == deed && !**done) {
            *done = true;
        }
    }
}
