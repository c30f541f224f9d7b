//! The wake gestures that the connected sensors can give.

use crate::bridge::SensorView;
use crate::files::profile::{Profile, SensorProfile};
use crate::model::gesture::{self, DOUBLE_FIST, Name, Placement, SNAP};
use crate::recognize::forearm;

/// Returns the wake gestures that these sensors can give. A trained one comes first.
pub fn choices(sensors: &[SensorView], profile: &Profile) -> Vec<Name> {
    let trained = sensors.iter().filter_map(|view| {
        profile.sensor(&view.name).filter(|entry| entry.check_fits(&view.info).is_ok())?.wake_gesture()
    });
    let on_forearm = || sensors.iter().filter(|view| !Placement::of(&view.name).upper_arm);
    let snap = on_forearm().any(|view| forearm::suits(&view.info)).then(|| SNAP.into());
    let double_fist = on_forearm().next().map(|_| DOUBLE_FIST.into());
    gesture::distinct(trained.chain(&snap).chain(&double_fist))
}

/// Returns the gesture that wakes a mapping which names none.
pub fn in_force(profile: &Profile) -> Name {
    let trained = profile.sensors.values().find_map(SensorProfile::wake_gesture);
    profile.wake_gesture.as_ref().or(trained).cloned().unwrap_or_else(|| SNAP.into())
}

/// Returns the profile's wake gesture if these sensors can give it, and otherwise one that they can.
pub fn usable(sensors: &[SensorView], profile: &Profile) -> Option<Name> {
    let (choices, in_force) = (choices(sensors, profile), in_force(profile));
    if choices.contains(&in_force) { Some(in_force) } else { choices.into_iter().next() }
}
