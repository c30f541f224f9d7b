//! Step 5: picks what to control, and says what each gesture will do.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, ensure};
use bevy_egui::egui::{Grid, Rect, RichText, Ui};

use super::frame;
use super::state::{StartAction, StartPage, Step};
use crate::apps::first_run::targets::{self, Line, SWITCH_TARGETS, Standing, TARGETS};
use crate::apps::first_run::{wake, words};
use crate::apps::scene::file_stem;
use crate::bridge::BridgeConfig;
use crate::files::mapping::Mapping;
use crate::model::gesture::{self, BUILT_IN, Name};
use crate::recognize::muscles::channel_of;
use crate::window::names::display_name;
use crate::window::preferences::Preferences;
use crate::window::ui::controls::{error_message, list, option};
use crate::window::ui::theme::{ACCENT, MUTED, WARN};
use crate::window::ui::widgets::{GAP, card_at, columns, note};

const OPTIONS_HEIGHT: f32 = 82.0;

pub fn draw(ui: &mut Ui, area: Rect, page: &mut StartPage, prefs: &Preferences) -> Option<StartAction> {
    let instruction = "Pick what to control. You can change every gesture later, on the Bindings page.";
    let [main, bar] = frame::heading(ui, area, Step::Control.title(), instruction);
    let [left, right] = columns(main, [3.2, 6.3]);
    card_at(ui, left, "What to control", |ui| list(ui, "targets", |ui| pick(ui, page, prefs)));
    let path = page.mapping(prefs);
    let target = TARGETS.iter().chain(&SWITCH_TARGETS).find(|target| Path::new(target.mapping) == path);
    page.choice.loaded.take_if(|(loaded, _)| *loaded != path);
    let (_, loaded) =
        page.choice.loaded.get_or_insert_with(|| (path.clone(), Mapping::load(&path).map(Arc::new)));
    let mapping = loaded.as_ref().map(Arc::clone).map_err(|error| format!("{error:#}"));
    let meanings = target.map_or(&[][..], |target| target.meanings);
    let checked = mapping.and_then(|mapping| {
        let lines = check(&mapping, meanings, page, prefs).map_err(|error| format!("{error:#}"))?;
        Ok((mapping, lines))
    });
    let options = right.with_min_y(right.bottom() - OPTIONS_HEIGHT);
    card_at(ui, right.with_max_y(options.top() - GAP), "What each gesture does", |ui| {
        list(ui, "lines", |ui| match &checked {
            Ok((mapping, lines)) => describe(ui, mapping, lines, wake_gesture(mapping, page, prefs)),
            Err(error) => error_message(ui, error),
        })
    });
    let has_vehicle = checked.as_ref().is_ok_and(|(mapping, _)| mapping.has_vehicle());
    ui.push_id("options", |ui| card_at(ui, options, "", |ui| show_options(ui, page, prefs, has_vehicle)));
    frame::buttons(ui, bar, Step::Control, |ui| {
        checked.as_ref().ok()?;
        if !has_vehicle {
            return frame::main_button(ui, "Start Sinew", StartAction::Finish(None));
        }
        let scene = target.and_then(|target| target.scene);
        let practises =
            scene.and_then(|_| frame::main_button(ui, "Practise first", StartAction::Finish(scene)));
        practises.or(ui.button("Go to Live").clicked().then_some(StartAction::Finish(None)))
    })
}

fn pick(ui: &mut Ui, page: &mut StartPage, prefs: &Preferences) {
    let (chosen, saved) = (page.mapping(prefs), &prefs.settings.mapping);
    let switches = if page.has_switches() { &SWITCH_TARGETS[..] } else { &[] };
    let offered = || switches.iter().chain(&TARGETS);
    let shipped = offered().map(|target| (Path::new(target.mapping), target.title.into(), target.about));
    let own = (offered().all(|target| Path::new(target.mapping) != saved))
        .then(|| (&**saved, file_stem(saved), "The mapping that you have now."));
    ui.spacing_mut().item_spacing.y = 4.0;
    for (path, title, about) in own.into_iter().chain(shipped) {
        let is_chosen = path == chosen;
        if option(ui, Some(is_chosen), &title, if is_chosen { about } else { "" }).clicked() {
            (page.choice.mapping, page.choice.per_application) = (Some(path.into()), None);
        }
    }
}

