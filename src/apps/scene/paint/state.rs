//! The paint task's rules. The pointer gives the place and time of a touch, and the muscles say what it does.
//!
//! The primitives recognizer sees only a level of effort, so it also reports painting as a pinch, pressing
//! harder as a throw, and a dab as a flick. The current activity decides which of those count.

use super::sheet::{self, BRUSH_RADIUS, PICTURE_RADIUS, Point, SHELF_WIDTH, Sheet, Stroke, WIDTH};
use super::{Goal, Paint, PinchAction, Touch};
use crate::apps::scene::hands::{HandGesture, Hands};
use crate::bridge::{Event, Snapshot};
use crate::model::gesture::Phase;

/// A finger is recognised a moment after it presses, so a stroke's colour can change for this long.
const COLOUR_DELAY_S: f64 = 0.4;
/// Any jerk can be recognised as a finger, so a finger selects the brush only if it paints or is held this
/// long.
const SELECT_HOLD_S: f64 = 0.5;
/// A throw ends the pinch just before the throw starts, so a released picture is carried this much longer.
const RELEASE_GRACE_S: f64 = 0.05;
/// With one armband, a flick counts only this long after the hand last painted or carried.
const FLICK_COOLDOWN_S: f64 = 0.6;
/// The shortest stroke that counts for a goal, in heights of the sheet.
const MIN_STROKE_LENGTH: f32 = 0.15;

/// What the main hand is doing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Activity {
    Idle,
    Painting {
        since: f64,
    },
    /// Carrying the picture at index `which` in [`Sheet::pasted`]. The picture moves only when it is thrown.
    Carrying {
        which: usize,
        pinch: PinchAction,
        released_at: Option<f64>,
    },
}

/// The result of the user's last action, for the window to show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feedback {
    Pasted,
    PutBack,
    Undone,
    NothingToUndo,
    Full,
}

/// One run of the paint task.
pub struct PaintState {
    pub paint: Paint,
    pub hands: Hands,
    pub sheet: Sheet,
    pub cursor: Point,
    pub activity: Activity,
    /// The latest feedback, and its time.
    pub feedback: Option<(Feedback, f64)>,
    /// Whether each goal has been achieved.
    pub done: Vec<bool>,
    brush: usize,
    touching: bool,
    /// When the hand last stopped painting or carrying.
    busy_at: f64,
}

impl PaintState {
    pub fn new(paint: Paint) -> Self {
        Self {
            hands: Hands::new(paint.fingers()),
            sheet: Sheet::new(&paint.pictures),
            cursor: [WIDTH / 2.0, 0.5],
            activity: Activity::Idle,
            feedback: None,
            done: vec![false; paint.goals.len()],
            brush: 0,
            touching: false,
            busy_at: f64::MIN,
            paint,
        }
    }

    /// Returns the index of the brush that is painting, or that a touch would paint with.
    pub fn brush(&self) -> usize {
        self.hands.finger().filter(|_| self.activity == Activity::Idle).unwrap_or(self.brush)
    }

    pub fn saturation(&self) -> f32 {
        (self.hands.pressure / self.paint.full_pressure).min(1.0)
    }

