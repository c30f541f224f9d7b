//! The Switches topic: picks a mapping for one or two muscles, and leads to its settings and its panels.

use std::path::{Path, PathBuf};

use anyhow::Result;
use bevy_egui::egui::Ui;

use super::state::SwitchForm;
use crate::apps::scene::file_stem;
use crate::files::mapping::{Mapping, SHIPPED_PANELS};
use crate::files::ron_file::{self, data_path};
use crate::window::page::Page;
use crate::window::preferences::Preferences;
use crate::window::ui::controls::{error_message, focused_if, option};
use crate::window::ui::widgets::{GAP, Mark, note, primary};

/// Each shipped mapping that has a switch, with its title and description.
const MAPPINGS: [(&str, &str, &str); 5] = [
    ("one-switch", "One switch", "The highlight steps by itself, and one muscle picks."),
    ("two-switches", "Two switches", "One muscle steps and the other picks, at your own pace."),
    ("morse", "Morse, one switch", "A short press is a dot, and a long one a dash."),
    ("morse-two-switches", "Morse, two switches", "One muscle is a dot, and the other a dash."),
    ("switch-gamepad", "A gamepad, one switch", "As one switch, with a panel of a gamepad's buttons."),
];

pub fn show(ui: &mut Ui, prefs: &mut Preferences, takes_focus: bool) {
    let chosen = prefs.settings.mapping.clone();
    for (name, title, about) in MAPPINGS {
        if focused_if(takes_focus, option(ui, Some(chosen == Path::new(name)), title, about)).clicked() {
            prefs.pick_mapping(name.as_ref());
        }
    }
    note(ui, "Each works the keyboard and the pointer through a panel, and this window through a highlight.");
    note(ui, "Once you save a change to one, your copy is under Mapping.");
}

/// Copies a shipped panel into the user's folder of panels, under a name of its own. Returns the new file.
fn copy_panel(name: &str, text: &str) -> Result<PathBuf> {
    let path = ron_file::unused_path(&data_path("panels")?, &format!("my-{name}"));
    ron_file::save(&path, &text.replacen("name: \"", "name: \"My ", 1))?;
    Ok(path)
}

impl SwitchForm {
    /// Describes the chosen mapping's switch. Returns the page to open, if a button asks for one.
    pub fn describe(&mut self, ui: &mut Ui, prefs: &mut Preferences) -> Option<Page> {
        let path = prefs.settings.mapping.clone();
        let has_new_panels = |mapping: &Mapping| mapping.panels.files.now() != mapping.panels.files;
        self.chosen.take_if(|(read, mapping)| *read != path || mapping.as_ref().is_ok_and(has_new_panels));
        let mapping = match &self.chosen.get_or_insert_with(|| (path.clone(), Mapping::load(&path))).1 {
            Ok(mapping) if mapping.has_switch() => mapping,
            Ok(_) => {
                Mark::Idle
                    .line(ui, format!("“{}” has no switch. Pick one of these mappings.", file_stem(&path)));
                return None;
            }
            Err(error) => {
                error_message(ui, &format!("{error:#}"));
                return ui.button("Fix").clicked().then_some(Page::Bindings);
            }
        };
        ui.heading(file_stem(&path));
        let edits = primary(ui, "Speed and timing").clicked();
        let trains = ui.button("Muscle levels, on the Train page").clicked();
        ui.add_space(GAP);
        note(ui, "To make a panel of your own, copy one and change the copy in a text editor.");
        let is_used = |name: &str| mapping.panels.working.iter().any(|(key, _)| key == Path::new(name));
        // Any other could need an output that this mapping lacks.
        for (name, text) in SHIPPED_PANELS.iter().filter(|(name, _)| is_used(name) || *name == "media") {
            if ui.button(format!("Copy the {name} panel")).clicked() {
                let copied = copy_panel(name, text).map(|copy| self.copy = Some(copy));
                prefs.report_error(copied);
            }
        }
        if let Some(copy) = &self.copy {
            Mark::Good.line(ui, format!("The copy is {}", copy.display()));
            if ui.button("Copy its path").clicked() {
                ui.ctx().copy_text(copy.display().to_string());
            }
            if !mapping.scan.own_panels {
                Mark::Warning.line(ui, "To use it, tick “Offer my own panels” under Speed and timing.");
            }
        }
        mapping.panels.problems().for_each(|problem| error_message(ui, &problem));
        edits.then_some(Page::Bindings).or(trains.then_some(Page::Train))
    }
}
