//! Checks a mapping's settings for scanning and for Morse, and says how its switches work.

use anyhow::Result;

use super::{Action, Binding, Mapping, ScanSettings, out_of_range, syntax};
use crate::files::ron_file::RonFile;
use crate::model::command::Family;
use crate::model::gesture::{CONTROLLER, Gesture, Name};
use crate::model::scan::{Pace, Switch};

pub(super) fn check(ron_file: &RonFile, parsed: &syntax::Mapping, bindings: &[Binding]) -> Result<()> {
    let scan = &parsed.scan;
    for (field, value, range) in [
        ("step_s", scan.step_s, 0.1..=30.0),
        ("first_step_s", scan.first_step_s, 0.0..=30.0),
        ("loops", scan.loops.into(), 1.0..=100.0),
        ("sweep_s", scan.sweep_s, 1.0..=120.0),
        ("hold_s", scan.hold_s, 0.5..=120.0),
        ("scale", scan.scale.into(), 0.5..=3.0),
        ("gap_s", parsed.morse.gap_s, 0.1..=30.0),
    ] {
        if let Some(message) = out_of_range(field, Some(value), range) {
            return Err(ron_file.field_error(field, message));
        }
    }
    let find = |switch| bindings.iter().find(|binding| binding.action == Action::Switch(switch));
    use Switch::*;
    for (switch, needed) in [(Next, Select), (Dot, Dash), (Dash, Dot)] {
        if let (Some(binding), None) = (find(switch), find(needed)) {
            let message = format!("{switch:?} is of no use alone; add a binding with `action: {needed:?}`");
            return Err(ron_file.error(&binding.trigger.on.0, message));
        }
    }
    if let Some(dot) =
        find(Dot).filter(|_| parsed.outputs.iter().all(|(_, to)| to.family() != Family::Keyboard))
    {
        return Err(ron_file.error(&dot.trigger.on.0, "Morse needs a Keyboard; add one to `outputs`"));
    }
    Ok(())
}

impl Mapping {
    /// Whether a binding works the panel: it selects, steps, or sends Morse.
    pub fn has_switch(&self) -> bool {
        self.bindings.iter().any(|binding| binding.action.is_switch())
    }

    /// Whether a gesture helps to work the panel, in any layer.
    pub fn is_switch(&self, gesture: &Gesture) -> bool {
        let switches = self.bindings.iter().filter(|binding| binding.action.is_switch());
        switches.flat_map(|binding| binding.trigger.selectors()).any(|selector| selector.matches(gesture))
    }

    /// Whether a binding is on the same gesture as a switch.
    pub fn shares_a_switch(&self, binding: &Binding) -> bool {
        let mut switches = self.bindings.iter().filter(|other| other.action.is_switch());
        switches.any(|switch| switch.trigger.on.gesture() == binding.trigger.on.gesture())
    }

    /// Whether a gamepad's button works the panel, which then needs no sensor.
    pub fn scans_by_gamepad(&self) -> bool {
        let is_button = |binding: &Binding| binding.trigger.on.sensor() == Some(CONTROLLER);
        self.bindings.iter().any(|binding| binding.action.is_switch() && is_button(binding))
    }

    pub fn binds(&self, switch: Switch) -> bool {
        self.bindings.iter().any(|binding| binding.action == Action::Switch(switch))
    }

    pub fn pace(&self) -> Pace {
        let ScanSettings { step_s, first_step_s, loops, .. } = self.scan;
        Pace { is_automatic: !self.binds(Switch::Next), step_s, first_step_s, loops }
    }

    /// Returns the output that the panel's keyboard and pointer use.
    pub fn scan_keyboard(&self) -> Option<&Name> {
        let keyboard = self.outputs.iter().find(|(_, output)| output.family() == Family::Keyboard);
        keyboard.filter(|_| self.has_switch()).map(|(name, _)| name)
    }

    /// Returns the bindings, and after them the one behind each choice of the panels.
    pub fn bindings_and_choices(&self) -> impl Iterator<Item = &Binding> {
        self.bindings.iter().chain(&self.panels.bindings)
    }

    /// Returns an item of [`Self::bindings_and_choices`].
    pub fn binding_or_choice(&self, index: usize) -> &Binding {
        self.bindings.get(index).unwrap_or_else(|| &self.panels.bindings[index - self.bindings.len()])
    }
}
