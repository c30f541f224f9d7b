//! The Bindings page: the chosen mapping as rows, a form for each, and its text behind them.

mod editor;
mod form;
mod keys;
mod rows;
mod state;
mod toolbar;

use std::collections::HashMap;
use std::path::PathBuf;

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use bevy_egui::egui::{Ui, UiBuilder};
use state::Sheet;

use crate::files::mapping::{Mapping, introduction};
use crate::recognize::{Kind, Method};
use crate::window::bridge_handle::{Job, Rig};
use crate::window::input::ArmKeys;
use crate::window::page::{Page, entering, showing};
use crate::window::preferences::Choices;
use crate::window::ui::canvas::{Canvas, Draw};
use crate::window::ui::controls::list;
use crate::window::ui::widgets::{GAP, card_at, columns, note, placeholder};

/// Where the user's own mappings are, in the data folder.
pub const FOLDER: &str = "mappings";
const LOOK_EVERY_S: f64 = 1.0;

pub fn plugin(app: &mut App) {
    let update = (enter.run_if(entering(Page::Bindings)), follow.run_if(showing(Page::Bindings)));
    app.init_resource::<Sheets>()
        .add_systems(Update, update.chain())
        .add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Page).run_if(showing(Page::Bindings)));
}

#[derive(Resource, Default)]
struct Sheets {
    /// By mapping, so that unsaved edits outlast a look at another one.
    open: HashMap<PathBuf, Sheet>,
    /// What the rig was last given.
    watching: Option<(Vec<Kind>, Method)>,
    lights: rows::Lights,
}

fn enter(
    mut sheets: ResMut<Sheets>,
    mut rig: ResMut<Rig>,
    mut choices: ResMut<Choices>,
    mut keys: ResMut<ArmKeys>,
) {
    let path = choices.settings.mapping.clone();
    (*keys, sheets.watching) = (ArmKeys::built_in(false), None);
    sheets.open.retain(|_, sheet| sheet.draft.is_edited());
    match sheets.open.remove(&path).map_or_else(|| Sheet::open(&path, &mut choices), Ok) {
        Ok(mut sheet) => {
            sheet.form = None;
            sheet.review(&choices);
            sheets.open.insert(path, sheet);
        }
        Err(error) => rig.run(Err(error), &choices),
    }
}

/// Runs the mapping's recognizers with no wake gate and no bindings, so that rows light up and nothing is sent.
fn follow(
    sheets: ResMut<Sheets>,
    (mut rig, mut choices, time): (ResMut<Rig>, ResMut<Choices>, Res<Time<Real>>),
    mut looked: Local<f64>,
) {
    let (Sheets { open, watching, lights }, now) = (sheets.into_inner(), time.elapsed_secs_f64());
    let Some(sheet) = open.get_mut(&choices.settings.mapping) else { return };
    if now - *looked > LOOK_EVERY_S {
        *looked = now;
        if !sheet.draft.is_edited() && sheet.draft.is_stale() {
            sheet.edit(&mut choices, |draft| draft.revert());
        }
    }
    if watching.as_ref() != Some(&sheet.recognizers) {
        let (recognizers, method) = watching.insert(sheet.recognizers.clone()).clone();
        let mut mapping = Mapping::watching(Kind::PlugAndPlay, method);
        if !recognizers.is_empty() {
            mapping.recognizers = recognizers;
        }
        rig.run(Ok(Job::new(mapping)), &choices);
    }
    lights.watch(&rig, now);
}

fn draw(
    mut canvas: Canvas,
    keyboard: Res<ButtonInput<KeyCode>>,
    sheets: ResMut<Sheets>,
    mut choices: ResMut<Choices>,
) {
    let (Some(mut page), Sheets { open, lights, .. }) = (canvas.page(), sheets.into_inner()) else { return };
    let path = choices.settings.mapping.clone();
    let Some(sheet) = open.get_mut(&path) else {
        return placeholder(&mut page, "The mapping cannot be opened. Set-up picks another.");
    };
    let mut ui = page.new_child(UiBuilder::new().max_rect(page.max_rect().shrink(GAP)));
    toolbar::show(&mut ui, sheet, &mut choices);
    let rest = ui.available_rect_before_wrap();
    if sheet.shows_text {
        card_at(&mut ui, rest, "", |ui| editor::show(ui, sheet, &mut choices));
    } else {
        let [left, right] = columns(rest, [3.0, 2.1]);
        card_at(&mut ui, left, "", |ui| rows::show(ui, sheet, lights, &mut choices));
        if sheet.form.is_some() {
            card_at(&mut ui, right, "This binding", |ui| {
                form::show(ui, sheet, &mut choices, keys::held_modifiers(&keyboard))
            });
        } else {
            card_at(&mut ui, right, "This mapping", |ui| {
                list(ui, "about", |ui| {
                    introduce(ui, &sheet.text);
                    ui.add_space(GAP);
                    note(ui, "Make a gesture, and its rows light up. Nothing is sent from this page.");
                    note(
                        ui,
                        "Pick a row to change it. Outputs, waking, sequences and limits are in the text.",
                    );
                    note(
                        ui,
                        "Changes work once they are saved. Until then they are kept here, even if you close Sinew.",
                    );
                });
            });
        }
    }
    if sheet.draft.path() != path {
        choices.pick_mapping(sheet.draft.path());
        let copy = open.remove(&path);
        open.extend(copy.map(|copy| (copy.draft.path().into(), copy)));
    }
}

/// A mapping's opening comment, in paragraphs.
pub fn introduce(ui: &mut Ui, text: &str) {
    let lines: Vec<_> = introduction(text).collect();
    for paragraph in lines.split_inclusive(|line| line.is_empty() || line.ends_with(['.', ':'])) {
        if paragraph != [""] {
            ui.label(paragraph.join(" "));
        }
    }
}
