//! Tracks a sensor's overall level, to detect a relaxed hand and a signal that is only noise.
//!
//! A level is the natural log of the RMS over all channels. An envelope has no level, because its zero is
//! unknown, so for an envelope only the recognizers' output is used.

use std::f32::consts::LN_2;
use std::fmt;

use super::crosstalk::{Crosstalk, SignalKind};
use super::{MIN_POWER, SensorInfo, Signal, TICK_HZ, ticks};

/// A sensor with fewer channels is on single muscles, and is not an armband.
const MIN_ARMBAND_CHANNELS: usize = 4;
/// The longest that one gesture may last, on an armband and on single muscles.
const ARMBAND_HOLD_TICKS: usize = ticks(40.0);
const MUSCLE_HOLD_TICKS: usize = ticks(20.0);
const RELAXED_TICKS: usize = ticks(0.3);
/// After this long with no gesture, the hand counts as relaxed whatever its level.
const IDLE_TICKS: usize = ticks(3.0);
const CROSSTALK_TICKS: usize = ticks(2.0);
/// Crosstalk is confirmed once this many consecutive loud periods, each of [`CONFIRMATION_TICKS`], show it.
const CONFIRMATIONS: usize = 2;
const CONFIRMATION_TICKS: usize = ticks(1.0);
const FLAT_TICKS: usize = ticks(3.0);
/// A hand is relaxed if its level is within `NEAR_REST` of rest, or `BELOW_GESTURE` below the last gesture's.
const NEAR_REST: f32 = LN_2;
const BELOW_GESTURE: f32 = 0.9;
/// A level this far above rest is checked for noise even if no gesture is active.
const LOUD: f32 = 1.1;
/// The smoothing factor of each running mean, per tick. The rest level falls faster than it rises.
const POWER_RATE: f32 = 0.2;
const GESTURE_RATE: f32 = 0.02;
const REST_RATES: [f32; 2] = [0.02, 0.002];

/// What a sensor's recognizers report on the newest tick.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HandState {
    Idle,
    Forming,
    /// A gesture is active. The number identifies which one.
    Active(usize),
}

/// The reason that a signal counts as noise, with no muscle activity in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Noise {
    NoCrosstalk,
    /// One gesture has lasted this many seconds.
    EndlessGesture(f64),
    Flat,
}

impl fmt::Display for Noise {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const FIX: &str = "check that every electrode touches the skin, and unplug any charger";
        match self {
            Self::NoCrosstalk => write!(f, "the electrodes carry noise and no muscle; {FIX}"),
            Self::EndlessGesture(seconds) => {
                write!(f, "one gesture has lasted {seconds} s, so it is taken for noise; relax, or {FIX}")
            }
            Self::Flat => f.write_str("every channel is flat; check the electrodes and leads"),
        }
    }
}

/// Tracks whether one sensor's hand is relaxed, and whether its signal is noise.
pub struct Activity {
    is_envelope: bool,
    max_hold_ticks: usize,
    power: Option<f32>,
    rest: Option<f32>,
    gesture_level: Option<f32>,
    /// The latest gesture, and the ticks for which it has been active since the hand was last relaxed.
    held: (usize, usize),
    /// These four count consecutive ticks.
    relaxed_ticks: usize,
    idle_ticks: usize,
    loud_ticks: usize,
    flat_ticks: usize,
    /// `None` unless the sensor is an armband that sends a raw signal.
    crosstalk: Option<Crosstalk>,
    crosstalk_ticks: usize,
    /// The number of consecutive loud periods that showed crosstalk. Electrodes that are far apart have no
    /// crosstalk, so its absence means noise only on a sensor that has shown it before. Only loud ticks
    /// count, because at rest even distant electrodes share hum and heartbeat.
    confirmations: usize,
    loud_crosstalk: Crosstalk,
    loud_crosstalk_ticks: usize,
    /// The current noise, and the level at which it was detected.
    noise: Option<(Noise, f32)>,
}

impl Activity {
    pub fn new(info: &SensorInfo) -> Self {
        let is_armband = info.channels >= MIN_ARMBAND_CHANNELS;
        Self {
            is_envelope: info.envelope,
            max_hold_ticks: if is_armband { ARMBAND_HOLD_TICKS } else { MUSCLE_HOLD_TICKS },
            power: None,
            rest: None,
            gesture_level: None,
            held: (0, 0),
            relaxed_ticks: 0,
            idle_ticks: 0,
            loud_ticks: 0,
            flat_ticks: 0,
            crosstalk: (is_armband && !info.envelope).then(|| Crosstalk::new(info.channels)),
            crosstalk_ticks: 0,
            confirmations: 0,
            loud_crosstalk: Crosstalk::new(info.channels),
            loud_crosstalk_ticks: 0,
            noise: None,
        }
    }

    /// Restarts the wait for a relaxed hand after a gap in the samples, during which the hand may have moved.
    pub fn note_gap(&mut self) {
        (self.relaxed_ticks, self.idle_ticks) = (0, 0);
    }

    /// Restarts the idle time after a halt, because time with no gesture before a halt does not show that the
    /// hand is relaxed after it.
    pub fn note_halt(&mut self) {
        self.idle_ticks = 0;
    }

    /// Whether the hand has been near rest for 0.3 s, or has made no gesture for 3 s.
    pub fn is_relaxed(&self) -> bool {
        self.relaxed_ticks >= RELAXED_TICKS || self.idle_ticks >= IDLE_TICKS
    }

