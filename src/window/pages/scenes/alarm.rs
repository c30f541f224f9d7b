//! Shows the alarm clock, the three steps that silence it, and the counts.

use std::f32::consts::TAU;

use bevy_egui::egui::{
    Align, Align2, FontId, Layout, Rect, RichText, Sense, Shape, Stroke, Ui, UiBuilder, Vec2, vec2,
};

use super::keys::SceneControls;
use super::view::SceneView;
use crate::apps::scene::alarm::{Alarm, AlarmState, Schedule};
use crate::window::bridge_handle::BridgeHandle;
use crate::window::names::display_name;
use crate::window::ui::canvas::scrolling;
use crate::window::ui::theme::{ACCENT, BACKDROP, LINE, MUTED, TEXT, TRACE, WARN};
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, keycap, note, rows};

const RING_EVERY_S: f64 = 0.9;
/// In an area shorter than this, the cards are packed tightly and the counts are not explained.
const MIN_TALL_HEIGHT: f32 = 490.0;

pub struct AlarmView {
    alarm: Alarm,
    /// When the bell next sounds, in signal time.
    next_ring: f64,
}

impl AlarmView {
    pub fn new(schedule: Schedule) -> Self {
        Self { alarm: Alarm::new(schedule), next_ring: 0.0 }
    }

    fn clock_face(&self, ui: &mut Ui) {
        let (Alarm { state: bell, counts, schedule, .. }, (left_s, share)) =
            (&self.alarm, self.alarm.time_left());
        let (colour, text, advice) = match bell {
            AlarmState::Quiet if self.alarm.awake => {
                (TRACE, format!("{:.0}", left_s.ceil()), "Put Sinew back to sleep.")
            }
            AlarmState::Quiet => {
                (TRACE, format!("{:.0}", left_s.ceil()), "Type, write or walk about until it rings.")
            }
            AlarmState::Ringing => (WARN, "Ring!".into(), "Silence it before it times out."),
            AlarmState::Silenced => (ACCENT, "Quiet".into(), "Now put Sinew back to sleep."),
            AlarmState::Finished => {
                (ACCENT, format!("{}/{}", counts.silenced, schedule.alarms), "That was the last alarm.")
            }
        };
        let (rect, _) = ui.allocate_exact_size(ui.available_size().max(Vec2::splat(90.0)), Sense::hover());
        let (painter, radius) = (ui.painter(), (rect.height() - 40.0).min(rect.width()) * 0.36);
        let shake = if *bell == AlarmState::Ringing { 0.07 * (left_s * 14.0).sin() as f32 } else { 0.0 };
        let centre = rect.center() - vec2(0.0, 14.0);
        let at = |turn: f32, out: f32| centre + Vec2::angled(TAU * (turn - 0.25) + shake) * radius * out;
        for side in [-1.0, 1.0] {
            painter.circle_filled(at(0.11 * side, 1.06), radius * 0.3, colour);
            painter
                .line_segment([at(0.41 * side, 1.0), at(0.41 * side, 1.25)], Stroke::new(radius * 0.1, LINE));
        }
        painter.circle(centre, radius, BACKDROP, Stroke::new(radius * 0.09, LINE));
        let share = if matches!(bell, AlarmState::Quiet | AlarmState::Ringing) { share as f32 } else { 1.0 };
        let arc = (0..=64).map(|step| at(share * step as f32 / 64.0, 0.86));
        painter.add(Shape::line(arc.collect(), Stroke::new(radius * 0.06, colour)));
        painter.text(centre, Align2::CENTER_CENTER, text, FontId::proportional((radius * 0.5).round()), TEXT);
        let advice = painter.layout(advice.into(), FontId::proportional(17.0), TEXT, rect.width());
        painter.galley(Align2::CENTER_BOTTOM.align_size_within_rect(advice.size(), rect).min, advice, TEXT);
    }

