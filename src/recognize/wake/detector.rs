//! The default wake recognizer: it scores each peak of effort, and reports a movement that may become one as
//! forming.

use anyhow::Result;

use super::easing::{EasingThreshold, NEAR_MISS};
use super::forming::FormingSnap;
use super::pause::Pause;
use super::peaks::{Pace, Peak, Peaks};
use super::prefix::Prefixes;
use super::snap::SnapNetwork;
use super::templates::{self, FRAMES, Templates, Trained};
use crate::model::gesture::{Name, SNAP};
use crate::model::signal::{Signal, ticks};
use crate::recognize::evidence::Evidence;
use crate::recognize::{Reading, Recognizer, State};

/// With no trained model, a score is this many times the network's log odds, which have a narrower range than
/// a model's scores.
const BUILT_IN_SCALE: f32 = 2.0;
const BUILT_IN_THRESHOLD: f32 = 0.0;
/// How far the ends of the sensitivity range move a threshold.
const SENSITIVITY_RANGE: f32 = 5.0;
/// A wake that scores this far above the threshold is added to the recent examples.
const ADAPT_MARGIN: f32 = 1.5;
/// The number of ticks between checks of an unfinished movement against the prefixes.
const PREFIX_STRIDE: u64 = 3;
const ACTIVE_TICKS: u64 = ticks(0.1) as u64;
/// The minimum time between wakes. The arm must also relax between them.
const MIN_GAP_TICKS: u64 = ticks(0.7) as u64;
/// The reported effort falls by a factor of e for each step of this size that a score is below the threshold.
const EFFORT_SCALE: f32 = 6.0;
/// The share of the effort that is kept from one tick to the next, so that a meter can show it.
const EFFORT_FADE: f32 = 0.98;

/// The parts that only a snap uses.
struct Snap {
    network: SnapNetwork,
    forming: FormingSnap,
    pause: Pause,
}

impl Snap {
    fn new(examples: &[Vec<f32>], channels: usize, pause: Pause) -> Result<Self> {
        Ok(Self { network: SnapNetwork::load()?, forming: FormingSnap::new(examples, channels)?, pause })
    }
}

pub struct Detector {
    gesture: Name,
    pace: Pace,
    peaks: Peaks,
    snap: Option<Snap>,
    templates: Option<Templates>,
    prefixes: Option<Prefixes>,
    easing: EasingThreshold,
    movement: Vec<f32>,
    awake: bool,
    forming_until: u64,
    woke_at: Option<u64>,
    /// The last movement's margin, and the tick at which it was scored.
    scored: (f32, u64),
    /// The level that the arm must fall below, after a wake, before it can wake again.
    relaxed_below: Option<f32>,
}

impl Detector {
    /// Creates a detector of the built-in snap. `sensitivity_offset` runs from -1 (strict) to 1 (eager).
    pub fn built_in(channels: usize, sensitivity_offset: f32) -> Result<Self> {
        let snap = Some(Snap::new(&[], channels, Pause::relaxed_and_still())?);
        Ok(Self { snap, ..Self::new(SNAP.into(), Pace::SNAP, BUILT_IN_THRESHOLD, sensitivity_offset) })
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
            snap: trained
                .network
                .then(|| Snap::new(&trained.examples, channels, Pause::relaxed()))
                .transpose()?,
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
            snap: None,
            templates: None,
            prefixes: None,
            easing: EasingThreshold::new(threshold - SENSITIVITY_RANGE * sensitivity_offset),
            movement: Vec::new(),
            awake: false,
            forming_until: 0,
            woke_at: None,
            scored: (f32::NEG_INFINITY, 0),
            relaxed_below: None,
        }
    }

    /// Scores the movement that has just ended. Returns whether it wakes, and how close it came, from 0 to 1.
    fn score_movement(&mut self, signal: &Signal, peak: Peak) -> (bool, f32) {
        let (odds, doubt) = self.snap.as_mut().map_or((0.0, 0.0), |snap| {
            (snap.network.log_odds(signal), snap.pause.doubt(&self.peaks, peak, self.awake))
        });
        let mut score = BUILT_IN_SCALE * (odds - doubt);
        if let Some(templates) = &mut self.templates {
            templates::read_frames(signal, self.pace, &mut self.movement);
            score = templates.score(&self.movement, odds, self.easing.usual() - NEAR_MISS, false) - doubt;
            if score >= self.easing.usual() + ADAPT_MARGIN {
                templates.add_recent(&self.movement);
            }
        }
        self.scored =
            ((score - self.easing.threshold(signal.tick_count())) / SENSITIVITY_RANGE, signal.tick_count());
        let shortfall = (self.easing.threshold(signal.tick_count()) - score).max(0.0);
        (self.easing.passes(score, signal.tick_count()), (-shortfall / EFFORT_SCALE).exp())
    }

    /// Returns for how many ticks, from this one, the movement under way may be the wake gesture.
    fn forming_ticks(&mut self, signal: &Signal) -> u64 {
        if let Some(snap) = &mut self.snap {
            return snap.forming.step(signal, &self.peaks).into();
        }
        let is_due = signal.tick_count().is_multiple_of(PREFIX_STRIDE);
        let matches = is_due && self.prefixes.as_mut().is_some_and(|prefixes| prefixes.matches(signal));
        if matches { PREFIX_STRIDE + 2 } else { 0 }
    }
}

impl Recognizer for Detector {
    fn gestures(&self) -> Vec<Name> {
        vec![self.gesture.clone()]
    }

    fn set_awake(&mut self, awake: bool) {
        self.awake = awake;
    }

    fn weigh(&mut self, signal: &Signal, _gesture: usize, _bar: f32) -> Evidence {
        let (margin, tick) = self.scored;
        Evidence::new(margin, 1).only_if(|| signal.tick_count() < tick + ACTIVE_TICKS)
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        let (tick, reading) = (signal.tick_count(), &mut readings[0]);
        self.peaks.push(signal);
        if let Some(snap) = &mut self.snap {
            snap.pause.push(signal);
        }
        let forming_ticks = self.forming_ticks(signal);
        self.relaxed_below.take_if(|level| self.peaks.level() < *level);
        reading.effort = if reading.effort > 0.01 { reading.effort * EFFORT_FADE } else { 0.0 };
        if self.relaxed_below.is_none() && self.woke_at.is_none_or(|woke| tick >= woke + MIN_GAP_TICKS) {
            self.forming_until = self.forming_until.max(tick + forming_ticks);
            if let Some(peak) = self.peaks.at(self.pace.wait()) {
                let (wakes, nearness) = self.score_movement(signal, peak);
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
