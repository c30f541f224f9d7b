//! Lists what the profile has been trained on, with buttons to remove it.

use bevy_egui::egui::{Align, Button, Label, Layout, Rect, RichText, Ui};

use super::state::{ProfileItem, TrainAction, TrainPage};
use crate::files::profile::SensorProfile;
use crate::model::gesture::Name;
use crate::recognize::RecognizerKind;
use crate::window::names::{display_name, recognizer_name};
use crate::window::ui::canvas::scrolling;
use crate::window::ui::spoken::named;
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
    let item = |kind, gesture: Option<&Name>| ProfileItem {
        sensor: sensor.clone(),
        kind,
        gesture: gesture.cloned(),
        is_learning: false,
    };
    let title = |kind| RichText::new(recognizer_name(kind)).size(18.0);
    let (mut rows, patterns) = (Vec::new(), &sensor_profile.patterns);
    if !patterns.is_empty() {
        let all = item(RecognizerKind::PlugAndPlay, None);
        rows.push((title(all.kind), "Remove all", Some(all.clone())));
        rows.extend(patterns.is_fitted().then(|| (RichText::new("   fitted"), "", None)));
        let learning = ProfileItem { is_learning: true, ..all };
        rows.extend(
            patterns.learned().next().map(|_| (RichText::new("   learned in use"), "Reset", Some(learning))),
        );
    }
    let levels = &sensor_profile.muscles;
    let muscles =
        (!levels.is_empty()).then(|| (RecognizerKind::Muscles, levels.muscles().cloned().collect()));
    for (kind, gestures) in wake
        .into_iter()
        .chain(muscles)
        .chain(sensor_profile.training_sets.iter().map(|(kind, old)| (*kind, old.gestures())))
    {
        rows.push((title(kind), "Remove all", Some(item(kind, None))));
        for gesture in &gestures {
            rows.push((
                RichText::new(format!("   {}", display_name(gesture))),
                "Remove",
                Some(item(kind, Some(gesture))),
            ));
        }
    }
    let mut to_remove = None;
    for (text, button, item) in rows {
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let name = format!("{button} {}", text.text().trim());
                let remove = Button::new(RichText::new(button).small().color(MUTED));
                if item.is_some() && named(ui.add(remove.frame_when_inactive(false)), &name).clicked() {
                    to_remove = item;
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.add(Label::new(text).truncate())
                });
            });
        });
    }
    to_remove
}

/// Asks whether to remove an item. Returns the answer once a button is pressed.
fn confirm(ui: &mut Ui, to_remove: &ProfileItem) -> Option<bool> {
    ui.label(RichText::new(format!("Remove {}?", to_remove.name())).size(20.0));
    let way_back = match to_remove.is_learning {
        true => "Sinew will learn your gestures again as you make them.",
        false => "To get it back, you would have to train it again.",
    };
    note(ui, way_back);
    let row = ui.horizontal(|ui| {
        let keeps = focused(ui.button("Keep it")).clicked();
        let removes = ui.button(RichText::new("Remove").color(DANGER)).clicked();
        (keeps || removes).then_some(removes)
    });
    row.inner
}
