//! The Live page: the signals, what the recognizers make of them, and what is sent.

mod outputs;
pub mod plots;
#[cfg(test)]
mod tests;

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use bevy_egui::egui::{Align, Button, Color32, Label, Layout, RichText, Ui, vec2};

use crate::bridge::{SensorView, Snapshot};
use crate::model::gesture::Name;
use crate::model::signal::Faults;
use crate::recognize::State;
use crate::window::bridge_handle::{BridgeHandle, Outputs, RunConfig};
use crate::window::history::History;
use crate::window::input::ArmKeys;
use crate::window::names::display_name;
use crate::window::page::{Page, restart_page};
use crate::window::preferences::Preferences;
use crate::window::ui::canvas::{Canvas, Draw, scrolling};
use crate::window::ui::theme::{ACCENT, MUTED, RAISED, TEXT, WARN};
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, note, placeholder, rows};

pub fn plugin(app: &mut App) {
    app.add_systems(OnEnter(Page::Live), enter)
        .add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Page).run_if(in_state(Page::Live)));
}

fn enter(
    mut bridge: ResMut<BridgeHandle>,
    prefs: Res<Preferences>,
    mut keys: ResMut<ArmKeys>,
    mut history: ResMut<History>,
) {
    let outputs = match prefs.real_outputs {
        true => Outputs::Real,
        false if bridge.background.should_show(&prefs) => Outputs::OfBackground,
        false => Outputs::Closed,
    };
    bridge.run(
        RunConfig::load(&prefs.settings.mapping).map(|run_config| RunConfig { outputs, ..run_config }),
        &prefs,
    );
    *keys = ArmKeys::built_in(!prefs.real_outputs);
    history.lines.clear();
}

fn draw(
    mut canvas: Canvas,
    (mut bridge, history): (ResMut<BridgeHandle>, Res<History>),
    mut prefs: ResMut<Preferences>,
    mut next_page: ResMut<NextState<Page>>,
    mut chosen: Local<Option<Name>>,
) {
    let (Some(mut ui), snapshot) = (canvas.page(), &bridge.snapshot) else { return };
    let [left, middle, right] = columns(ui.max_rect().shrink(GAP), [4.2, 3.3, 4.0]);
    let ([traces, sensors], [heat, gauges]) = (rows(left, [2.7, 1.0]), rows(middle, [1.15, 1.0]));
    let [outputs, log] = rows(right, [1.0, 2.3]);
    let view =
        snapshot.sensors.iter().find(|view| Some(&view.name) == chosen.as_ref()).or(snapshot.sensors.first());
    let sensor_history = view.and_then(|view| history.sensors.get(&view.name));
    card_at(&mut ui, traces, "Muscle signals", |ui| {
        if snapshot.sensors.len() > 1 {
            ui.horizontal(|ui| {
                for SensorView { name, .. } in &snapshot.sensors {
                    let is_shown = view.is_some_and(|view| view.name == *name);
                    if ui.add(Button::selectable(is_shown, display_name(name))).clicked() {
                        *chosen = Some(name.clone());
                    }
                }
            });
        }
        match sensor_history {
            Some(sensor_history) => plots::traces(ui, sensor_history),
            None => placeholder(ui, "No samples yet. Pick a sensor in Setup."),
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
    card_at(&mut ui, gauges, "Levels and thresholds", |ui| match sensor_history {
        Some(sensor_history) if sensor_history.gauges.iter().any(|(_, gauges)| !gauges.is_empty()) => {
            plots::gauges(ui, sensor_history)
        }
        _ => placeholder(ui, "These recognizers use no threshold."),
    });
    card_at(&mut ui, log, "From gesture to command", |ui| show_log(ui, &history, snapshot));
    if card_at(&mut ui, outputs, "Outputs", |ui| {
        scrolling(ui, |ui| outputs::show(ui, &mut bridge, &mut prefs))
    }) {
        restart_page(&mut next_page, Page::Live);
    }
}

/// Draws a line for each sensor: its health, or why it is missing.
pub fn list_sensors(ui: &mut Ui, snapshot: &Snapshot) {
    for SensorView { name, info, health, advice, .. } in snapshot.sensors.iter().filter(|view| view.live) {
        let mark = if health.faults == Faults::default() { Mark::Good } else { Mark::Warning };
        mark.line(ui, RichText::new(format!("{}: {info}; {health}", display_name(name))).small());
        for text in advice {
            Mark::Warning.line(ui, RichText::new(format!("{}: {text}", display_name(name))).small());
        }
    }
    let silent = snapshot
        .sensors
        .iter()
        .filter(|view| !view.live && snapshot.missing.iter().all(|m| m.0 != view.name));
    let missing = snapshot.missing.iter().map(|(name, why)| (name, &**why));
    for (name, why) in missing.chain(silent.map(|view| (&view.name, "no samples are arriving"))) {
        Mark::Bad.line(ui, RichText::new(format!("{}: {why}", display_name(name))).small());
    }
}

/// Draws a chip for each gesture. An active gesture is filled in, and one that may be forming has a question
/// mark.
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
            let chip = Button::new(RichText::new(display_name(name) + mark).small().color(ink)).fill(fill);
            ui.add(chip.sense(bevy_egui::egui::Sense::hover()));
        }
    });
}

/// Draws the log from gesture to command, newest line first.
pub fn show_log(ui: &mut Ui, history: &History, snapshot: &Snapshot) {
    if history.lines.is_empty() {
        let wake =
            snapshot.config.as_ref().and_then(|config| config.wake_gesture()).filter(|_| snapshot.asleep);
        return placeholder(
            ui,
            &wake.map_or("Make a gesture.".into(), |wake| format!("Make a {wake} to wake Sinew.")),
        );
    }
    for line in history.lines.iter().rev() {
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
