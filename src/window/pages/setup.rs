//! The Setup page: the sensors, the mapping, the profile, the background Sinew, and the window's size.

mod applications;
mod background;
pub(super) mod browser;
mod files;
mod mappings;
pub(super) mod profiles;
pub(super) mod sensors;
pub(super) mod signal;
pub(super) mod state;
mod switches;
#[cfg(test)]
mod tests;

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use bevy_egui::egui::{Rect, Stroke, Ui};
use state::{Browser, SetupPage, Topic};

use crate::apps::scene::file_stem;
use crate::files::mapping::Mapping;
use crate::recognize::{Method, RecognizerKind};
use crate::window::bridge_handle::{BridgeHandle, RunConfig};
use crate::window::desktop::Desktop;
use crate::window::history::History;
use crate::window::input::ArmKeys;
use crate::window::page::{Page, restart_page};
use crate::window::pages::bindings::BindingsPage;
use crate::window::preferences::Preferences;
use crate::window::switch::WindowSwitch;
use crate::window::ui::canvas::{Canvas, Draw};
use crate::window::ui::controls::{focused_if, list, option, stepper};
use crate::window::ui::theme::ACCENT;
use crate::window::ui::widgets::{GAP, card_at, columns, note};

pub fn plugin(app: &mut App) {
    app.init_resource::<SetupPage>()
        .add_systems(OnEnter(Page::Setup), enter)
        .add_systems(Update, (handle_dropped_files, poll).chain())
        .add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Page).run_if(in_state(Page::Setup)));
}

/// Runs the sensors without the user's mapping or profile, so that the signal shows even if one of those is
/// broken.
fn enter(
    mut page: ResMut<SetupPage>,
    mut bridge: ResMut<BridgeHandle>,
    prefs: Res<Preferences>,
    mut keys: ResMut<ArmKeys>,
) {
    let run_config = RunConfig::new(Mapping::recognizer_only(RecognizerKind::PlugAndPlay, Method::default()));
    bridge.run(Ok(RunConfig { profile: Some(default()), ..run_config }), &prefs);
    *keys = ArmKeys::built_in(false);
    page.running_sources = prefs.sources().into();
    (page.doctor, page.mappings, page.applications, page.background, page.switches) = default();
    page.profiles.clear_list();
}

/// Restarts the page when the profile or the sources have changed. It runs on every page, since the user may
/// leave while a profile is loading.
fn poll(
    mut page: ResMut<SetupPage>,
    mut prefs: ResMut<Preferences>,
    (current_page, mut next_page): (Res<State<Page>>, ResMut<NextState<Page>>),
) {
    let has_new_profile = page.profiles.poll(&mut prefs);
    if has_new_profile || **current_page == Page::Setup && page.running_sources != prefs.sources() {
        restart_page(&mut next_page, **current_page);
    }
}

/// Uses a file dropped on the window as the profile, the mapping or a recording. Only Setup, Bindings and
/// Live accept one, since a game may have its own use for a file.
fn handle_dropped_files(
    mut drops: MessageReader<FileDragAndDrop>,
    current_page: Res<State<Page>>,
    (mut page, mut prefs, mut next_page): (ResMut<SetupPage>, ResMut<Preferences>, ResMut<NextState<Page>>),
) {
    for dropped in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf: path, .. } = dropped
            && matches!(**current_page, Page::Setup | Page::Bindings | Page::Live)
        {
            page.topic = match files::is_ron(path) {
                true if files::is_profile(path) => Topic::Profile,
                true => Topic::Mapping,
                false => Topic::Sensor,
            };
            page.use_file(path.clone(), &mut prefs);
            next_page.set(Page::Setup);
        }
    }
}

fn draw(
    mut canvas: Canvas,
    (mut bridge, history, desktop): (ResMut<BridgeHandle>, Res<History>, Option<Res<Desktop>>),
    (page, mut prefs, mut next_page): (ResMut<SetupPage>, ResMut<Preferences>, ResMut<NextState<Page>>),
    (mut bindings, switch): (ResMut<BindingsPage>, Res<WindowSwitch>),
) {
    let (Some(mut ui), page) = (canvas.page(), page.into_inner()) else { return };
    let [left, middle, right] = columns(ui.max_rect().shrink(GAP), [2.2, 5.3, 4.2]);
    card_at(&mut ui, left, "Setup", |ui| list(ui, "topics", |ui| topics(ui, page, &prefs, &bridge, &switch)));
    pick(&mut ui, middle, page, &mut prefs);
    match page.topic {
        Topic::Sensor => signal::show(&mut ui, right, &mut page.doctor, (&bridge, &history, &prefs)),
        Topic::Mapping => card_at(&mut ui, right, "This mapping", |ui| {
            if let Some(next) = list(ui, "mapping", |ui| page.mappings.describe(ui, &prefs)) {
                next_page.set(next);
            }
        }),
        Topic::Switches => card_at(&mut ui, right, "Your switch", |ui| {
            if let Some(next) = list(ui, "switch", |ui| page.switches.describe(ui, &mut prefs)) {
                bindings.opens_scan = next == Page::Bindings;
                next_page.set(next);
            }
        }),
        Topic::Profile => card_at(&mut ui, right, "This profile", |ui| {
            if list(ui, "profile", |ui| profiles::describe(ui, &prefs, &bridge.snapshot)) {
                next_page.set(Page::Train);
            }
        }),
        Topic::Applications => card_at(&mut ui, right, "Add an application", |ui| {
            list(ui, "add", |ui| {
                page.applications.show_new(ui, &mut prefs, bridge.background.status.as_ref())
            })
        }),
        Topic::Background => card_at(&mut ui, right, "The background Sinew", |ui| {
            let limits = desktop.map(|desktop| desktop.limits()).unwrap_or_default();
            list(ui, "state", |ui| background::describe(ui, &mut bridge.background, &mut prefs, limits))
        }),
        Topic::Window => card_at(&mut ui, right, "Keys and gamepad", |ui| list(ui, "keys", list_keys)),
    }
}

