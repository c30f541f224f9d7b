//! Applies the wearer's tuning to one recognizer: sensitivities, gestures that are left out, and wrong marks.
//!
//! The recognizer itself always runs untuned. Its readings are changed afterwards, each gesture's alone, so a
//! gesture with no tuning starts and ends as it would if no other had any.

mod marks;
#[cfg(test)]
mod tests;

pub use marks::{Mark, Marks, Trace};

use super::evidence::Evidence;
use super::forearm::Resampler;
use super::{Reading, Recognizer, State};
use crate::model::gesture::Name;
use crate::model::signal::{SensorInfo, Signal, ticks};

/// The sensitivity at which a recognizer decides for itself.
pub const USUAL_SENSITIVITY: f32 = 0.5;
/// The margin that a sensitivity of 0 asks for. A sensitivity of 1 asks for its negative.
const MAX_BAR: f32 = 0.9;
/// A gesture that only a high sensitivity has found ends this far below its bar, or after `MAX_WEAK_TICKS`.
const HYSTERESIS: f32 = 0.25;
const MAX_WEAK_TICKS: usize = ticks(20.0);
/// The effort of such a gesture, if its recognizer gives none.
const WEAK_EFFORT: f32 = 0.25;
/// If the recognizer starts the gesture this soon after such a one has ended, they were one movement.
const SAME_MOVEMENT_TICKS: usize = ticks(0.1);
/// For this long after a gesture, weak signs of another are the hand's return to rest.
const RELEASE_TICKS: usize = ticks(0.6);
/// Marks never hold back a gesture that is tried again within this time, so they cannot wipe it out.
const RETRY_TICKS: usize = ticks(3.0);
/// A movement's margin is its highest within this time from its start.
const PEAK_TICKS: usize = ticks(1.0);

/// How one gesture is tuned.
#[derive(Clone, Debug)]
pub struct Tuning {
    pub sensitivity: f32,
    pub is_left_out: bool,
    pub marks: Marks,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { sensitivity: USUAL_SENSITIVITY, is_left_out: false, marks: Marks::default() }
    }
}

/// A movement in which a gesture has been found.
struct Attempt {
    trace: Trace,
    ticks: usize,
    /// The margin at which the gesture starts, and whether a mark set it.
    needed: f32,
    is_marked: bool,
    /// Whether the recognizer has found the gesture too, and not only a high sensitivity.
    is_recognized: bool,
    has_started: bool,
}

/// The state of one gesture.
struct Track {
    name: Name,
    tuning: Tuning,
    attempt: Option<Attempt>,
    /// For how many ticks the margin has been above a lowered bar. After an attempt it is `None`, until the
    /// margin falls.
    rising_ticks: Option<usize>,
    /// The ticks left in which a start is the last movement again, and in which it is a second try.
    same_ticks: usize,
    retry_ticks: usize,
    /// The latest movement that started the gesture.
    latest: Option<Trace>,
}

/// One recognizer's readings, as the wearer has tuned them.
pub struct Tuner {
    pub readings: Vec<Reading>,
    tracks: Vec<Track>,
    resampler: Resampler,
    /// The ticks since any gesture was found.
    idle_ticks: usize,
    /// Whether a high sensitivity started the latest gesture before the recognizer did.
    is_ahead: bool,
}

impl Tuner {
    pub fn new(gestures: Vec<Name>, info: &SensorInfo) -> Self {
        let track = |name| Track {
            name,
            tuning: Tuning::default(),
            attempt: None,
            rising_ticks: None,
            same_ticks: 0,
            retry_ticks: 0,
            latest: None,
        };
        Self {
            readings: vec![Reading::default(); gestures.len()],
            tracks: gestures.into_iter().map(track).collect(),
            resampler: Resampler::new(info.layout()),
            idle_ticks: RELEASE_TICKS,
            is_ahead: false,
        }
    }

    /// Sets each gesture's tuning, given its name. A gesture under way keeps the margin that it needed.
    pub fn tune(&mut self, tuning: impl Fn(&Name) -> Tuning) {
        self.tracks.iter_mut().for_each(|track| track.tuning = tuning(&track.name));
    }

    /// Ends every gesture, because the signal has a gap.
    pub fn clear(&mut self) {
        self.readings.fill(Reading::default());
        self.tracks.iter_mut().for_each(|track| (track.attempt, track.rising_ticks) = (None, None));
    }

    /// Returns the latest movement that started a gesture.
    pub fn latest(&self, gesture: usize) -> Option<&Trace> {
        self.tracks[gesture].latest.as_ref()
    }

    /// Whether the latest gesture started before its recognizer had found it.
    pub fn is_ahead(&self) -> bool {
        self.is_ahead
    }

