//! The screen that sets each muscle's level: live bars, with thresholds to move.

use bevy_egui::egui::accesskit::{Action, Role};
use bevy_egui::egui::{
    Align, Button, EventFilter, Key, Layout, Rect, RichText, Sense, Stroke, StrokeKind, Ui, vec2,
};

use super::prompt::dial;
use super::state::TrainAction;
use super::takes::above_bar;
use crate::apps::training::{Adjustment, Bar, CUES_S, Cue, LevelLesson, MAX_MUSCLES};
use crate::window::ui::canvas::scrolling;
use crate::window::ui::scan::{REPEATS, hint};
use crate::window::ui::spoken::{self, named};
use crate::window::ui::theme::{ACCENT, BACKDROP, LINE, MUTED, TEXT, TRACE, WARN};
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, focused, note, primary};

const NAME_WIDTH: f32 = 96.0;
const BUTTON_WIDTH: f32 = 76.0;
/// Each step of a level, with its button, its key and its screen reader's action.
const STEPS: [(&str, Key, Action, Adjustment); 2] = [
    ("Lower", Key::ArrowLeft, Action::Decrement, Adjustment::Lower),
    ("Higher", Key::ArrowRight, Action::Increment, Adjustment::Higher),
];

/// Draws the screen, and applies any change of level. `is_live` is false while the sensor's signal is lost.
pub(super) fn draw(
    ui: &mut Ui,
    lesson: &mut LevelLesson,
    is_live: bool,
    is_saved: bool,
) -> Option<TrainAction> {
    let [left, right] = columns(ui.max_rect().shrink(GAP), [8.0, 4.0]);
    let [main, bar] = above_bar(left);
    // The buttons come first, so that the focus and a scan start with them.
    let action = card_at(ui, bar, "", |ui| {
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| buttons(ui, lesson, is_saved)).inner
    });
    card_at(ui, main, "Muscle levels", |ui| {
        if !is_live {
            Mark::Bad.line(ui, "The signal is lost.");
        }
        let height = (ui.available_height() / lesson.muscle_count() as f32 - 14.0).clamp(30.0, 64.0);
        scrolling(ui, |ui| (0..lesson.muscle_count()).for_each(|muscle| row(ui, lesson, muscle, height)));
    });
    match lesson.cue() {
        Some((cue, left_s)) => card_at(ui, right, "By example", |ui| prompt(ui, cue, left_s)),
        None => card_at(ui, right, "How it works", |ui| scrolling(ui, |ui| explain(ui, lesson))),
    }
    action
}

fn name(muscle: usize) -> String {
    format!("Muscle {}", muscle + 1)
}

/// There are no buttons during the cues, because a switch user's contractions would press them.
fn buttons(ui: &mut Ui, lesson: &mut LevelLesson, is_saved: bool) -> Option<TrainAction> {
    if let Some((_, left_s)) = lesson.cue() {
        note(ui, format!("{:.0} s left. The levels are saved at the end. STOP cancels.", left_s.ceil()));
        return None;
    }
    if focused(primary(ui, "Set by example")).clicked() {
        lesson.start_cues();
    }
    if ui.button("Automatic levels").clicked() {
        lesson.make_automatic();
    }
    let is_done = ui.button("Done").clicked();
    match (is_saved, lesson.levels().is_empty()) {
        (false, _) => note(ui, "Not saved yet."),
        (true, true) => note(ui, "Every level is automatic."),
        (true, false) => note(ui, "Your levels are saved."),
    };
    is_done.then_some(TrainAction::Cancel)
}

fn row(ui: &mut Ui, lesson: &mut LevelLesson, muscle: usize, height: f32) {
    let (bar, name, cue) = (lesson.bar(muscle), name(muscle), lesson.cue().map(|(cue, _)| cue));
    let layout = Layout::left_to_right(Align::Center);
    ui.allocate_ui_with_layout(vec2(ui.available_width(), height), layout, |ui| {
        ui.allocate_ui_with_layout(vec2(NAME_WIDTH, 38.0), Layout::top_down(Align::Min), |ui| {
            ui.set_min_width(NAME_WIDTH);
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.spacing_mut().interact_size.y = 0.0;
            let is_lit = cue.map_or(bar.is_pressed, |cue| cue == Cue::Tense(muscle));
            ui.label(RichText::new(&name).color(if is_lit { ACCENT } else { TEXT }));
            note(
                ui,
                if bar.is_pressed {
                    "pressed"
                } else if bar.is_set {
                    "set"
                } else {
                    "automatic"
                },
            );
        });
        let width = (ui.available_width() - 2.0 * (BUTTON_WIDTH + GAP) - GAP).max(80.0);
        let can_change = cue.is_none() && bar.threshold.is_some();
        let mut adjustment = level_bar(ui, [width, height], &name, bar, can_change);
        for (text, _, _, step) in STEPS {
            let button = ui.add_enabled(can_change, Button::new(text).min_size(vec2(BUTTON_WIDTH, 30.0)));
            if hint(named(button, &format!("{text}: {name}")), REPEATS).clicked() {
                adjustment = Some(step);
            }
        }
        if let Some(adjustment) = adjustment {
            lesson.adjust(muscle, adjustment);
        }
    });
}

