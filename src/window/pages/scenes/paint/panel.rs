//! The words beside and below the sheet: colour, pressure, what is carried, the goals, and how to do the next.

use bevy_egui::egui::{Align, Layout, RichText, Stroke, Ui, vec2};

use super::paper::ink;
use crate::apps::scene::hands::Finger;
use crate::apps::scene::paint::{Doing, Easel, Goal, Grab, Remark, Touch};
use crate::window::pages::scenes::hands::word;
use crate::window::pages::scenes::keys::Controls;
use crate::window::ui::theme::{MUTED, TEXT, TRACE};
use crate::window::ui::widgets::{Mark, card, meter, note};

/// How long a remark is shown.
const SHOWN_S: f64 = 2.0;

pub struct Panel<'a> {
    pub easel: &'a Easel,
    pub controls: &'a Controls,
    pub simulated: bool,
}

impl Panel<'_> {
    pub fn show(&self, ui: &mut Ui) {
        card(ui, "", |ui| self.hand(ui));
        let Easel { paint, done, .. } = self.easel;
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
                       and put the brush down and up with Enter or the pad's A.";
        let harder = if self.simulated { " Shift or the right trigger presses harder." } else { "" };
        card(ui, "", |ui| note(ui, format!("{surface}{harder}")));
    }

    fn hand(&self, ui: &mut Ui) {
        let (easel, saturation) = (self.easel, self.easel.saturation());
        let colour = easel.paint.brushes[easel.brush()].colour;
        ui.spacing_mut().item_spacing.y = 4.0;
        reading(ui, "Colour", &format!("{colour:?}"));
        for (at, brush) in easel.paint.brushes.iter().enumerate() {
            ui.horizontal(|ui| {
                let (swatch, is_chosen) = (ui.allocate_space(vec2(18.0, 18.0)).1, at == easel.brush());
                let edge = Stroke::new(if is_chosen { 2.0 } else { 0.5 }, TEXT);
                ui.painter().circle(
                    swatch.center(),
                    if is_chosen { 8.0 } else { 5.0 },
                    ink(brush.colour, 1.0),
                    edge,
                );
                let pinch =
                    brush.pinch.map(|grab| format!(", or pinch to {}", word(grab))).unwrap_or_default();
                let text = format!("{:?} finger: {}{pinch}", brush.finger, word(brush.colour));
                ui.label(RichText::new(text).small().color(if is_chosen { TEXT } else { MUTED }));
            });
        }
        ui.separator();
        reading(ui, "Pressure", &format!("{:?}, {:.0}%", Touch::of(saturation), 100.0 * saturation));
        meter(ui, vec2(ui.available_width(), 10.0), saturation, TRACE);
        ui.separator();
        let carried = match easel.doing {
            Doing::Carrying { which, grab, .. } => {
                let name = &easel.paint.pictures[easel.sheet.pasted[which].picture].name;
                if grab == Grab::Cut { format!("The {name}") } else { format!("A copy of the {name}") }
            }
            _ => "Nothing".into(),
        };
        reading(ui, "Carrying", &carried);
    }

    pub fn advice(&self, ui: &mut Ui) {
        let easel = self.easel;
        let next = easel.paint.goals.iter().zip(&easel.done).find(|(_, done)| !**done).map(|(goal, _)| goal);
        let remark = easel.remark.filter(|(_, at)| easel.hands.now - at < SHOWN_S).map(|(remark, _)| remark);
        let (mark, text) = match (easel.doing, remark, next) {
            (Doing::Carrying { .. }, ..) => (
                Mark::Idle,
                format!("Keep pinching, point at the paper, and throw{} to paste.", self.key("throw")),
            ),
            (_, Some(Remark::Pasted), _) => (Mark::Good, "Pasted.".into()),
            (_, Some(Remark::Undone), _) => (Mark::Good, "Undone.".into()),
            (_, Some(Remark::PutBack), _) => {
                (Mark::Warning, "You let go without a throw, so it went back.".into())
            }
            (_, Some(Remark::NothingToUndo), _) => (Mark::Warning, "There is nothing to undo.".into()),
            (_, Some(Remark::Full), _) => (Mark::Warning, "The sheet is full. Undo, or restart.".into()),
            (_, None, Some(goal)) => (Mark::Idle, self.how(goal)),
            (_, None, None) => (Mark::Good, "Paint what you like. Restart gives a clean sheet.".into()),
        };
        mark.line(ui, RichText::new(text).size(17.0));
    }

    fn how(&self, goal: &Goal) -> String {
        let finger = self.easel.paint.finger_for(goal).map(Finger::name).unwrap_or_default();
        let finger = format!("your {finger} finger{}", self.key(finger));
        match goal {
            Goal::Stroke(_, Touch::Light) => format!("Press gently with {finger}, and draw a line."),
            Goal::Stroke(_, Touch::Firm) => {
                let harder = if self.simulated { " (hold Shift or the right trigger)" } else { "" };
                format!("Press hard{harder} with {finger}, and draw a line.")
            }
            Goal::Paste(name, _) => format!("Point at the {name}, then pinch with {finger} and hold."),
            Goal::Undo if self.easel.hands.are_two() => {
                format!("Flick your other hand{} to undo.", self.key("flick"))
            }
            Goal::Undo => "Rest your hand for a moment, then flick it to undo.".into(),
        }
    }

    /// The key that has the simulated arm make a gesture, in brackets.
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
        Goal::Paste(name, grab) => format!("{grab:?} the {name} and paste it"),
        Goal::Undo => "Undo with a flick".into(),
    }
}
