//! What the profile holds, and removing some of it.

use anyhow::{Context, Result};
use bevy_egui::egui::{Align, Button, Label, Layout, Rect, RichText, Ui};

use super::Wish;
use super::state::Room;
use crate::apps::training::Subject;
use crate::files::profile::{Band, Profile};
use crate::model::gesture::Name;
use crate::recognize::Kind;
use crate::window::ui::canvas::scrolling;
use crate::window::ui::theme::{DANGER, MUTED};
use crate::window::ui::widgets::{Mark, card_at, focused, note, spoken};

/// One gesture, or a whole recognizer.
#[derive(Clone)]
pub struct Holding {
    sensor: Name,
    kind: Kind,
    gesture: Option<Name>,
}

impl Holding {
    fn name(&self) -> String {
        let title = Subject::of(self.kind).map_or("", |subject| subject.title);
        self.gesture
            .as_ref()
            .map_or(format!("all of {title}"), |name| format!("“{}” from {title}", spoken(name)))
    }

    pub fn remove(&self, profile: &mut Profile) -> Result<String> {
        let band = profile.bands.get_mut(&self.sensor).context("the profile no longer has that sensor")?;
        band.forget(self.kind, self.gesture.as_deref())?;
        Ok(format!("Removed {}.", self.name()))
    }
}

pub(super) fn draw(ui: &mut Ui, rect: Rect, room: &mut Room) -> Option<Wish> {
    if let Some(doomed) = room.choice.doomed.clone() {
        let removes = card_at(ui, rect, "Are you sure?", |ui| confirm(ui, &doomed))?;
        room.choice.doomed = None;
        return removes.then_some(Wish::Remove(doomed));
    }
    card_at(ui, rect, "In the profile", |ui| {
        scrolling(ui, |ui| {
            if let Some(news) = &room.news {
                Mark::Good.line(ui, RichText::new(news).color(Mark::Good.colour()));
                ui.separator();
            }
            if room.profile.bands.is_empty() {
                ui.label("Nothing is taught yet.");
            }
            for (sensor, band) in &room.profile.bands {
                let synced = if band.is_calibrated() { "; synced" } else { "" };
                note(ui, format!("{}: {}{synced}", spoken(sensor), band.sensor));
                room.choice.doomed = list(ui, sensor, band).or(room.choice.doomed.take());
            }
            ui.separator();
            if room.apart {
                note(ui, "The simulated arm has a profile of its own, so yours is left alone.");
            }
            ui.label(RichText::new(room.path.display().to_string()).size(12.0).color(MUTED));
        });
    });
    None
}

/// Returns what the user wants removed.
fn list(ui: &mut Ui, sensor: &Name, band: &Band) -> Option<Holding> {
    let wake = band.wake_gesture().map(|gesture| (Kind::Wake, vec![gesture.clone()]));
    let mut doomed = None;
    for (kind, gestures) in
        wake.into_iter().chain(band.taught.iter().map(|(kind, old)| (*kind, old.gestures())))
    {
        let mut row = |ui: &mut Ui, text: RichText, button: &str, gesture: Option<&Name>| {
            ui.horizontal(|ui| {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    let remove = Button::new(RichText::new(button).small().color(MUTED));
                    if ui.add(remove.frame_when_inactive(false)).clicked() {
                        doomed = Some(Holding { sensor: sensor.clone(), kind, gesture: gesture.cloned() });
                    }
                    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                        ui.add(Label::new(text).truncate())
                    });
                });
            });
        };
        let title = Subject::of(kind).map_or("", |subject| subject.title);
        row(ui, RichText::new(title).size(18.0), "Remove all", None);
        for gesture in &gestures {
            row(ui, RichText::new(format!("   {}", spoken(gesture))), "Remove", Some(gesture));
        }
    }
    doomed
}

/// The answer, when there is one.
fn confirm(ui: &mut Ui, doomed: &Holding) -> Option<bool> {
    ui.label(RichText::new(format!("Remove {}?", doomed.name())).size(20.0));
    note(ui, "To have it back, you would teach it again.");
    let row = ui.horizontal(|ui| {
        let keeps = focused(ui.button("Keep it")).clicked();
        let removes = ui.button(RichText::new("Remove").color(DANGER)).clicked();
        (keeps || removes).then_some(removes)
    });
    row.inner
}
