//! The Set-up page: the sensors, the mapping, the profile, and how the window looks and sounds.

mod browser;
mod mappings;
mod profiles;
mod sensors;
mod signal;

use std::path::PathBuf;

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use bevy_egui::egui::{Rect, Stroke, Ui};
use browser::Browser;

use crate::apps::scene::stem;
use crate::files::mapping::Mapping;
use crate::recognize::{Kind, Method};
use crate::window::bridge_handle::{Job, Rig};
use crate::window::history::Journal;
use crate::window::input::ArmKeys;
use crate::window::page::{Page, Visit, entering, showing};
use crate::window::preferences::Choices;
use crate::window::ui::canvas::{Canvas, Draw};
use crate::window::ui::controls::{focused_if, list, option, stepper};
use crate::window::ui::theme::ACCENT;
use crate::window::ui::widgets::{GAP, card_at, columns, note};

pub fn plugin(app: &mut App) {
    app.init_resource::<Desk>()
        .add_systems(Update, (take_dropped, enter.run_if(entering(Page::Setup)), catch_up).chain())
        .add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Page).run_if(showing(Page::Setup)));
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Topic {
    #[default]
    Sensor,
    Mapping,
    Profile,
    Window,
}

#[derive(Resource, Default)]
struct Desk {
    topic: Topic,
    /// Open in place of the topic's list.
    browser: Option<Browser>,
    /// The keyboard goes to the topic's list, and not to the topics.
    is_within: bool,
    sensors: sensors::Picker,
    doctor: signal::Doctor,
    mappings: mappings::Picker,
    profiles: profiles::Picker,
    /// The sources that the rig was last given.
    sensing: Vec<String>,
}

impl Desk {
    fn take_file(&mut self, path: PathBuf, choices: &mut Choices) {
        self.browser = None;
        match self.topic {
            Topic::Sensor => self.sensors.pick(Some(&format!("file:{}", path.display())), choices),
            Topic::Mapping => choices.pick_mapping(&path),
            Topic::Profile => self.profiles.pick(Some(path)),
            Topic::Window => {}
        }
    }
}

/// The signal shows whatever is wrong with the mapping or the profile, since neither is used here.
fn enter(mut desk: ResMut<Desk>, mut rig: ResMut<Rig>, choices: Res<Choices>, mut keys: ResMut<ArmKeys>) {
    let job = Job::new(Mapping::watching(Kind::PlugAndPlay, Method::default()));
    rig.run(Ok(Job { profile: Some(default()), ..job }), &choices);
    *keys = ArmKeys::built_in(false);
    desk.sensing = choices.sources().into();
    (desk.doctor, desk.mappings) = default();
    desk.profiles.look_again();
}

fn catch_up(mut desk: ResMut<Desk>, mut choices: ResMut<Choices>, mut visit: ResMut<Visit>) {
    let has_new_profile = desk.profiles.catch_up(&mut choices);
    if has_new_profile || visit.page == Page::Setup && desk.sensing != choices.sources() {
        visit.again();
    }
}

/// A game may have its own use for a file, so only the pages about the set-up take one.
fn take_dropped(
    mut drops: MessageReader<FileDragAndDrop>,
    (mut desk, mut choices, mut visit): (ResMut<Desk>, ResMut<Choices>, ResMut<Visit>),
) {
    for dropped in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf: path, .. } = dropped
            && matches!(visit.page, Page::Setup | Page::Bindings | Page::Live)
        {
            desk.topic = match browser::is_ron(path) {
                true if profiles::is_profile(path) => Topic::Profile,
                true => Topic::Mapping,
                false => Topic::Sensor,
            };
            desk.take_file(path.clone(), &mut choices);
            visit.go(Page::Setup);
        }
    }
}

