//! A file browser, which picks a file from a folder's list or by a typed path.

use std::path::PathBuf;

use bevy_egui::egui::{Key, TextEdit, Ui};

use super::state::Browser;
use crate::window::ui::controls::{error_message, focused_if, list, option};
use crate::window::ui::spoken::named;
use crate::window::ui::widgets::note;

const MAX_SHOWN: usize = 400;

pub enum Outcome {
    Picked(PathBuf),
    Cancelled,
}

impl Browser {
    pub fn show(&mut self, ui: &mut Ui) -> Option<Outcome> {
        if let Some(entries) = self.reading.take() {
            self.entries = entries;
        }
        let (mut target, mut is_cancelled) = (None, false);
        let is_empty = !self.reading.is_running() && !self.entries.as_ref().is_ok_and(|all| !all.is_empty());
        ui.horizontal(|ui| {
            is_cancelled = ui.button("Cancel").clicked();
            if ui.button("Home").clicked() {
                target = std::env::home_dir();
            }
            if focused_if(is_empty, ui.button("Up")).clicked() {
                target = self.folder.parent().map(PathBuf::from);
            }
            let path = ui.add(TextEdit::singleline(&mut self.typed).desired_width(f32::INFINITY).margin(6));
            let path = named(path, "Folder or file");
            if path.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                target = Some(self.folder.join(self.typed.trim()));
            }
        });
        let pressed = list(ui, &self.folder.to_string_lossy(), |ui| self.list(ui));
        match pressed.or(target) {
            Some(path) if path.is_file() => return Some(Outcome::Picked(path)),
            Some(folder) => *self = Self::at(folder, self.only_ron),
            None => {}
        }
        is_cancelled.then_some(Outcome::Cancelled)
    }

    fn list(&self, ui: &mut Ui) -> Option<PathBuf> {
        let entries =
            self.entries.as_ref().inspect_err(|error| error_message(ui, &format!("{error:#}"))).ok()?;
        let mut pressed = None;
        for (at, (is_file, path)) in entries.iter().take(MAX_SHOWN).enumerate() {
            let name = path.file_name().unwrap_or_default().display();
            let name = format!("{name}{}", if *is_file { "" } else { " /" });
            if focused_if(at == 0, option(ui, None, &name, "")).clicked() {
                pressed = Some(path.clone());
            }
        }
        match entries.len() {
            _ if self.reading.is_running() => note(ui, "Reading…"),
            0 => {
                note(ui, if self.only_ron { "There is no .ron file here." } else { "There is nothing here." })
            }
            1..=MAX_SHOWN => return pressed,
            all => note(ui, format!("{} more are not shown. Type the path above.", all - MAX_SHOWN)),
        };
        pressed
    }
}
