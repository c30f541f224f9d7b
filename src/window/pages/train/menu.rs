//! The menu, where the user picks what to train.

use bevy_egui::egui::{Align, Button, Key, Layout, RichText, Sense, TextEdit, Ui, vec2};

use super::profile_list;
use super::state::{LessonChoice, TrainAction, TrainPage};
use super::takes::{approximate_duration, tile};
use crate::apps::training::{LESSON_TEMPLATES, LessonTemplate, Plan, Step, parse_gesture_name};
use crate::bridge::SensorView;
use crate::model::gesture::{self, Name};
use crate::window::bridge_handle::BridgeHandle;
use crate::window::names::{display_name, name_in_files};
use crate::window::ui::canvas::scrolling;
use crate::window::ui::spoken::{self, named};
use crate::window::ui::theme::MUTED;
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, focused, note, primary};

const INSTRUCTIONS: [&str; 3] = [
    "Rest your arm. After each countdown, make the gesture in the picture.",
    "See how well Sinew tells your gestures apart, and redo any take.",
    "Try them out, and save.",
];

pub(super) fn draw(ui: &mut Ui, page: &mut TrainPage, bridge: &BridgeHandle) -> Option<TrainAction> {
    let [left, middle, right] = columns(ui.max_rect().shrink(GAP), [2.5, 6.3, 3.2]);
    let [top, bar] = super::takes::above_bar(middle);
    let view = page.sensor(bridge);
    let calibrate = card_at(ui, left, "What to train", |ui| {
        scrolling(ui, |ui| lesson_list(ui, &mut page.choice, bridge, view))
    });
    card_at(ui, top, "Gestures", |ui| scrolling(ui, |ui| gestures(ui, page, view)));
    let begin = card_at(ui, bar, "", |ui| start(ui, page, view));
    let removal = profile_list::draw(ui, right, page);
    calibrate.or(begin).or(removal)
}

fn lesson_list(
    ui: &mut Ui,
    choice: &mut LessonChoice,
    bridge: &BridgeHandle,
    view: Option<&SensorView>,
) -> Option<TrainAction> {
    let size = vec2(ui.available_width(), 36.0);
    let option = |ui: &mut Ui, on, text: &str, in_files: &str| {
        let in_files = RichText::new(name_in_files(text, in_files).unwrap_or_default()).small().color(MUTED);
        ui.add(Button::selectable(on, text).right_text(in_files).truncate().min_size(size))
    };
    for template in &LESSON_TEMPLATES {
        if option(ui, template.kind == choice.plan.kind, template.title, &template.kind.to_string()).clicked()
            && template.kind != choice.plan.kind
        {
            (choice.plan, choice.error) = (Plan::new(template.kind, &[]), None);
        }
    }
    if TrainPage::sensors(bridge).count() > 1 {
        ui.separator();
        note(ui, "On which sensor?");
        for SensorView { name, .. } in TrainPage::sensors(bridge) {
            if option(ui, view.is_some_and(|view| view.name == *name), &display_name(name), name).clicked() {
                choice.sensor = Some(name.clone());
            }
        }
    }
    ui.separator();
    note(ui, "After you put the armband back on, one bend of the wrist aligns it with your training.");
    let calibrate = ui.add_sized(size, Button::new("Calibrate"));
    ui.separator();
    note(ui, "For muscles used as switches.");
    let levels = ui.add_enabled_ui(view.is_some(), |ui| ui.add_sized(size, Button::new("Muscle levels")));
    let calibrate = calibrate.clicked().then(|| TrainAction::Start(Plan::calibration()));
    calibrate.or(levels.inner.clicked().then_some(TrainAction::SetLevels))
}

