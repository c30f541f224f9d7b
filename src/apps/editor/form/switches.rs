//! The forms of a gesture's timing, of scanning and of Morse.

use super::{Control, Controls, Number, Patch, set};
use crate::apps::editor::edit::END;
use crate::files::mapping::syntax::Mapping;
use crate::files::mapping::{Selector, Timing};
use crate::model::gesture::CONTROLLER;

/// Returns each field of a timing, with its value.
fn fields(timing: &Timing) -> [(&'static str, f64); 5] {
    let Timing { min_s, dead_s, bridge_s, long_s, double_s } = *timing;
    [("min_s", min_s), ("dead_s", dead_s), ("bridge_s", bridge_s), ("long_s", long_s), ("double_s", double_s)]
}

/// The label of each of [`fields`], with its step, minimum and maximum.
const TIMING_CONTROLS: [(&str, [f64; 3]); 5] = [
    ("Least time", [0.02, 0.0, 5.0]),
    ("Dead time", [0.05, 0.0, 10.0]),
    ("Bridge sags of", [0.02, 0.0, 2.0]),
    ("Long press", [0.05, 0.1, 10.0]),
    ("Double press gap", [0.05, 0.1, 5.0]),
];

/// Returns each gesture that is bound or has a timing.
pub fn timed_gestures(file: &Mapping) -> Vec<&str> {
    let mut names = Vec::new();
    for name in
        file.bindings.iter().map(|binding| &binding.on).chain(file.timing.iter().map(|(name, _)| name))
    {
        if !names.contains(&&**name) {
            names.push(&**name);
        }
    }
    names
}

pub fn timing_controls(file: &Mapping, gesture: &str) -> Controls {
    let selector = Selector(gesture.into());
    let is_button = selector.sensor() == Some(CONTROLLER);
    let entry = |wanted: &str| file.timing.iter().position(|(name, _)| **name == *wanted);
    let own = entry(gesture);
    // A new entry for one sensor starts from that for any sensor, which it replaces.
    let in_force = own.or(entry(selector.gesture()).filter(|_| !is_button));
    let timing = in_force.map(|at| file.timing[at].1).unwrap_or_default();
    let control = |(at, (label, step_min_max)): (usize, (&'static str, [f64; 3]))| {
        let (values, gesture, is_first) = (fields(&timing), gesture.to_owned(), file.timing.is_empty());
        let (field, value) = values[at];
        let write = move |value: f64| {
            if let Some(entry) = own {
                return set(format!("timing.{entry}.{field}"), format!("{value:?}"));
            }
            let mut values = values;
            values[at].1 = value;
            let changed =
                values.into_iter().zip(fields(&Timing::default())).filter(|(new, usual)| new != usual);
            let written: Vec<_> = changed.map(|((field, value), _)| format!("{field}: {value:?}")).collect();
            let entry = format!("{gesture:?}: ({})", written.join(", "));
            if is_first {
                set("timing", format!("{{ {entry} }}"))
            } else {
                set(format!("timing.{END}"), entry)
            }
        };
        (label, stepper(value, step_min_max, " s", write))
    };
    TIMING_CONTROLS.into_iter().enumerate().skip(if is_button { 3 } else { 0 }).map(control).collect()
}

fn stepper(
    value: f64,
    step_min_max: [f64; 3],
    unit: &'static str,
    write: impl Fn(f64) -> Patch + 'static,
) -> Control {
    Control::Number(Number { value, step_min_max, unit, zero: "none", write: Box::new(write) })
}

fn decimal(path: &'static str, value: f64, step_min_max: [f64; 3], unit: &'static str) -> Control {
    stepper(value, step_min_max, unit, move |value| set(path, format!("{value:?}")))
}

pub fn scan_controls(Mapping { scan, .. }: &Mapping) -> Controls {
    let tick_box = |path, is_on: bool| Control::Switch(is_on, set(path, (!is_on).to_string()));
    let loops = |loops: f64| set("scan.loops", loops.to_string());
    vec![
        ("Time for each step", decimal("scan.step_s", scan.step_s, [0.1, 0.1, 30.0], " s")),
        ("First-step delay", decimal("scan.first_step_s", scan.first_step_s, [0.1, 0.0, 30.0], " s")),
        ("Loops", stepper(scan.loops.into(), [1.0, 1.0, 100.0], "", loops)),
        ("Crosshair's pass", decimal("scan.sweep_s", scan.sweep_s, [1.0, 1.0, 120.0], " s")),
        ("Longest hold", decimal("scan.hold_s", scan.hold_s, [0.5, 0.5, 120.0], " s")),
        ("Size of the panel", decimal("scan.scale", scan.scale.into(), [0.1, 0.5, 3.0], " ×")),
        ("Predict words", tick_box("scan.predict", scan.predict)),
        ("Offer my own panels", tick_box("scan.own_panels", scan.own_panels)),
    ]
}

pub fn morse_controls(file: &Mapping) -> Controls {
    vec![("Gap after a letter", decimal("morse.gap_s", file.morse.gap_s, [0.1, 0.1, 30.0], " s"))]
}
