//! The Live page: the signals, what the recognizers make of them, and what is sent.

pub mod plots;

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use bevy_egui::egui::{Align, Button, Color32, Label, Layout, RichText, Ui, vec2};

use crate::apps::scene::stem;
use crate::bridge::{SensorView, Snapshot};
use crate::devices::output::Telemetry;
use crate::model::gesture::Name;
use crate::model::signal::Faults;
use crate::recognize::State;
use crate::window::bridge_handle::{Job, Outputs, Rig};
use crate::window::history::Journal;
use crate::window::input::ArmKeys;
use crate::window::page::{Page, Visit, entering, showing};
use crate::window::preferences::Choices;
use crate::window::ui::canvas::{Canvas, Draw, scrolling};
use crate::window::ui::theme::{ACCENT, MUTED, RAISED, TEXT, WARN};
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, note, placeholder, rows, spoken};

pub fn plugin(app: &mut App) {
    app.add_systems(Update, enter.run_if(entering(Page::Live)))
        .add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Page).run_if(showing(Page::Live)));
}

fn enter(
    mut rig: ResMut<Rig>,
    choices: Res<Choices>,
    mut keys: ResMut<ArmKeys>,
    mut journal: ResMut<Journal>,
) {
    let outputs = if choices.real_outputs { Outputs::Real } else { Outputs::Closed };
    rig.run(Job::load(&choices.settings.mapping).map(|job| Job { outputs, ..job }), &choices);
    *keys = ArmKeys::built_in(!choices.real_outputs);
    journal.lines.clear();
}

fn draw(
    mut canvas: Canvas,
    (rig, journal): (Res<Rig>, Res<Journal>),
    mut choices: ResMut<Choices>,
    mut visit: ResMut<Visit>,
    mut chosen: Local<Option<Name>>,
) {
    let (Some(mut ui), snapshot) = (canvas.page(), &rig.snapshot) else { return };
    let [left, middle, right] = columns(ui.max_rect().shrink(GAP), [4.2, 3.3, 4.0]);
    let ([traces, sensors], [heat, gauges]) = (rows(left, [2.7, 1.0]), rows(middle, [1.15, 1.0]));
    let [outputs, log] = rows(right, [1.0, 2.3]);
    let view =
        snapshot.sensors.iter().find(|view| Some(&view.name) == chosen.as_ref()).or(snapshot.sensors.first());
    let past = view.and_then(|view| journal.sensors.get(&view.name));
    card_at(&mut ui, traces, "Muscle signals", |ui| {
        if snapshot.sensors.len() > 1 {
            ui.horizontal(|ui| {
                for SensorView { name, .. } in &snapshot.sensors {
                    let is_shown = view.is_some_and(|view| view.name == *name);
                    if ui.add(Button::selectable(is_shown, spoken(name))).clicked() {
                        *chosen = Some(name.clone());
                    }
                }
            });
        }
        match past {
            Some(past) => plots::traces(ui, past),
            None => placeholder(ui, "No samples yet. Set-up picks a sensor."),
        }
    });
    card_at(&mut ui, sensors, "Sensors", |ui| scrolling(ui, |ui| list_sensors(ui, snapshot)));
    card_at(&mut ui, heat, "Around the arm", |ui| {
        let Some(view) = view else { return };
        ui.with_layout(Layout::bottom_up(Align::Min), |ui| {
            ui.allocate_ui_with_layout(
                vec2(ui.available_width(), 56.0),
                Layout::top_down(Align::Min),
                |ui| {
                    ui.set_min_height(56.0);
                    gestures(ui, view);
                },
            );
            plots::heat_map(ui, view);
        });
    });
    card_at(&mut ui, gauges, "Levels and thresholds", |ui| match past {
        Some(past) if past.gauges.iter().any(|(_, gauges)| !gauges.is_empty()) => plots::gauges(ui, past),
        _ => placeholder(ui, "These recognizers use no threshold."),
    });
    card_at(&mut ui, outputs, "Outputs", |ui| {
        let name = stem(&choices.settings.mapping);
        if ui.checkbox(&mut choices.real_outputs, format!("Send “{name}” to real devices")).changed() {
            visit.again();
        }
        scrolling(ui, |ui| list_outputs(ui, snapshot, rig.real_outputs));
    });
    card_at(&mut ui, log, "From gesture to command", |ui| show_log(ui, &journal, snapshot));
}

pub fn list_sensors(ui: &mut Ui, snapshot: &Snapshot) {
    for SensorView { name, info, health, .. } in snapshot.sensors.iter().filter(|view| view.live) {
        let mark = if health.faults == Faults::default() { Mark::Good } else { Mark::Warning };
        mark.line(ui, RichText::new(format!("{}: {info}; {health}", spoken(name))).small());
    }
    let silent = snapshot
        .sensors
        .iter()
        .filter(|view| !view.live && snapshot.missing.iter().all(|m| m.0 != view.name));
    let missing = snapshot.missing.iter().map(|(name, why)| (name, &**why));
    for (name, why) in missing.chain(silent.map(|view| (&view.name, "no samples are arriving"))) {
        Mark::Bad.line(ui, RichText::new(format!("{}: {why}", spoken(name))).small());
    }
}

fn list_outputs(ui: &mut Ui, snapshot: &Snapshot, real: bool) {
    for output in &snapshot.outputs {
        let (mark, mut text) = match &output.status {
            Some((ok, detail)) => (if *ok { Mark::Good } else { Mark::Bad }, detail.clone()),
            None if real => (Mark::Warning, "connecting".into()),
            None => (Mark::Idle, "not open; its commands only show below".into()),
        };
        if output.telemetry != Telemetry::default() {
            text += &format!("; {}", output.telemetry);
        }
        mark.line(ui, RichText::new(format!("{}: {text}", output.name)).small());
    }
}

/// An active gesture is filled in, and one that may be forming has a question mark.
fn gestures(ui: &mut Ui, view: &SensorView) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing = vec2(4.0, 4.0);
        ui.spacing_mut().button_padding = vec2(8.0, 2.0);
        for (name, reading) in &view.readings {
            let (ink, fill, mark) = match reading.state {
                State::Active => (Color32::BLACK, ACCENT, "!"),
                State::Forming => (WARN, RAISED, "?"),
                State::Absent => (MUTED, RAISED, " "),
            };
            let chip = Button::new(RichText::new(spoken(name) + mark).small().color(ink)).fill(fill);
            ui.add(chip.sense(bevy_egui::egui::Sense::hover()));
        }
    });
}

/// Newest first.
pub fn show_log(ui: &mut Ui, journal: &Journal, snapshot: &Snapshot) {
    if journal.lines.is_empty() {
        let wake = snapshot.setup.as_ref().and_then(|setup| setup.wake_gesture()).filter(|_| snapshot.asleep);
        return placeholder(
            ui,
            &wake.map_or("Make a gesture.".into(), |wake| format!("Make a {wake} to wake Sinew.")),
        );
    }
    for line in journal.lines.iter().rev() {
        if ui.available_height() < 24.0 {
            break;
        }
        ui.horizontal_top(|ui| {
            line.mark.show(ui);
            ui.allocate_ui(vec2(78.0, 18.0), |ui| {
                ui.set_width(78.0);
                ui.add(Label::new(RichText::new(&line.cause).color(TEXT)).truncate());
            });
            match &*line.effect {
                "" => note(ui, "no command"),
                effect => ui.add(Label::new(RichText::new(effect).color(line.mark.colour())).wrap()),
            };
        });
    }
}
