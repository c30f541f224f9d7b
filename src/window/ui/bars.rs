//! The bars that every page has: tabs, awake or asleep, the stop button, errors, and the simulated arm's keys.

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use bevy_egui::egui::{
    Align, Button, Color32, Frame, Layout, Margin, Panel, RichText, Sense, Shape, Stroke, Ui, pos2, vec2,
};

use super::canvas::{Canvas, Draw};
use super::controls::error_message;
use super::scan::{FIRST, hint};
use super::theme::{ACCENT, MUTED, PANEL, RAISED, TEXT, WARN, WIDE_BAR};
use super::widgets::{Mark, keycap, meter, note};
use crate::model::command::Family;
use crate::runtime::Request;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::input::{ArmKey, ArmKeys, GamepadInput};
use crate::window::names::display_name;
use crate::window::page::{Page, restart_page};
use crate::window::preferences::Preferences;

const STOP_RED: Color32 = Color32::from_rgb(200, 36, 44);

pub fn plugin(app: &mut App) {
    app.add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Bars));
}

fn draw(
    mut canvas: Canvas,
    (bridge, keys, gamepads): (Res<BridgeHandle>, Res<ArmKeys>, Query<&Gamepad>),
    (current_page, mut next_page): (Res<State<Page>>, ResMut<NextState<Page>>),
    mut prefs: ResMut<Preferences>,
) {
    canvas.frame(|ui| {
        let bar = Frame::new().fill(PANEL).inner_margin(Margin::symmetric(14, 8));
        Panel::top("tabs").resizable(false).exact_size(54.0).frame(bar).show(ui, |ui| {
            let is_wide = ui.available_width() >= WIDE_BAR;
            ui.horizontal_centered(|ui| {
                tabs(ui, **current_page, &mut next_page, is_wide);
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| controls(ui, &bridge, is_wide));
            });
        });
        if bridge.arms.is_some() {
            Panel::bottom("arm")
                .resizable(false)
                .frame(bar)
                .show(ui, |ui| legend(ui, &keys, !gamepads.is_empty()));
        }
        let warning = bar.fill(PANEL.lerp_to_gamma(WARN, 0.14));
        if let Some(error) = &bridge.error {
            Panel::top("error").resizable(false).frame(warning).show(ui, |ui| {
                if banner(ui, error, "Try again") {
                    restart_page(&mut next_page, **current_page);
                }
            });
        }
        if let Some(damage) = prefs.damage.clone() {
            Panel::top("damage").resizable(false).frame(warning).show(ui, |ui| {
                if banner(ui, &damage, "Set it aside") {
                    prefs.set_damaged_file_aside();
                }
            });
        }
        if let Some(last_error) = prefs.last_error.clone() {
            Panel::top("trouble").resizable(false).frame(warning).show(ui, |ui| {
                if banner(ui, &last_error, "Dismiss") {
                    prefs.last_error = None;
                }
            });
        }
    });
}

fn tabs(ui: &mut Ui, current_page: Page, next_page: &mut NextState<Page>, is_wide: bool) {
    if is_wide {
        let (rect, _) = ui.allocate_exact_size(vec2(30.0, 26.0), Sense::hover());
        let wave = [0.0, 0.0, -0.35, 0.6, -1.0, 1.0, -0.5, 0.25, 0.0, 0.0].into_iter().enumerate();
        let wave = wave.map(|(n, y)| pos2(rect.left() + 3.3 * n as f32, rect.center().y + 11.0 * y));
        ui.painter().add(Shape::line(wave.collect(), Stroke::new(1.8, ACCENT)));
        ui.label(RichText::new("Sinew").size(22.0));
        ui.add_space(14.0);
    }
    ui.spacing_mut().item_spacing.x = 2.0;
    for (number, (page, name)) in (1..).zip(Page::ALL) {
        let is_open = page == current_page;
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
            next_page.set(page);
        }
    }
    ui.spacing_mut().item_spacing.x = 10.0;
}

