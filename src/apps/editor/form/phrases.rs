//! Describes a binding in words, for the editor's list.

use super::actions::{self, INPUTS};
use crate::files::mapping::syntax::{Action, Binding};

/// Describes a binding's trigger. `display_name` gives a gesture's name as the user knows it.
pub fn trigger(binding: &Binding, display_name: impl Fn(&str) -> String) -> String {
    let mut words: String = binding.after.iter().map(|gesture| display_name(gesture) + ", then ").collect();
    words += &display_name(&binding.on);
    words.extend(binding.with.iter().map(|gesture| format!(" with {}", display_name(gesture))));
    words.extend(binding.held_s.map(|seconds| format!(" for {seconds} s")));
    words.extend(binding.layer.iter().map(|layer| format!(", in “{layer}”")));
    words
}

/// Describes an action, with its argument.
pub fn action(action: &Action) -> String {
    match (action, actions::of(action)) {
        (&Action::Move { forward, left, up, turn, seconds }, _) => {
            let ways = [
                (forward, ["forward", "back"], " m/s"),
                (left, ["left", "right"], " m/s"),
                (up, ["up", "down"], " m/s"),
                (turn, ["turning left", "turning right"], "°/s"),
            ];
            let parts: Vec<_> = (ways.into_iter().filter(|(speed, ..)| *speed != 0.0))
                .map(|(speed, way, unit)| {
                    format!("{} at {}{unit}", way[usize::from(speed < 0.0)], speed.abs())
                })
                .collect();
            let ways = if parts.is_empty() { "nowhere".into() } else { parts.join(", ") };
            format!("Move {ways}{}", seconds.map(|seconds| format!(" for {seconds} s")).unwrap_or_default())
        }
        (Action::Analog { from, drives, .. }, ((_, verb, _), _)) => {
            let input = INPUTS.iter().find(|(input, _)| input == from).map_or("", |(_, words)| words);
            format!("{verb} {drives} by {input}")
        }
        (_, ((_, verb, _), Some(word))) => format!("{verb} “{word}”"),
        (_, ((_, verb, _), None)) => verb.into(),
    }
}
