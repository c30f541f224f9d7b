//! Detects the contractions of one muscle, at any scale and offset, with no training.
//!
//! [`Flex`] says whether the muscle works at all. [`Switch`] gives one press for each deliberate contraction.

mod meter;
mod resolution;
mod rest;
mod strength;
mod switch;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use meter::Meter;
use resolution::Resolution;
use rest::Rest;
pub use switch::{Press, Switch};

use crate::model::signal::{History, SensorInfo, Signal, ticks};
use crate::recognize::Gauge;
use crate::recognize::evidence::{self, Evidence};
use crate::recognize::threshold::{AdaptiveThreshold, Settings, Vote};

const WINDOW_S: f64 = 0.1;
const WINDOW_TICKS: usize = ticks(WINDOW_S);
/// Once contractions have been seen, the level must also rise by this share of their rise.
const STRONG_SHARE: f32 = 0.3;
/// [`STRONG_SHARE`] raises the margin by at most this factor, so that a knock cannot make contractions
/// undetectable.
const MAX_MARGIN_FACTOR: f32 = 5.0;
/// A contraction ends below this share of the margin.
const RELEASE_SHARE: f32 = 0.6;
/// An envelope's contraction also ends once it has fallen to this share of its greatest rise, because rest may
/// have moved meanwhile.
const PEAK_SHARE: f32 = 0.08;
/// An envelope must rise by more than its noise within this time. A slower rise is drift, unless it reaches
/// `CREEP_MARGINS` times the margin.
const ONSET_TICKS: usize = ticks(0.4);
const CREEP_MARGINS: f32 = 5.0;
/// An envelope is drifting if it climbs in a straight line for this long, by this share of its whole rise.
const CLIMB_TICKS: usize = ticks(1.5);
const CLIMB_SHARE: f32 = 0.3;
/// A level that stays high for this long becomes the new rest, because it means that an electrode has moved.
const MAX_HOLD_TICKS: usize = ticks(20.0);
/// A faint contraction rises by this share of the margin. A clear one rises as the usual contraction does, within
/// these multiples of the margin.
const FAINT_MARGINS: f32 = 0.45;
const CLEAR_MARGINS: [f32; 2] = [3.3, 8.0];
const CLUSTERING: Settings = Settings { start_s: 1.0, refit_s: 0.5, spike_z: 3.0, memory_s: 30.0 };

/// One tick's level, and what is known of the samples behind it.
#[derive(Clone, Copy)]
pub struct Measure {
    level: f32,
    /// An envelope's newest sample, and the smallest change between this tick's samples.
    samples: Option<(f32, f32)>,
}

impl From<f32> for Measure {
    fn from(level: f32) -> Self {
        Self { level, samples: None }
    }
}

/// Returns the mean of every channel's [`level`].
pub fn mean_level(signal: &Signal) -> Measure {
    measure(signal, 0..signal.info().channels)
}

/// Returns the mean [`level`] of some channels.
pub fn measure(signal: &Signal, some: Range<usize>) -> Measure {
    let (SensorInfo { channels, envelope, .. }, count) = (*signal.info(), some.len() as f32);
    let samples = envelope.then(|| {
        let rows = (signal.tick_samples().len() / channels + 1).min(signal.sample_count() as usize);
        let rows = signal.samples(rows).chunks_exact(channels).map(|row| &row[some.clone()]);
        let changes = rows.clone().flatten().zip(rows.skip(1).flatten()).map(|(a, b)| (a - b).abs());
        let smallest = changes.filter(|change| *change > 0.0).fold(f32::INFINITY, f32::min);
        (signal.samples(1)[some.clone()].iter().sum::<f32>() / count, smallest / count)
    });
    Measure { level: some.map(|channel| level(signal, channel)).sum::<f32>() / count, samples }
}

/// Returns one channel's level over the last window: the RMS of a raw signal, or the mean of an envelope.
pub fn level(signal: &Signal, channel: usize) -> f32 {
    let SensorInfo { rate_hz, channels, envelope, .. } = *signal.info();
    if envelope {
        let rows = ((WINDOW_S * rate_hz).ceil() as usize).min(signal.sample_count() as usize).max(1);
        let sum: f64 = signal.samples(rows)[channel..].iter().step_by(channels).map(|&x| f64::from(x)).sum();
        (sum / rows as f64) as f32
    } else {
        let ticks = WINDOW_TICKS.min(signal.tick_count() as usize).max(1);
        ((0..ticks).map(|ago| signal.power(ago)[channel]).sum::<f32>() / ticks as f32).sqrt()
    }
}

/// Whether an envelope's `recent` levels have climbed in a straight line, which is drift and no contraction.
fn is_steady_climb(recent: &History, noise: f32, rise: f32) -> bool {
    let levels = recent.newest(CLIMB_TICKS);
    let climb = levels[CLIMB_TICKS - 1] - levels[0];
    let line = |tick: usize| levels[0] + climb * tick as f32 / (CLIMB_TICKS - 1) as f32;
    let allowed = noise.min(climb / 4.0);
    climb > noise.max(CLIMB_SHARE * rise)
        && levels.iter().enumerate().all(|(tick, level)| (level - line(tick)).abs() < allowed)
}

/// A contraction detector that learns rest and the usual contraction as it runs.
pub struct Flex {
    envelope: bool,
    /// The number of samples in one level's window.
    window_rows: f32,
    /// The number of ticks between two levels whose windows do not overlap.
    stride: usize,
    now: usize,
    rest: Rest,
    resolution: Resolution,
    clusters: AdaptiveThreshold,
    onset: Vote,
    recent: History,
    held_ticks: usize,
    /// How far above rest an envelope was just before this contraction, and its greatest rise since.
    base: f32,
    peak: f32,
}