    /// Takes the pointer's position and whether it touches the surface, and starts, extends or ends a stroke.
    pub fn move_pointer(&mut self, [x, y]: Point, touching: bool) {
        self.cursor = [x.clamp(0.0, WIDTH), y.clamp(0.0, 1.0)];
        let starts_touching = !std::mem::replace(&mut self.touching, touching) && touching;
        let dab = (self.clamp_to_paper(BRUSH_RADIUS), self.saturation());
        // Touching a picture does not paint. It only points at the picture.
        let on_paper = x > SHELF_WIDTH && self.sheet.picture_at(self.cursor).is_none();
        match self.activity {
            Activity::Idle if starts_touching && self.sheet.is_full() => self.set_feedback(Feedback::Full),
            Activity::Idle if starts_touching && on_paper => {
                self.brush = self.brush();
                self.sheet.begin_stroke(Stroke { brush: self.brush, dabs: vec![dab] });
                self.activity = Activity::Painting { since: self.hands.now };
            }
            Activity::Painting { .. } => {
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

    /// Returns the point nearest to the cursor at which a circle of this radius is wholly on the paper.
    fn clamp_to_paper(&self, radius: f32) -> Point {
        [
            self.cursor[0].clamp(SHELF_WIDTH + radius, WIDTH - radius),
            self.cursor[1].clamp(radius, 1.0 - radius),
        ]
    }

    fn end_stroke(&mut self) {
        (self.activity, self.busy_at) = (Activity::Idle, self.hands.now);
        let Some(Stroke { brush, dabs }) = self.sheet.strokes.last() else { return };
        if dabs.windows(2).map(|pair| sheet::distance(pair[0].0, pair[1].0)).sum::<f32>() >= MIN_STROKE_LENGTH
        {
            let touch = Touch::of(dabs.iter().map(|dab| dab.1).sum::<f32>() / dabs.len() as f32);
            self.complete_goal(&Goal::Stroke(self.paint.brushes[*brush].colour, touch));
        }
    }

    pub fn update(&mut self, snapshot: &Snapshot) {
        self.hands.update(snapshot);
        let (now, finger) = (self.hands.now, self.hands.finger());
        match self.activity {
            Activity::Idle => {
                // A finger that is still held after carrying does not select a brush at once.
                if self.hands.held_since().is_some_and(|since| since.max(self.busy_at) + SELECT_HOLD_S < now)
                {
                    self.brush = self.brush();
                }
            }
            Activity::Painting { since } => {
                self.brush = finger.filter(|_| now - since < COLOUR_DELAY_S).unwrap_or(self.brush);
                self.sheet.strokes.last_mut().into_iter().for_each(|stroke| stroke.brush = self.brush);
            }
            Activity::Carrying { released_at: Some(at), .. } if now - at > RELEASE_GRACE_S => {
                self.stop_carrying(Feedback::PutBack)
            }
            Activity::Carrying { .. } => {}
        }
    }

    pub fn handle(&mut self, event: &Event) {
        let Some(gesture) = self.hands.handle(event) else { return };
        let main_flick_counts = !self.hands.has_two_armbands() && event.t - self.busy_at > FLICK_COOLDOWN_S;
        match (gesture, self.activity) {
            (HandGesture::Main("pinch", Phase::Start), Activity::Idle) => self.pick_up(),
            (HandGesture::Main("pinch", Phase::End), Activity::Carrying { which, pinch, .. }) => {
                self.activity = Activity::Carrying { which, pinch, released_at: Some(event.t) };
            }
            (HandGesture::Main("throw", Phase::Start), Activity::Carrying { which, pinch, .. }) => {
                self.paste(which, pinch)
            }
            (HandGesture::Main("flick", Phase::Start), Activity::Idle) if main_flick_counts => self.undo(),
            (HandGesture::Other("flick", Phase::Start), Activity::Idle) => self.undo(),
            _ => {}
        }
    }

    fn pick_up(&mut self) {
        let pinch = self.hands.finger().and_then(|finger| self.paint.brushes.get(finger)?.pinch);
        if let Some((which, pinch)) = self.sheet.picture_at(self.cursor).zip(pinch) {
            self.activity = Activity::Carrying { which, pinch, released_at: None };
        }
    }

    fn paste(&mut self, which: usize, pinch: PinchAction) {
        let at = self.clamp_to_paper(PICTURE_RADIUS);
        match pinch {
            PinchAction::Copy if self.sheet.is_full() => return self.stop_carrying(Feedback::Full),
            PinchAction::Copy => self.sheet.copy(which, at),
            PinchAction::Cut => self.sheet.move_picture(which, at),
        }
        let name = self.paint.pictures[self.sheet.pasted[which].picture].name.clone();
        self.complete_goal(&Goal::Paste(name, pinch));
        self.stop_carrying(Feedback::Pasted);
    }

    fn stop_carrying(&mut self, feedback: Feedback) {
        (self.activity, self.busy_at) = (Activity::Idle, self.hands.now);
        self.set_feedback(feedback);
    }

    fn undo(&mut self) {
        if !self.sheet.undo() {
            return self.set_feedback(Feedback::NothingToUndo);
        }
        self.complete_goal(&Goal::Undo);
        self.set_feedback(Feedback::Undone);
    }

    fn set_feedback(&mut self, feedback: Feedback) {
        self.feedback = Some((feedback, self.hands.now));
    }

    fn complete_goal(&mut self, achieved: &Goal) {
        let mut goals = self.paint.goals.iter().zip(&mut self.done);
        if let Some((_, done)) = goals.find(|(goal, done)| *goal == achieved && !**done) {
            *done = true;
        }
    }
}
