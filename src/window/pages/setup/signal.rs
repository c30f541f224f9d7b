//! Shows that the picked sensors work, or what to do about it.

use bevy_egui::egui::{Rect, RichText, Ui};

use crate::bridge::Snapshot;
use crate::devices::doctor::{self, Finding};
use crate::devices::source::Spec;
use crate::window::background_task::Chore;
use crate::window::bridge_handle::Rig;
use crate::window::history::Journal;
use crate::window::pages::live::{list_sensors, plots};
use crate::window::preferences::Choices;
use crate::window::ui::controls::list;
use crate::window::ui::widgets::{Mark, card_at, note, placeholder, rows, spoken};

/// Looks at the computer once, when a sensor is out of reach.
#[derive(Default)]
pub struct Doctor {
    examining: Chore<Vec<Finding>>,
    findings: Option<Vec<Finding>>,
}

impl Doctor {
    fn advise(&mut self, ui: &mut Ui, missing: &[Spec], snapshot: &Snapshot) {
        let topics: Vec<_> = (missing.iter())
            .filter_map(|spec| match spec.kind {
                "myo" | "myoware" => Some("Bluetooth"),
                "myo-dongle" | "serial" | "cyton" => Some("serial"),
                _ => None,
            })
            .collect();
        self.findings = self.examining.take().or(self.findings.take());
        if !topics.is_empty() && self.findings.is_none() && !self.examining.is_running() {
            self.examining = Chore::start(doctor::examine);
        }
        for Finding { topic, state, fix } in self.findings.iter().flatten() {
            let is_said = |words: &String| snapshot.missing.iter().any(|(_, why)| why.contains(words));
            if topics.contains(topic) && !(is_said(state) && fix.iter().all(is_said)) {
                ui.add_space(6.0);
                if fix.is_empty() { Mark::Idle } else { Mark::Warning }.line(ui, format!("{topic}: {state}"));
                fix.iter().for_each(|step| _ = ui.label(RichText::new(step).monospace()));
            }
        }
    }
}

pub fn show(
    ui: &mut Ui,
    rect: Rect,
    doctor: &mut Doctor,
    (rig, journal, choices): (&Rig, &Journal, &Choices),
) {
    let snapshot = &rig.snapshot;
    let mut missing = Spec::parse_all(choices.sources()).unwrap_or_default();
    missing.retain(|spec| snapshot.missing.iter().any(|(name, _)| *name == spec.sensor));
    let [status, signal] = rows(rect, if missing.is_empty() { [1.0, 2.3] } else { [1.6, 1.0] });
    card_at(ui, status, "Status", |ui| {
        list(ui, "status", |ui| {
            if snapshot.sensors.is_empty() && snapshot.missing.is_empty() {
                note(ui, if rig.error.is_some() { "Not running." } else { "Connecting…" });
            }
            list_sensors(ui, snapshot);
            doctor.advise(ui, &missing, snapshot);
        });
    });
    card_at(ui, signal, "Signal", |ui| {
        let pasts: Vec<_> = journal.sensors.iter().filter(|_| !snapshot.sensors.is_empty()).collect();
        if pasts.is_empty() {
            return placeholder(ui, "No samples yet.");
        }
        let (area, lanes) =
            (ui.available_rect_before_wrap(), pasts.iter().map(|(_, past)| past.traces.len() + 1));
        let (lane, mut top) = (area.height() / lanes.sum::<usize>() as f32, area.top());
        for (name, past) in pasts {
            let bottom = top + lane * (past.traces.len() + 1) as f32;
            let part = Rect::from_x_y_ranges(area.x_range(), top..=bottom);
            let mut ui = ui.new_child(bevy_egui::egui::UiBuilder::new().max_rect(part));
            ui.spacing_mut().item_spacing.y = 0.0;
            note(&mut ui, spoken(name));
            plots::traces(&mut ui, past);
            top = bottom;
        }
    });
}