    fn steps(&self, ui: &mut Ui, controls: &SceneControls) {
        let silenced_by = &self.alarm.schedule.silenced_by;
        let silencer =
            controls.all.iter().map(|control| &control.gesture).find(|name| silenced_by.contains(name));
        let Some(silencer) = silencer else {
            let names: Vec<_> = silenced_by.iter().map(|name| display_name(name)).collect();
            return Mark::Warning.line(ui, format!("This mapping binds no {}.", names.join(" or ")));
        };
        let wake = controls.wake.as_ref();
        let now = match self.alarm.state {
            AlarmState::Ringing => Some(usize::from(self.alarm.awake || wake.is_none())),
            AlarmState::Silenced => Some(2),
            AlarmState::Quiet | AlarmState::Finished => None,
        };
        let steps = [(wake, "Wake Sinew"), (Some(silencer), "Extend the wrist"), (wake, "Put it to sleep")];
        for (index, (gesture, text)) in steps.into_iter().enumerate() {
            let (Some(gesture), is_now) = (gesture, now == Some(index)) else { continue };
            ui.horizontal(|ui| {
                if now > Some(index) { Mark::Good } else { Mark::Idle }.show(ui);
                keycap(ui, &controls.name(gesture), is_now);
                ui.label(RichText::new(text).size(18.0).color(if is_now { TEXT } else { MUTED }));
                if is_now {
                    ui.label(RichText::new("now").small().color(ACCENT));
                }
            });
        }
    }

    fn counts(&self, ui: &mut Ui, is_tall: bool) {
        let counts = self.alarm.counts;
        ui.spacing_mut().item_spacing.y = 0.0;
        for (name, count, meaning) in [
            ("Silenced", counts.silenced, "Alarms that you stopped in time"),
            ("Missed alarms", counts.missed, "They timed out"),
            ("Missed wakes", counts.missed_wakes, "You extended while Sinew slept"),
            ("False wakes", counts.false_wakes, "Sinew woke between alarms"),
            ("Gestures ignored", counts.ignored, "Sleep kept them from being commands"),
        ] {
            ui.add_space(if is_tall { 14.0 } else { 0.0 });
            ui.horizontal(|ui| {
                ui.label(name);
                let count = RichText::new(count.to_string()).size(if is_tall { 20.0 } else { 18.0 });
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.label(count));
            });
            if is_tall {
                note(ui, meaning);
            }
        }
    }
}

impl SceneView for AlarmView {
    fn starts_awake(&self) -> bool {
        false
    }

    fn on_updates(&mut self, bridge: &BridgeHandle) -> Option<&'static [f32]> {
        bridge.events().for_each(|event| self.alarm.handle(event));
        self.alarm.advance(bridge.snapshot.t);
        if self.alarm.state != AlarmState::Ringing || bridge.snapshot.t < self.next_ring {
            return None;
        }
        self.next_ring = bridge.snapshot.t + RING_EVERY_S;
        Some(&[1568.0, 1319.0, 1568.0, 1319.0, 1568.0])
    }

    fn draw(&mut self, ui: &mut Ui, area: Rect, controls: &SceneControls) {
        let is_tall = area.height() >= MIN_TALL_HEIGHT;
        let (share, steps_height) = if is_tall { (1.5, 150.0) } else { (1.1, 120.0) };
        let [clock_face, side] = columns(area, [share, 1.0]);
        let [steps, counts] = rows(side, [steps_height, (side.height() - steps_height - GAP).max(1.0)]);
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(area));
        if !is_tall {
            let spacing = ui.spacing_mut();
            (spacing.item_spacing.y, spacing.interact_size.y) = (3.0, 22.0);
        }
        let Alarm { counts: done, schedule, state: bell, .. } = &self.alarm;
        let number = done.silenced
            + done.missed
            + usize::from(matches!(bell, AlarmState::Quiet | AlarmState::Ringing));
        card_at(ui, clock_face, &format!("Alarm {number} of {}", schedule.alarms), |ui| self.clock_face(ui));
        card_at(ui, steps, "When it rings", |ui| self.steps(ui, controls));
        card_at(ui, counts, "So far", |ui| scrolling(ui, |ui| self.counts(ui, is_tall)));
    }
}
