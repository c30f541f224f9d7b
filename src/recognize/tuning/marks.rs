//! The movements that the wearer has marked as wrong, and what they ask of a later movement like them.

use serde::{Deserialize, Serialize};

use crate::model::gesture::{Name, ROTATE_CW};
use crate::model::signal::{MAX_CHANNELS, SensorInfo, Signal, ticks};
use crate::recognize::forearm::{self, Resampler, Ring, mean_square_difference};

/// The most marks that are kept for a gesture, and for a sensor. The oldest give way.
const MAX_OF_GESTURE: usize = 12;
const MAX_MARKS: usize = 240;
/// A trace has the levels over each of these times before its gesture's start.
const WINDOW_TICKS: [usize; 3] = [ticks(0.2), ticks(0.5), ticks(1.0)];
/// A movement within this distance of a mark, in log RMS, is taken for the same one and gives no gesture.
const SAME: f32 = 0.15;
/// A movement within this distance must be clearer than the marked one was, by `CLEARER`.
const SIMILAR: f32 = 1.0;
const CLEARER: f32 = 0.2;
/// No mark asks for more than this margin, which a well-made gesture reaches.
const MAX_NEEDED: f32 = 0.8;
/// The limits on a stored level and margin.
const MAX_LEVEL: f32 = 50.0;
const MAX_MARGIN: f32 = 2.0;

/// What the muscles did as a gesture started, and how clear the gesture became.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Trace {
    levels: [Ring; WINDOW_TICKS.len()],
    margin: f32,
}

impl Trace {
    pub(super) fn measure(signal: &Signal, resampler: &Resampler) -> Self {
        let mut channels = [0.0; MAX_CHANNELS];
        let channels = &mut channels[..signal.info().channels];
        let levels = WINDOW_TICKS.map(|ticks| {
            signal.log_rms(ticks, channels);
            resampler.ring(channels)
        });
        Self { levels, margin: -MAX_MARGIN }
    }

    pub(super) fn note_margin(&mut self, margin: f32) {
        self.margin = self.margin.max(margin).min(MAX_MARGIN);
    }

    /// Whether both are traces of one movement, perhaps taken at different times.
    pub fn is_same_movement(&self, other: &Self) -> bool {
        self.levels == other.levels
    }

    fn distance(&self, other: &Self) -> f32 {
        let squares = self.levels.iter().zip(&other.levels).map(|(a, b)| mean_square_difference(a, b));
        (squares.sum::<f32>() / WINDOW_TICKS.len() as f32).sqrt()
    }
}

/// A movement that gave a gesture, and should not have.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mark {
    pub gesture: Name,
    pub trace: Trace,
}

impl Mark {
    /// Whether anything tells the movement from a well-made gesture.
    pub fn is_useful(&self, info: &SensorInfo) -> bool {
        self.is_valid() && (self.has_shape(info) || self.trace.margin < MAX_NEEDED)
    }

    /// Whether the levels tell one movement from another. One muscle's do not, nor do those of a turn.
    fn has_shape(&self, info: &SensorInfo) -> bool {
        forearm::suits(info) && ![ROTATE_CW, "rotate_ccw"].contains(&&*self.gesture)
    }

    fn is_valid(&self) -> bool {
        let Trace { levels, margin } = &self.trace;
        margin.abs() <= MAX_MARGIN && levels.as_flattened().iter().all(|level| level.abs() < MAX_LEVEL)
    }

    fn needed_margin(&self, trace: &Trace, info: &SensorInfo) -> Option<f32> {
        let (distance, margin) = (self.trace.distance(trace), self.trace.margin);
        if distance < SAME && self.has_shape(info) {
            return Some(f32::INFINITY);
        }
        (distance < SIMILAR).then_some((margin + CLEARER).min(MAX_NEEDED))
    }
}

/// One sensor's marks, oldest first.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Marks(Vec<Mark>);

impl Marks {
    pub fn add(&mut self, mark: Mark) {
        let own: Vec<_> = (0..self.0.len()).filter(|&at| self.0[at].gesture == mark.gesture).collect();
        if own.len() >= MAX_OF_GESTURE {
            self.0.remove(own[0]);
        } else if self.0.len() >= MAX_MARKS {
            self.0.remove(0);
        }
        self.0.push(mark);
    }

    /// Forgets the marks of the gestures for which `is_forgotten` is true.
    pub fn forget(&mut self, is_forgotten: impl Fn(&str) -> bool) {
        self.0.retain(|mark| !is_forgotten(&mark.gesture));
    }

    /// Returns the gesture of each mark.
    pub fn gestures(&self) -> impl Iterator<Item = &Name> {
        self.0.iter().map(|mark| &mark.gesture)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether the marks are within their limit, and every value is possible.
    pub fn is_valid(&self) -> bool {
        self.0.len() <= MAX_MARKS && self.0.iter().all(Mark::is_valid)
    }

    /// Returns the margin that a movement needs to give a gesture, if it is like one that was marked.
    pub(super) fn needed_margin(&self, gesture: &Name, trace: &Trace, info: &SensorInfo) -> Option<f32> {
        let own = self.0.iter().filter(|mark| mark.gesture == *gesture);
        own.filter_map(|mark| mark.needed_margin(trace, info)).reduce(f32::max)
    }
}