    pub fn noise(&self) -> Option<Noise> {
        self.noise.map(|(noise, _)| noise)
    }

    /// Updates the levels and the noise state from the newest tick.
    pub fn step(&mut self, signal: &Signal, hand: HandState) {
        let is_active = matches!(hand, HandState::Active(_));
        let level = self.update_level(signal, is_active);
        let is_low = level.is_none_or(|level| {
            self.rest.is_none_or(|rest| level < rest + NEAR_REST)
                || self.gesture_level.is_some_and(|gesture| level < gesture - BELOW_GESTURE)
        });
        let is_loud = is_active || level.zip(self.rest).is_some_and(|(level, rest)| level > rest + LOUD);
        let count = |ticks: &mut usize, continues: bool| *ticks = if continues { *ticks + 1 } else { 0 };
        count(&mut self.relaxed_ticks, hand == HandState::Idle && is_low);
        count(&mut self.idle_ticks, !is_active);
        count(&mut self.loud_ticks, is_loud);
        // A sensor that has never had a level may be worn only for its IMU, so being flat is no fault.
        count(&mut self.flat_ticks, signal.is_frozen() && self.crosstalk.is_some() && self.rest.is_some());
        self.held = match hand {
            HandState::Active(gesture) if gesture == self.held.0 => (gesture, self.held.1 + 1),
            HandState::Active(gesture) => (gesture, 1),
            _ if is_low || self.is_relaxed() => (0, 0),
            _ => self.held,
        };
        if is_loud && self.crosstalk.is_some() && self.confirmations < CONFIRMATIONS {
            self.look_for_crosstalk(signal);
        }
        let kind = self.classify_crosstalk(signal);
        self.noise = match self.noise {
            None => self.find_noise(kind).map(|noise| (noise, level.unwrap_or(0.0))),
            Some((noise, found_at)) => {
                let is_over = match (noise, level) {
                    (Noise::Flat, _) => self.flat_ticks == 0,
                    (Noise::NoCrosstalk, _) if kind == Some(SignalKind::Muscle) => true,
                    (_, None) => !is_active,
                    (_, Some(level)) if !is_active && level > found_at + LN_2 => {
                        // Muscle activity shows above the noise, so the noise becomes the rest level. That
                        // level is set slightly low, so that this contraction does not count as near rest.
                        self.rest = Some(found_at - NEAR_REST / 2.0);
                        true
                    }
                    (_, Some(level)) => level < found_at - LN_2,
                };
                self.held = (0, 0);
                self.noise.filter(|_| !is_over)
            }
        };
    }

    /// Updates the running means, and returns the newest level. An envelope or a frozen signal has none.
    fn update_level(&mut self, signal: &Signal, is_active: bool) -> Option<f32> {
        if self.is_envelope || signal.is_frozen() {
            return None;
        }
        let follow = |mean: &mut Option<f32>, value: f32, rate: f32| {
            *mean.insert(mean.map_or(value, |mean| mean + rate * (value - mean)))
        };
        let power = signal.power(0).iter().sum::<f32>() / signal.info().channels as f32;
        let level = 0.5 * follow(&mut self.power, power, POWER_RATE).max(MIN_POWER).ln();
        if is_active {
            follow(&mut self.gesture_level, level, GESTURE_RATE);
        } else if self.noise.is_none() && signal.tick_count() > RELAXED_TICKS as u64 {
            let rate = REST_RATES[usize::from(self.rest.is_some_and(|rest| level > rest))];
            follow(&mut self.rest, level, rate);
        }
        Some(level)
    }

    /// Classifies the signal once every [`CROSSTALK_TICKS`]. The count restarts when the signal becomes loud.
    fn classify_crosstalk(&mut self, signal: &Signal) -> Option<SignalKind> {
        let crosstalk = self.crosstalk.as_mut()?;
        if self.loud_ticks == 1 || self.crosstalk_ticks == CROSSTALK_TICKS {
            crosstalk.clear();
            self.crosstalk_ticks = 0;
        }
        crosstalk.push(signal.tick_samples());
        self.crosstalk_ticks += 1;
        (self.crosstalk_ticks == CROSSTALK_TICKS).then(|| crosstalk.classify())
    }

    /// Adds a loud tick to the evidence that this sensor has crosstalk.
    fn look_for_crosstalk(&mut self, signal: &Signal) {
        self.loud_crosstalk.push(signal.tick_samples());
        self.loud_crosstalk_ticks += 1;
        if self.loud_crosstalk_ticks.is_multiple_of(CONFIRMATION_TICKS) {
            self.confirmations =
                if self.loud_crosstalk.classify() == SignalKind::Muscle { self.confirmations + 1 } else { 0 };
            self.loud_crosstalk.clear();
        }
    }

    fn find_noise(&self, kind: Option<SignalKind>) -> Option<Noise> {
        if self.flat_ticks >= FLAT_TICKS {
            Some(Noise::Flat)
        } else if self.held.1 >= self.max_hold_ticks {
            Some(Noise::EndlessGesture(self.max_hold_ticks as f64 / TICK_HZ))
        } else {
            let is_conclusive = self.confirmations == CONFIRMATIONS && self.loud_ticks >= CROSSTALK_TICKS;
            (is_conclusive && kind == Some(SignalKind::Noise)).then_some(Noise::NoCrosstalk)
        }
    }
}