/// Draws a muscle's rise and its threshold, which the pointer and the arrow keys move.
fn level_bar(ui: &mut Ui, size: [f32; 2], name: &str, bar: Bar, can_change: bool) -> Option<Adjustment> {
    let sense = if can_change { Sense::click_and_drag() } else { Sense::hover() };
    let (whole, response) = ui.allocate_exact_size(size.into(), sense);
    let (rect, painter) = (whole.shrink(5.0), ui.painter());
    let x_of = |share: f32| rect.left() + share * rect.width();
    let edge = if response.has_focus() { Stroke::new(2.0, TEXT) } else { Stroke::new(1.0, LINE) };
    painter.rect(rect, 4, BACKDROP, edge, StrokeKind::Outside);
    painter.rect_filled(rect.with_max_x(x_of(bar.rise)), 4, if bar.is_pressed { ACCENT } else { TRACE });
    if let Some(threshold) = bar.threshold {
        let handle = Rect::from_x_y_ranges(x_of(threshold) - 4.0..=x_of(threshold) + 4.0, whole.y_range());
        painter.rect(handle, 3, WARN, Stroke::new(1.0, BACKDROP), StrokeKind::Outside);
    }
    spoken::describe(&response, Role::Slider, |node| {
        node.set_label(format!("Level of {name}"));
        node.set_numeric_value(f64::from((100.0 * bar.threshold.unwrap_or(0.0)).round()));
        node.set_min_numeric_value(0.0);
        node.set_max_numeric_value(100.0);
        STEPS.into_iter().for_each(|(_, _, action, _)| node.add_action(action));
    });
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| can_change) {
        response.request_focus();
        return Some(Adjustment::To(((pointer.x - rect.left()) / rect.width()).clamp(0.0, 1.0)));
    }
    let arrows = EventFilter { horizontal_arrows: true, ..EventFilter::default() };
    ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
    let has_focus = response.has_focus();
    let is_asked = |key, action| {
        ui.input(|input| {
            (has_focus && input.key_pressed(key)) || input.has_accesskit_action_request(response.id, action)
        })
    };
    STEPS.into_iter().find(|(_, key, action, _)| can_change && is_asked(*key, *action)).map(|(.., step)| step)
}

fn prompt(ui: &mut Ui, cue: Cue, left_s: f64) {
    let (word, heading, advice) = match cue {
        Cue::Tense(muscle) => {
            ("Now", name(muscle), "Tense it once, as you would to press. A twitch will do.")
        }
        Cue::Relax(Some(next)) => ("Relax", format!("Next: {}", name(next)), "Let every muscle go loose."),
        Cue::Relax(None) => ("Relax", "Nearly done".into(), "Let every muscle go loose."),
    };
    ui.vertical_centered(|ui| {
        ui.add_space(3.0 * GAP);
        ui.label(RichText::new(&heading).size(32.0));
        let (clock, _) = ui.allocate_exact_size(vec2(ui.available_width(), 240.0), Sense::hover());
        let is_going = matches!(cue, Cue::Tense(_));
        dial(ui, clock, word, (left_s / CUES_S) as f32, if is_going { ACCENT } else { MUTED }, is_going);
        spoken::cue(ui, clock, &format!("{word}. {heading}"));
        ui.label(advice);
    });
}

fn explain(ui: &mut Ui, lesson: &LevelLesson) {
    for warning in &lesson.warnings {
        let (first, others) = warning.split_at_checked(1).unwrap_or(("", warning));
        Mark::Warning.line(ui, format!("{}{others}.", first.to_uppercase()).replace('`', ""));
    }
    if !lesson.warnings.is_empty() {
        ui.separator();
    }
    ui.label("Tense a muscle. It presses when its bar passes the yellow mark.");
    ui.label("Set by example tells you when to tense each muscle, for 20 s, and then places the marks.");
    ui.label("To place a mark yourself, drag it, use the arrow keys, or press Lower or Higher.");
    note(
        ui,
        "An automatic level follows your strength as you tire. A level that you set stays the same distance above rest.",
    );
    if lesson.info().channels > MAX_MUSCLES {
        note(ui, format!("Only the first {MAX_MUSCLES} muscles are shown."));
    }
}
