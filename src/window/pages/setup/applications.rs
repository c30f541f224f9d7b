//! The Applications topic: which applications have a mapping of their own.

use std::path::PathBuf;

use bevy_egui::egui::{Button, ComboBox, Label, RichText, TextEdit, Ui};

use super::state::ApplicationForm;
use crate::apps::scene::file_stem;
use crate::files::settings::ApplicationMapping;
use crate::runtime::{Status, desktop_mappings};
use crate::window::preferences::Preferences;
use crate::window::ui::widgets::{GAP, Mark, note};

impl ApplicationForm {
    /// Draws the list. Each row can change its mapping, or be removed.
    pub fn show(&mut self, ui: &mut Ui, prefs: &mut Preferences) {
        let about = format!(
            "In the background only. Every other application gets “{}”.",
            file_stem(&prefs.settings.mapping)
        );
        let mut is_on = prefs.follows_focus();
        if ui.checkbox(&mut is_on, "Change mapping with the application").changed() {
            prefs.change(|settings| settings.per_application = Some(is_on));
        }
        note(ui, &about);
        ui.add_space(GAP / 2.0);
        if self.mappings.is_empty() {
            self.mappings = desktop_mappings(&prefs.settings.mapping);
        }
        let mut entries = prefs.settings.applications.clone();
        let mut row = 0..;
        entries.retain_mut(|entry| {
            ui.separator();
            let mut text = entry.names.join(", ");
            if !entry.title.is_empty() {
                text = format!("“{}” in {text}", entry.title);
            }
            ui.add(Label::new(RichText::new(&text).small()).truncate());
            let controls = ui.horizontal(|ui| {
                self.mapping_box(ui, row.next(), &mut entry.mapping);
                ui.button("Remove").clicked()
            });
            !controls.inner
        });
        if entries != prefs.settings.applications {
            prefs.change(|settings| settings.applications.clone_from(&entries));
        }
    }

    /// Draws the form that adds an application, at the top of the list.
    pub fn show_new(&mut self, ui: &mut Ui, prefs: &mut Preferences, status: Option<&Status>) {
        if let Some(limit) =
            status.and_then(|status| status.limits.iter().find(|l| l.starts_with("Per-application")))
        {
            Mark::Warning.line(ui, limit);
        }
        let label = ui.label("Its name");
        ui.add(TextEdit::singleline(&mut self.name).char_limit(100)).labelled_by(label.id);
        match status.and_then(|status| status.application.last()) {
            Some(last) if ui.button(format!("Use “{last}”, the last one in front")).clicked() => {
                self.name = last.clone()
            }
            Some(_) => {}
            None => drop(note(
                ui,
                "Or switch to it and back while Sinew runs in the background, and it is offered here.",
            )),
        }
        let label = ui.label("Only if its title contains");
        ui.add(TextEdit::singleline(&mut self.title).char_limit(100)).labelled_by(label.id);
        let mut mapping = self.mapping.take().unwrap_or_else(|| prefs.settings.mapping.clone());
        self.mapping_box(ui, None, &mut mapping);
        ui.add_space(GAP / 2.0);
        if ui.add_enabled(!self.name.trim().is_empty(), Button::new("Add")).clicked() {
            let [name, title] =
                [&mut self.name, &mut self.title].map(|text| std::mem::take(text).trim().to_owned());
            let entry = ApplicationMapping { names: vec![name], title, mapping: mapping.clone() };
            prefs.change(|settings| settings.applications.insert(0, entry.clone()));
        }
        self.mapping = Some(mapping);
    }

    fn mapping_box(&self, ui: &mut Ui, row: Option<usize>, chosen: &mut PathBuf) {
        let label = ui.label("Mapping");
        let list = ComboBox::from_id_salt(("application", row)).selected_text(file_stem(chosen)).width(170.0);
        let list = list.show_ui(ui, |ui| {
            for path in &self.mappings {
                ui.selectable_value(chosen, path.clone(), file_stem(path));
            }
        });
        list.response.labelled_by(label.id);
    }
}
