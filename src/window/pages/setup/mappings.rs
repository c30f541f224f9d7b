//! The Mapping topic: picks a mapping, and describes the chosen one.

use std::path::{Path, PathBuf};

use anyhow::Result;
use bevy_egui::egui::{RichText, Ui};

use super::files::ron_files;
use super::state::MappingPicker;
use crate::apps::editor::Draft;
use crate::apps::scene::file_stem;
use crate::bridge::BridgeConfig;
use crate::files::mapping::{Mapping, SHIPPED, introduction};
use crate::files::ron_file::data_path;
use crate::model::text::count;
use crate::window::page::Page;
use crate::window::pages::bindings::{FOLDER, show_introduction};
use crate::window::preferences::Preferences;
use crate::window::ui::controls::{error_message, focused_if, option};
use crate::window::ui::widgets::{GAP, Mark, note, primary};

fn text(mapping: &Path) -> String {
    Draft::open(mapping).map(|draft| draft.plain_text()).unwrap_or_default()
}

fn check(mapping: &Path, prefs: &Preferences) -> Result<String> {
    let config = BridgeConfig { mapping: Mapping::load(mapping)?.into(), profile: prefs.profile.clone() };
    config.check()?;
    let outputs: Vec<_> = config.mapping.outputs.iter().map(|(name, _)| format!("“{name}”")).collect();
    let to = if outputs.is_empty() { "no output".into() } else { outputs.join(", ") };
    Ok(format!("{} to {to}", count(config.mapping.bindings.len(), "binding")))
}

impl MappingPicker {
    /// Draws the list of mappings. Returns whether to open the file browser.
    pub fn show(&mut self, ui: &mut Ui, prefs: &mut Preferences, takes_focus: bool) -> bool {
        let entry = |path: PathBuf| {
            let summary = introduction(&text(&path)).next().unwrap_or_default().to_owned();
            (path, summary)
        };
        if self.known.is_empty() {
            let shipped = SHIPPED.iter().map(|(name, _)| PathBuf::from(name));
            self.known = ron_files(data_path(FOLDER)).chain(shipped).map(entry).collect();
        }
        if self.known.iter().all(|(path, _)| *path != prefs.settings.mapping) {
            self.known.insert(0, entry(prefs.settings.mapping.clone()));
        }
        let wants_a_file = option(ui, None, "Another file…", "Or drop one on the window.").clicked();
        let mut heading = "";
        for (path, summary) in &self.known {
            let is_shipped = SHIPPED.iter().any(|(name, _)| Path::new(name) == path);
            let group = if is_shipped { "Shipped with Sinew" } else { "Yours" };
            if std::mem::replace(&mut heading, group) != group {
                note(ui, group);
            }
            let is_chosen = *path == prefs.settings.mapping;
            if focused_if(takes_focus && is_chosen, option(ui, Some(is_chosen), &file_stem(path), summary))
                .clicked()
            {
                prefs.pick_mapping(path);
            }
        }
        wants_a_file
    }

    /// Describes the chosen mapping. Returns the page to open, if one of its buttons was pressed.
    pub fn describe(&mut self, ui: &mut Ui, prefs: &Preferences) -> Option<Page> {
        let path = &prefs.settings.mapping;
        self.chosen.take_if(|(described, ..)| described != path);
        let (_, text, checked) =
            self.chosen.get_or_insert_with(|| (path.clone(), text(path), check(path, prefs)));
        ui.label(RichText::new(file_stem(path)).heading());
        if path.is_absolute() {
            note(ui, path.display().to_string());
        }
        match checked {
            Ok(size) => Mark::Good.line(ui, &**size),
            Err(error) => error_message(ui, &format!("{error:#}")),
        }
        let buttons = ui.horizontal_wrapped(|ui| {
            let tries = checked.is_ok() && primary(ui, "Try it").clicked();
            let edits = ui.button(if checked.is_ok() { "Edit" } else { "Fix" }).clicked();
            tries.then_some(Page::Live).or(edits.then_some(Page::Bindings))
        });
        note(ui, "No real device is used until you switch that on, on the Live page.");
        ui.add_space(GAP);
        show_introduction(ui, text);
        buttons.inner
    }
}
