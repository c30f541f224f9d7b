//! The default wake recognizer: it scores each peak of effort, and reports a movement that may become one as
//! forming.

use anyhow::Result;

use super::easing::{EasingThreshold, NEAR_MISS};
use super::peaks::{Pace, Peaks};
use super::prefix::Prefixes;
use super::snap::SnapNetwork;
use super::templates::{self, FRAMES, Templates, Trained};
use crate::model::gesture::{Name, SNAP};
use crate::model::signal::{Signal, ticks};
use crate::recognize::{Reading, Recognizer, State};

/// With no trained model, a score is this many times the network's log odds, which have a narrower range than
/// a model's scores.
const BUILT_IN_SCALE: f32 = 2.0;
const BUILT_IN_THRESHOLD: f32 = 6.0;
/// How far the ends of the sensitivity range move a threshold.
const SENSITIVITY_RANGE: f32 = 5.0;
/// A wake that scores this far above the threshold is added to the recent examples.
const ADAPT_MARGIN: f32 = 1.5;
/// An unfinished movement with log odds above this may still be a snap.
const FORMING_ODDS: f32 = -1.0;
/// The number of ticks between checks of an unfinished movement.
const FORMING_STRIDE: usize = 3;
const ACTIVE_TICKS: u64 = ticks(0.1) as u64;
/// The minimum time between wakes. The arm must also relax between them.
const PAUSE_TICKS: u64 = ticks(0.7) as u64;
/// The reported effort falls by a factor of e for each step of this size that a score is below the threshold.
const EFFORT_SCALE: f32 = 6.0;
/// The share of the effort that is kept from one tick to the next, so that a meter can show it.
const EFFORT_FADE: f32 = 0.98;

pub struct Detector {
    gesture: Name,
    pace: Pace,
    peaks: Peaks,
    network: Option<SnapNetwork>,
    templates: Option<Templates>,
    prefixes: Option<Prefixes>,
    easing: EasingThreshold,
    movement: Vec<f32>,
    forming_until: u64,
    woke_at: Option<u64>,
    /// The level that the arm must fall below, after a wake, before it can wake again.
    relaxed_below: Option<f32>,
}

impl Detector {
    /// Creates a detector of the built-in snap. `sensitivity_offset` runs from -1 (strict) to 1 (eager).
    pub fn built_in(sensitivity_offset: f32) -> Result<Self> {
        let network = Some(SnapNetwork::load()?);
        Ok(Self { network, ..Self::new(SNAP.into(), Pace::SNAP, BUILT_IN_THRESHOLD, sensitivity_offset) })
    }

    /// Creates a detector of a trained gesture. Fails if the model does not fit `channels`.
    pub fn trained(
        gesture: &Name,
        trained: &Trained,
        channels: usize,
        sensitivity_offset: f32,
    ) -> Result<Self> {
        let templates = Some(Templates::new(trained, channels)?);
        let pace = if trained.network { Pace::SNAP } else { trained.pace };
        Ok(Self {
            network: trained.network.then(SnapNetwork::load).transpose()?,
            templates,
            prefixes: (!trained.network).then(|| Prefixes::new(&trained.examples, pace, channels)),
            movement: vec![0.0; FRAMES * channels],
            ..Self::new(gesture.clone(), pace, trained.threshold, sensitivity_offset)
        })
    }

    fn new(gesture: Name, pace: Pace, threshold: f32, sensitivity_offset: f32) -> Self {
        Self {
            gesture,
            pace,
            peaks: Peaks::new(pace),
            network: None,
            templates: None,
            prefixes: None,
            easing: EasingThreshold::new(threshold - SENSITIVITY_RANGE * sensitivity_offset),
            movement: Vec::new(),
            forming_until: 0,
            woke_at: None,
            relaxed_below: None,
        }
    }

    /// Scores the movement that has just ended. Returns whether it wakes, and how close it came, from 0 to 1.
    fn score_movement(&mut self, signal: &Signal) -> (bool, f32) {
        let mut score =
            self.network.as_mut().map_or(0.0, |network| network.log_odds(signal, self.pace.wait()));
        if let Some(templates) = &mut self.templates {
            templates::read_frames(signal, self.pace, &mut self.movement);
            score = templates.score(&self.movement, score, self.easing.usual() - NEAR_MISS, false);
            if score >= self.easing.usual() + ADAPT_MARGIN {
                templates.add_recent(&self.movement);
            }
        } else {
            score *= BUILT_IN_SCALE;
        }
        let shortfall = (self.easing.threshold(signal.tick_count()) - score).max(0.0);
        (self.easing.passes(score, signal.tick_count()), (-shortfall / EFFORT_SCALE).exp())
    }

    /// Whether this tick gives new evidence that the movement under way may be the wake gesture.
    fn may_be_forming(&mut self, signal: &Signal) -> bool {
        let (tick, peaks) = (signal.tick_count(), &self.peaks);
        if let Some(prefixes) = &mut self.prefixes {
            return tick.is_multiple_of(FORMING_STRIDE as u64) && prefixes.matches(signal);
        }
        // A peak that fails its first check is not checked again, which saves most of the work.
        let forming = tick < self.forming_until;
        let oldest = if forming { self.pace.wait() - 1 } else { FORMING_STRIDE };
        let mut ages =
            (FORMING_STRIDE..=oldest).step_by(FORMING_STRIDE).filter(|&age| peaks.at(age).is_some());
        let promising =
            |network: &mut SnapNetwork| ages.any(|age| network.log_odds(signal, age) > FORMING_ODDS);
        (forming && peaks.rising()) || self.network.as_mut().is_some_and(promising)
    }
}

impl Recognizer for Detector {
    fn gestures(&self) -> Vec<Name> {
        vec![self.gesture.clone()]
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        let (tick, reading) = (signal.tick_count(), &mut readings[0]);
        self.peaks.push(signal);
        self.relaxed_below.take_if(|level| self.peaks.level() < *level);
        reading.effort = if reading.effort > 0.01 { reading.effort * EFFORT_FADE } else { 0.0 };
        if self.relaxed_below.is_none() && self.woke_at.is_none_or(|woke| tick >= woke + PAUSE_TICKS) {
            if self.may_be_forming(signal) {
                self.forming_until = tick + FORMING_STRIDE as u64 + 2;
            }
            if let Some(peak) = self.peaks.at(self.pace.wait()) {
                let (wakes, nearness) = self.score_movement(signal);
                reading.effort = reading.effort.max(nearness);
                if wakes {
                    (self.woke_at, self.forming_until) = (Some(tick), 0);
                    self.relaxed_below = Some(0.5 * (peak.level + peak.level / peak.contrast));
                }
            }
        }
        reading.state = match self.woke_at {
            Some(woke) if tick < woke + ACTIVE_TICKS => State::Active,
            _ if tick < self.forming_until => State::Forming,
            _ => State::Absent,
        };
    }
}
