//! How the mapping and the profile together tune each gesture, and which of their choices a vehicle overrules.

use super::BridgeConfig;
use crate::files::mapping::{Binding, Timing, Trigger, VEHICLE_BRIDGE_S};
use crate::files::profile::SensorProfile;
use crate::model::gesture::{DOUBLE_FIST, Gesture, Name, SNAP};
use crate::model::text::suggestion;
use crate::recognize::tuning::{Marks, Tuning, USUAL_SENSITIVITY};
use crate::recognize::wake::MAX_FIST_S;

impl BridgeConfig {
    /// Whether a gesture helps to stop or land a vehicle, so that no tuning applies to it.
    pub fn is_protected(&self, gesture: &str) -> bool {
        self.stops_by_binding(gesture) || self.mapping.stops_as_a_switch(gesture)
    }

    /// Whether a binding or the wake gate uses a gesture to stop or land a vehicle.
    fn stops_by_binding(&self, gesture: &str) -> bool {
        self.mapping.is_protected(gesture) || (self.mapping.has_vehicle() && self.wakes_with(gesture))
    }

    /// Returns the timing in force for a gesture. A switch may have one, since it stops a move before any timing.
    pub(super) fn timing(&self, gesture: &Gesture) -> Option<Timing> {
        self.mapping.timing(gesture).filter(|_| !self.stops_by_binding(&gesture.name))
    }

    /// Whether the wearer has left a gesture out, and this mapping can do without it.
    pub fn is_left_out(&self, gesture: &str) -> bool {
        self.profile.left_out.iter().any(|name| **name == *gesture)
            && !self.is_protected(gesture)
            && !self.wakes_with(gesture)
    }

    fn wakes_with(&self, gesture: &str) -> bool {
        self.wake_gesture().is_some_and(|wake| *wake == *gesture)
    }

    /// Returns a gesture's tuning. `wakes` is true for the wake recognizer, which is built with its sensitivity.
    pub(super) fn tuning(&self, gesture: &str, wakes: bool, marks: &Marks) -> Tuning {
        if self.is_protected(gesture) {
            return Tuning::default();
        }
        let sensitivity = match &self.mapping.wake {
            Some(_) if wakes => USUAL_SENSITIVITY,
            Some(wake) if self.wakes_with(gesture) => wake.sensitivity,
            _ => self.mapping.sensitivity(gesture),
        };
        Tuning { sensitivity, is_left_out: self.is_left_out(gesture), marks: marks.clone() }
    }

    /// Returns the wake recognizer's sensitivity while asleep, and while awake.
    pub(super) fn wake_sensitivities(&self) -> [f32; 2] {
        let written = self.mapping.wake.as_ref().map_or(USUAL_SENSITIVITY, |wake| wake.sensitivity);
        [written, if self.mapping.has_vehicle() { written.max(USUAL_SENSITIVITY) } else { written }]
    }

    /// Returns why this mapping cannot use the wearer's choice of wake gesture, if it cannot.
    pub(super) fn objection_to_waking_with(&self, chosen: &Name) -> Option<&'static str> {
        let mut trained = self.profile.sensors.values().filter_map(SensorProfile::wake_gesture);
        let is_given = [SNAP, DOUBLE_FIST].contains(&&**chosen)
            || trained.any(|name| name == chosen)
            || self.known_gestures().contains(chosen);
        // The gate holds a second fist back. A `Stop` does not pass through it, and a long hold outlasts it.
        let waits_on_a_brief_fist = |binding: &Binding| {
            let Trigger { held_s, after, with, .. } = &binding.trigger;
            let is_long =
                held_s.is_some_and(|seconds| seconds > MAX_FIST_S) && after.is_empty() && with.is_none();
            binding.trigger.selectors().any(|selector| selector.gesture() == "fist")
                && !(is_long || binding.action.stops())
                && self.mapping.helps_to_stop(binding)
        };
        let has_binding = |is_such: &dyn Fn(&Binding) -> bool| {
            **chosen == *DOUBLE_FIST && self.mapping.bindings.iter().any(is_such)
        };
        if !is_given {
            Some("no recognizer here gives it")
        } else if self.mapping.selectors().any(|selector| *selector.gesture() == **chosen) {
            Some("this mapping binds it")
        } else if has_binding(&waits_on_a_brief_fist) {
            Some("it would delay the `fist` that helps to stop or land a vehicle")
        } else {
            has_binding(&Binding::moves_on_a_brief_fist).then_some("its first `fist` would move a vehicle")
        }
    }

    /// Returns a warning for each choice in the mapping or the profile that has no effect.
    pub(super) fn tuning_warnings(&self) -> Vec<String> {
        const STOPS: &str = "helps to stop or land a vehicle";
        let (mut warnings, known) = (Vec::new(), self.known_gestures());
        for (name, written) in &self.mapping.sensitivities {
            let cause = if self.is_protected(name) {
                format!("it {STOPS}")
            } else if self.wakes_with(name) {
                "it is the wake gesture, which uses `wake: (sensitivity: ...)`".into()
            } else if known.iter().all(|known| **known != **name) {
                format!("no recognizer here gives it; {}", suggestion(name, known.iter().map(|name| &**name)))
            } else if *written != self.mapping.sensitivity(name) {
                format!("no gesture is raised above {USUAL_SENSITIVITY} in a mapping with a vehicle")
            } else {
                continue;
            };
            if *written != USUAL_SENSITIVITY {
                warnings
                    .push(format!("the sensitivity {written} of `{name}` has no effect, because {cause}"));
            }
        }
        for (selector, timing) in self.mapping.timings.iter().filter(|(_, timing)| timing.filters()) {
            let name = selector.gesture();
            if self.stops_by_binding(name) {
                warnings.push(format!(
                    "`min_s`, `dead_s` and `bridge_s` have no effect on `{name}`, because it {STOPS}"
                ));
            } else if timing.bridge_s > VEHICLE_BRIDGE_S && self.mapping.holds_a_move(name) {
                warnings.push(format!(
                    "sags of `{name}` are bridged for {VEHICLE_BRIDGE_S} s at most, because letting go stops a vehicle"
                ));
            }
        }
        let [asleep, awake] = self.wake_sensitivities();
        if asleep != awake {
            warnings.push(format!(
                "the wake sensitivity {asleep} has no effect on going to sleep, because sleep stops a vehicle"
            ));
        }
        for name in self.profile.left_out.iter().filter(|name| self.is_protected(name)) {
            warnings
                .push(format!("`{name}` is left out in the profile, but stays in use because it {STOPS}"));
        }
        if self.mapping.wake.as_ref().is_some_and(|wake| wake.gesture.is_none())
            && let Some((chosen, used)) = self.profile.wake_gesture.as_ref().zip(self.wake_gesture())
            && let Some(cause) = self.objection_to_waking_with(chosen).filter(|_| *chosen != used)
        {
            warnings
                .push(format!("`{used}` wakes Sinew in place of the profile's `{chosen}`, because {cause}"));
        }
        warnings
    }
}