fn draw(
    mut canvas: Canvas,
    (rig, journal): (Res<Rig>, Res<Journal>),
    (desk, mut choices, mut visit): (ResMut<Desk>, ResMut<Choices>, ResMut<Visit>),
) {
    let (Some(mut ui), desk) = (canvas.page(), desk.into_inner()) else { return };
    let [left, middle, right] = columns(ui.max_rect().shrink(GAP), [2.2, 5.3, 4.2]);
    card_at(&mut ui, left, "Set-up", |ui| list(ui, "topics", |ui| topics(ui, desk, &choices)));
    pick(&mut ui, middle, desk, &mut choices);
    match desk.topic {
        Topic::Sensor => signal::show(&mut ui, right, &mut desk.doctor, (&rig, &journal, &choices)),
        Topic::Mapping => card_at(&mut ui, right, "This mapping", |ui| {
            if let Some(page) = list(ui, "mapping", |ui| desk.mappings.describe(ui, &choices)) {
                visit.go(page);
            }
        }),
        Topic::Profile => card_at(&mut ui, right, "This profile", |ui| {
            if list(ui, "profile", |ui| profiles::describe(ui, &choices, &rig.snapshot)) {
                visit.go(Page::Teach);
            }
        }),
        Topic::Window => card_at(&mut ui, right, "Keys and gamepad", |ui| list(ui, "keys", list_keys)),
    }
}

fn topics(ui: &mut Ui, desk: &mut Desk, choices: &Choices) {
    let settings = &choices.settings;
    let sounds = if settings.sounds { "sounds" } else { "silent" };
    for (topic, name, state) in [
        (Topic::Sensor, "Sensor", sensors::summary(choices.sources())),
        (Topic::Mapping, "Mapping", stem(&settings.mapping)),
        (Topic::Profile, "Profile", profiles::name(settings.profile.as_deref())),
        (Topic::Window, "Window", format!("{:.0}%, {sounds}", 100.0 * choices.scale())),
    ] {
        let is_open = topic == desk.topic;
        let row = focused_if(is_open && !desk.is_within, option(ui, None, name, &state));
        if is_open {
            ui.painter().vline(
                row.rect.left() + 2.0,
                row.rect.y_range().shrink(5.0),
                Stroke::new(4.0, ACCENT),
            );
        }
        if row.clicked() {
            (desk.topic, desk.browser, desk.is_within) = (topic, None, true);
            row.surrender_focus();
        }
    }
}

fn pick(ui: &mut Ui, rect: Rect, desk: &mut Desk, choices: &mut Choices) {
    if let Some(browser) = &mut desk.browser {
        match card_at(ui, rect, "Pick a file", |ui| browser.show(ui)) {
            Some(browser::Outcome::Picked(path)) => desk.take_file(path, choices),
            Some(browser::Outcome::Cancelled) => desk.browser = None,
            None => {}
        }
        return;
    }
    let is_within = desk.is_within;
    let wants_a_file = match desk.topic {
        Topic::Sensor => card_at(ui, rect, "Pick a sensor", |ui| desk.sensors.show(ui, choices, is_within)),
        Topic::Mapping => card_at(ui, rect, "Pick what gestures do", |ui| {
            list(ui, "mappings", |ui| desk.mappings.show(ui, choices, is_within))
        }),
        Topic::Profile => card_at(ui, rect, "Pick whose gestures", |ui| {
            list(ui, "profiles", |ui| desk.profiles.show(ui, choices, is_within))
        }),
        Topic::Window => return card_at(ui, rect, "Window", |ui| window(ui, choices, is_within)),
    };
    if wants_a_file {
        (desk.browser, desk.is_within) = (Some(Browser::new(desk.topic != Topic::Sensor)), true);
    }
}

fn window(ui: &mut Ui, choices: &mut Choices, is_within: bool) {
    ui.label("Size of the interface");
    if let Some(step) = stepper(ui, &format!("{:.0}%", 100.0 * choices.scale())) {
        choices.step_scale(step as f32);
    }
    note(ui, "It also grows with the window.");
    ui.add_space(GAP);
    let mut sounds = choices.settings.sounds;
    if focused_if(is_within, ui.checkbox(&mut sounds, "Sounds")).changed() {
        choices.change(|settings| settings.sounds = sounds);
    }
    note(ui, "They mark waking and sleeping, so that you need not look.");
}

fn list_keys(ui: &mut Ui) {
    for (does, how) in [
        ("Stop everything", "Esc, or the pad's B"),
        ("Turn the page", "F1 to F6, or the pad's bumpers"),
        ("Move about", "Tab and the arrows, or Back and the D-pad"),
        ("Press", "Enter, or the pad's A"),
        ("Larger and smaller", "Ctrl with + and −"),
    ] {
        ui.label(does);
        note(ui, how);
        ui.add_space(6.0);
    }
}
