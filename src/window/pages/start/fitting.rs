//! Step 3: offers the fitting, which runs as on the Train page, and the choice of wake gesture.

use bevy_egui::egui::{Rect, RichText, Sense, Ui, WidgetInfo, WidgetType, vec2};

use super::frame;
use super::state::{StartAction, StartPage, Step};
use crate::apps::first_run::{wake, words};
use crate::apps::training::Plan;
use crate::model::gesture::{DOUBLE_FIST, SNAP};
use crate::recognize::RecognizerKind;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::pages::train::takes::tile;
use crate::window::preferences::Preferences;
use crate::window::ui::controls::{error_message, list, option};
use crate::window::ui::hand;
use crate::window::ui::theme::MUTED;
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, note};

pub fn draw(
    ui: &mut Ui,
    area: Rect,
    page: &StartPage,
    prefs: &Preferences,
    bridge: &BridgeHandle,
) -> Option<StartAction> {
    let instruction = "Show Sinew how your muscles work, and pick the gesture that wakes it.";
    let [main, bar] = frame::heading(ui, area, Step::Fitting.title(), instruction);
    let [left, right] = columns(main, [5.3, 4.2]);
    let armband =
        page.lessons.sensor(bridge).filter(|view| page.armbands().any(|band| band.name == view.name));
    let entry = armband.and_then(|view| page.lessons.profile.sensor(&view.name));
    let is_fitted = entry.is_some_and(|entry| entry.patterns.is_fitted());
    card_at(ui, left, "The fitting", |ui| {
        list(ui, "fitting", |ui| match armband {
            Some(_) => describe_fitting(ui, page, is_fitted),
            None if page.sensors.is_empty() || page.armbands().next().is_some() => {
                frame::no_signal(ui, bridge)
            }
            None => {
                Mark::Good.line(ui, RichText::new("This sensor needs no fitting").size(19.0));
                let text = "It works as a switch: tense the muscle to press, and relax to let go. Sinew finds your resting level by itself.";
                ui.label(RichText::new(text).color(MUTED));
            }
        })
    });
    let picked =
        card_at(ui, right, "Wake gesture", |ui| list(ui, "wake", |ui| wake_gestures(ui, page, prefs)));
    let pressed = frame::buttons(ui, bar, Step::Fitting, |ui| {
        if armband.is_some() && !is_fitted {
            return frame::main_button(ui, "Start the fitting", StartAction::StartFitting);
        }
        let next = frame::main_button(ui, "Continue", StartAction::Next);
        next.or((is_fitted && ui.button("Fit again").clicked()).then_some(StartAction::StartFitting))
    });
    picked.or(pressed)
}

fn describe_fitting(ui: &mut Ui, page: &StartPage, is_fitted: bool) {
    let (mark, title, about) = match (is_fitted, page.lessons.status.is_some()) {
        (true, true) => (Mark::Good, "Fitted and saved", "Sinew now knows these three gestures on your arm."),
        (true, false) => {
            (Mark::Good, "Already fitted", "Fitting again replaces these three, and keeps all else.")
        }
        (false, _) => (
            Mark::Idle,
            "Three gestures, twice each",
            "It takes 20 seconds. Rest your arm, and follow the pictures.",
        ),
    };
    mark.line(ui, RichText::new(title).size(19.0));
    ui.label(RichText::new(about).color(MUTED));
    ui.add_space(4.0);
    let (gestures, width) = (Plan::new(RecognizerKind::PlugAndPlay, &[]).gestures, ui.available_width());
    ui.horizontal_top(|ui| {
        let width = ((width - 2.0 * ui.spacing().item_spacing.x) / 3.0).floor().max(20.0);
        for gesture in &gestures {
            ui.vertical(|ui| {
                ui.set_width(width);
                let (rect, picture) = ui.allocate_exact_size(vec2(width, 1.15 * width), Sense::hover());
                picture.widget_info(|| WidgetInfo::labeled(WidgetType::Image, true, gesture));
                tile(ui, rect, gesture, is_fitted, if is_fitted { "✔" } else { "" });
                note(ui, hand::how_to(gesture));
            });
        }
    });
    if page.is_recording() && !is_fitted {
        note(ui, "A recording does not follow the prompts, so skip this unless it was made for them.");
    }
}

fn wake_gestures(ui: &mut Ui, page: &StartPage, prefs: &Preferences) -> Option<StartAction> {
    let about = "Sinew sends nothing while it is asleep. This gesture wakes it, and puts it back to sleep.";
    ui.label(RichText::new(about).color(MUTED));
    let (chosen, mut action) = (wake::usable(&page.sensors, &prefs.profile), None);
    for name in wake::choices(&page.sensors, &prefs.profile) {
        let title = match &*name {
            SNAP => "A snap".into(),
            DOUBLE_FIST => "A double fist".into(),
            own => format!("Your own “{}”", own.replace('_', " ")),
        };
        if option(ui, Some(Some(&name) == chosen.as_ref()), &title, words::hint(&name)).clicked() {
            action = Some(StartAction::SetWake(name));
        }
    }
    if page.armbands().next().is_some() && !page.is_simulated() {
        let train = option(ui, None, "Train your own…", "About 90 seconds, on the Train page.");
        action = action.or(train.clicked().then_some(StartAction::TrainWake));
    } else if chosen.is_none() && !page.sensors.is_empty() {
        Mark::Warning.line(ui, "A wake gesture needs a sensor on the forearm. Step 1 sets where it is worn.");
    } else if page.armbands().next().is_none() && chosen.is_some() {
        note(ui, "A snap needs an armband. As one switch, Sinew stays awake and needs no wake gesture.");
    }
    action
}

/// Takes the place of each step that needs the profile, while that is damaged or was made for another sensor.
pub fn offer_new_profile(ui: &mut Ui, area: Rect, step: Step, trouble: &str) -> Option<StartAction> {
    let instruction = "A profile holds what Sinew has learned about one person and one kind of sensor.";
    let [main, bar] = frame::heading(ui, area, "This needs a new profile", instruction);
    card_at(ui, main, "Profile", |ui| {
        list(ui, "trouble", |ui| {
            error_message(ui, trouble);
            ui.add_space(GAP);
            ui.label("The old profile stays as it is. To go back to it, pick it in Setup.");
        })
    });
    frame::buttons(ui, bar, step, |ui| frame::main_button(ui, "Make a new profile", StartAction::NewProfile))
}
