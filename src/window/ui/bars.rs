//! The bars that every page has: tabs, awake or asleep, the stop button, errors, and the simulated arm's keys.

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use bevy_egui::egui::{
    Align, Button, Color32, Frame, Layout, Margin, Panel, RichText, Sense, Shape, Stroke, Ui, pos2, vec2,
};

use super::canvas::{Canvas, Draw};
use super::controls::mistake;
use super::theme::{ACCENT, MUTED, PANEL, RAISED, ROOMY, TEXT, WARN};
use super::widgets::{Mark, keycap, meter, note, spoken};
use crate::model::command::Family;
use crate::runtime::Request;
use crate::window::bridge_handle::Rig;
use crate::window::input::{ArmKey, ArmKeys, PadInput};
use crate::window::page::{Page, Visit};
use crate::window::preferences::Choices;

const STOP_RED: Color32 = Color32::from_rgb(200, 36, 44);

pub fn plugin(app: &mut App) {
    app.add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Chrome));
}

fn draw(
    mut canvas: Canvas,
    (rig, keys, pads): (Res<Rig>, Res<ArmKeys>, Query<&Gamepad>),
    mut visit: ResMut<Visit>,
    mut choices: ResMut<Choices>,
) {
    canvas.frame(|ui| {
        let bar = Frame::new().fill(PANEL).inner_margin(Margin::symmetric(14, 8));
        Panel::top("tabs").resizable(false).exact_size(54.0).frame(bar).show(ui, |ui| {
            let roomy = ui.available_width() >= ROOMY;
            ui.horizontal_centered(|ui| {
                tabs(ui, &mut visit, roomy);
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| controls(ui, &rig, roomy));
            });
        });
        if rig.puppet.is_some() {
            Panel::bottom("arm")
                .resizable(false)
                .frame(bar)
                .show(ui, |ui| legend(ui, &keys, !pads.is_empty()));
        }
        let warning = bar.fill(PANEL.lerp_to_gamma(WARN, 0.14));
        if let Some(error) = &rig.error {
            Panel::top("error").resizable(false).frame(warning).show(ui, |ui| {
                if banner(ui, error, "Try again") {
                    visit.again();
                }
            });
        }
        if let Some(trouble) = choices.trouble.clone() {
            Panel::top("trouble").resizable(false).frame(warning).show(ui, |ui| {
                if banner(ui, &trouble, "Dismiss") {
                    choices.trouble = None;
                }
            });
        }
    });
}

fn tabs(ui: &mut Ui, visit: &mut Visit, roomy: bool) {
    if roomy {
        let (rect, _) = ui.allocate_exact_size(vec2(30.0, 26.0), Sense::hover());
        let wave = [0.0, 0.0, -0.35, 0.6, -1.0, 1.0, -0.5, 0.25, 0.0, 0.0].into_iter().enumerate();
        let wave = wave.map(|(n, y)| pos2(rect.left() + 3.3 * n as f32, rect.center().y + 11.0 * y));
        ui.painter().add(Shape::line(wave.collect(), Stroke::new(1.8, ACCENT)));
        ui.label(RichText::new("Sinew").size(22.0));
        ui.add_space(14.0);
    }
    ui.spacing_mut().item_spacing.x = 2.0;
    for (number, (page, name)) in (1..).zip(Page::ALL) {
        let is_open = page == visit.page;
        let tab = Button::new(RichText::new(name).color(if is_open { TEXT } else { MUTED }));
        let tab = ui.add(tab.frame_when_inactive(false)).on_hover_text(format!("F{number}"));
        if is_open {
            ui.painter().hline(
                tab.rect.x_range().shrink(8.0),
                tab.rect.bottom() + 3.0,
                Stroke::new(3.0, ACCENT),
            );
        }
        if tab.clicked() {
            tab.surrender_focus();
            visit.go(page);
        }
    }
    ui.spacing_mut().item_spacing.x = 10.0;
}

