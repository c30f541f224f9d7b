//! The Background topic: starting and quitting the background Sinew, its feedback, and what stops it.

use bevy_egui::egui::{RichText, TextEdit, Ui};

use super::state::BackgroundForm;
use crate::devices::desktop::{autostart, stop_key};
use crate::files::settings::Settings;
use crate::window::bridge_handle::Background;
use crate::window::preferences::Preferences;
use crate::window::ui::background::{list_problems, start_or_quit};
use crate::window::ui::controls::{error_message, focused_if};
use crate::window::ui::widgets::{GAP, Mark, note};

/// Draws a checkbox for a setting, with a line about it.
fn switch(ui: &mut Ui, prefs: &mut Preferences, text: [&str; 2], field: fn(&mut Settings) -> &mut bool) {
    let mut is_on = *field(&mut prefs.settings);
    if ui.checkbox(&mut is_on, text[0]).changed() {
        prefs.change(|settings| *field(settings) = is_on);
    }
    note(ui, text[1]);
    ui.add_space(GAP / 2.0);
}

impl BackgroundForm {
    pub fn show(&mut self, ui: &mut Ui, prefs: &mut Preferences, takes_focus: bool) {
        let mut at_login = *self.at_login.get_or_insert_with(autostart::is_on);
        if focused_if(takes_focus, ui.checkbox(&mut at_login, "Start at login")).changed() {
            prefs.report_error(autostart::set(at_login));
            self.at_login = None;
        }
        note(ui, "Sinew waits for the sensor. It never opens a vehicle by itself.");
        ui.add_space(GAP / 2.0);
        let about = "Shows awake or asleep, the layer and the last gesture, over other windows.";
        switch(ui, prefs, ["Overlay", about], |settings| &mut settings.overlay);
        switch(ui, prefs, ["Sounds", "They mark waking, sleeping and a lost signal."], |s| &mut s.sounds);
        switch(ui, prefs, ["Buzz", "So does the armband, if it has a motor."], |settings| &mut settings.buzz);
        let about =
            "Tick this if Sinew is how you unlock the screen. Stray gestures then reach the password field.";
        switch(ui, prefs, ["Send keys while the screen is locked", about], |s| &mut s.keys_while_locked);
        self.stop_key(ui, prefs);
    }

    fn stop_key(&mut self, ui: &mut Ui, prefs: &mut Preferences) {
        let typed = self.stop_key.get_or_insert_with(|| prefs.settings.stop_key.clone());
        let field = ui.horizontal(|ui| {
            let label = ui.label("Stop key");
            ui.add(TextEdit::singleline(typed).char_limit(64).desired_width(190.0)).labelled_by(label.id)
        });
        let keys = typed.trim();
        match if keys.is_empty() { Ok(()) } else { stop_key::check(keys) } {
            Err(error) => error_message(ui, &format!("{error:#}")),
            Ok(()) => {
                // Not at each letter, or half a name would be the stop key for a moment.
                if !field.inner.has_focus() && keys != prefs.settings.stop_key {
                    prefs.change(|settings| settings.stop_key = keys.into());
                }
                note(
                    ui,
                    "It stops Sinew from any window. Type keys such as Ctrl+Alt+X or Pause, then press Enter.",
                );
            }
        }
    }
}

/// Draws the background Sinew's state, and the button that starts or quits it. `limits` are the window's own.
pub fn describe(ui: &mut Ui, background: &mut Background, prefs: &mut Preferences, limits: Vec<String>) {
    match &background.status {
        Some(status) => Mark::Good.line(ui, format!("Running “{}”", status.mapping_name())),
        None => Mark::Idle.line(ui, "Not running"),
    }
    note(
        ui,
        "It sends your keys with no window open, and has an icon in the tray. It pauses its keys while this page is in front.",
    );
    start_or_quit(ui, background, prefs);
    list_problems(ui, background);
    let limits = background.status.as_ref().map_or(&limits, |status| &status.limits);
    limits.iter().for_each(|limit| Mark::Idle.line(ui, RichText::new(limit).small()));
}
