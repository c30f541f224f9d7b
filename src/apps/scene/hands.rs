//! Two-handed input, as in Saponas's work. The main hand has the trained fingers, and the other hand gives
//! only a level of effort.

use serde::{Deserialize, Serialize};

use crate::bridge::{Event, EventKind, Snapshot};
use crate::files::mapping::Mapping;
use crate::model::gesture::{Name, Phase, Placement};
use crate::recognize::{Method, RecognizerKind, State};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Finger {
    Index,
    Middle,
    Ring,
    Little,
}

impl Finger {
    /// Returns the name of the finger's gesture.
    pub fn name(self) -> &'static str {
        ["index", "middle", "ring", "little"][self as usize]
    }
}

/// Returns a mapping that runs the recognizers that [`Hands`] reads, and has no outputs.
pub fn mapping() -> Mapping {
    let mut mapping = Mapping::recognizer_only(RecognizerKind::Fingers, Method::Default);
    mapping.recognizers.push(RecognizerKind::Primitives);
    mapping
}

/// The state of both hands, kept up to date from the bridge's events and snapshots.
#[derive(Default)]
pub struct Hands {
    fingers: Vec<Finger>,
    /// The sensor that is trained on the fingers.
    main: Option<Name>,
    /// A sensor on the other arm.
    other: Option<Name>,
    /// The held finger's index in the scene's list, and its start time.
    held: Option<(usize, f64)>,
    /// The latest signal time.
    pub now: f64,
    /// The main hand's effort, as a share of its hardest squeeze.
    pub pressure: f32,
    pub other_squeezes: bool,
}

/// The start or end of a gesture other than a main-hand finger, by the hand that made it.
pub enum HandGesture<'a> {
    Main(&'a str, Phase),
    Other(&'a str, Phase),
}

impl Hands {
    pub fn new(fingers: Vec<Finger>) -> Self {
        Self { fingers, ..Self::default() }
    }

    /// Finds each hand's sensor in a snapshot, and reads its squeeze.
    pub fn update(&mut self, snapshot: &Snapshot) {
        let sensors = || snapshot.sensors.iter();
        let main =
            sensors().find(|view| view.readings.iter().any(|(name, _)| self.finger_index(name).is_some()));
        let is_left = |sensor: &str| Placement::of(sensor).left_arm;
        let other = main.and_then(|main| sensors().find(|view| is_left(&view.name) != is_left(&main.name)));
        let [main_squeeze, other_squeeze] = [main, other].map(|view| {
            let squeeze = view.and_then(|view| view.readings.iter().find(|(name, _)| **name == *"squeeze"));
            squeeze.map(|(_, reading)| *reading).unwrap_or_default()
        });
        [self.main, self.other] = [main, other].map(|view| view.map(|view| view.name.clone()));
        (self.now, self.pressure, self.other_squeezes) =
            (snapshot.t, main_squeeze.effort, other_squeeze.state == State::Active);
    }

    /// Tracks the held finger, and returns any other gesture. Starts and ends are read from events, because a
    /// brief gesture can fall between two snapshots.
    pub fn handle<'a>(&mut self, event: &'a Event) -> Option<HandGesture<'a>> {
        let EventKind::Gesture { gesture, phase, sensor } = &event.kind else { return None };
        self.now = event.t;
        if Some(sensor) != self.main.as_ref() {
            return (Some(sensor) == self.other.as_ref()).then_some(HandGesture::Other(gesture, *phase));
        }
        match (self.finger_index(gesture), phase) {
            (Some(finger), Phase::Start) => self.held = Some((finger, event.t)),
            (Some(finger), Phase::End) => self.held = self.held.filter(|(held, _)| *held != finger),
            (None, _) => return Some(HandGesture::Main(gesture, *phase)),
        }
        None
    }

    fn finger_index(&self, gesture: &str) -> Option<usize> {
        self.fingers.iter().position(|finger| finger.name() == gesture)
    }

    pub fn finger(&self) -> Option<usize> {
        self.held.map(|(finger, _)| finger)
    }

    pub fn held_since(&self) -> Option<f64> {
        self.held.map(|(_, since)| since)
    }

    pub fn has_two_armbands(&self) -> bool {
        self.other.is_some()
    }
}