    /// Tunes the readings that `recognizer` has just given. With `must_yield`, a gesture that has been kept
    /// waiting is given up, so that it cannot start in the middle of a stop.
    pub fn step(
        &mut self,
        recognizer: &mut dyn Recognizer,
        signal: &Signal,
        own: &[Reading],
        must_yield: bool,
    ) {
        let is_active = |reading: &Reading| reading.state == State::Active;
        let (is_busy, is_resting) = (own.iter().any(is_active), self.idle_ticks >= RELEASE_TICKS);
        self.idle_ticks = if is_busy { 0 } else { self.idle_ticks.saturating_add(1) };
        for (gesture, (track, own)) in self.tracks.iter_mut().zip(own).enumerate() {
            let reading = &mut self.readings[gesture];
            if track.tuning.is_left_out {
                (*reading, track.attempt) = (Reading::default(), None);
                continue;
            }
            let (bar, is_recognized) = (MAX_BAR * (1.0 - 2.0 * track.tuning.sensitivity), is_active(own));
            let evidence = match is_recognized || bar < 0.0 {
                true => recognizer.weigh(signal, gesture, bar),
                false => Evidence::NONE,
            };
            let may_begin = !evidence.is_exclusive || (is_resting && self.idle_ticks > 0);
            let is_weakly_made =
                track.is_weakly_made(&evidence, bar, may_begin) && !(evidence.is_exclusive && is_busy);
            *reading = *own;
            track.same_ticks = track.same_ticks.saturating_sub(1);
            track.retry_ticks = track.retry_ticks.saturating_sub(1);
            if !(is_recognized || is_weakly_made) {
                track.end_attempt();
                continue;
            }
            let mut attempt = track.attempt.take().unwrap_or_else(|| {
                track.begin_attempt(Trace::measure(signal, &self.resampler), bar, signal.info())
            });
            if must_yield && attempt.ticks > 0 {
                attempt.needed = f32::INFINITY;
            }
            if !attempt.has_started
                && (attempt.needed == f32::NEG_INFINITY || evidence.margin >= attempt.needed)
            {
                (attempt.has_started, self.is_ahead) = (true, !is_recognized);
            }
            attempt.ticks = attempt.ticks.saturating_add(1);
            attempt.is_recognized |= is_recognized;
            if attempt.ticks <= PEAK_TICKS {
                attempt.trace.note_margin(evidence.margin);
            }
            if attempt.has_started {
                let effort = if is_recognized || own.effort > 0.0 { own.effort } else { WEAK_EFFORT };
                (*reading, track.latest) = (Reading { state: State::Active, effort }, Some(attempt.trace));
            } else {
                reading.state = State::Forming;
            }
            (track.attempt, self.idle_ticks) = (Some(attempt), 0);
        }
    }
}

impl Track {
    /// Whether the evidence is enough for a bar that has been lowered.
    fn is_weakly_made(&mut self, evidence: &Evidence, bar: f32, may_begin: bool) -> bool {
        let (is_above, stays) = (evidence.margin >= bar, evidence.margin >= bar - HYSTERESIS);
        self.rising_ticks = match self.rising_ticks {
            _ if self.attempt.is_some() && stays => None,
            Some(ticks) if is_above => Some(ticks.saturating_add(1)),
            None if stays => None,
            _ => Some(0),
        };
        bar < 0.0
            && match &self.attempt {
                Some(attempt) => stays && !attempt.is_recognized && attempt.ticks < MAX_WEAK_TICKS,
                None => may_begin && self.rising_ticks.is_some_and(|ticks| ticks >= evidence.ticks),
            }
    }

    fn begin_attempt(&mut self, trace: Trace, bar: f32, info: &SensorInfo) -> Attempt {
        let is_retry = std::mem::take(&mut self.retry_ticks) > 0;
        let marked = self.tuning.marks.needed_margin(&self.name, &trace, info).filter(|_| !is_retry);
        let by_sensitivity = if bar > 0.0 { bar } else { f32::NEG_INFINITY };
        let needed = match self.same_ticks {
            0 => marked.map_or(by_sensitivity, |margin| margin.max(by_sensitivity)),
            _ => f32::INFINITY,
        };
        Attempt {
            trace,
            ticks: 0,
            needed,
            is_marked: marked.is_some(),
            is_recognized: false,
            has_started: false,
        }
    }

    fn end_attempt(&mut self) {
        match self.attempt.take() {
            Some(Attempt { has_started: true, is_recognized: false, .. }) => {
                self.same_ticks = SAME_MOVEMENT_TICKS
            }
            Some(Attempt { has_started: false, is_marked: true, .. }) => self.retry_ticks = RETRY_TICKS,
            _ => {}
        }
    }
}
