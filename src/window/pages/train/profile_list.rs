//! Lists what the profile has been trained on, with buttons to remove it.

use bevy_egui::egui::{Align, Button, Label, Layout, Rect, RichText, Ui};

use super::state::{ProfileItem, TrainAction, TrainPage};
use crate::apps::training::LessonTemplate;
use crate::files::profile::SensorProfile;
use crate::model::gesture::Name;
use crate::recognize::RecognizerKind;
use crate::window::names::display_name;
use crate::window::ui::canvas::scrolling;
use crate::window::ui::theme::{DANGER, MUTED};
use crate::window::ui::widgets::{Mark, card_at, focused, note};

pub(super) fn draw(ui: &mut Ui, rect: Rect, page: &mut TrainPage) -> Option<TrainAction> {
    if let Some(to_remove) = page.choice.to_remove.clone() {
        let removes = card_at(ui, rect, "Are you sure?", |ui| confirm(ui, &to_remove))?;
        page.choice.to_remove = None;
        return removes.then_some(TrainAction::Remove(to_remove));
    }
    card_at(ui, rect, "In the profile", |ui| {
        scrolling(ui, |ui| {
            if let Some(status) = &page.status {
                Mark::Good.line(ui, RichText::new(status).color(Mark::Good.colour()));
                ui.separator();
            }
            if page.profile.sensors.is_empty() {
                ui.label("Nothing is trained yet.");
            }
            for (sensor, sensor_profile) in &page.profile.sensors {
                let calibrated = if sensor_profile.is_calibrated() { "; calibrated" } else { "" };
                note(ui, format!("{}: {}{calibrated}", display_name(sensor), sensor_profile.sensor));
                page.choice.to_remove = list(ui, sensor, sensor_profile).or(page.choice.to_remove.take());
            }
            ui.separator();
            if page.is_simulated_profile {
                note(ui, "The simulated arm has a profile of its own, so yours is left alone.");
            }
            ui.label(RichText::new(page.path.display().to_string()).size(12.0).color(MUTED));
        });
    });
    None
}

/// Lists one sensor's recognizers and gestures. Returns the item whose Remove button was pressed.
fn list(ui: &mut Ui, sensor: &Name, sensor_profile: &SensorProfile) -> Option<ProfileItem> {
    let wake = sensor_profile.wake_gesture().map(|gesture| (RecognizerKind::Wake, vec![gesture.clone()]));
    let mut to_remove = None;
    for (kind, gestures) in
        wake.into_iter().chain(sensor_profile.training_sets.iter().map(|(kind, old)| (*kind, old.gestures())))
    {
        let mut row = |ui: &mut Ui, text: RichText, button: &str, gesture: Option<&Name>| {
            ui.horizontal(|ui| {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    let remove = Button::new(RichText::new(button).small().color(MUTED));
                    if ui.add(remove.frame_when_inactive(false)).clicked() {
                        to_remove =
                            Some(ProfileItem { sensor: sensor.clone(), kind, gesture: gesture.cloned() });
                    }
                    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                        ui.add(Label::new(text).truncate())
                    });
                });
            });
        };
        let title = LessonTemplate::of(kind).map_or("", |template| template.title);
        row(ui, RichText::new(title).size(18.0), "Remove all", None);
        for gesture in &gestures {
            row(ui, RichText::new(format!("   {}", display_name(gesture))), "Remove", Some(gesture));
        }
    }
    to_remove
}

/// Asks whether to remove an item. Returns the answer once a button is pressed.
fn confirm(ui: &mut Ui, to_remove: &ProfileItem) -> Option<bool> {
    ui.label(RichText::new(format!("Remove {}?", to_remove.name())).size(20.0));
    note(ui, "To get it back, you would have to train it again.");
    let row = ui.horizontal(|ui| {
        let keeps = focused(ui.button("Keep it")).clicked();
        let removes = ui.button(RichText::new("Remove").color(DANGER)).clicked();
        (keeps || removes).then_some(removes)
    });
    row.inner
}