fn topics(
    ui: &mut Ui,
    page: &mut SetupPage,
    prefs: &Preferences,
    bridge: &BridgeHandle,
    switch: &WindowSwitch,
) {
    let settings = &prefs.settings;
    let sounds = if settings.sounds { "sounds" } else { "silent" };
    for (topic, name, state) in [
        (Topic::Sensor, "Sensor", sensors::summary(prefs.sources())),
        (Topic::Mapping, "Mapping", file_stem(&settings.mapping)),
        (
            Topic::Switches,
            "Switches",
            if switch.holder().is_some() { "in use" } else { "one or two muscles" }.into(),
        ),
        (Topic::Profile, "Profile", profiles::name(settings.profile.as_deref())),
        (
            Topic::Applications,
            "Applications",
            if prefs.follows_focus() { "own mappings" } else { "off" }.into(),
        ),
        (
            Topic::Background,
            "Background",
            if bridge.background.status.is_some() { "running" } else { "not running" }.into(),
        ),
        (Topic::Window, "Window", format!("{:.0}%, {sounds}", 100.0 * prefs.scale())),
    ] {
        let is_open = topic == page.topic;
        let row = focused_if(is_open && !page.list_has_focus, option(ui, None, name, &state));
        if is_open {
            ui.painter().vline(
                row.rect.left() + 2.0,
                row.rect.y_range().shrink(5.0),
                Stroke::new(4.0, ACCENT),
            );
        }
        if row.clicked() {
            (page.topic, page.browser, page.list_has_focus) = (topic, None, true);
            row.surrender_focus();
        }
    }
}

fn pick(ui: &mut Ui, rect: Rect, page: &mut SetupPage, prefs: &mut Preferences) {
    if let Some(browser) = &mut page.browser {
        match card_at(ui, rect, "Pick a file", |ui| browser.show(ui)) {
            Some(browser::Outcome::Picked(path)) => page.use_file(path, prefs),
            Some(browser::Outcome::Cancelled) => page.browser = None,
            None => {}
        }
        return;
    }
    let list_has_focus = page.list_has_focus;
    let wants_a_file = match page.topic {
        Topic::Sensor => {
            card_at(ui, rect, "Pick a sensor", |ui| page.sensors.show(ui, prefs, list_has_focus))
        }
        Topic::Mapping => card_at(ui, rect, "Pick a mapping", |ui| {
            list(ui, "mappings", |ui| page.mappings.show(ui, prefs, list_has_focus))
        }),
        Topic::Profile => card_at(ui, rect, "Pick a profile", |ui| {
            list(ui, "profiles", |ui| page.profiles.show(ui, prefs, list_has_focus))
        }),
        Topic::Switches => {
            return card_at(ui, rect, "The whole computer with one or two muscles", |ui| {
                list(ui, "switches", |ui| switches::show(ui, prefs, list_has_focus))
            });
        }
        Topic::Applications => {
            return card_at(ui, rect, "A mapping for each application", |ui| {
                list(ui, "applications", |ui| page.applications.show(ui, prefs))
            });
        }
        Topic::Background => {
            return card_at(ui, rect, "While other windows are in front", |ui| {
                list(ui, "background", |ui| page.background.show(ui, prefs, list_has_focus))
            });
        }
        Topic::Window => return card_at(ui, rect, "Window", |ui| window(ui, prefs, list_has_focus)),
    };
    if wants_a_file {
        (page.browser, page.list_has_focus) = (Some(Browser::new(page.topic != Topic::Sensor)), true);
    }
}

fn window(ui: &mut Ui, prefs: &mut Preferences, list_has_focus: bool) {
    ui.label("Size of the interface");
    if let Some(step) = stepper(ui, &format!("{:.0}%", 100.0 * prefs.scale())) {
        prefs.step_scale(step as f32);
    }
    note(ui, "It also grows with the window.");
    ui.add_space(GAP);
    let mut sounds = prefs.settings.sounds;
    if focused_if(list_has_focus, ui.checkbox(&mut sounds, "Sounds")).changed() {
        prefs.change(|settings| settings.sounds = sounds);
    }
    note(ui, "They mark waking and sleeping, so that you need not look.");
}

fn list_keys(ui: &mut Ui) {
    for (does, how) in [
        ("Stop everything", "Esc, or the gamepad's B"),
        ("Change page", "F1 to F7, or the gamepad's bumpers"),
        ("Move the focus", "Tab and the arrows, or Back and the D-pad"),
        ("Press", "Enter, or the gamepad's A"),
        ("Larger and smaller", "Ctrl with + and −"),
    ] {
        ui.label(does);
        note(ui, how);
        ui.add_space(6.0);
    }
}
