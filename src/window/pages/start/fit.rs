//! Step 2: shows each electrode's contact, and what to do about a bad one.

use bevy_egui::egui::{Button, Rect, RichText, Sense, Ui, vec2};

use super::state::{StartAction, StartPage, Step};
use super::{band, frame};
use crate::apps::first_run::{Contact, ElectrodeCheck};
use crate::model::text::count;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::names::display_name;
use crate::window::pages::train::state::TrainPage;
use crate::window::ui::controls::list;
use crate::window::ui::theme::{MUTED, TEXT};
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, note, placeholder};

/// The most electrodes that a line names.
const MAX_NAMED: usize = 10;

pub fn draw(ui: &mut Ui, area: Rect, page: &mut StartPage, bridge: &BridgeHandle) -> Option<StartAction> {
    let names: Vec<_> = TrainPage::sensors(bridge).map(|view| view.name.clone()).collect();
    let name = names.iter().find(|name| Some(*name) == page.checked.as_ref()).or(names.first());
    let check = name.and_then(|name| page.checks.get(name));
    let instruction = match check {
        _ if bridge.arms.is_some() => "The simulated arm always fits. Hold W to see it make a fist.",
        Some(check) if check.info.channels < band::MIN_RING => {
            "Put each sensor on the thick of its muscle, along its length. Relax, then tense that muscle."
        }
        _ => "Wear it snugly on the thick part of your forearm, on bare skin. Relax, then make a fist.",
    };
    let [main, bar] = frame::heading(ui, area, Step::Fit.title(), instruction);
    let [left, right] = columns(main, [5.3, 4.2]);
    card_at(ui, left, "Electrodes", |ui| {
        if names.len() > 1 {
            ui.horizontal(|ui| {
                for other in &names {
                    if ui.add(Button::selectable(Some(other) == name, display_name(other))).clicked() {
                        page.checked = Some(other.clone());
                    }
                }
            });
        }
        match check {
            Some(check) if !check.contacts().is_empty() => band::draw(ui, check),
            Some(_) => placeholder(ui, "Listening…"),
            None => frame::no_signal(ui, bridge),
        }
    });
    let trouble = bridge.snapshot.missing.iter().find(|(missing, _)| Some(missing) == name);
    card_at(ui, right, "What to do", |ui| {
        list(ui, "advice", |ui| {
            let check = check.filter(|check| !check.contacts().is_empty());
            match (trouble, check) {
                (Some((_, why)), _) => Mark::Bad.line(ui, why),
                (None, Some(check)) => summary(ui, check),
                (None, None) => {}
            }
            legend(ui, check.map_or(&[], ElectrodeCheck::contacts));
        })
    });
    frame::buttons(ui, bar, Step::Fit, |ui| frame::main_button(ui, "Continue", StartAction::Next))
}

fn summary(ui: &mut Ui, check: &ElectrodeCheck) {
    let (mark, text) = match check.contacts().iter().filter(|contact| **contact != Contact::Good).count() {
        0 if check.info.channels == 1 => (Mark::Good, "The electrode is good".into()),
        0 => (Mark::Good, "Every electrode is good".into()),
        1 => (Mark::Warning, "1 electrode needs attention".into()),
        bad => (Mark::Warning, format!("{} need attention", count(bad, "electrode"))),
    };
    mark.line(ui, RichText::new(text).size(19.0));
    if check.has_seen_muscle() {
        Mark::Good.line(ui, "Sinew sees your muscles.");
    } else {
        Mark::Idle.line(ui, "Now tense and relax. If nothing lights up, the sensor is not on the skin.");
    }
}

/// Lists the states. One that an electrode is in has the electrodes' numbers, and its advice.
fn legend(ui: &mut Ui, contacts: &[Contact]) {
    ui.add_space(GAP / 2.0);
    let numbers = |state| -> Vec<_> {
        (1..)
            .zip(contacts)
            .filter(|(_, contact)| **contact == state)
            .map(|(n, _): (usize, _)| n.to_string())
            .collect()
    };
    let mut states = Contact::ALL.map(|state| (state, numbers(state)));
    states.sort_by_key(|(state, numbers)| (numbers.is_empty(), *state == Contact::Good));
    for (state, numbers) in states {
        let which = match numbers.len() {
            0 => "none".into(),
            1..=MAX_NAMED => numbers.join(", "),
            many => count(many, "electrode"),
        };
        ui.horizontal_top(|ui| {
            let (icon, _) = ui.allocate_exact_size(vec2(26.0, 22.0), Sense::hover());
            band::symbol(ui.painter(), icon.center(), 10.0, state);
            ui.vertical(|ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                let ink = if numbers.is_empty() { MUTED } else { TEXT };
                ui.label(RichText::new(format!("{}: {which}", state.name())).color(ink));
                if !numbers.is_empty() && state != Contact::Good {
                    note(ui, state.advice());
                }
            });
        });
    }
}
