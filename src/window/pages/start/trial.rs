//! Step 4: asks for each gesture, and names those that are unreliable.

use bevy_egui::egui::{
    Align, Button, Layout, Rect, RichText, Sense, StrokeKind, Ui, UiBuilder, WidgetInfo, WidgetType, vec2,
};

use super::frame;
use super::state::{StartAction, StartPage, Step};
use crate::apps::first_run::{Attempt, Cue, Trial, TriedGesture, Verdict, words};
use crate::model::gesture::{DOUBLE_FIST, Placement};
use crate::model::text::count;
use crate::recognize::muscles::channel_of;
use crate::recognize::{State, plug_and_play};
use crate::window::bridge_handle::BridgeHandle;
use crate::window::names::display_name;
use crate::window::pages::train::prompt::dial;
use crate::window::preferences::Preferences;
use crate::window::ui::controls::list;
use crate::window::ui::theme::{ACCENT, MUTED, TEXT};
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, focused, note, rows};
use crate::window::ui::{hand, spoken};

pub fn draw(
    ui: &mut Ui,
    area: Rect,
    page: &StartPage,
    prefs: &Preferences,
    bridge: &BridgeHandle,
) -> Option<StartAction> {
    let instruction = match bridge.arms {
        Some(_) => "The simulated arm makes each gesture by itself. Nothing is sent to any device.",
        None if !page.is_worn() => {
            "This signal does not follow the prompts, so expect misses. Nothing is sent to any device."
        }
        None => {
            "Make each gesture when it is asked for, and relax in between. Nothing is sent to any device."
        }
    };
    let [main, bar] = frame::heading(ui, area, Step::Trial.title(), instruction);
    let [left, right] = columns(main, [6.0, 3.5]);
    let mut action = None;
    let is_live = bridge.snapshot.sensors.iter().all(|view| view.live);
    match page.trial.as_ref().map(|trial| (trial, trial.current())) {
        Some((trial, None)) => {
            action =
                card_at(ui, left, "Result", |ui| list(ui, "result", |ui| result(ui, page, trial, prefs)));
        }
        Some((trial, Some((at, cue)))) if is_live => {
            let left_arm = page.sensors.iter().all(|view| Placement::of(&view.name).left_arm);
            card_at(ui, left, "Now", |ui| prompt(ui, trial, (at, cue), left_arm));
        }
        _ => card_at(ui, left, "Now", |ui| frame::no_signal(ui, bridge)),
    }
    card_at(ui, right, "Gestures", |ui| {
        page.trial.iter().for_each(|trial| list(ui, "tried", |ui| scores(ui, trial, bridge)))
    });
    let is_over = page.trial.as_ref().is_some_and(|trial| trial.current().is_none());
    let pressed = frame::buttons(ui, bar, Step::Trial, |ui| {
        if is_over {
            return frame::main_button(ui, "Continue", StartAction::Next);
        }
        focused(ui.button("Start again")).clicked().then_some(StartAction::Go(Step::Trial))
    });
    action.or(pressed)
}

fn prompt(ui: &mut Ui, trial: &Trial, (at, cue): (usize, Cue), left_arm: bool) {
    let (name, whole) = (&trial.gestures[at].name, ui.available_rect_before_wrap());
    let [words, pictures, feedback] = rows(whole, [1.0, 3.6, 0.5]);
    let centred = |ui: &mut Ui, rect| {
        ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::top_down(Align::Center)))
    };
    let ([picture, clock], mut words) = (columns(pictures, [1.3, 1.0]), centred(ui, words));
    let (shown, amount, word, share) = match cue {
        Cue::Relax => {
            words.label(RichText::new("Relax").size(30.0).color(MUTED));
            note(&mut words, format!("Next: {}", words::movement(name)));
            ("rest", 0.0, "Wait", 0.0)
        }
        Cue::Go(share) => {
            words.label(RichText::new(words::movement(name)).size(30.0));
            words.label(RichText::new(words::hint(name)).color(MUTED));
            (pictured(name, left_arm), 10.0 * (1.0 - share), "Now", share)
        }
    };
    hand::draw(ui.painter(), picture, shown, amount, left_arm);
    dial(ui, clock, word, share, ACCENT, cue != Cue::Relax);
    spoken::cue(
        ui,
        clock,
        &if cue == Cue::Relax { "Relax".into() } else { format!("Now: {}", words::movement(name)) },
    );
    if let Some((tried, attempt)) = &trial.latest {
        let name = display_name(&trial.gestures[*tried].name);
        let text =
            RichText::new(format!("{name}: {}", describe(attempt))).size(20.0).color(mark(attempt).colour());
        spoken::announce(&centred(ui, feedback).label(text));
    }
}

