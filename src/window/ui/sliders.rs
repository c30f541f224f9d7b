//! A sensitivity slider for each gesture, beside that gesture's live level.

use std::ops::RangeInclusive;

use bevy_egui::egui::{Align, Key, Label, Layout, Response, RichText, Slider, SliderClamping, Ui, vec2};

use super::spoken::named;
use super::theme::{ACCENT, MUTED, TEXT, TRACE, WARN};
use super::widgets::{meter, note};
use crate::apps::editor::Sensitivity;
use crate::bridge::{BridgeConfig, Snapshot};
use crate::model::gesture::Name;
use crate::recognize::State;
use crate::recognize::tuning::USUAL_SENSITIVITY;
use crate::window::names::display_name;

/// A slider moves in twentieths.
const STEPS: f32 = 20.0;
const ROW_HEIGHT: f32 = 24.0;
const NAME_WIDTH: f32 = 74.0;
const VALUE_WIDTH: f32 = 36.0;

/// One gesture's line.
pub struct Row {
    pub sensitivity: Sensitivity,
    pub is_left_out: bool,
    /// The values that have an effect.
    range: RangeInclusive<f32>,
    is_protected: bool,
    /// `None` if no running recognizer gives the gesture.
    level: Option<f32>,
    state: State,
}

/// Returns a row for the wake gesture, and for each other gesture that the mapping's recognizers could give.
pub fn rows(config: &BridgeConfig, snapshot: &Snapshot) -> Vec<Row> {
    let (mapping, wake) = (&config.mapping, config.wake_gesture());
    let row = |gesture: Name| {
        let gate = mapping.wake.as_ref().filter(|_| Some(&gesture) == wake.as_ref());
        let readings = snapshot.sensors.iter().flat_map(|view| &view.readings);
        let readings = readings.filter(|(name, _)| *name == gesture).map(|(_, reading)| reading);
        let nearness =
            snapshot.sensors.iter().filter_map(|view| view.wake_nearness.filter(|_| gate.is_some()));
        let is_protected = config.is_protected(&gesture);
        Row {
            is_left_out: config.is_left_out(&gesture),
            range: match gate {
                Some(_) => (if is_protected { USUAL_SENSITIVITY } else { 0.0 })..=1.0,
                None => mapping.sensitivity_range(&gesture),
            },
            is_protected,
            level: readings.clone().map(|reading| reading.effort).chain(nearness).reduce(f32::max),
            state: readings.map(|reading| reading.state).max().unwrap_or_default(),
            sensitivity: Sensitivity {
                value: gate.map_or_else(|| mapping.sensitivity(&gesture), |gate| gate.sensitivity),
                is_wake: gate.is_some(),
                gesture,
            },
        }
    };
    let others = config.known_gestures().into_iter().filter(|gesture| Some(gesture) != wake.as_ref());
    wake.clone().into_iter().chain(others).map(row).collect()
}

/// Says why no slider goes above the middle, if that is so.
pub fn explain_limit(ui: &mut Ui, config: &BridgeConfig) {
    if config.mapping.has_vehicle() {
        note(
            ui,
            "With a vehicle, only the wake gesture goes above 50%. Another could take a stop's movement.",
        );
    }
}

impl Row {
    pub fn has_level(&self) -> bool {
        self.level.is_some()
    }

    /// Draws the row. Returns the new sensitivity once the slider has been moved and let go.
    pub fn show(&self, ui: &mut Ui) -> Option<Sensitivity> {
        let Sensitivity { gesture, is_wake, value: stored } = &self.sensitivity;
        // egui's memory holds the value while the slider is being moved.
        let (name, id) = (display_name(gesture), ui.id().with(("moving", gesture)));
        let moving = ui.data_mut(|data| data.remove_temp::<Option<f32>>(id)).flatten();
        let mut value = moving.filter(|_| ui.is_enabled()).unwrap_or(*stored);
        let slider =
            ui.push_id(gesture, |ui| ui.horizontal(|ui| self.line(ui, &name, &mut value)).inner).inner;
        match (self.is_protected, is_wake) {
            (true, true) => _ = note(ui, "Sleep stops a vehicle, so it is never made harder."),
            (true, false) => _ = note(ui, "It stops or lands a vehicle, so it is never made harder."),
            (false, _) => {}
        }
        let has_key_down =
            ui.input(|input| input.key_down(Key::ArrowLeft) || input.key_down(Key::ArrowRight));
        if slider.is_pointer_button_down_on() || (slider.has_focus() && has_key_down) {
            ui.data_mut(|data| data.insert_temp(id, Some(value)));
            return None;
        }
        (value != *stored).then(|| Sensitivity { value, ..self.sensitivity.clone() })
    }

    fn line(&self, ui: &mut Ui, name: &str, value: &mut f32) -> Response {
        let cell = |ui: &mut Ui, width, text: RichText| {
            ui.allocate_ui_with_layout(vec2(width, ROW_HEIGHT), Layout::left_to_right(Align::Center), |ui| {
                ui.set_min_width(width);
                ui.add(Label::new(text).truncate());
            });
        };
        let (ink, sign) = match self.state {
            _ if self.is_left_out => (MUTED, ""),
            State::Active => (ACCENT, "!"),
            State::Forming => (WARN, "?"),
            State::Absent => (TEXT, ""),
        };
        ui.spacing_mut().item_spacing.x = 6.0;
        cell(ui, NAME_WIDTH, RichText::new(format!("{name}{sign}")).color(ink));
        let space = (ui.available_width() - VALUE_WIDTH - 14.0).max(60.0);
        let colour = if self.state == State::Active { ACCENT } else { TRACE };
        let level = meter(ui, vec2(0.35 * space, 10.0), self.level.unwrap_or(0.0), colour);
        named(level, &format!("Level of {name}"));
        ui.spacing_mut().slider_width = 0.65 * space;
        let slider = Slider::new(value, 0.0..=1.0).step_by(f64::from(STEPS).recip()).show_value(false);
        let slider =
            ui.add_enabled(self.range.start() < self.range.end(), slider.clamping(SliderClamping::Edits));
        if slider.changed() {
            *value = ((*value * STEPS).round() / STEPS).max(*self.range.start()).min(*self.range.end());
        }
        cell(ui, VALUE_WIDTH, RichText::new(format!("{:.0}%", 100.0 * *value)).small().color(MUTED));
        named(slider, &format!("Sensitivity of {name}"))
    }
}
