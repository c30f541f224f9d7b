//! Picking what to teach.

use bevy_egui::egui::{Align, Button, Key, Layout, RichText, Sense, TextEdit, Ui, vec2};

use super::Wish;
use super::profile_list::{self, Holding};
use super::state::Room;
use super::takes::{about, tile};
use crate::apps::training::{MOST_GESTURES, Plan, SUBJECTS, Step, Subject, own_name};
use crate::bridge::SensorView;
use crate::model::gesture::{self, Name};
use crate::recognize::Kind;
use crate::window::bridge_handle::Rig;
use crate::window::ui::canvas::scrolling;
use crate::window::ui::theme::MUTED;
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, focused, note, primary, spoken};

const HOW_IT_GOES: [&str; 3] = [
    "Rest your arm. After each countdown, make the gesture in the picture.",
    "See how well Sinew tells your gestures apart, and redo any take.",
    "Try them out, and save.",
];

pub struct Choice {
    plan: Plan,
    pub sensor: Option<Name>,
    /// What the user is being asked whether to remove.
    pub doomed: Option<Holding>,
    own: Vec<Name>,
    typed: String,
    refusal: Option<String>,
}

impl Default for Choice {
    fn default() -> Self {
        let plan = Plan::new(Kind::Poses, &[]);
        Self { plan, sensor: None, doomed: None, own: Vec::new(), typed: String::new(), refusal: None }
    }
}

impl Choice {
    fn toggle(&mut self, name: &Name) {
        self.refusal = None;
        if self.plan.is_single() {
            self.plan.gestures = vec![name.clone()];
        } else if self.plan.teaches(name) {
            self.plan.gestures.retain(|gesture| gesture != name);
        } else if self.plan.gestures.len() < MOST_GESTURES {
            self.plan.gestures.push(name.clone());
        } else {
            self.refusal = Some(format!("A lesson takes {MOST_GESTURES} gestures; add more in another."));
        }
    }
}

pub(super) fn draw(ui: &mut Ui, room: &mut Room, rig: &Rig) -> Option<Wish> {
    let [left, middle, right] = columns(ui.max_rect().shrink(GAP), [2.5, 6.3, 3.2]);
    let [top, bar] = super::takes::above_bar(middle);
    let view = room.sensor(rig);
    let sync = card_at(ui, left, "What to teach", |ui| {
        scrolling(ui, |ui| subjects(ui, &mut room.choice, rig, view))
    });
    card_at(ui, top, "Gestures", |ui| scrolling(ui, |ui| gestures(ui, room, view)));
    let begin = card_at(ui, bar, "", |ui| start(ui, room, view));
    let removal = profile_list::draw(ui, right, room);
    sync.or(begin).or(removal)
}

fn subjects(ui: &mut Ui, choice: &mut Choice, rig: &Rig, view: Option<&SensorView>) -> Option<Wish> {
    let size = vec2(ui.available_width(), 36.0);
    let option =
        |ui: &mut Ui, on, text: &str| ui.add(Button::selectable(on, text).right_text("").min_size(size));
    for subject in &SUBJECTS {
        if option(ui, subject.kind == choice.plan.kind, subject.title).clicked()
            && subject.kind != choice.plan.kind
        {
            (choice.plan, choice.refusal) = (Plan::new(subject.kind, &[]), None);
        }
    }
    if Room::sensors(rig).count() > 1 {
        ui.separator();
        note(ui, "On which sensor?");
        for SensorView { name, .. } in Room::sensors(rig) {
            if option(ui, view.is_some_and(|view| view.name == *name), &spoken(name)).clicked() {
                choice.sensor = Some(name.clone());
            }
        }
    }
    ui.separator();
    note(ui, "Put the band back on? One bend of the wrist aligns all that you have taught.");
    let sync = ui.add_sized(size, Button::new("Sync the band"));
    sync.clicked().then(|| Wish::Begin(Plan::new(Kind::PlugAndPlay, &[])))
}

