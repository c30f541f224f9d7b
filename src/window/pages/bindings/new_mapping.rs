//! The card that names a new mapping and makes it.

use bevy_egui::egui::{Button, Key, TextEdit, Ui, vec2};

use super::FOLDER;
use crate::apps::editor::Draft;
use crate::files::ron_file::data_path;
use crate::window::preferences::Preferences;
use crate::window::ui::spoken::named;
use crate::window::ui::widgets::{focused, note, primary};

/// Draws the card while there is a `name` to edit. Returns whether a mapping was made, which is then the chosen
/// one.
pub fn show(ui: &mut Ui, name: &mut Option<String>, prefs: &mut Preferences) -> bool {
    let Some(typed) = name else { return false };
    let field = TextEdit::singleline(typed).hint_text("Its name, if you like").char_limit(Draft::MAX_NAME);
    let field = named(ui.add(field.desired_width(360.0).margin(6)), "The new mapping's name");
    let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    focused(field);
    note(ui, "It starts with a keyboard and no bindings. A name that is taken gets a number.");
    let buttons = ui.horizontal(|ui| {
        (primary(ui, "Create").clicked(), ui.add(Button::new("Cancel").min_size(vec2(0.0, 34.0))).clicked())
    });
    let mut is_made = false;
    if buttons.inner.0 || is_entered {
        let created = data_path(FOLDER).and_then(|folder| Draft::create(&folder, typed));
        is_made = created.is_ok();
        let picked = created.map(|path| prefs.pick_mapping(&path));
        prefs.report_error(picked);
    }
    name.take_if(|_| is_made || buttons.inner.1);
    is_made
}
