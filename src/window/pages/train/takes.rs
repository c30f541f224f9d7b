//! Widgets that the page's screens share: the list of takes, a gesture's tile, and the bar of buttons.

use bevy_egui::egui::{
    Align2, Button, FontId, Label, Rect, RichText, Sense, Stroke, StrokeKind, Ui, UiBuilder, vec2,
};

use super::state::TrainAction;
use crate::apps::training::{LessonRun, TakeProblem};
use crate::model::gesture::{Name, OTHER};
use crate::window::names::display_name;
use crate::window::ui::canvas::scrolling;
use crate::window::ui::hand;
use crate::window::ui::spoken::named;
use crate::window::ui::theme::{ACCENT, BACKDROP, LINE, MUTED, RADIUS, TEXT, WARN};
use crate::window::ui::widgets::{GAP, Mark, card_at, note};

const BAR_HEIGHT: f32 = 60.0;

/// Splits `rect` into a main area and, below it, a bar for buttons.
pub fn above_bar(rect: Rect) -> [Rect; 2] {
    let top = rect.bottom() - BAR_HEIGHT;
    [rect.with_max_y(top - GAP), rect.with_min_y(top)]
}

pub fn approximate_duration(seconds: f64) -> String {
    format!("about {:.0} seconds", (seconds / 5.0).ceil() * 5.0)
}

pub fn title(label: &str) -> String {
    if label == OTHER { "everyday movement".into() } else { display_name(label) }
}

/// Draws a gesture's picture and name, with a `badge` in the corner.
pub fn tile(ui: &mut Ui, rect: Rect, gesture: &str, is_lit: bool, badge: &str) {
    let (fill, edge) = if is_lit {
        (BACKDROP.lerp_to_gamma(ACCENT, 0.16), Stroke::new(2.0, ACCENT))
    } else {
        (BACKDROP, Stroke::new(1.0, LINE))
    };
    let painter = ui.painter_at(rect);
    painter.rect(rect, RADIUS, fill, edge, StrokeKind::Inside);
    hand::draw(&painter, rect.with_max_y(rect.bottom() - 24.0).shrink(6.0), gesture, 1.0, false);
    let (font, ink) = (FontId::proportional(15.0), if is_lit { TEXT } else { MUTED });
    painter.text(
        rect.center_bottom() - vec2(0.0, 7.0),
        Align2::CENTER_BOTTOM,
        display_name(gesture),
        font.clone(),
        ink,
    );
    painter.text(rect.right_top() + vec2(-8.0, 6.0), Align2::RIGHT_TOP, badge, font, ACCENT);
}

/// Draws a row for each gesture, with a button to redo each take.
pub(super) fn draw(ui: &mut Ui, rect: Rect, run: &LessonRun) -> Option<TrainAction> {
    let mut labels: Vec<&Name> = Vec::new();
    for step in &run.steps {
        labels.extend((!labels.contains(&&step.label)).then_some(&step.label));
    }
    let (mut action, name_width) = (None, (rect.width() - 275.0).clamp(70.0, 140.0));
    card_at(ui, rect, "Takes: press one to redo it", |ui| {
        scrolling(ui, |ui| {
            for label in labels {
                ui.horizontal_wrapped(|ui| {
                    ui.spacing_mut().item_spacing.x = 5.0;
                    ui.spacing_mut().button_padding = vec2(4.0, 2.0);
                    let (name, _) = ui.allocate_exact_size(vec2(name_width, 26.0), Sense::hover());
                    ui.new_child(UiBuilder::new().max_rect(name)).add(Label::new(title(label)).truncate());
                    for at in (0..run.steps.len()).filter(|&at| run.steps[at].label == *label) {
                        if button(ui, run, at) {
                            action = Some(TrainAction::Record(vec![at]));
                        }
                    }
                });
                if !run.plan.trains(label) && **label != *OTHER && !run.plan.is_calibration() {
                    note(ui, "The extension lets you calibrate the armband on another day.");
                }
            }
        });
    });
    action
}

fn button(ui: &mut Ui, run: &LessonRun, at: usize) -> bool {
    let is_now = run.current_step().is_some_and(|(now, _)| now == at);
    let text = match run.problem(at) {
        Some(TakeProblem::Flat) => RichText::new("flat").color(Mark::Bad.colour()),
        Some(TakeProblem::Weak) => RichText::new("weak").color(WARN),
        None if run.is_recorded(at) => RichText::new("✔").color(ACCENT),
        None => RichText::new(if is_now { "now" } else { "" }),
    };
    let name = format!("Redo take {}: {}", at + 1, text.text().replace('✔', "good"));
    let button = Button::new(text.small()).min_size(vec2(44.0, 26.0)).selected(is_now);
    if run.is_recorded(at) {
        return named(ui.add(button), &name).clicked();
    }
    ui.add(if is_now { button } else { button.fill(BACKDROP) }.sense(Sense::hover()));
    false
}
