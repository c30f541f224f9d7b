//! Picks a profile or makes one, and says what the chosen one has been taught.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::Result;
use bevy_egui::egui::{RichText, TextEdit, Ui};

use super::browser::ron_files;
use crate::apps::scene::stem;
use crate::bridge::Snapshot;
use crate::files::profile::Profile;
use crate::files::ron_file::{data_path, unused_path};
use crate::window::background_task::Chore;
use crate::window::preferences::Choices;
use crate::window::ui::controls::{focused_if, option};
use crate::window::ui::widgets::{GAP, Mark, note, primary, spoken};

const FOLDER: &str = "profiles";

/// None stands for the default profile.
#[derive(Default)]
pub struct Picker {
    known: Vec<Option<PathBuf>>,
    new_name: String,
    reading: Chore<Result<(Option<PathBuf>, Profile)>>,
}

pub fn name(profile: Option<&Path>) -> String {
    profile.map_or("Default".into(), stem)
}

/// Tells it from Sinew's other RON files by how it starts.
pub fn is_profile(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(200).read_to_end(&mut start));
    let has_bands = |line: &str| line.split("//").next().is_some_and(|code| code.contains("bands:"));
    read.is_ok() && String::from_utf8_lossy(&start).lines().any(has_bands)
}

fn create(name: &str) -> Result<PathBuf> {
    let name: String = name.chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c)).collect();
    let path =
        unused_path(&data_path(FOLDER)?, Some(name.trim()).filter(|name| !name.is_empty()).unwrap_or("new"));
    Profile::default().save(&path).map(|()| path)
}

impl Picker {
    pub fn look_again(&mut self) {
        self.known.clear();
    }

    /// It becomes the choice only once it has been read.
    pub fn pick(&mut self, path: Option<PathBuf>) {
        self.reading = Chore::start(move || {
            let profile = match &path {
                Some(path) => Profile::load(path)?,
                None => Profile::load_or_new(&Profile::path(None)?)?,
            };
            Ok((path, profile))
        });
    }

    /// Returns whether the profile has changed.
    pub fn catch_up(&mut self, choices: &mut Choices) -> bool {
        match self.reading.take() {
            Some(Ok((path, profile))) => {
                (choices.profile, choices.trouble) = (profile.into(), None);
                choices.change(|settings| settings.profile.clone_from(&path));
                return true;
            }
            Some(Err(error)) => choices.note(Err(error.context("The profile was not changed"))),
            None => {}
        }
        false
    }

    /// Returns whether another file is wanted.
    pub fn show(&mut self, ui: &mut Ui, choices: &mut Choices, takes_focus: bool) -> bool {
        if self.known.is_empty() {
            let default = Profile::path(None).ok();
            let loose =
                ron_files(data_path("")).filter(|path| Some(path) != default.as_ref() && is_profile(path));
            self.known =
                [None].into_iter().chain(loose.chain(ron_files(data_path(FOLDER))).map(Some)).collect();
        }
        if !self.known.contains(&choices.settings.profile) {
            self.known.push(choices.settings.profile.clone());
        }
        for path in self.known.clone() {
            let is_chosen = path == choices.settings.profile;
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
                choices.note(created.map(|path| self.pick(Some(path))));
            }
            let field =
                TextEdit::singleline(&mut self.new_name).hint_text("Its name, if you like").char_limit(40);
            ui.add(field.desired_width(f32::INFINITY).margin(6));
        });
        wants_a_file
    }
}

/// Returns whether the user wants to teach it.
pub fn describe(ui: &mut Ui, choices: &Choices, snapshot: &Snapshot) -> bool {
    ui.label(RichText::new(name(choices.settings.profile.as_deref())).heading());
    if let Ok(path) = choices.profile_path() {
        note(ui, path.display().to_string());
    }
    let teaches = ui.horizontal(|ui| primary(ui, "Teach").clicked()).inner;
    ui.add_space(GAP);
    if choices.profile.bands.is_empty() {
        Mark::Idle.line(
            ui,
            "Nothing has been taught yet. The snap and the eight built-in gestures need no teaching.",
        );
    }
    for (sensor, band) in &choices.profile.bands {
        note(ui, format!("{}: {}", spoken(sensor), band.sensor));
        let worn = snapshot.sensors.iter().find(|view| view.name == *sensor);
        if let Some(Err(error)) = worn.map(|view| band.check_fits(&view.info)) {
            Mark::Warning.line(ui, format!("{error:#}"));
        }
        if band.is_calibrated() {
            Mark::Good.line(ui, "Synced to how the band was worn");
        }
        if let Some(gesture) = band.wake_gesture() {
            Mark::Good.line(ui, format!("wake: {}", spoken(gesture)));
        }
        for (kind, taught) in &band.taught {
            let gestures: Vec<_> = taught.gestures().iter().map(|gesture| spoken(gesture)).collect();
            Mark::Good.line(ui, format!("{kind}: {}", gestures.join(", ")));
        }
    }
    teaches
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mapping_whose_comment_speaks_of_bands_is_no_profile() {
        let file = tempfile::NamedTempFile::new().unwrap();
        Profile::default().save(file.path()).unwrap();
        assert!(is_profile(file.path()));
        std::fs::write(file.path(), "// For two bands: one on each arm.\n(version: 1)").unwrap();
        assert!(!is_profile(file.path()));
    }
}
