//! The mapping's name, saving it, and whatever stands in the way of that.

use anyhow::Result;
use bevy_egui::egui::{Align, Button, Frame, Label, Layout, RichText, Ui, vec2};

use super::FOLDER;
use super::state::Sheet;
use crate::apps::editor::{Draft, Saved};
use crate::apps::scene::stem;
use crate::files::ron_file::data_path;
use crate::window::preferences::Choices;
use crate::window::ui::controls::mistake;
use crate::window::ui::theme::{PANEL, RADIUS, WARN};
use crate::window::ui::widgets::{Mark, focused, note, primary};

pub fn show(ui: &mut Ui, sheet: &mut Sheet, choices: &mut Choices) {
    ui.allocate_ui_with_layout(
        vec2(ui.available_width(), 36.0),
        Layout::right_to_left(Align::Center),
        |ui| {
            buttons(ui, sheet, choices);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| title(ui, sheet));
        },
    );
    // One child whether or not there is trouble, so that what follows keeps its identity, and the keyboard.
    ui.vertical(|ui| {
        let warning =
            Frame::new().fill(PANEL.lerp_to_gamma(WARN, 0.14)).corner_radius(RADIUS).inner_margin(8);
        let from_the_right = Layout::right_to_left(Align::Min);
        if let Some(error) = sheet.mistake.clone() {
            warning.show(ui, |ui| ui.with_layout(from_the_right, |ui| broken(ui, sheet, &error)));
        } else if sheet.has_conflict {
            warning.show(ui, |ui| ui.with_layout(from_the_right, |ui| conflict(ui, sheet, choices)));
        }
    });
}

fn title(ui: &mut Ui, sheet: &mut Sheet) {
    for (name, is_text) in [("Rows", false), ("Text", true)] {
        if ui.add(Button::selectable(sheet.shows_text == is_text, name)).clicked() {
            sheet.shows_text = is_text;
        }
    }
    let (draft, path) = (&sheet.draft, sheet.draft.path());
    let name = RichText::new(stem(path)).size(22.0);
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

/// From right to left.
fn buttons(ui: &mut Ui, sheet: &mut Sheet, choices: &mut Choices) {
    let (is_edited, is_shipped) = (sheet.draft.is_edited(), sheet.draft.is_shipped());
    let name = if is_shipped { "Save a copy" } else { "Save" };
    let can_save = is_edited && sheet.mistake.is_none();
    let save = if can_save {
        primary(ui, name)
    } else {
        ui.add_enabled(false, Button::new(name).min_size(vec2(120.0, 34.0)))
    };
    if save.clicked() {
        let saved = data_path(FOLDER).and_then(|folder| sheet.draft.save(&folder));
        sheet.has_conflict = matches!(saved, Ok(Saved::Conflict));
        choices.note(saved.map(drop));
        save.surrender_focus();
    }
    if ui.add_enabled(is_edited, Button::new("Discard")).clicked() {
        sheet.form = None;
        sheet.edit(choices, Draft::revert);
    }
    if ui.add_enabled(sheet.draft.can_undo(), Button::new("Undo")).clicked() {
        sheet.edit(choices, |draft| {
            draft.undo();
            Ok(())
        });
    }
}

fn broken(ui: &mut Ui, sheet: &mut Sheet, error: &str) {
    if let Some(line) = sheet.broken_line()
        && ui.button(format!("Go to line {line}")).clicked()
    {
        (sheet.shows_text, sheet.go_to_line) = (true, Some(line));
    }
    ui.vertical(|ui| mistake(ui, error));
}

fn conflict(ui: &mut Ui, sheet: &mut Sheet, choices: &mut Choices) {
    type Way = fn(&mut Draft) -> Result<()>;
    let ways: [(_, Way); 3] = [
        ("Save mine as a copy", |draft| draft.save_copy(&data_path(FOLDER)?)),
        ("Load theirs", Draft::revert),
        ("Replace theirs", Draft::overwrite),
    ];
    for (name, way) in ways {
        if focused(ui.button(name)).clicked() {
            sheet.form = None;
            sheet.edit(choices, way);
        }
    }
    ui.vertical(|ui| mistake(ui, "Another program has changed this file. Nothing was saved."));
}