/// Draws the stop and land buttons, the wake state and the sensor's state, from right to left.
fn controls(ui: &mut Ui, bridge: &BridgeHandle, is_wide: bool) {
    let (snapshot, size) = (&bridge.snapshot, vec2(104.0, 36.0));
    let stop = Button::new(RichText::new("STOP  Esc").color(Color32::WHITE)).fill(STOP_RED).min_size(size);
    if hint(ui.add(stop), FIRST)
        .on_hover_text("Releases every key, stops every vehicle, and sleeps")
        .clicked()
    {
        bridge.send(Request::Stop);
    }
    if bridge.has_open(Family::Drone)
        && hint(ui.add(Button::new("Land").min_size(vec2(0.0, size.y))), FIRST).clicked()
    {
        bridge.send(Request::Land);
    }
    let Some(config) = &snapshot.config else { return };
    if let Some(gesture) = config.wake_gesture() {
        let (text, ink, fill) =
            if snapshot.asleep { ("Asleep", TEXT, RAISED) } else { ("Awake", Color32::BLACK, ACCENT) };
        let state = Button::new(RichText::new(text).size(18.0).color(ink))
            .fill(fill)
            .min_size(size)
            .corner_radius(18);
        if ui.add(state).on_hover_text(format!("Make a {gesture}, or press this, to change it")).clicked() {
            bridge.send(Request::SetAwake(snapshot.asleep));
        }
        let nearness = snapshot.sensors.iter().filter_map(|sensor| sensor.wake_nearness).reduce(f32::max);
        if let Some(nearness) = nearness.filter(|_| is_wide) {
            meter(ui, vec2(56.0, 8.0), nearness, if nearness >= 0.99 { ACCENT } else { WARN });
            note(ui, display_name(&gesture));
            ui.add_space(8.0);
        }
    }
    let sensors = &snapshot.sensors;
    let battery = sensors.iter().filter_map(|sensor| sensor.health.battery_percent).min();
    let (mark, text) = match battery {
        _ if sensors.is_empty() => (Mark::Warning, "No sensor yet".into()),
        _ if sensors.iter().any(|sensor| !sensor.live) => (Mark::Bad, "Signal lost".into()),
        _ if bridge.background.is_shown => (Mark::Good, "Background".into()),
        _ if bridge.real_outputs => (Mark::Warning, "Real devices".into()),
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

/// Draws an error with a button. Returns whether the button was pressed.
fn banner(ui: &mut Ui, text: &str, button: &str) -> bool {
    let row = ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
        let pressed = ui.button(button).clicked();
        ui.vertical(|ui| error_message(ui, text));
        pressed
    });
    row.inner
}

/// Draws the keys that move the simulated arm.
fn legend(ui: &mut Ui, keys: &ArmKeys, has_gamepad: bool) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing = vec2(5.0, 4.0);
        ui.label(RichText::new("Simulated arm").small().color(WARN));
        note(ui, "Its muscle signals go through the real recognizers.");
        for key in &keys.0 {
            let caption = key.caption.clone().unwrap_or_else(|| display_name(key.pose));
            let name = key_name(key, has_gamepad);
            if ui.available_size_before_wrap().x < 30.0 + 7.5 * (caption.len() + name.len()) as f32 {
                ui.end_row();
            }
            ui.add_space(7.0);
            keycap(ui, &name, key.down);
            ui.label(RichText::new(caption).small());
        }
    });
}

fn key_name(key: &ArmKey, has_gamepad: bool) -> String {
    let name = key.label();
    let gamepad = match key.gamepad {
        _ if !has_gamepad => return name,
        GamepadInput::Stick(axis, sign) => {
            let stick =
                if matches!(axis, GamepadAxis::LeftStickX | GamepadAxis::LeftStickY) { 'L' } else { 'R' };
            let ways = if matches!(axis, GamepadAxis::LeftStickX | GamepadAxis::RightStickX) {
                ['←', '→']
            } else {
                ['↓', '↑']
            };
            format!("{stick}{}", ways[usize::from(sign > 0.0)])
        }
        GamepadInput::Button(GamepadButton::North) => "(Y)".into(),
        GamepadInput::Button(GamepadButton::West) => "(X)".into(),
        GamepadInput::Button(GamepadButton::South) => "(A)".into(),
        GamepadInput::Button(GamepadButton::LeftTrigger2) => "LT".into(),
        GamepadInput::Button(GamepadButton::RightTrigger2) => "RT".into(),
        GamepadInput::Button(other) => format!("{other:?}"),
    };
    format!("{name} {gamepad}")
}