/// Returns the pose whose picture stands for a gesture.
fn pictured(gesture: &str, left_arm: bool) -> &str {
    match plug_and_play::pose_of(gesture, Placement { left_arm, upper_arm: false }) {
        Some(pose) => pose.label(),
        None if gesture == DOUBLE_FIST || gesture == "stiffen" || channel_of(gesture).is_some() => "squeeze",
        None => gesture,
    }
}

fn describe(attempt: &Attempt) -> String {
    match attempt {
        Attempt::Recognized => "recognized".into(),
        Attempt::Missed => "missed".into(),
        Attempt::TakenFor(other) => format!("taken for “{}”", display_name(other)),
    }
}

fn mark(attempt: &Attempt) -> Mark {
    if *attempt == Attempt::Recognized { Mark::Good } else { Mark::Bad }
}

/// Draws a row for each gesture, with a mark for each attempt. A gesture lights up while Sinew sees it.
fn scores(ui: &mut Ui, trial: &Trial, bridge: &BridgeHandle) {
    for (at, TriedGesture { name, is_wake, attempts }) in trial.gestures.iter().enumerate() {
        let mut readings = bridge.snapshot.sensors.iter().flat_map(|view| &view.readings);
        let is_active = readings.any(|(other, reading)| other == name && reading.state == State::Active);
        let is_asked = trial.current().is_some_and(|(current, _)| current == at);
        let text = display_name(name) + if *is_wake { " (wake)" } else { "" };
        let (rect, row) = ui.allocate_exact_size(vec2(ui.available_width(), 30.0), Sense::hover());
        row.widget_info(|| {
            let attempts: Vec<_> = attempts.iter().map(describe).collect();
            WidgetInfo::labeled(WidgetType::Label, true, format!("{text}: {}", attempts.join(", ")))
        });
        let fill = if is_active { ACCENT.gamma_multiply(0.35) } else { ui.visuals().faint_bg_color };
        let edge = if is_asked { (1.5, TEXT) } else { (0.0, fill) };
        ui.painter().rect(rect, 6, fill, edge, StrokeKind::Inside);
        let inside = UiBuilder::new().max_rect(rect.shrink2(vec2(10.0, 0.0)));
        let mut row = ui.new_child(inside.layout(Layout::left_to_right(Align::Center)));
        row.label(text);
        row.with_layout(Layout::right_to_left(Align::Center), |ui| {
            (attempts.len()..2).for_each(|_| Mark::Idle.show(ui));
            attempts.iter().rev().for_each(|attempt| mark(attempt).show(ui));
        });
    }
}

fn result(ui: &mut Ui, page: &StartPage, trial: &Trial, prefs: &Preferences) -> Option<StartAction> {
    let unreliable = trial.gestures.iter().filter(|tried| tried.verdict() != Verdict::Reliable).count();
    let (mark, title) = match unreliable {
        0 => (Mark::Good, "Every gesture works".into()),
        _ => (Mark::Warning, format!("{} did not work reliably", count(unreliable, "gesture"))),
    };
    mark.line(ui, RichText::new(title).size(19.0));
    if unreliable > 0 && !page.has_switches() {
        note(
            ui,
            "A gesture that is left out sends nothing. One that stops or lands a vehicle always stays on in that vehicle's mapping.",
        );
    }
    ui.add_space(4.0);
    let mut action = None;
    for (at, tried @ TriedGesture { name, is_wake, .. }) in trial.gestures.iter().enumerate() {
        let (is_left_out, shown) = (prefs.profile.left_out.contains(name), display_name(name));
        let text = match tried.verdict() {
            Verdict::Unreliable(_) if is_left_out => format!("“{shown}” is left out"),
            Verdict::Unreliable(attempt) => format!("“{shown}” was {}", describe(&attempt)),
            _ if is_left_out => format!("“{shown}” works, but is left out"),
            _ => continue,
        };
        let other = match (is_wake, is_left_out) {
            (true, _) => Some(("Pick another", StartAction::Go(Step::Fitting))),
            (false, true) => Some(("Put it back", StartAction::LeaveOut(name.clone(), false))),
            (false, false) if page.has_switches() || page.gestures().len() == 1 => None,
            (false, false) => Some(("Leave it out", StartAction::LeaveOut(name.clone(), true))),
        };
        ui.horizontal(|ui| {
            ui.label(text);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let button = |text| Button::new(text).min_size(vec2(116.0, 0.0));
                let other =
                    other.filter(|(text, _)| ui.add(button(*text)).clicked()).map(|(_, action)| action);
                let redo = ui.button("Redo").clicked().then_some(StartAction::Redo(at));
                action = action.take().or(other).or(redo);
            });
        });
    }
    if unreliable > 0 {
        ui.add_space(GAP / 2.0);
        let other = if page.has_switches() {
            "“Muscle levels” on the Train page"
        } else {
            "fitting again (step 3)"
        };
        note(ui, format!("Moving the sensor (step 2) or {other} often helps."));
    }
    action
}
