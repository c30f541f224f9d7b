//! The recognizers, which turn a sensor's signal into gestures, and their training.
//!
//! This group imports only `model`. Read [`Recognizer`] below first, then `training_set.rs`. Most recognizers
//! have two methods: the default, and the one that their paper published.

mod calibration;
pub(crate) mod custom;
mod evidence;
mod fingers;
mod flex;
pub mod forearm;
mod grid;
mod lesson;
pub mod math;
pub mod muscles;
pub mod plug_and_play;
mod poses;
pub mod primitives;
#[cfg(test)]
pub mod testing;
mod threshold;
mod training_set;
pub mod tuning;
pub mod wake;
pub mod wearing;
mod weights;

pub use calibration::{Calibration, find_elbow_axis, find_order};
use evidence::Evidence;
use forearm::{Pattern, Patterns};
pub use lesson::{ExampleFeatures, Lesson, Take};
use serde::{Deserialize, Serialize};
pub use training_set::{Learner, TrainingSet};

use crate::model::gesture::{Name, Placement};
use crate::model::signal::{SensorInfo, Signal};

/// Reports, tick by tick, which gestures are being made on one sensor.
///
/// The bridge turns changes of [`State`] into events, so every start gets its end. After a gap of up to a
/// minute the same recognizer continues, with its readings cleared and the signal spliced.
pub trait Recognizer: Send + Sync {
    /// Returns the gestures that this recognizer can report on its sensor. The list never changes.
    fn gestures(&self) -> Vec<Name>;

    /// Processes the newest tick and updates `readings`, which has one entry for each gesture and keeps its
    /// values from the last call.
    fn step(&mut self, signal: &Signal, readings: &mut [Reading]);

    /// Whether the latest gesture has so far given enough evidence to stop a vehicle, but not to do anything
    /// else. The answer stands after the gesture's end, until the next one starts.
    fn is_unsure(&self) -> bool {
        false
    }

    /// Returns how clearly the last step showed a gesture, for the [`tuning::Tuner`]. That calls it while the
    /// gesture is active and, if the margin that it asks for (`bar`) is negative, after every step. It must not
    /// change what [`Recognizer::step`] reports.
    fn weigh(&mut self, _signal: &Signal, _gesture: usize, _bar: f32) -> Evidence {
        Evidence::NONE
    }

    /// Tells the recognizer, before each step, whether Sinew is awake.
    fn set_awake(&mut self, _awake: bool) {}

    /// Returns the levels that the recognizer compares with thresholds, for display.
    fn gauges(&self) -> Vec<Gauge> {
        Vec::new()
    }

    /// Returns the movement behind a gesture that has just started, if that gesture competes for it with other
    /// recognizers' gestures. `gesture` is an index into [`Recognizer::gestures`].
    fn movement(&self, _gesture: usize) -> Option<Movement> {
        None
    }

    /// Returns the wearer's patterns, once this recognizer has learned something of them in use.
    fn learned(&self) -> Option<&Patterns> {
        None
    }

    /// Takes back what may have been learned from a band that was not worn as it should be.
    fn doubt(&mut self, _doubt: Doubt) {}

    /// Continues from these patterns, in place of the profile's.
    fn resume(&mut self, _patterns: &Patterns) {}
}

/// Why what a recognizer has learned should not be saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// The band is off the arm, so its last gestures may have been its removal.
    OffArm,
    /// The band has moved, at some time since the recognizer started.
    Moved,
}

/// The movement of the hand that a gesture was found in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Movement {
    /// How many ticks ago it began.
    pub ticks: usize,
    /// Whether it has ended. If not, it lasts as long as the gesture.
    pub is_over: bool,
}

/// A level, and the threshold that it must pass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gauge {
    pub name: &'static str,
    pub level: f32,
    /// `None` until the recognizer has learnt the threshold.
    pub threshold: Option<f32>,
}

/// A recognizer's current output for one gesture.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reading {
    pub state: State,
    /// How hard the gesture is made, from 0 to 1. For a wake gesture, how close the movement came to waking.
    pub effort: f32,
}

/// Whether a gesture is being made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    #[default]
    Absent,
    /// A movement is under way that may turn out to be this gesture.
    Forming,
    Active,
}

/// The recognizers that a mapping or the command line can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename = "Recognizer")]
pub enum RecognizerKind {
    /// The eight gestures that need no training.
    PlugAndPlay,
    /// A snap, or a wake gesture of your own.
    Wake,
    /// Held poses, with effort.
    Poses,
    /// Brief movements of your own, from one example up.
    Custom,
    /// Pinches of each finger.
    Fingers,
    /// Held poses on an electrode array.
    Grid,
    /// Squeeze, strum, pinch, throw and flick, from the level of the muscles.
    Primitives,
    /// Each channel as a switch, with no training.
    Muscles,
}

impl RecognizerKind {
    /// Whether this recognizer has no gestures until it is trained.
    pub fn needs_training(self) -> bool {
        !matches!(self, Self::PlugAndPlay | Self::Wake | Self::Primitives | Self::Muscles)
    }

    /// Returns the learner that fits this recognizer to a profile's [`TrainingSet`], if it uses one.
    pub fn learner(self) -> Option<&'static dyn Learner> {
        Some(match self {
            Self::PlugAndPlay | Self::Wake | Self::Muscles => return None,
            Self::Poses => &poses::Poses,
            Self::Custom => &custom::Custom,
            Self::Fingers => &fingers::Fingers,
            Self::Grid => &grid::Grid,
            Self::Primitives => &primitives::Primitives,
        })
    }
}

impl std::fmt::Display for RecognizerKind {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let value = clap::ValueEnum::to_possible_value(self).expect("no kind is skipped");
        f.write_str(value.get_name())
    }
}

/// Which version of a recognizer to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
pub enum Method {
    /// What does best on real recordings.
    #[default]
    Default,
    /// The method as its paper describes it.
    Published,
}

/// The sensor that a recognizer is built for.
#[derive(Clone, Debug)]
pub struct Context {
    pub info: SensorInfo,
    pub placement: Placement,
    /// The latest calibration, aligned so that it matches what [`Signal::log_rms`] gives.
    pub calibration: Option<Calibration>,
    /// The wearer's patterns of the built-in poses, and those of trained gestures that compete with them.
    pub patterns: Patterns,
    pub rivals: Vec<Pattern>,
    /// The level that the wearer has set, if the sensor has only one muscle.
    pub muscle_level: Option<f32>,
}

impl Context {
    /// A sensor on the right forearm, with no calibration.
    pub fn plain(info: SensorInfo) -> Self {
        Self {
            info,
            placement: Placement::default(),
            calibration: None,
            patterns: Patterns::default(),
            rivals: Vec::new(),
            muscle_level: None,
        }
    }
}
