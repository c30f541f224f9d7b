//! The screen of a lesson under way: the gesture's picture, the countdown and the signal.

use std::f32::consts::TAU;

use bevy_egui::egui::{
    Align, Align2, Color32, FontId, Layout, Rect, RichText, Shape, Spinner, Stroke, Ui, UiBuilder, Vec2, vec2,
};

use super::lesson::{ActiveLesson, LessonPhase};
use super::state::TrainAction;
use super::takes::{self, above_bar, title};
use crate::apps::training::{LessonRun, Step, TakePhase, TakeProblem};
use crate::bridge::Snapshot;
use crate::model::gesture::{OTHER, Placement};
use crate::window::bridge_handle::BridgeHandle;
use crate::window::history::History;
use crate::window::pages::live::{list_sensors, plots};
use crate::window::ui::canvas::scrolling;
use crate::window::ui::hand;
use crate::window::ui::spoken;
use crate::window::ui::theme::{ACCENT, MUTED, RAISED, TEXT, WARN};
use crate::window::ui::widgets::{
    GAP, Mark, card_at, columns, focused, meter, note, placeholder, primary, rows,
};

/// How long the pictured hand takes to move into the gesture.
const MOVING_S: f64 = 0.3;

pub(super) fn waiting(ui: &mut Ui, snapshot: &Snapshot) -> Option<TrainAction> {
    let rect = Rect::from_center_size(ui.max_rect().center(), vec2(560.0, 240.0));
    card_at(ui, rect, "Waiting", |ui| {
        ui.heading("The lesson starts when a sensor connects");
        note(ui, "Pick a sensor in Setup.");
        list_sensors(ui, snapshot);
        focused(ui.button("Cancel")).clicked().then_some(TrainAction::Cancel)
    })
}

pub fn draw(
    ui: &mut Ui,
    lesson: &ActiveLesson,
    bridge: &BridgeHandle,
    history: &History,
) -> Option<TrainAction> {
    let [left, right] = columns(ui.max_rect().shrink(GAP), [7.0, 5.0]);
    let ([main, bar], [signal, list]) = (above_bar(left), rows(right, [1.35, 1.0]));
    let run = &lesson.run;
    let is_live = bridge.snapshot.sensors.iter().any(|view| view.name == run.sensor && view.live);
    match run.current_step() {
        Some((at, take_phase)) => {
            let heading = format!("Take {} of {}", at + 1, run.steps.len());
            let take_phase =
                Some(take_phase).filter(|_| is_live && matches!(lesson.phase, LessonPhase::Recording));
            card_at(ui, main, &heading, |ui| {
                if !is_live {
                    Mark::Bad.line(ui, "The signal is lost. This take starts again when it is back.");
                } else if bridge.arms.is_some() {
                    Mark::Warning.line(
                        ui,
                        RichText::new("The simulated arm acts out each take by itself.").color(WARN),
                    );
                }
                cue(ui, &run.steps[at], take_phase, Placement::of(&run.sensor).left_arm);
            });
        }
        None => card_at(ui, main, "All takes are recorded", |ui| show_phase(ui, lesson)),
    }
    let pressed = card_at(ui, bar, "", |ui| {
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| buttons(ui, lesson)).inner
    });
    card_at(ui, signal, "Muscle signals", |ui| match history.sensors.get(&run.sensor) {
        Some(sensor_history) => plots::traces(ui, sensor_history),
        None => placeholder(ui, "No samples yet."),
    });
    pressed.or(takes::draw(ui, list, run))
}

/// Draws a take's picture, instructions and countdown. `moment` is `None` while the lesson is paused.
fn cue(ui: &mut Ui, step: &Step, take_phase: Option<TakePhase>, left_arm: bool) {
    let [picture, side] = columns(ui.available_rect_before_wrap(), [1.15, 1.0]);
    let (go, advice) = match step.brief {
        _ if *step.label == *OTHER => ("Continue", "Keep moving."),
        true => ("Now", "Once, then relax."),
        false => ("Hold", "Firmly, and keep it steady."),
    };
    let (amount, word, advice, share, colour) = match take_phase {
        None => (1.0, "Paused".into(), "This take will start again.", 0.0, MUTED),
        Some(TakePhase::Countdown(left)) => {
            // The picture demonstrates the gesture once, and returns to rest in time to make it with the
            // user.
            let shown = ((step.lead_s - left).min(left - 0.3) / MOVING_S) as f32;
            (shown, format!("{:.0}", left.ceil()), "Stay relaxed, and get ready.", left / step.lead_s, WARN)
        }
        Some(TakePhase::Gesture(since)) => {
            ((since / MOVING_S) as f32, go.into(), advice, 1.0 - since / step.hold_s, ACCENT)
        }
        Some(TakePhase::Relax(since)) => {
            ((1.0 - since / MOVING_S) as f32, "Relax".into(), "Let your hand go loose.", 0.0, MUTED)
        }
    };
    hand::draw(ui.painter(), picture, &step.label, amount, left_arm);
    let [words, clock] = rows(side, [1.0, 1.6]);
    let mut words = ui.new_child(UiBuilder::new().max_rect(words).layout(Layout::top_down(Align::Center)));
    let size = (side.height() / 11.0).clamp(22.0, 38.0);
    words.add_space(side.height() / 7.0 - 30.0);
    words.label(RichText::new(title(&step.label)).size(if *step.label == *OTHER {
        0.75 * size
    } else {
        size
    }));
    words.label(RichText::new(hand::how_to(&step.label)).color(MUTED));
    let is_going = matches!(take_phase, Some(TakePhase::Gesture(_)));
    dial(ui, clock.with_max_y(clock.bottom() - 40.0), &word, share as f32, colour, is_going);
    let said = match take_phase {
        Some(TakePhase::Countdown(_)) => format!("Next: {}", title(&step.label)),
        Some(TakePhase::Gesture(_)) => format!("{word}: {}", title(&step.label)),
        _ => word,
    };
    spoken::cue(ui, clock, &said);
    let foot = clock.center_bottom() - vec2(0.0, 14.0);
    ui.painter().text(foot, Align2::CENTER_BOTTOM, advice, FontId::proportional(17.0), TEXT);
}

