//! The offer to set up a sensor, above the scene until the user takes it or declines it.

use bevy_egui::egui::{Align, Button, Color32, Frame, Label, Layout, Margin, RichText, Ui};

use crate::window::preferences::Preferences;
use crate::window::ui::theme::{ACCENT, PANEL};

/// Draws the offer, and returns whether it was taken. It never takes the focus, so the keys stay with the scene.
pub fn show(ui: &mut Ui, prefs: &mut Preferences) -> bool {
    if prefs.settings.first_run_done {
        return false;
    }
    let frame = Frame::new().fill(PANEL.lerp_to_gamma(ACCENT, 0.12)).inner_margin(Margin::symmetric(14, 5));
    let shown = frame.show(ui, |ui| {
        ui.set_width(ui.available_width());
        let row = ui.horizontal(|ui| {
            let take = Button::new(RichText::new("Set up a sensor").color(Color32::BLACK)).fill(ACCENT);
            let is_taken = ui.add(take).on_hover_text("F7").clicked();
            if ui.button("Not now").on_hover_text("The Start tab is always there").clicked() {
                prefs.change(|settings| settings.first_run_done = true);
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(
                    Label::new("Have an armband or a muscle sensor? Setting it up takes two minutes.")
                        .truncate(),
                )
            });
            is_taken
        });
        row.inner
    });
    ui.add_space(-ui.spacing().item_spacing.y);
    shown.inner
}
