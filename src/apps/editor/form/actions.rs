//! The actions that the form offers, with the text that it writes and the controls that it shows for each.

use crate::files::mapping::syntax::Action;
use crate::files::mapping::{BASE_LAYER, Input};
use crate::model::command::Family::{self, Drone, Gamepad, Keyboard, Rover};

/// An action's name in a file, what a form calls it, and the outputs that can do it.
pub type Command = (&'static str, &'static str, &'static [Family]);

/// The first that fits an output is what a new binding does.
const VERBS: [Command; 16] = [
    ("Tap", "Tap", &[Keyboard, Gamepad]),
    ("Hold", "Hold down", &[Keyboard, Gamepad]),
    ("Toggle", "Toggle", &[Keyboard, Gamepad]),
    ("Repeat", "Keep tapping", &[Keyboard, Gamepad]),
    ("Type", "Type", &[Keyboard]),
    ("Stop", "Stop", &[Drone, Rover]),
    ("Move", "Move", &[Drone, Rover]),
    ("Analog", "Steer", &[Keyboard, Gamepad, Drone, Rover]),
    ("TakeOff", "Take off", &[Drone]),
    ("Land", "Land", &[Drone]),
    ("Aim", "Take this way as forward", &[Drone, Rover]),
    ("CutMotors", "Cut the motors, even in flight", &[Drone]),
    ("Layer", "Go to layer", &[]),
    ("HoldLayer", "Hold layer", &[]),
    ("ToggleLayer", "Toggle layer", &[]),
    ("Sleep", "Go to sleep", &[]),
];

pub const INPUTS: [(Input, &str); 7] = [
    (Input::Effort, "effort"),
    (Input::Held, "holding"),
    (Input::Tilt, "tilt"),
    (Input::Turn, "turn"),
    (Input::Roll, "roll"),
    (Input::TiltSpeed, "speed of tilt"),
    (Input::TurnSpeed, "speed of turn"),
];

/// With no output, those that act on Sinew itself.
pub fn suiting(family: Option<Family>) -> impl Iterator<Item = Command> {
    VERBS
        .into_iter()
        .filter(move |(.., input)| family.map_or(input.is_empty(), |family| input.contains(&family)))
}

/// An action's verb, and the one word in its brackets if it has that.
pub fn of(action: &Action) -> (Command, Option<&str>) {
    let (name, word) = match action {
        Action::Tap(word) => ("Tap", Some(word)),
        Action::Hold(word) => ("Hold", Some(word)),
        Action::Toggle(word) => ("Toggle", Some(word)),
        Action::Repeat(word) => ("Repeat", Some(word)),
        Action::Type(word) => ("Type", Some(word)),
        Action::Stop => ("Stop", None),
        Action::Move { .. } => ("Move", None),
        Action::Analog { .. } => ("Analog", None),
        Action::TakeOff => ("TakeOff", None),
        Action::Land => ("Land", None),
        Action::Aim => ("Aim", None),
        Action::CutMotors => ("CutMotors", None),
        Action::Layer(word) => ("Layer", Some(word)),
        Action::HoldLayer(word) => ("HoldLayer", Some(word)),
        Action::ToggleLayer(word) => ("ToggleLayer", Some(word)),
        Action::Sleep => ("Sleep", None),
    };
    let verb = VERBS.into_iter().find(|(known, ..)| *known == name).expect("the table has every action");
    (verb, word.map(|word| &**word))
}

/// An action as a file writes it. It keeps the keys or the layer of the one that it replaces.
pub fn write((name, _, input): Command, family: Option<Family>, replaced: Option<&Action>) -> String {
    let kept = replaced.map(of).filter(|((.., listed), _)| *listed == input).and_then(|(_, word)| word);
    let with = |usual: &str| format!("{name}({:?})", kept.unwrap_or(usual));
    match (name, family) {
        ("Type", _) => with("hello"),
        ("Move", _) => "Move(forward: 0.2)".into(),
        ("Analog", Some(Keyboard)) => r#"Analog(from: Effort, drives: "PointerRight")"#.into(),
        ("Analog", Some(Gamepad)) => r#"Analog(from: Effort, drives: "RT")"#.into(),
        ("Analog", _) => r#"Analog(from: Effort, drives: "Forward")"#.into(),
        ("Layer" | "HoldLayer" | "ToggleLayer", _) => with(BASE_LAYER),
        (_, Some(Keyboard)) => with("Space"),
        (_, Some(Gamepad)) => with("A"),
        _ => name.into(),
    }
}
