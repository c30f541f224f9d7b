//! What a newcomer can pick to control, and what each gesture then does.

use super::words;
use crate::files::mapping::{Binding, Mapping, Press};
use crate::model::gesture::{CONTROLLER, Name};

/// The mapping for a sensor of one or two muscles.
pub const ONE_SWITCH: &str = "one-switch";
const ONE_MUSCLE: &str = "one-muscle";
const POINTER: &str = "pointer";

/// Something to control, and its shipped mapping.
pub struct Target {
    pub mapping: &'static str,
    pub title: &'static str,
    pub about: &'static str,
    /// The scene in which a vehicle's mapping can be practised.
    pub scene: Option<&'static str>,
    /// What the mapping's keys are for, where that is plainer than the keys.
    pub meanings: &'static [(&'static str, &'static str)],
}

const fn target(mapping: &'static str, title: &'static str, about: &'static str) -> Target {
    Target { mapping, title, about, scene: None, meanings: &[] }
}

pub static TARGETS: [Target; 7] = [
    target("arrows", "A game, with keys", "The arrows, Enter and Escape."),
    target("platformer", "A game, with a gamepad", "A virtual Xbox gamepad."),
    Target {
        meanings: &[
            ("presses PageDown", "next slide"),
            ("presses PageUp", "previous slide"),
            ("presses B", "blanks the screen"),
        ],
        ..target("slides", "Slides", "As a presentation clicker does.")
    },
    target(POINTER, "The pointer", "Move it and click."),
    target(ONE_MUSCLE, "One key", "One muscle holds Space."),
    Target { scene: Some("sphero"), ..target("rover", "A robot", "A ROS robot on wheels.") },
    Target { scene: Some("hoops"), ..target("tello", "A drone", "A Ryze Tello.") },
];

/// The whole computer, through the panel. They are offered first for a sensor of one or two muscles.
pub static SWITCH_TARGETS: [Target; 4] = [
    target(ONE_SWITCH, "One switch", "The whole computer. A highlight steps, and you pick."),
    target("two-switches", "Two switches", "The whole computer. One muscle steps, and one picks."),
    target("morse", "Morse", "Short and long presses type."),
    target("morse-two-switches", "Morse, two switches", "One muscle is a dot, and one a dash."),
];

/// Whether this mapping may be its user's only way to work the computer, so that an application's own mapping
/// must not replace it unasked.
pub fn is_only_input(mapping: &str, gestures: &[Name]) -> bool {
    [POINTER, ONE_MUSCLE].contains(&mapping)
        || SWITCH_TARGETS.iter().any(|target| target.mapping == mapping)
        || is_one_muscle(gestures)
}

/// Whether a sensor that gives these gestures is a single switch.
fn is_one_muscle(gestures: &[Name]) -> bool {
    matches!(gestures, [only] if **only == *"fist")
}

/// Whether a gesture will work in a mapping.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    On,
    /// It is left out, but stops or lands a vehicle here.
    KeptOn,
    LeftOut,
    /// The sensor cannot give it.
    Unavailable,
}

/// One movement, and what it does.
#[derive(Debug, PartialEq)]
pub struct Line {
    pub gesture: Name,
    pub movement: String,
    pub effect: String,
    pub standing: Standing,
}

/// Describes the bindings that one gesture fires in the base layer. `available` is `None` while the sensor's
/// gestures are unknown.
pub fn describe(
    mapping: &Mapping,
    meanings: &[(&str, &str)],
    available: Option<&[Name]>,
    left_out: &[Name],
) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    for binding in mapping.bindings.iter().filter(|binding| is_plain(binding)) {
        let gesture: Name = binding.trigger.on.gesture().into();
        let held = match binding.trigger.press {
            Some(Press::Short) => " briefly".into(),
            Some(Press::Double) => " twice".into(),
            _ => binding.trigger.held_s.map(|seconds| format!(" for {seconds} s")).unwrap_or_default(),
        };
        let (movement, effect) = (words::movement(&gesture) + &held, words::effect(binding));
        let effect =
            meanings.iter().find(|(key, _)| *key == effect).map_or(effect, |(_, plain)| (*plain).into());
        let standing = match left_out.contains(&gesture) {
            _ if available.is_some_and(|available| !available.contains(&gesture)) => Standing::Unavailable,
            true if mapping.is_protected(&gesture) => Standing::KeptOn,
            true => Standing::LeftOut,
            false => Standing::On,
        };
        match lines.iter_mut().find(|line| line.movement == movement) {
            // Of a change of layer and a command on the same movement, the command is what the user sees.
            Some(line) if line.effect.starts_with("switches") => line.effect = effect,
            Some(line) if line.effect != effect => line.effect += &format!(", and {effect}"),
            Some(_) => {}
            None => lines.push(Line { gesture, movement, effect, standing }),
        }
    }
    lines
}

/// Whether [`describe`] covers a binding.
pub fn is_plain(Binding { layer, trigger, .. }: &Binding) -> bool {
    layer.is_none()
        && trigger.after.is_empty()
        && trigger.with.is_none()
        && trigger.on.sensor() != Some(CONTROLLER)
}
