//! What can be taught, on which sensors, and the timetable of each lesson.

use anyhow::{Result, ensure};

use crate::model::gesture::{self, EXTENSION, Name, OTHER, Placement, SNAP};
use crate::model::signal::SensorInfo;
use crate::recognize::Kind;

/// One for each digit key of the try-out.
pub const MOST_GESTURES: usize = 9;
const LONGEST_NAME: usize = 24;
/// The rest before a gesture, and before one that has not been shown yet.
const LEAD_S: f64 = 2.0;
const FIRST_LEAD_S: f64 = 3.0;
/// A take goes on while the arm lets go.
const TAIL_S: f64 = 0.7;
const EVERYDAY_S: f64 = 30.0;
const SYNC_S: f64 = 1.5;

/// A recognizer, as a lesson offers it.
pub struct Subject {
    pub kind: Kind,
    pub title: &'static str,
    pub about: &'static str,
    pub offers: &'static [&'static str],
    /// How many of the offers are picked at first.
    usual: usize,
    hold_s: f64,
}

pub static SUBJECTS: [Subject; 6] = [
    Subject {
        kind: Kind::Poses,
        title: "Poses",
        about: "Hand poses that last as long as you hold them. Plan on one pose for each channel.",
        offers: &["fist", "open", "flexion", EXTENSION, "pinch"],
        usual: 4,
        hold_s: 1.5,
    },
    Subject {
        kind: Kind::Fingers,
        title: "Fingers",
        about: "Which finger is pinched against the thumb.",
        offers: &["index", "middle", "ring", "little"],
        usual: 3,
        hold_s: 1.2,
    },
    Subject {
        kind: Kind::Wake,
        title: "Wake gesture",
        about: "The one gesture that wakes Sinew and puts it to sleep. Pick one that you make for nothing else.",
        offers: &[SNAP, "flick", "open"],
        usual: 1,
        hold_s: 1.5,
    },
    Subject {
        kind: Kind::Custom,
        title: "Custom movements",
        about: "Brief movements, each giving one command when it ends.",
        offers: &["flick", "fist", "open", "flexion", SNAP],
        usual: 3,
        hold_s: 2.0,
    },
    Subject {
        kind: Kind::Primitives,
        title: "Squeeze and strum",
        about: "Your hardest squeeze sets the thresholds of squeeze, strum, pinch, throw and flick.",
        offers: &["squeeze"],
        usual: 1,
        hold_s: 1.5,
    },
    Subject {
        kind: Kind::Grid,
        title: "Electrode grid",
        about: "Held poses on an electrode array.",
        offers: &["fist", "open", "flexion", EXTENSION, "index", "middle", "ring"],
        usual: 4,
        hold_s: 2.5,
    },
];

impl Subject {
    pub fn of(kind: Kind) -> Option<&'static Self> {
        SUBJECTS.iter().find(|subject| subject.kind == kind)
    }
}

#[derive(Clone, Debug)]
pub struct Plan {
    /// Plug-and-play needs no training, so its lesson is the one-gesture sync.
    pub kind: Kind,
    pub gestures: Vec<Name>,
    /// Whether the recognizer keeps the gestures that are not taught again.
    pub keep: bool,
}

/// One take: rest while it counts down, the gesture, and letting go.
#[derive(Clone, Debug)]
pub struct Step {
    pub label: Name,
    pub lead_s: f64,
    pub hold_s: f64,
    /// The gesture is made once, and not held.
    pub brief: bool,
}

impl Step {
    pub fn seconds(&self) -> f64 {
        self.lead_s + self.hold_s + TAIL_S
    }
}

impl Plan {
    /// With no gestures, the usual ones.
    pub fn new(kind: Kind, gestures: &[Name]) -> Self {
        let mut gestures = gesture::distinct(gestures);
        if gestures.is_empty() || matches!(kind, Kind::Primitives | Kind::PlugAndPlay) {
            let usual = Subject::of(kind).map_or(&[][..], |subject| &subject.offers[..subject.usual]);
            gestures = usual.iter().copied().map(Name::from).collect();
        }
        if kind == Kind::Wake {
            gestures.truncate(1);
        }
        Self { kind, gestures, keep: true }
    }

    pub fn is_sync(&self) -> bool {
        self.kind == Kind::PlugAndPlay
    }

    /// Whether the recognizer learns exactly one gesture.
    pub fn is_single(&self) -> bool {
        matches!(self.kind, Kind::Wake | Kind::Primitives)
    }

    /// Fails, saying why, if the sensor cannot do this.
    pub fn check(&self, sensor: &str, info: &SensorInfo) -> Result<()> {
        let on_forearm = !Placement::of(sensor).upper_arm;
        match self.kind {
            Kind::Grid => {
                ensure!(
                    info.grid.is_some(),
                    "This needs an electrode array, and the sensor has {info}. Teach Poses instead."
                )
            }
            Kind::Fingers => ensure!(
                on_forearm && !info.envelope && info.channels > 1,
                "Telling fingers apart needs several raw channels on the forearm, and `{sensor}` has {info}."
            ),
            Kind::PlugAndPlay => {
                ensure!(on_forearm, "The wrist's muscles are in the forearm; pick a sensor there.")
            }
            _ => {}
        }
        ensure!(self.is_sync() || !self.gestures.is_empty(), "Pick at least one gesture.");
        self.gestures.iter().try_for_each(|name| gesture::check_name(name))
    }

    /// A band gets a wrist extension first, which is what a later day's sync aligns to.
    pub fn steps(&self, sensor: &str, info: &SensorInfo) -> Vec<Step> {
        let once =
            |label: &str, hold_s| Step { label: label.into(), lead_s: FIRST_LEAD_S, hold_s, brief: false };
        let Some(Subject { hold_s, .. }) = Subject::of(self.kind) else {
            return vec![once(EXTENSION, SYNC_S)];
        };
        let can_turn = info.channels >= 4 && !Placement::of(sensor).upper_arm;
        let mut steps = Vec::new();
        steps.extend((can_turn && !self.teaches(EXTENSION)).then(|| once(EXTENSION, SYNC_S)));
        let brief = matches!(self.kind, Kind::Wake | Kind::Custom);
        let rounds = match self.kind {
            Kind::Wake => 10,
            Kind::Fingers | Kind::Custom => 5,
            Kind::Poses => (12 / self.gestures.len().max(1)).clamp(3, 5),
            _ => 3,
        };
        for round in 0..rounds {
            let lead_s = if round == 0 { FIRST_LEAD_S } else { LEAD_S };
            let step = |label: &Name| Step { label: label.clone(), lead_s, hold_s: *hold_s, brief };
            steps.extend(self.gestures.iter().map(step));
        }
        steps.extend(brief.then(|| once(OTHER, EVERYDAY_S)));
        steps
    }

    pub fn teaches(&self, label: &str) -> bool {
        self.gestures.iter().any(|gesture| **gesture == *label)
    }
}

/// What the user typed, as a name that a mapping can use.
pub fn own_name(typed: &str) -> Result<Name> {
    let name = typed.split_whitespace().collect::<Vec<_>>().join("_").to_lowercase();
    ensure!(
        (1..=LONGEST_NAME).contains(&name.chars().count())
            && name.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter)),
        "Name it with 1 to {LONGEST_NAME} letters, digits and spaces."
    );
    ensure!(gesture::is_gesture(&name), "“{name}” stands for no gesture at all; pick another name.");
    Ok(name.into())
}