/// Returns the gesture that will wake this mapping, or `None` if it is always awake.
fn wake_gesture(mapping: &Arc<Mapping>, page: &StartPage, prefs: &Preferences) -> Option<Name> {
    let mut profile = prefs.profile.clone();
    // Starting saves a usable gesture in place of one that these sensors cannot give.
    if let Some(usable) =
        wake::usable(&page.sensors, &profile).filter(|name| *name != wake::in_force(&profile))
    {
        Arc::make_mut(&mut profile).wake_gesture = Some(usable);
    }
    BridgeConfig { mapping: mapping.clone(), profile }.wake_gesture()
}

/// Describes the mapping. Fails if it could not run on this sensor and profile.
fn check(
    mapping: &Arc<Mapping>,
    meanings: &[(&str, &str)],
    page: &StartPage,
    prefs: &Preferences,
) -> Result<Vec<Line>> {
    let config = BridgeConfig { mapping: mapping.clone(), profile: prefs.profile.clone() };
    config.check()?;
    if page.sensors.is_empty() {
        return Ok(targets::describe(mapping, meanings, None, &prefs.profile.left_out));
    }
    let trained = config
        .known_gestures()
        .into_iter()
        .filter(|name| !BUILT_IN.contains(&&**name) && channel_of(name).is_none());
    let available: Vec<_> = page.gestures().into_iter().chain(page.muscles()).chain(trained).collect();
    for binding in mapping.bindings.iter().filter(|binding| binding.action.is_switch()) {
        let gesture = binding.trigger.on.gesture();
        ensure!(
            channel_of(gesture).is_none() || available.contains(&gesture.into()),
            "This sensor has no channel for “{gesture}”. Pick one switch, or in step 1 a sensor with more channels."
        );
    }
    if let Some(gesture) = wake_gesture(mapping, page, prefs) {
        ensure!(
            available.contains(&gesture) || wake::choices(&page.sensors, &prefs.profile).contains(&gesture),
            "This sensor cannot give “{}”, which wakes this mapping. In step 1, pick a sensor for the forearm.",
            display_name(&gesture)
        );
    }
    Ok(targets::describe(mapping, meanings, Some(&available), &prefs.profile.left_out))
}

fn describe(ui: &mut Ui, mapping: &Mapping, lines: &[Line], wake: Option<Name>) {
    let is_on = |line: &&Line| matches!(line.standing, Standing::On | Standing::KeptOn);
    ui.spacing_mut().interact_size.y = 18.0;
    Grid::new("lines").spacing([24.0, 4.0]).show(ui, |ui| {
        if let Some(wake) = &wake {
            ui.label(words::movement(wake));
            ui.label(RichText::new("wakes Sinew, or puts it to sleep").color(ACCENT));
            ui.end_row();
        }
        for Line { movement, effect, standing, .. } in lines.iter().filter(is_on) {
            ui.label(movement);
            let kept = if *standing == Standing::KeptOn { " (stays on, though left out)" } else { "" };
            ui.label(RichText::new(format!("{effect}{kept}")).color(ACCENT));
            ui.end_row();
        }
    });
    for (standing, heading) in
        [(Standing::LeftOut, "Left out"), (Standing::Unavailable, "Not with this sensor")]
    {
        let off = || lines.iter().filter(|line| line.standing == standing);
        let names = gesture::distinct(off().map(|line| &line.gesture));
        let name = |name: &Name| {
            display_name(name) + if mapping.is_protected(name) { " (which stops it)" } else { "" }
        };
        if !names.is_empty() {
            let ink = if names.iter().any(|name| mapping.is_protected(name)) { WARN } else { MUTED };
            let names: Vec<_> = names.iter().map(name).collect();
            ui.label(RichText::new(format!("{heading}: {}.", names.join(", "))).small().color(ink));
        }
    }
    if wake.is_none() {
        note(ui, "This mapping is always awake.");
    }
    if !mapping.bindings.iter().all(targets::is_plain) {
        note(ui, "It has further layers or sequences, which the Bindings page lists.");
    }
}

fn show_options(ui: &mut Ui, page: &mut StartPage, prefs: &Preferences, has_vehicle: bool) {
    if has_vehicle {
        let text = "This page never connects to a robot or a drone. Practise on a simulated one, or go to Live and tick “real devices” there.";
        ui.label(RichText::new(text).color(MUTED));
        return;
    }
    let mut per_application = page.per_application(prefs);
    let text = "Change mapping with the application (browser, video player, slides)";
    if ui.checkbox(&mut per_application, text).changed() {
        page.choice.per_application = Some(per_application);
    }
    if page.is_worn() {
        ui.checkbox(&mut page.choice.at_login, "Start at login");
    } else if page.is_simulated() {
        note(ui, "The simulated arm's commands only show on the Live page.");
    } else {
        note(ui, "The recording will send real commands once it wakes Sinew.");
    }
}
