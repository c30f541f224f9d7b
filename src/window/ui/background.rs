//! The background Sinew's buttons and problems, which the Live and Setup pages both show.

use bevy_egui::egui::{Button, Ui};

use super::controls::error_message;
use crate::window::bridge_handle::Background;
use crate::window::preferences::Preferences;

/// Draws the button that starts the background Sinew, or the one that quits it.
pub fn start_or_quit(ui: &mut Ui, background: &mut Background, prefs: &mut Preferences) {
    if background.status.is_some() {
        if ui.button("Quit the background Sinew").clicked() {
            background.quit();
        }
        return;
    }
    let text = if background.is_starting() { "Starting…" } else { "Run in the background" };
    let button = ui.add_enabled(!prefs.sources().is_empty() && !background.is_starting(), Button::new(text));
    if button.on_disabled_hover_text("It needs a sensor. Only this window moves the simulated arm.").clicked()
    {
        background.start(prefs);
    }
}

pub fn list_problems(ui: &mut Ui, background: &Background) {
    let problems = background.status.iter().flat_map(|status| status.failure.iter().chain(&status.problems));
    problems.for_each(|problem| error_message(ui, problem));
}