fn gestures(ui: &mut Ui, room: &mut Room, view: Option<&SensorView>) {
    let Some(subject) = Subject::of(room.choice.plan.kind) else { return };
    ui.heading(subject.title);
    ui.label(RichText::new(subject.about).color(MUTED));
    if let Some(Err(why)) = view.map(|view| room.check(&Plan::new(subject.kind, &[]), view)) {
        ui.add_space(GAP);
        return Mark::Warning.line(ui, why.to_string());
    }
    ui.add_space(4.0);
    let choice = &mut room.choice;
    let band = view.and_then(|view| room.profile.band(&view.name));
    let mut before =
        band.and_then(|band| band.taught.get(&subject.kind)).map_or(vec![], |old| old.gestures());
    let mut names: Vec<Name> = subject.offers.iter().copied().map(Name::from).collect();
    let takes_own = subject.kind != Kind::Primitives;
    names.extend(before.iter().chain(&choice.own).filter(|_| takes_own).cloned());
    let width = ((ui.available_width() - 46.0) / 5.0).floor().max(84.0);
    ui.horizontal_wrapped(|ui| {
        for name in gesture::distinct(&names) {
            let is_picked = choice.plan.teaches(&name);
            let (rect, response) = ui.allocate_exact_size(vec2(width, 1.45 * width), Sense::click());
            tile(ui, rect, &name, is_picked, if is_picked { "✔" } else { "" });
            if response.clicked() {
                choice.toggle(&name);
            }
        }
    });
    ui.add_space(4.0);
    if takes_own {
        ui.horizontal(|ui| name_one(ui, choice));
    }
    if let Some(refusal) = &choice.refusal {
        Mark::Warning.line(ui, refusal);
    }
    before.retain(|name| !choice.plan.teaches(name));
    if !before.is_empty() {
        ui.checkbox(
            &mut choice.plan.keep,
            format!("Keep what was taught before: {}", spoken(&before.join(", "))),
        );
    }
    ui.add_space(GAP);
    ui.separator();
    for (number, step) in (1..).zip(HOW_IT_GOES) {
        ui.label(RichText::new(format!("{number}.  {step}")).color(MUTED));
    }
}

/// With nothing typed the gesture gets a number, so that a gamepad can add one.
fn name_one(ui: &mut Ui, choice: &mut Choice) {
    let field = TextEdit::singleline(&mut choice.typed).hint_text("A gesture of your own");
    let field = ui.add(field.desired_width(220.0).margin(vec2(8.0, 6.0)));
    let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if !(ui.button("Add").clicked() || entered) {
        return;
    }
    let numbered = format!("gesture {}", choice.own.len() + 1);
    match own_name(if choice.typed.trim().is_empty() { &numbered } else { &choice.typed }) {
        Ok(name) => {
            if !choice.plan.teaches(&name) {
                choice.toggle(&name);
            }
            choice.own.push(name);
            choice.typed.clear();
        }
        Err(error) => choice.refusal = Some(error.to_string()),
    }
}

fn start(ui: &mut Ui, room: &Room, view: Option<&SensorView>) -> Option<Wish> {
    let plan = &room.choice.plan;
    let refusal = view.and_then(|view| room.check(plan, view).err());
    let row = ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
        let button = primary(ui, "Start");
        // Enter in the name's field must not start the lesson as well.
        let is_busy = room.choice.doomed.is_some() || ui.input(|input| input.key_pressed(Key::Enter));
        let button = if is_busy { button } else { focused(button) };
        match view {
            Some(_) if plan.gestures.is_empty() => note(ui, "Pick at least one gesture."),
            Some(_) if refusal.is_some() => note(ui, "This lesson cannot start."),
            Some(SensorView { name, info, .. }) => {
                let steps = plan.steps(name, info);
                note(ui, format!("{} takes, {}", steps.len(), about(steps.iter().map(Step::seconds).sum())))
            }
            None => note(ui, "No sensor yet. Set-up picks one."),
        };
        button.clicked()
    });
    row.inner.then(|| Wish::Begin(plan.clone()))
}
