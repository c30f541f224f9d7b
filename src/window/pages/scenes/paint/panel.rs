//! The text beside and below the sheet: the colour, the pressure, the carried picture, the goals, and advice
//! for the next goal.

use bevy_egui::egui::{Align, Layout, RichText, Stroke, Ui, vec2};

use super::paper::ink;
use crate::apps::scene::hands::Finger;
use crate::apps::scene::paint::{Activity, Feedback, Goal, PaintState, PinchAction, Touch};
use crate::window::pages::scenes::hands::word;
use crate::window::pages::scenes::keys::SceneControls;
use crate::window::ui::theme::{MUTED, TEXT, TRACE};
use crate::window::ui::widgets::{Mark, card, meter, note};

/// How long a remark is shown.
const SHOWN_S: f64 = 2.0;

pub struct Panel<'a> {
    pub paint_state: &'a PaintState,
    pub controls: &'a SceneControls,
    pub simulated: bool,
}

impl Panel<'_> {
    pub fn show(&self, ui: &mut Ui) {
        card(ui, "", |ui| self.hand(ui));
        let PaintState { paint, done, .. } = self.paint_state;
        if !done.is_empty() {
            let title = format!("Done {} of {}", done.iter().filter(|done| **done).count(), done.len());
            card(ui, &title, |ui| {
                for (goal, done) in paint.goals.iter().zip(done) {
                    let (mark, colour) = if *done { (Mark::Good, MUTED) } else { (Mark::Idle, TEXT) };
                    mark.line(ui, RichText::new(describe(goal)).color(colour));
                }
            });
        }
        let surface = "Paint with the mouse or a touch screen. Or move with the arrows or the left stick, \
                       and put the brush down and up with Enter or the gamepad's A.";
        let harder = if self.simulated { " Shift or the right trigger presses harder." } else { "" };
        card(ui, "", |ui| note(ui, format!("{surface}{harder}")));
    }

    fn hand(&self, ui: &mut Ui) {
        let (paint_state, saturation) = (self.paint_state, self.paint_state.saturation());
        let colour = paint_state.paint.brushes[paint_state.brush()].colour;
        ui.spacing_mut().item_spacing.y = 4.0;
        reading(ui, "Colour", &format!("{colour:?}"));
        for (at, brush) in paint_state.paint.brushes.iter().enumerate() {
            ui.horizontal(|ui| {
                let (swatch, is_chosen) = (ui.allocate_space(vec2(18.0, 18.0)).1, at == paint_state.brush());
                let edge = Stroke::new(if is_chosen { 2.0 } else { 0.5 }, TEXT);
                ui.painter().circle(
                    swatch.center(),
                    if is_chosen { 8.0 } else { 5.0 },
                    ink(brush.colour, 1.0),
                    edge,
                );
                let pinch =
                    brush.pinch.map(|pinch| format!(", or pinch to {}", word(pinch))).unwrap_or_default();
                let text = format!("{:?} finger: {}{pinch}", brush.finger, word(brush.colour));
                ui.label(RichText::new(text).small().color(if is_chosen { TEXT } else { MUTED }));
            });
        }
        ui.separator();
        reading(ui, "Pressure", &format!("{:?}, {:.0}%", Touch::of(saturation), 100.0 * saturation));
        meter(ui, vec2(ui.available_width(), 10.0), saturation, TRACE);
        ui.separator();
        let carried = match paint_state.activity {
            Activity::Carrying { which, pinch, .. } => {
                let name = &paint_state.paint.pictures[paint_state.sheet.pasted[which].picture].name;
                if pinch == PinchAction::Cut {
                    format!("The {name}")
                } else {
                    format!("A copy of the {name}")
                }
            }
            _ => "Nothing".into(),
        };
        reading(ui, "Carrying", &carried);
    }

    pub fn advice(&self, ui: &mut Ui) {
        let paint_state = self.paint_state;
        let next = paint_state
            .paint
            .goals
            .iter()
            .zip(&paint_state.done)
            .find(|(_, done)| !**done)
            .map(|(goal, _)| goal);
        let feedback = paint_state
            .feedback
            .filter(|(_, at)| paint_state.hands.now - at < SHOWN_S)
            .map(|(feedback, _)| feedback);
        let (mark, text) = match (paint_state.activity, feedback, next) {
            (Activity::Carrying { .. }, ..) => (
                Mark::Idle,
                format!("Keep pinching, point at the paper, and throw{} to paste.", self.key("throw")),
            ),
            (_, Some(Feedback::Pasted), _) => (Mark::Good, "Pasted.".into()),
            (_, Some(Feedback::Undone), _) => (Mark::Good, "Undone.".into()),
            (_, Some(Feedback::PutBack), _) => {
                (Mark::Warning, "You let go without a throw, so it went back.".into())
            }
            (_, Some(Feedback::NothingToUndo), _) => (Mark::Warning, "There is nothing to undo.".into()),
            (_, Some(Feedback::Full), _) => (Mark::Warning, "The sheet is full. Undo, or restart.".into()),
            (_, None, Some(goal)) => (Mark::Idle, self.how(goal)),
            (_, None, None) => (Mark::Good, "Paint what you like. Restart gives a clean sheet.".into()),
        };
        mark.line(ui, RichText::new(text).size(17.0));
    }

    fn how(&self, goal: &Goal) -> String {
        let finger = self.paint_state.paint.finger_for(goal).map(Finger::name).unwrap_or_default();
        let finger = format!("your {finger} finger{}", self.key(finger));
        match goal {
            Goal::Stroke(_, Touch::Light) => format!("Press gently with {finger}, and draw a line."),
            Goal::Stroke(_, Touch::Firm) => {
                let harder = if self.simulated { " (hold Shift or the right trigger)" } else { "" };
                format!("Press hard{harder} with {finger}, and draw a line.")
            }
            Goal::Paste(name, _) => format!("Point at the {name}, then pinch with {finger} and hold."),
            Goal::Undo if self.paint_state.hands.has_two_armbands() => {
                format!("Flick your other hand{} to undo.", self.key("flick"))
            }
            Goal::Undo => "Rest your hand for a moment, then flick it to undo.".into(),
        }
    }

    /// Returns the key that makes the simulated arm perform a gesture, in brackets. Empty with a real sensor.
    fn key(&self, gesture: &str) -> String {
        if self.simulated { format!(" (key {})", self.controls.name(gesture)) } else { String::new() }
    }
}

fn reading(ui: &mut Ui, name: &str, value: &str) {
    ui.horizontal(|ui| {
        ui.label(RichText::new(name).color(MUTED));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.label(RichText::new(value).size(20.0)));
    });
}

fn describe(goal: &Goal) -> String {
    match goal {
        Goal::Stroke(colour, touch) => format!("Paint a {} {} line", word(touch), word(colour)),
        Goal::Paste(name, pinch) => format!("{pinch:?} the {name} and paste it"),
        Goal::Undo => "Undo with a flick".into(),
    }
}
