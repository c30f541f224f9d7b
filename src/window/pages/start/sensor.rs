//! Step 1: finds the sensor, with the Setup page's list.

use bevy_egui::egui::{Rect, Ui};

use super::frame;
use super::state::{StartAction, StartPage, Step, has_chosen_sensor};
use crate::window::bridge_handle::BridgeHandle;
use crate::window::history::History;
use crate::window::pages::setup::state::Browser;
use crate::window::pages::setup::{browser, signal};
use crate::window::preferences::Preferences;
use crate::window::ui::controls::focused_if;
use crate::window::ui::widgets::{card_at, columns, primary};

pub fn draw(
    ui: &mut Ui,
    area: Rect,
    page: &mut StartPage,
    prefs: &mut Preferences,
    (bridge, history): (&BridgeHandle, &History),
) -> Option<StartAction> {
    let instruction =
        "Switch your sensor on, and pick it below. With no sensor, the simulated arm stands in.";
    let [main, bar] = frame::heading(ui, area, Step::Sensor.title(), instruction);
    let [left, right] = columns(main, [5.3, 4.2]);
    let is_chosen = has_chosen_sensor(prefs);
    if let Some(browser) = &mut page.browser {
        let outcome = card_at(ui, left, "Pick a recording", |ui| browser.show(ui));
        if let Some(browser::Outcome::Picked(path)) = &outcome {
            page.picker.pick(Some(&format!("file:{}", path.display())), prefs);
        }
        page.browser.take_if(|_| outcome.is_some());
    } else if card_at(ui, left, "Sensors", |ui| page.picker.show(ui, prefs, !is_chosen)) {
        page.browser = Some(Browser::new(false));
    }
    signal::show(ui, right, &mut page.doctor, (bridge, history, prefs));
    let text = if prefs.sources().is_empty() { "Continue with the simulated arm" } else { "Continue" };
    let takes_focus = page.browser.is_none();
    frame::buttons(ui, bar, Step::Sensor, |ui| {
        focused_if(takes_focus, primary(ui, text)).clicked().then_some(StartAction::Next)
    })
}
