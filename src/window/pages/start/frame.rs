//! What every step shares: the list of steps, the heading, the bar of buttons, and the offer to calibrate.

use bevy_egui::egui::{Align, Layout, Rect, RichText, Stroke, Ui, UiBuilder};

use super::state::{Outcome, StartAction, StartPage, Step, has_chosen_sensor};
use crate::window::bridge_handle::BridgeHandle;
use crate::window::pages::live::list_sensors;
use crate::window::pages::setup::sensors;
use crate::window::pages::train::takes::above_bar;
use crate::window::preferences::Preferences;
use crate::window::ui::controls::{focused_if, list, option};
use crate::window::ui::theme::{ACCENT, MUTED};
use crate::window::ui::widgets::{GAP, Mark, card_at, focused, note, primary};

const HEADING_HEIGHT: f32 = 66.0;
const OFFER_HEIGHT: f32 = 60.0;

pub fn steps(ui: &mut Ui, rect: Rect, page: &StartPage, prefs: &Preferences) -> Option<StartAction> {
    let mut action = None;
    card_at(ui, rect, "First run", |ui| {
        list(ui, "steps", |ui| {
            for (number, step) in (1..).zip(Step::ALL) {
                let state = match (page.outcomes[step as usize], step) {
                    (_, Step::Sensor) if has_chosen_sensor(prefs) => sensors::summary(prefs.sources()),
                    (Some(Outcome::Done), _) => "✔ Done".into(),
                    (Some(Outcome::Skipped), _) => "Skipped".into(),
                    (None, Step::Sensor | Step::Fit | Step::Control) => "10 seconds".into(),
                    (None, Step::Fitting) => "30 seconds".into(),
                    (None, Step::Trial) => "40 seconds".into(),
                };
                let row = option(ui, None, &format!("{number}.  {}", step.title()), &state);
                if step == page.step {
                    let (x, ys) = (row.rect.left() + 2.0, row.rect.y_range().shrink(5.0));
                    ui.painter().vline(x, ys, Stroke::new(4.0, ACCENT));
                }
                if row.clicked() {
                    row.surrender_focus();
                    action = Some(StartAction::Go(step));
                }
            }
            ui.add_space(4.0);
            note(ui, "Skip any step, or pick one to do it again.");
        })
    });
    action
}

/// Draws a step's heading. Returns the areas for its contents and for its buttons.
pub fn heading(ui: &mut Ui, area: Rect, title: &str, instruction: &str) -> [Rect; 2] {
    let mut ui = ui.new_child(UiBuilder::new().id_salt("heading").max_rect(area.shrink2([4.0, 0.0].into())));
    ui.spacing_mut().item_spacing.y = 4.0;
    ui.heading(title);
    ui.label(RichText::new(instruction).color(MUTED));
    above_bar(area.with_min_y((area.top() + HEADING_HEIGHT).max(ui.min_rect().bottom() + 6.0)))
}

/// Draws the bar of buttons: those of `own`, then Skip and Back.
pub fn buttons(
    ui: &mut Ui,
    rect: Rect,
    step: Step,
    own: impl FnOnce(&mut Ui) -> Option<StartAction>,
) -> Option<StartAction> {
    card_at(ui, rect, "", |ui| {
        let row = ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            let pressed = ui.scope(own).inner;
            let skips = ui.button("Skip").clicked();
            let back = step.previous().filter(|_| ui.button("Back").clicked());
            pressed.or(skips.then_some(StartAction::Skip)).or(back.map(StartAction::Go))
        });
        row.inner
    })
}

/// Draws the step's main button, which takes the focus if nothing has it.
pub fn main_button(ui: &mut Ui, text: &str, action: StartAction) -> Option<StartAction> {
    focused(primary(ui, text)).clicked().then_some(action)
}

/// Says why a step that needs a signal has none.
pub fn no_signal(ui: &mut Ui, bridge: &BridgeHandle) {
    Mark::Idle.line(ui, "Waiting for the sensor. Step 1 picks one, and says why it does not connect.");
    list_sensors(ui, &bridge.snapshot);
}

/// Offers the calibration once the first run is done, and takes its room from the top of `whole`.
pub fn calibration_offer(
    ui: &mut Ui,
    whole: &mut Rect,
    page: &StartPage,
    prefs: &Preferences,
) -> Option<StartAction> {
    let has_armband = page.sensors.is_empty() || page.armbands().next().is_some();
    if !(prefs.settings.first_run_done
        && page.step == Step::Sensor
        && has_armband
        && has_chosen_sensor(prefs))
    {
        return None;
    }
    let rect = whole.with_max_y(whole.top() + OFFER_HEIGHT);
    *whole = whole.with_min_y(rect.bottom() + GAP);
    card_at(&mut ui.new_child(UiBuilder::new().id_salt("offer")), rect, "", |ui| {
        let row = ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            let pressed = focused_if(page.browser.is_none(), primary(ui, "Calibrate")).clicked();
            match &page.calibrated {
                Some(found) => (Mark::Good.show(ui), ui.label(found)).1,
                None => ui.label(
                    "Put the band back on? One bend of the wrist, in 5 seconds, is all that Sinew needs.",
                ),
            };
            pressed.then_some(StartAction::Calibrate)
        });
        row.inner
    })
}