impl Flex {
    pub fn new(info: &SensorInfo) -> Self {
        Self {
            envelope: info.envelope,
            window_rows: (WINDOW_S * info.rate_hz).ceil() as f32,
            stride: WINDOW_TICKS.max(ticks(1.0 / info.rate_hz)),
            now: 0,
            rest: Rest::new(info.envelope),
            resolution: Resolution::new(info.rate_hz),
            clusters: AdaptiveThreshold::new(CLUSTERING),
            onset: Vote::new(4, 4),
            recent: History::new(1, CLIMB_TICKS),
            held_ticks: 0,
            base: 0.0,
            peak: 0.0,
        }
    }

    /// Processes the newest [`mean_level`] or [`level`]. Returns the effort if the muscle is contracted.
    pub fn step(&mut self, measure: impl Into<Measure>) -> Option<f32> {
        let Measure { level, samples } = measure.into();
        // Without the samples, a change of level is put down to one of those in its window.
        let change =
            if self.now > 0 { self.window_rows * (level - self.clusters.level()).abs() } else { 0.0 };
        let (sample, change) = samples.unwrap_or((level, change));
        if self.envelope {
            self.resolution.observe(sample, change);
        }
        self.now += 1;
        self.clusters.step(level);
        self.recent.push(&[level]);
        let effort = self.effort(level, sample);
        self.held_ticks = if effort.is_some() { self.held_ticks + 1 } else { 0 };
        if self.held_ticks > MAX_HOLD_TICKS || self.is_drifting() {
            self.rest.forget();
        } else if effort.is_none() && self.now.is_multiple_of(self.stride) {
            self.rest.learn(self.now, level);
        }
        effort
    }

    /// Returns the resting level, and the smallest rise above it that is not noise.
    pub fn rest(&self) -> Option<(f32, f32)> {
        let (rest, noise) = self.rest.at(self.now)?;
        Some((rest, noise.max(self.resolution.flicker()).max(f32::MIN_POSITIVE)))
    }

    /// How far the newest level is above rest.
    pub fn rise(&self) -> f32 {
        self.rest().map_or(0.0, |(rest, _)| self.clusters.level() - rest)
    }

    pub fn evidence(&self) -> Evidence {
        let Some([_, margin, strong]) = self.rises() else { return Evidence::NONE };
        let clear = self
            .switch_step()
            .unwrap_or(strong.min(CLEAR_MARGINS[1] * margin).max(CLEAR_MARGINS[0] * margin));
        Evidence::new(
            evidence::margin(self.rise(), [FAINT_MARGINS * margin, margin, clear]),
            WINDOW_TICKS + 1,
        )
    }

    pub fn gauge(&self, name: &'static str) -> Gauge {
        Gauge { name, level: self.rise(), threshold: self.rises().map(|[_, margin, _]| margin) }
    }

    /// Whether what began as a contraction has proved to be a new drift.
    fn is_drifting(&self) -> bool {
        let rest = self.rest().filter(|_| self.envelope && self.held_ticks >= CLIMB_TICKS);
        rest.is_some_and(|(_, noise)| is_steady_climb(&self.recent, noise, self.rise()))
    }

    /// Returns the rise from off to on, if the signal seems to be an on/off value.
    fn switch_step(&self) -> Option<f32> {
        let (rest, noise) = self.rest.at(self.now)?;
        self.resolution.switch_step(rest).filter(|_| noise == 0.0)
    }

    /// Returns the resting level, the rise that starts a contraction, and the rise of a usual contraction.
    fn rises(&self) -> Option<[f32; 3]> {
        let (rest, noise) = self.rest()?;
        let strong = self.clusters.threshold().map_or(0.0, |threshold| threshold - rest);
        let margin = (STRONG_SHARE * strong).clamp(noise, MAX_MARGIN_FACTOR * noise);
        Some([rest, self.switch_step().map_or(margin, |step| step / 2.0), strong])
    }

    fn effort(&mut self, level: f32, sample: f32) -> Option<f32> {
        let ([rest, margin, strong], (_, noise)) = self.rises().zip(self.rest())?;
        let lowest = |ticks| self.recent.newest(ticks).iter().copied().fold(f32::INFINITY, f32::min);
        let (before, steady) = (lowest(ONSET_TICKS), lowest(WINDOW_TICKS));
        let is_quick = !self.envelope || level - before > noise || level - rest > CREEP_MARGINS * margin;
        let rose = self.onset.cast(level - rest > margin && is_quick);
        let is_switch = self.switch_step().is_some();
        let is_on = self.resolution.stays_on(rest, sample);
        if self.envelope {
            if self.held_ticks == 0 {
                (self.base, self.peak) = ((before - rest).clamp(0.0, CREEP_MARGINS * margin), 0.0);
            }
            self.peak = self.peak.max(steady - rest);
        }
        let release = (RELEASE_SHARE * margin)
            .max(PEAK_SHARE * self.peak)
            .max(self.base + RELEASE_SHARE * noise.min(margin));
        let working = match self.held_ticks {
            0 if is_switch => is_on,
            0 => rose,
            _ => self.recent.newest(WINDOW_TICKS).iter().any(|level| level - rest > release),
        };
        working.then(|| ((level - rest) / (1.5 * strong).max(3.0 * margin)).clamp(0.0, 1.0))
    }
}
