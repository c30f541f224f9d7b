//! The Live page: the signals, what the recognizers make of them, and what is sent.

mod outputs;
pub mod plots;
#[cfg(test)]
mod tests;
mod tuning;

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use bevy_egui::egui::{Button, Label, RichText, Ui, vec2};

use crate::bridge::{SensorView, Snapshot};
use crate::model::gesture::Name;
use crate::model::signal::Faults;
use crate::window::bridge_handle::{BridgeHandle, Outputs, RunConfig};
use crate::window::history::History;
use crate::window::input::ArmKeys;
use crate::window::names::display_name;
use crate::window::page::{Page, restart_page};
use crate::window::preferences::Preferences;
use crate::window::ui::canvas::{Canvas, Draw, scrolling};
use crate::window::ui::theme::TEXT;
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, note, placeholder, rows};

pub fn plugin(app: &mut App) {
    app.add_plugins(tuning::plugin)
        .add_systems(OnEnter(Page::Live), enter)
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
    mut tuning: ResMut<tuning::Tuning>,
    mut chosen: Local<Option<Name>>,
) {
    let (Some(mut ui), snapshot) = (canvas.page(), &bridge.snapshot) else { return };
    let [left, middle, right] = columns(ui.max_rect().shrink(GAP), [4.4, 3.7, 3.7]);
    let ([traces, below], [sliders, sensors]) = (rows(left, [1.4, 1.0]), rows(middle, [2.7, 1.0]));
    let [heat, gauges] = columns(below, [1.0, 1.35]);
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
    card_at(&mut ui, sliders, "Sensitivity", |ui| tuning.show_sliders(ui, &bridge));
    card_at(&mut ui, heat, "Around the arm", |ui| view.map(|view| plots::heat_map(ui, view)));
    card_at(&mut ui, gauges, "Levels and thresholds", |ui| match sensor_history {
        Some(sensor_history) if sensor_history.gauges.iter().any(|(_, gauges)| !gauges.is_empty()) => {
            plots::gauges(ui, sensor_history)
        }
        _ => placeholder(ui, "These recognizers use no threshold."),
    });
    card_at(&mut ui, log, "From gesture to command", |ui| {
        tuning.show_wrong_button(ui, &bridge);
        show_log(ui, &history, snapshot);
    });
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
