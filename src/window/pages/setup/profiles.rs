//! The Profile topic: picks or creates a profile, and lists what the chosen one has been trained on.

use std::path::{Path, PathBuf};

use anyhow::Result;
use bevy_egui::egui::{RichText, TextEdit, Ui};

use super::files::{is_profile, ron_files};
use super::state::ProfilePicker;
use crate::apps::scene::file_stem;
use crate::bridge::Snapshot;
use crate::files::profile::Profile;
use crate::files::ron_file::{data_path, unused_path};
use crate::window::names::display_name;
use crate::window::preferences::Preferences;
use crate::window::ui::controls::{focused_if, option};
use crate::window::ui::spoken::named;
use crate::window::ui::widgets::{GAP, Mark, note, primary};

const FOLDER: &str = "profiles";

pub fn name(profile: Option<&Path>) -> String {
    profile.map_or("Default".into(), file_stem)
}

pub fn create(name: &str) -> Result<PathBuf> {
    let name: String = name.chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c)).collect();
    let path =
        unused_path(&data_path(FOLDER)?, Some(name.trim()).filter(|name| !name.is_empty()).unwrap_or("new"));
    Profile::default().save(&path).map(|()| path)
}

impl ProfilePicker {
    /// Draws the list of profiles. Returns whether to open the file browser.
    pub fn show(&mut self, ui: &mut Ui, prefs: &mut Preferences, takes_focus: bool) -> bool {
        if self.known.is_empty() {
            let default = Profile::path(None).ok();
            let loose =
                ron_files(data_path("")).filter(|path| Some(path) != default.as_ref() && is_profile(path));
            self.known =
                [None].into_iter().chain(loose.chain(ron_files(data_path(FOLDER))).map(Some)).collect();
        }
        if !self.known.contains(&prefs.settings.profile) {
            self.known.push(prefs.settings.profile.clone());
        }
        for path in self.known.clone() {
            let is_chosen = path == prefs.settings.profile;
            let about = if path.is_none() { "The one that the command line uses too." } else { "" };
            let row = option(ui, Some(is_chosen), &name(path.as_deref()), about);
            if focused_if(takes_focus && is_chosen, row).clicked() {
                self.pick(path);
            }
        }
        let wants_a_file = option(ui, None, "Another file…", "Or drop one on the window.").clicked();
        ui.add_space(GAP);
        note(ui, "Each person needs a profile of their own.");
        ui.horizontal(|ui| {
            if ui.button("New profile").clicked() {
                let created = create(&std::mem::take(&mut self.new_name));
                prefs.report_error(created.map(|path| self.pick(Some(path))));
            }
            let field =
                TextEdit::singleline(&mut self.new_name).hint_text("Its name, if you like").char_limit(40);
            named(ui.add(field.desired_width(f32::INFINITY).margin(6)), "The new profile's name");
        });
        wants_a_file
    }
}

/// Describes the chosen profile. Returns whether Train was pressed.
pub fn describe(ui: &mut Ui, prefs: &Preferences, snapshot: &Snapshot) -> bool {
    ui.label(RichText::new(name(prefs.settings.profile.as_deref())).heading());
    if let Ok(path) = prefs.profile_path() {
        note(ui, path.display().to_string());
    }
    let trains = ui.horizontal(|ui| primary(ui, "Train").clicked()).inner;
    ui.add_space(GAP);
    if prefs.profile.sensors.is_empty() {
        Mark::Idle.line(
            ui,
            "Nothing has been trained yet. The snap and the eight built-in gestures need no training.",
        );
    }
    for (sensor, sensor_profile) in &prefs.profile.sensors {
        note(ui, format!("{}: {}", display_name(sensor), sensor_profile.sensor));
        let current = snapshot.sensors.iter().find(|view| view.name == *sensor);
        if let Some(Err(error)) = current.map(|view| prefs.profile.check_fits(sensor, &view.info)) {
            Mark::Warning.line(ui, format!("{error:#}"));
        }
        if sensor_profile.is_calibrated() {
            Mark::Good.line(ui, "Calibrated to how the armband was worn");
        }
        if let Some(patterns) = sensor_profile.describe_patterns() {
            Mark::Good.line(ui, format!("plug-and-play: {patterns}"));
        }
        if let Some(gesture) = sensor_profile.wake_gesture() {
            Mark::Good.line(ui, format!("wake: {}", display_name(gesture)));
        }
        for (kind, training_set) in &sensor_profile.training_sets {
            let gestures: Vec<_> =
                training_set.gestures().iter().map(|gesture| display_name(gesture)).collect();
            Mark::Good.line(ui, format!("{kind}: {}", gestures.join(", ")));
        }
    }
    trains
}