/// Draws a countdown ring around a word.
pub fn dial(ui: &Ui, rect: Rect, word: &str, share: f32, colour: Color32, is_filled: bool) {
    let (centre, radius) = (rect.center(), (rect.size().min_elem() / 2.0 - 8.0).clamp(20.0, 92.0));
    let (painter, width) = (ui.painter(), radius / 9.0);
    painter.circle_stroke(centre, radius - width / 2.0, Stroke::new(width, RAISED));
    if share > 0.01 {
        let arc = (0..=60).map(|n| centre + radius * Vec2::angled(TAU * (share * n as f32 / 60.0 - 0.25)));
        painter.add(Shape::line(arc.collect(), Stroke::new(width, colour)));
    }
    if is_filled {
        painter.circle_filled(centre, radius - 1.4 * width, colour);
    }
    let font = FontId::proportional((radius * if word.len() > 1 { 0.44 } else { 0.9 }).round());
    painter.text(centre, Align2::CENTER_CENTER, word, font, if is_filled { Color32::BLACK } else { TEXT });
}

fn show_phase(ui: &mut Ui, lesson: &ActiveLesson) {
    ui.add_space(GAP);
    match &lesson.phase {
        LessonPhase::Flagged => {
            ui.heading(lesson.phase.name());
            scrolling(ui, |ui| take_problems(ui, &lesson.run));
        }
        LessonPhase::Failed(why) => {
            ui.heading(lesson.phase.name());
            Mark::Bad.line(ui, why);
        }
        _ => {
            ui.add_space(ui.available_height() / 3.0);
            ui.vertical_centered(|ui| {
                (ui.add(Spinner::new().size(48.0).color(ACCENT)), ui.heading(lesson.phase.name()))
            });
        }
    }
}

fn take_problems(ui: &mut Ui, run: &LessonRun) {
    for (problem, mark, advice) in [
        (
            TakeProblem::Flat,
            Mark::Bad,
            "The signal was flat. Check the sensor's contact and its leads. These takes cannot be used.",
        ),
        (
            TakeProblem::Weak,
            Mark::Warning,
            "No stronger than rest. Relax during the countdown, and then make the gesture firmly.",
        ),
    ] {
        let takes = run.flagged_steps().into_iter().filter(|&at| run.problem(at) == Some(problem));
        let takes: Vec<_> = takes.map(|at| title(&run.steps[at].label)).collect();
        if !takes.is_empty() {
            ui.add_space(GAP);
            mark.line(ui, takes.join(", "));
            ui.label(RichText::new(advice).color(MUTED));
        }
    }
}

fn buttons(ui: &mut Ui, lesson: &ActiveLesson) -> Option<TrainAction> {
    let run = &lesson.run;
    let next = match lesson.phase {
        LessonPhase::Recording => Some(("Pause", TrainAction::Pause)),
        LessonPhase::Paused => Some(("Resume", TrainAction::Record(Vec::new()))),
        LessonPhase::Flagged => Some(("Redo them", TrainAction::Record(run.flagged_steps()))),
        LessonPhase::Failed(_) => Some(("Start again", TrainAction::Record((0..run.steps.len()).collect()))),
        _ => None,
    };
    let mut action = next.filter(|(text, _)| focused(primary(ui, text)).clicked()).map(|(_, action)| action);
    if matches!(lesson.phase, LessonPhase::Flagged) && ui.button("Continue anyway").clicked() {
        action = Some(TrainAction::Accept);
    }
    if ui.button("Cancel").clicked() {
        action = Some(TrainAction::Cancel);
    }
    if run.current_step().is_some() {
        let (left, whole) = (run.seconds_left(), run.steps.iter().map(Step::seconds).sum::<f64>());
        ui.add_space(GAP);
        meter(ui, vec2((ui.available_width() - 80.0).max(0.0), 8.0), (1.0 - left / whole) as f32, ACCENT);
        note(ui, format!("{:.0} s left", left.ceil()));
    }
    action
}
