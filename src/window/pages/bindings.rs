//! The Bindings page, which edits the chosen mapping as rows and forms, or as text.

mod editor;
mod form;
mod keys;
mod new_mapping;
mod overview;
mod parts;
mod rows;
mod state;
mod switches;
#[cfg(test)]
mod tests;
mod toolbar;

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use bevy_egui::egui::{Ui, UiBuilder};
pub use state::BindingsPage;
use state::{Form, OpenMapping, Part};

use crate::files::mapping::{Mapping, introduction};
use crate::recognize::RecognizerKind;
use crate::window::bridge_handle::{BridgeHandle, RunConfig};
use crate::window::input::ArmKeys;
use crate::window::page::{Page, restart_page};
use crate::window::preferences::Preferences;
use crate::window::ui::canvas::{Canvas, Draw};
use crate::window::ui::widgets::{GAP, card_at, columns, placeholder};

/// The folder of the user's own mappings, inside the data folder.
pub const FOLDER: &str = "mappings";
const CHECK_FILE_EVERY_S: f64 = 1.0;

pub fn plugin(app: &mut App) {
    app.init_resource::<BindingsPage>()
        .add_systems(OnEnter(Page::Bindings), enter)
        .add_systems(Update, update.run_if(in_state(Page::Bindings)))
        .add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Page).run_if(in_state(Page::Bindings)));
}

fn enter(
    mut page: ResMut<BindingsPage>,
    mut bridge: ResMut<BridgeHandle>,
    mut prefs: ResMut<Preferences>,
    mut keys: ResMut<ArmKeys>,
) {
    let path = prefs.settings.mapping.clone();
    (*keys, page.running_recognizers, page.new_name) = (ArmKeys::built_in(false), None, None);
    page.open.retain(|_, open_mapping| open_mapping.draft.is_edited());
    match page.open.remove(&path).map_or_else(|| OpenMapping::open(&path, &mut prefs), Ok) {
        Ok(mut open_mapping) => {
            open_mapping.form = std::mem::take(&mut page.opens_scan).then(|| Form::new(Part::Scan));
            open_mapping.check(&prefs);
            page.open.insert(path, open_mapping);
        }
        Err(error) => bridge.run(Err(error), &prefs),
    }
}

/// Reloads the file if it has changed and there are no edits. Runs the mapping's recognizers with no wake
/// gate and no bindings, so that rows light up and nothing is sent.
fn update(
    page: ResMut<BindingsPage>,
    (mut bridge, mut prefs, time): (ResMut<BridgeHandle>, ResMut<Preferences>, Res<Time<Real>>),
    mut last_check: Local<f64>,
) {
    let (BindingsPage { open, running_recognizers, recent_gestures, .. }, now) =
        (page.into_inner(), time.elapsed_secs_f64());
    let Some(open_mapping) = open.get_mut(&prefs.settings.mapping) else { return };
    if now - *last_check > CHECK_FILE_EVERY_S {
        *last_check = now;
        if !open_mapping.draft.is_edited() && open_mapping.draft.has_file_changed() {
            open_mapping.edit(&mut prefs, |draft| draft.revert());
        }
        if open_mapping.panels.files.now() != open_mapping.panels.files {
            open_mapping.check(&prefs);
        }
    }
    if running_recognizers.as_ref() != Some(&open_mapping.recognizers) {
        let (recognizers, method, sensitivities) =
            running_recognizers.insert(open_mapping.recognizers.clone()).clone();
        let mut mapping = Mapping::recognizer_only(RecognizerKind::PlugAndPlay, method);
        if !recognizers.is_empty() {
            (mapping.recognizers, mapping.sensitivities) = (recognizers, sensitivities);
        }
        bridge.run(Ok(RunConfig::new(mapping)), &prefs);
    }
    recent_gestures.update(&bridge, now);
}

fn draw(
    mut canvas: Canvas,
    (keyboard, bridge): (Res<ButtonInput<KeyCode>>, Res<BridgeHandle>),
    page: ResMut<BindingsPage>,
    mut prefs: ResMut<Preferences>,
    mut next_page: ResMut<NextState<Page>>,
) {
    let (Some(mut root), BindingsPage { open, recent_gestures, new_name, .. }) =
        (canvas.page(), page.into_inner())
    else {
        return;
    };
    let (path, whole) = (prefs.settings.mapping.clone(), root.max_rect().shrink(GAP));
    let mut ui = root.new_child(UiBuilder::new().max_rect(whole));
    if new_name.is_some() {
        if card_at(&mut ui, whole, "A new mapping", |ui| new_mapping::show(ui, new_name, &mut prefs)) {
            restart_page(&mut next_page, Page::Bindings);
        }
        return;
    }
    let Some(open_mapping) = open.get_mut(&path) else {
        *new_name = toolbar::new_button(&mut ui).then(String::new);
        return placeholder(
            &mut ui,
            "The mapping cannot be opened. Pick another in Setup, or make a new one.",
        );
    };
    *new_name = toolbar::show(&mut ui, open_mapping, &mut prefs).then(String::new);
    let rest = ui.available_rect_before_wrap();
    if open_mapping.shows_text {
        card_at(&mut ui, rest, "", |ui| editor::show(ui, open_mapping, &mut prefs));
    } else {
        let [left, right] = columns(rest, [3.0, 2.1]);
        card_at(&mut ui, left, "", |ui| rows::show(ui, open_mapping, recent_gestures, &mut prefs));
        match open_mapping.form.as_ref().map(|form| form.part) {
            Some(part) => card_at(&mut ui, right, part.title(), |ui| {
                parts::show(ui, open_mapping, &mut prefs, &bridge.snapshot, keys::held_modifiers(&keyboard))
            }),
            None => card_at(&mut ui, right, "This mapping", |ui| overview::show(ui, open_mapping)),
        }
    }
    if open_mapping.draft.path() != path {
        prefs.pick_mapping(open_mapping.draft.path());
        let copy = open.remove(&path);
        open.extend(copy.map(|copy| (copy.draft.path().into(), copy)));
    }
}

/// Draws a mapping's opening comment as paragraphs.
pub fn show_introduction(ui: &mut Ui, text: &str) {
    let lines: Vec<_> = introduction(text).collect();
    for paragraph in lines.split_inclusive(|line| line.is_empty() || line.ends_with(['.', ':'])) {
        if paragraph != [""] {
            ui.label(paragraph.join(" "));
        }
    }
}