/// From right to left.
fn controls(ui: &mut Ui, rig: &Rig, roomy: bool) {
    let (snapshot, size) = (&rig.snapshot, vec2(104.0, 36.0));
    let stop = Button::new(RichText::new("STOP  Esc").color(Color32::WHITE)).fill(STOP_RED).min_size(size);
    if ui.add(stop).on_hover_text("Releases every key, stops every vehicle, and sleeps").clicked() {
        rig.ask(Request::Stop);
    }
    if rig.has_open(Family::Drone) && ui.add(Button::new("Land").min_size(vec2(0.0, size.y))).clicked() {
        rig.ask(Request::Land);
    }
    let Some(setup) = &snapshot.setup else { return };
    if let Some(gesture) = setup.wake_gesture() {
        let (text, ink, fill) =
            if snapshot.asleep { ("Asleep", TEXT, RAISED) } else { ("Awake", Color32::BLACK, ACCENT) };
        let state = Button::new(RichText::new(text).size(18.0).color(ink))
            .fill(fill)
            .min_size(size)
            .corner_radius(18);
        if ui.add(state).on_hover_text(format!("Make a {gesture}, or press this, to change it")).clicked() {
            rig.ask(Request::SetAwake(snapshot.asleep));
        }
        let nearness = snapshot.sensors.iter().filter_map(|sensor| sensor.wake_nearness).reduce(f32::max);
        if let Some(nearness) = nearness.filter(|_| roomy) {
            meter(ui, vec2(56.0, 8.0), nearness, if nearness >= 0.99 { ACCENT } else { WARN });
            note(ui, spoken(&gesture));
            ui.add_space(8.0);
        }
    }
    let sensors = &snapshot.sensors;
    let battery = sensors.iter().filter_map(|sensor| sensor.health.battery_percent).min();
    let (mark, text) = match battery {
        _ if sensors.is_empty() => (Mark::Warning, "No sensor yet".into()),
        _ if sensors.iter().any(|sensor| !sensor.live) => (Mark::Bad, "Signal lost".into()),
        _ if rig.real_outputs => (Mark::Warning, "Real devices".into()),
        Some(percent) => {
            (if percent < 20 { Mark::Warning } else { Mark::Good }, format!("Sensor {percent}%"))
        }
        None => (Mark::Good, "Signal".into()),
    };
    if ui.available_width() > 115.0 {
        note(ui, text);
    }
    mark.show(ui);
}

/// Returns whether its button was pressed.
fn banner(ui: &mut Ui, text: &str, button: &str) -> bool {
    let row = ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
        let pressed = ui.button(button).clicked();
        ui.vertical(|ui| mistake(ui, text));
        pressed
    });
    row.inner
}

fn legend(ui: &mut Ui, keys: &ArmKeys, has_pad: bool) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing = vec2(5.0, 4.0);
        ui.label(RichText::new("Simulated arm").small().color(WARN));
        note(ui, "Its muscle signals go through the real recognizers.");
        for key in &keys.0 {
            let caption = key.caption.clone().unwrap_or_else(|| spoken(key.pose));
            let name = key_name(key, has_pad);
            if ui.available_size_before_wrap().x < 30.0 + 7.5 * (caption.len() + name.len()) as f32 {
                ui.end_row();
            }
            ui.add_space(7.0);
            keycap(ui, &name, key.down);
            ui.label(RichText::new(caption).small());
        }
    });
}

fn key_name(key: &ArmKey, has_pad: bool) -> String {
    let name = key.label();
    let pad = match key.pad {
        _ if !has_pad => return name,
        PadInput::Stick(axis, sign) => {
            let stick =
                if matches!(axis, GamepadAxis::LeftStickX | GamepadAxis::LeftStickY) { 'L' } else { 'R' };
            let ways = if matches!(axis, GamepadAxis::LeftStickX | GamepadAxis::RightStickX) {
                ['←', '→']
            } else {
                ['↓', '↑']
            };
            format!("{stick}{}", ways[usize::from(sign > 0.0)])
        }
        PadInput::Button(GamepadButton::North) => "(Y)".into(),
        PadInput::Button(GamepadButton::West) => "(X)".into(),
        PadInput::Button(GamepadButton::South) => "(A)".into(),
        PadInput::Button(GamepadButton::LeftTrigger2) => "LT".into(),
        PadInput::Button(GamepadButton::RightTrigger2) => "RT".into(),
        PadInput::Button(other) => format!("{other:?}"),
    };
    format!("{name} {pad}")
}
