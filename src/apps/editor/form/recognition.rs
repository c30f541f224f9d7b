//! The forms of a mapping's wake gesture and its recognizers.

use super::{Control, Controls, Patch, set, set_string, unset};
use crate::apps::editor::edit::END;
use crate::files::mapping::syntax::Mapping;
use crate::model::gesture::{self, DOUBLE_FIST, Name, SNAP};
use crate::recognize::RecognizerKind;

const NO_WAKE: &str = "None, always awake";
const SLEEP_AFTER_S: [f64; 9] = [5.0, 10.0, 20.0, 30.0, 60.0, 120.0, 300.0, 1800.0, f64::INFINITY];

fn sleep_time(seconds: f64) -> String {
    match seconds {
        f64::INFINITY => "never".into(),
        _ if seconds % 60.0 == 0.0 => format!("{} min idle", seconds / 60.0),
        _ => format!("{seconds} s idle"),
    }
}

/// Returns the controls of the wake gate. `own` is the gesture that wakes this wearer when a mapping names none,
/// and `trained` are the others that could.
pub fn wake_controls(file: &Mapping, own: &str, trained: &[Name]) -> Controls {
    let own = format!("Your own ({own})");
    let gate = if file.wake.is_none() { set("wake", "(sleep_after_s: 30.0)") } else { Patch::new() };
    let named = file.wake.as_ref().and_then(|wake| wake.gesture.as_ref()).map(|gesture| gesture.name());
    let gestures = gesture::distinct([SNAP.into(), DOUBLE_FIST.into()].iter().chain(trained).chain(&named));
    let mut choices = vec![(own.clone(), [gate.clone(), unset("wake.gesture")].concat())];
    choices.extend(
        gestures
            .iter()
            .map(|name| (name.to_string(), [gate.clone(), set_string("wake.gesture", name)].concat())),
    );
    choices.push((NO_WAKE.into(), unset("wake")));
    let Some(wake) = &file.wake else { return vec![("Gesture", Control::List(NO_WAKE.into(), choices))] };
    let times =
        SLEEP_AFTER_S.map(|seconds| (sleep_time(seconds), set("wake.sleep_after_s", format!("{seconds:?}"))));
    vec![
        ("Gesture", Control::List(named.map_or(own, |name| name.to_string()), choices)),
        ("Sleep after", Control::List(sleep_time(wake.sleep_after_s), times.into())),
    ]
}

/// Returns the recognizers that a mapping runs, as it lists them.
pub fn recognizers(file: &Mapping) -> &[RecognizerKind] {
    file.recognizers.as_deref().unwrap_or(&[RecognizerKind::PlugAndPlay])
}

/// Returns the patch that adds a recognizer, or removes it if the mapping has it.
pub fn toggle(file: &Mapping, kind: RecognizerKind) -> Patch {
    let listed = recognizers(file);
    let mut patch =
        if file.recognizers.is_none() { set("recognizers", format!("{listed:?}")) } else { Patch::new() };
    if listed.contains(&kind) {
        let places = (0..listed.len()).rev().filter(|at| listed[*at] == kind);
        patch.extend(places.flat_map(|at| unset(format!("recognizers.{at}"))));
    } else {
        patch.extend(set(format!("recognizers.{END}"), format!("{kind:?}")));
    }
    patch
}

/// Returns the patch that removes the sensitivity of every gesture but these.
pub fn keep_sensitivities(file: &Mapping, gestures: &[Name]) -> Patch {
    let gone = file.sensitivity.iter().enumerate().filter(|(_, (name, _))| !gestures.contains(&name.name()));
    gone.rev().flat_map(|(at, _)| unset(format!("sensitivity.{at}"))).collect()
}