fn gestures(ui: &mut Ui, page: &mut TrainPage, view: Option<&SensorView>) {
    let Some(template) = LessonTemplate::of(page.choice.plan.kind) else { return };
    ui.heading(template.title);
    ui.label(RichText::new(template.about).color(MUTED));
    if let Some(Err(why)) = view.map(|view| page.check(&Plan::new(template.kind, &[]), view)) {
        ui.add_space(GAP);
        return Mark::Warning.line(ui, why.to_string());
    }
    ui.add_space(4.0);
    let choice = &mut page.choice;
    let sensor_profile = view.and_then(|view| page.profile.sensor(&view.name));
    let mut before = sensor_profile
        .and_then(|sensor_profile| sensor_profile.training_sets.get(&template.kind))
        .map_or(vec![], |old| old.gestures());
    let mut names: Vec<Name> = template.suggested_gestures.iter().copied().map(Name::from).collect();
    let takes_own = !choice.plan.has_fixed_gestures();
    names.extend(before.iter().chain(&choice.own).filter(|_| takes_own).cloned());
    let width = ((ui.available_width() - 46.0) / 5.0).floor().max(84.0);
    ui.horizontal_wrapped(|ui| {
        for name in gesture::distinct(&names) {
            let is_picked = choice.plan.trains(&name);
            let (rect, response) = ui.allocate_exact_size(vec2(width, 1.45 * width), Sense::click());
            tile(ui, rect, &name, is_picked, if is_picked { "✔" } else { "" });
            spoken::switch(&response, &display_name(&name), is_picked);
            if response.clicked() && takes_own {
                choice.toggle(&name);
            }
        }
    });
    ui.add_space(4.0);
    if takes_own {
        ui.horizontal(|ui| add_own_gesture(ui, choice));
    }
    for gesture in &choice.plan.gestures {
        let shown = display_name(gesture);
        if let Some(in_files) = name_in_files(&shown, gesture) {
            note(ui, format!("In a mapping, “{shown}” is {in_files}."));
        }
    }
    if let Some(error) = &choice.error {
        Mark::Warning.line(ui, error);
    }
    before.retain(|name| !choice.plan.trains(name));
    if !before.is_empty() {
        ui.checkbox(
            &mut choice.plan.keep_other_gestures,
            format!("Keep what was trained before: {}", display_name(&before.join(", "))),
        );
    }
    ui.add_space(GAP);
    ui.separator();
    let steps = INSTRUCTIONS.into_iter().enumerate().filter(|(n, _)| *n != 1 || !choice.plan.is_fitting());
    for (number, (_, step)) in (1..).zip(steps) {
        ui.label(RichText::new(format!("{number}.  {step}")).color(MUTED));
    }
}

/// Draws the field that adds a gesture of the user's own. If the field is empty, the gesture gets a numbered
/// name, so that someone with only a gamepad can add one.
fn add_own_gesture(ui: &mut Ui, choice: &mut LessonChoice) {
    let field = TextEdit::singleline(&mut choice.typed).hint_text("A gesture of your own");
    let field = named(ui.add(field.desired_width(220.0).margin(vec2(8.0, 6.0))), "A gesture of your own");
    let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if !(ui.button("Add").clicked() || entered) {
        return;
    }
    let numbered = format!("gesture {}", choice.own.len() + 1);
    match parse_gesture_name(if choice.typed.trim().is_empty() { &numbered } else { &choice.typed }) {
        Ok(name) => {
            if !choice.plan.trains(&name) {
                choice.toggle(&name);
            }
            choice.own.push(name);
            choice.typed.clear();
        }
        Err(error) => choice.error = Some(error.to_string()),
    }
}

fn start(ui: &mut Ui, page: &TrainPage, view: Option<&SensorView>) -> Option<TrainAction> {
    let plan = &page.choice.plan;
    let error = view.and_then(|view| page.check(plan, view).err());
    let row = ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
        let button = primary(ui, "Start");
        // Enter in the name's field must not start the lesson as well.
        let is_busy = page.choice.to_remove.is_some() || ui.input(|input| input.key_pressed(Key::Enter));
        let button = if is_busy { button } else { focused(button) };
        match view {
            Some(_) if plan.gestures.is_empty() => note(ui, "Pick at least one gesture."),
            Some(_) if error.is_some() => note(ui, "This lesson cannot start."),
            Some(SensorView { name, info, has_unconfirmed_axes, .. }) => {
                let steps = Plan { finds_axes: *has_unconfirmed_axes, ..plan.clone() }.steps(name, info);
                note(
                    ui,
                    format!(
                        "{} takes, {}",
                        steps.len(),
                        approximate_duration(steps.iter().map(Step::seconds).sum())
                    ),
                )
            }
            None => note(ui, "No sensor yet. Pick one in Setup."),
        };
        button.clicked()
    });
    row.inner.then(|| TrainAction::Start(plan.clone()))
}
