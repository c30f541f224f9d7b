//! The poses that the simulated arm can make. Amplitudes are RMS in a Myo's units. docs/simulated-arm.md says
//! which were measured, and how.

use anyhow::{Context, Result};

use crate::model::gesture::{EXTENSION, REST, SNAP};
use crate::model::text;

/// The number of EMG channels around the forearm.
pub const PODS: usize = 8;
/// The number of channels in all: the pods, then the biceps and the triceps.
pub const MUSCLES: usize = PODS + 2;
/// One value for each channel.
pub type Pattern = [f32; MUSCLES];

pub const RELAXED: Pattern = [1.4, 2.4, 4.0, 2.4, 3.0, 2.1, 1.4, 1.3, 2.5, 2.0];
/// How far an armband near the elbow rolls when the palm turns down, in degrees clockwise.
const PALM_DOWN: f32 = -50.0;

/// One movement of a right arm, which starts relaxed with the thumb up.
#[derive(Clone, Copy, Debug)]
pub struct Pose {
    pub name: &'static str,
    /// Each channel's amplitude at the height of the burst.
    pub peak: Pattern,
    /// Each channel's amplitude in the burst that brings the hand back.
    pub release: Pattern,
    /// Seconds from the first activity to the peak.
    pub rise_s: f32,
    /// The time constant of relaxing, in seconds.
    pub fall_s: f32,
    /// How long the pose lasts when made briefly, in seconds.
    pub brief_s: f32,
    /// Whether the pose can be held for longer than `brief_s`.
    pub holds: bool,
    /// Set for a pose that is a sharp spike and not a burst: the seconds from the end of `brief_s` to each
    /// muscle's peak. The spike rises as fast as it falls.
    pub spike: Option<Pattern>,
    /// How far the forearm rolls, in degrees clockwise as the wearer sees it.
    pub roll: f32,
    /// Seconds by which the roll comes before the burst, and outlasts it.
    pub lead_s: f32,
}

const STILL: Pose = Pose {
    name: REST,
    peak: [0.0; MUSCLES],
    release: [0.0; MUSCLES],
    rise_s: 0.2,
    fall_s: 0.15,
    brief_s: 0.55,
    holds: true,
    spike: None,
    roll: 0.0,
    lead_s: 0.0,
};
const FLEXION: Pose = Pose {
    name: "flexion",
    peak: [34.0, 19.0, 12.0, 7.0, 9.0, 21.0, 41.0, 37.0, 3.0, 1.0],
    release: [3.0, 7.0, 9.0, 5.0, 4.0, 2.0, 2.0, 2.0, 0.0, 0.0],
    ..STILL
};
const EXTEND: Pose = Pose {
    name: EXTENSION,
    peak: [12.0, 33.0, 64.0, 53.0, 25.0, 13.0, 10.0, 9.0, 2.0, 1.0],
    release: [3.0, 2.0, 3.0, 2.0, 2.0, 2.0, 3.0, 2.0, 0.0, 0.0],
    ..STILL
};
const TWIST: Pose = Pose { brief_s: 0.3, holds: false, ..STILL };
const INDEX: Pose = Pose {
    name: "index",
    peak: [9.0, 22.0, 8.0, 5.0, 6.0, 8.0, 23.0, 12.0, 0.0, 0.0],
    rise_s: 0.08,
    fall_s: 0.05,
    ..STILL
};
const JERK: Pose = Pose { rise_s: 0.03, fall_s: 0.03, brief_s: 0.08, holds: false, ..STILL };

static POSES: [Pose; 22] = [
    STILL,
    Pose {
        name: SNAP,
        peak: [18.0, 66.0, 23.0, 73.0, 49.0, 49.0, 72.0, 44.0, 3.0, 2.0],
        spike: Some([0.0, 0.0, 0.0, -0.03, -0.02, 0.01, 0.01, 0.0, 0.0, 0.0]),
        fall_s: 0.08,
        brief_s: 0.4,
        holds: false,
        ..STILL
    },
    Pose {
        name: "fist",
        peak: [50.0, 47.0, 26.0, 28.0, 16.0, 13.0, 22.0, 35.0, 4.0, 3.0],
        release: [4.0, 9.0, 14.0, 14.0, 5.0, 4.0, 4.0, 5.0, 0.0, 0.0],
        brief_s: 0.75,
        ..STILL
    },
    FLEXION,
    EXTEND,
    Pose { name: "left", ..FLEXION },
    Pose { name: "right", ..EXTEND },
    Pose { name: "up", roll: PALM_DOWN, lead_s: 0.6, ..EXTEND },
    Pose { name: "down", roll: PALM_DOWN, lead_s: 0.6, ..FLEXION },
    Pose {
        name: "rotate_cw",
        peak: [2.0, 3.0, 4.0, 4.0, 3.0, 2.0, 2.0, 2.0, 14.0, 2.0],
        roll: 40.0,
        ..TWIST
    },
    Pose {
        name: "rotate_ccw",
        peak: [3.0, 2.0, 3.0, 2.0, 2.0, 2.0, 3.0, 3.0, 3.0, 2.0],
        roll: -40.0,
        ..TWIST
    },
    Pose { name: "stiffen", peak: [2.0, 2.0, 3.0, 2.0, 2.0, 2.0, 2.0, 2.0, 45.0, 36.0], ..STILL },
    INDEX,
    Pose { name: "middle", peak: [7.0, 8.0, 24.0, 12.0, 6.0, 6.0, 9.0, 21.0, 0.0, 0.0], ..INDEX },
    Pose { name: "ring", peak: [21.0, 7.0, 9.0, 14.0, 23.0, 11.0, 6.0, 8.0, 0.0, 0.0], ..INDEX },
    Pose { name: "little", peak: [8.0, 6.0, 7.0, 22.0, 10.0, 24.0, 9.0, 6.0, 0.0, 0.0], ..INDEX },
    Pose { name: "pinch", ..INDEX },
    Pose { name: "open", peak: [14.0, 38.0, 30.0, 36.0, 34.0, 22.0, 16.0, 12.0, 2.0, 1.0], ..STILL },
    Pose {
        name: "squeeze",
        peak: [50.0, 47.0, 26.0, 28.0, 16.0, 13.0, 22.0, 35.0, 4.0, 3.0],
        brief_s: 0.3,
        ..INDEX
    },
    Pose { name: "strum", peak: [36.0, 30.0, 38.0, 34.0, 26.0, 28.0, 36.0, 34.0, 4.0, 4.0], ..JERK },
    Pose { name: "flick", peak: EXTEND.peak, rise_s: 0.06, brief_s: 0.12, ..JERK },
    Pose {
        name: "throw",
        peak: [34.0, 75.0, 66.0, 72.0, 68.0, 48.0, 40.0, 32.0, 2.0, 1.0],
        spike: Some([0.0; MUSCLES]),
        brief_s: 0.75,
        fall_s: 0.04,
        ..JERK
    },
];

impl Pose {
    pub fn named(name: &str) -> Result<&'static Self> {
        POSES.iter().find(|pose| pose.name == name).with_context(|| {
            let advice = text::suggestion(name, POSES.iter().map(|pose| pose.name));
            format!("the simulated arm cannot make `{name}`; {advice}")
        })
    }
}
