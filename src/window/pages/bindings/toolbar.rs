//! The toolbar: the mapping's name, Save, Discard, Undo and New, and a banner for whatever prevents saving.

use anyhow::Result;
use bevy_egui::egui::{Align, Button, Frame, Label, Layout, RichText, Ui, vec2};

use super::FOLDER;
use super::state::OpenMapping;
use crate::apps::editor::{Draft, Saved};
use crate::apps::scene::file_stem;
use crate::files::ron_file::data_path;
use crate::window::preferences::Preferences;
use crate::window::ui::controls::error_message;
use crate::window::ui::spoken::named;
use crate::window::ui::theme::{PANEL, RADIUS, WARN};
use crate::window::ui::widgets::{Mark, focused, note, primary};

/// Draws the toolbar. Returns whether New was pressed.
pub fn show(ui: &mut Ui, open_mapping: &mut OpenMapping, prefs: &mut Preferences) -> bool {
    let mut wants_new = false;
    ui.allocate_ui_with_layout(
        vec2(ui.available_width(), 36.0),
        Layout::right_to_left(Align::Center),
        |ui| {
            buttons(ui, open_mapping, prefs);
            wants_new = new_button(ui);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| title(ui, open_mapping));
        },
    );
    // Always add one child, even with no banner, so that later widgets keep their egui IDs and do not lose
    // the focus.
    ui.vertical(|ui| {
        let warning =
            Frame::new().fill(PANEL.lerp_to_gamma(WARN, 0.14)).corner_radius(RADIUS).inner_margin(8);
        let from_the_right = Layout::right_to_left(Align::Min);
        if let Some(error) = open_mapping.error.clone() {
            warning
                .show(ui, |ui| ui.with_layout(from_the_right, |ui| error_banner(ui, open_mapping, &error)));
        } else if open_mapping.has_conflict {
            warning
                .show(ui, |ui| ui.with_layout(from_the_right, |ui| conflict_banner(ui, open_mapping, prefs)));
        }
    });
    wants_new
}

/// Draws the button that starts a new mapping, and returns whether it was pressed.
pub fn new_button(ui: &mut Ui) -> bool {
    named(ui.button("New…"), "New mapping").clicked()
}

fn title(ui: &mut Ui, open_mapping: &mut OpenMapping) {
    for (name, is_text) in [("Rows", false), ("Text", true)] {
        if ui.add(Button::selectable(open_mapping.shows_text == is_text, name)).clicked() {
            open_mapping.shows_text = is_text;
        }
    }
    let (draft, path) = (&open_mapping.draft, open_mapping.draft.path());
    let name = RichText::new(file_stem(path)).size(22.0);
    ui.add_space(6.0);
    ui.add(Label::new(name).truncate()).on_hover_text(path.display().to_string());
    let (mark, state) = match (draft.is_edited(), draft.is_shipped()) {
        (true, _) => (Mark::Warning, "Not saved"),
        (false, true) => (Mark::Idle, "Shipped with Sinew"),
        (false, false) => (Mark::Good, "Saved"),
    };
    mark.show(ui);
    note(ui, state);
}

/// Draws Save, Discard and Undo, from right to left.
fn buttons(ui: &mut Ui, open_mapping: &mut OpenMapping, prefs: &mut Preferences) {
    let (is_edited, is_shipped) = (open_mapping.draft.is_edited(), open_mapping.draft.is_shipped());
    let name = if is_shipped { "Save a copy" } else { "Save" };
    let can_save = is_edited && open_mapping.error.is_none();
    let save = if can_save {
        primary(ui, name)
    } else {
        ui.add_enabled(false, Button::new(name).min_size(vec2(120.0, 34.0)))
    };
    if save.clicked() {
        let saved = data_path(FOLDER).and_then(|folder| open_mapping.draft.save(&folder));
        open_mapping.has_conflict = matches!(saved, Ok(Saved::Conflict));
        prefs.report_error(saved.map(drop));
        save.surrender_focus();
    }
    if ui.add_enabled(is_edited, Button::new("Discard")).clicked() {
        open_mapping.form = None;
        open_mapping.edit(prefs, Draft::revert);
    }
    if ui.add_enabled(open_mapping.draft.can_undo(), Button::new("Undo")).clicked() {
        open_mapping.edit(prefs, |draft| {
            draft.undo();
            Ok(())
        });
    }
}

fn error_banner(ui: &mut Ui, open_mapping: &mut OpenMapping, error: &str) {
    if let Some(line) = open_mapping.error_line()
        && ui.button(format!("Go to line {line}")).clicked()
    {
        (open_mapping.shows_text, open_mapping.go_to_line) = (true, Some(line));
    }
    ui.vertical(|ui| error_message(ui, error));
}

fn conflict_banner(ui: &mut Ui, open_mapping: &mut OpenMapping, prefs: &mut Preferences) {
    type Resolve = fn(&mut Draft) -> Result<()>;
    let resolutions: [(_, Resolve); 3] = [
        ("Save mine as a copy", |draft| draft.save_copy(&data_path(FOLDER)?)),
        ("Load theirs", Draft::revert),
        ("Replace theirs", Draft::overwrite),
    ];
    for (name, resolve) in resolutions {
        if focused(ui.button(name)).clicked() {
            open_mapping.form = None;
            open_mapping.edit(prefs, resolve);
        }
    }
    ui.vertical(|ui| error_message(ui, "Another program has changed this file. Nothing was saved."));
}
