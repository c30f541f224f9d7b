//! A stand-in armband with a faulty link, and a stand-in recognizer that reads the answer from its samples.

use std::collections::VecDeque;

use fastrand::Rng;

use super::{Ticks, ticks};
use crate::bridge::Bridge;
use crate::model::gesture::Name;
use crate::model::report::Report;
use crate::model::signal::{Batch, Imu, SensorInfo, Signal};
use crate::recognize::{Reading, Recognizer, State};

const CHANNELS: usize = 4;
const ROWS_PER_TICK: usize = 4;
const INFO: SensorInfo = SensorInfo::ring(200.0, CHANNELS);
/// The signal's amplitude at rest, and during a gesture.
const REST_AMPLITUDE: f32 = 2.0;
const EFFORT_AMPLITUDE: f32 = 30.0;
/// The share of ticks that a lossy link loses.
const LOST_SHARE: f32 = 0.6;
/// How many ticks a link that catches up slowly delivers in the time of one.
const CATCH_UP_TICKS: usize = 3;
/// After a gap in a held gesture, a real recognizer can take this long to find the gesture again.
const MAX_REDETECTION_TIME: Ticks = ticks(1.2);

/// The simulation's gestures, each named for the action that it is bound to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gesture {
    /// Holds a key, and drives forward.
    Hold,
    /// Taps a key, and turns for a set time.
    Tap,
    Repeat,
    Toggle,
    TakeOff,
    Stop,
    Land,
    Snap,
}

impl Gesture {
    pub const ALL: [Self; 8] = [
        Self::Hold,
        Self::Tap,
        Self::Repeat,
        Self::Toggle,
        Self::TakeOff,
        Self::Stop,
        Self::Land,
        Self::Snap,
    ];

    pub fn name(self) -> &'static str {
        ["fist", "left", "right", "rotate_cw", "up", "stiffen", "down", "snap"][self as usize]
    }
}

/// What is wrong with a sensor's link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LinkFault {
    /// Samples are lost.
    Cut,
    /// Samples are lost, and the source reports the loss and reconnects afterwards.
    Disconnects,
    /// Samples are kept, and delivered afterwards.
    Stalls { catches_up_slowly: bool },
    /// Some ticks are lost, at random.
    Lossy,
    /// The link alternates between working and being cut or stalled.
    Flaps { off_s: f64, on_s: f64, stalls: bool },
}

/// What the electrodes carry in one tick.
#[derive(Clone, Copy, Default)]
pub struct SensorTick {
    pub at: Ticks,
    /// The gesture that the recognizer sees, and the number of the attempt that it belongs to.
    pub attempt: Option<(Gesture, usize)>,
    pub is_loud: bool,
    pub is_noise: bool,
}

/// Recognizes these gestures by reading their codes from the IMU sample, where [`StandInSensor`] puts them.
pub struct StandInRecognizer(pub &'static [Gesture]);

impl Recognizer for StandInRecognizer {
    fn gestures(&self) -> Vec<Name> {
        self.0.iter().map(|gesture| gesture.name().into()).collect()
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        for (gesture, reading) in self.0.iter().zip(readings) {
            let is_made = signal.imu().is_some_and(|imu| imu.gyro[0] == f32::from(*gesture as u8));
            reading.state = if is_made { State::Active } else { State::Absent };
        }
    }
}

/// An armband, and its link to the bridge.
pub struct StandInSensor {
    name: Name,
    random: Rng,
    /// The link's current fault, with its start and its end.
    pub fault: Option<(LinkFault, Ticks, Ticks)>,
    is_slow: bool,
    is_connected: bool,
    /// Ticks that the link has yet to deliver.
    in_transit: VecDeque<SensorTick>,
    /// Ticks that have arrived, and that the bridge has yet to take.
    arrived: Vec<SensorTick>,
    lost_in_a_row: Ticks,
    /// An attempt that the recognizer misses after a gap, and until when.
    missed: Option<(usize, Ticks)>,
    /// When a sample last arrived.
    pub received_at: Ticks,
}

impl StandInSensor {
    pub fn new(name: &str, seed: u64) -> Self {
        let (in_transit, arrived) = Default::default();
        Self {
            name: name.into(),
            random: Rng::with_seed(seed),
            fault: None,
            is_slow: false,
            is_connected: false,
            in_transit,
            arrived,
            lost_in_a_row: 0,
            missed: None,
            received_at: 0,
        }
    }

    /// Whether the link has a fault, or is still delivering the backlog from one.
    pub fn is_faulty(&self) -> bool {
        self.fault.is_some() || !self.in_transit.is_empty()
    }

    /// Returns the fault at `now`. A flapping link is cut, stalled or working.
    fn fault_at(&mut self, now: Ticks) -> Option<LinkFault> {
        self.fault.take_if(|(.., end)| *end <= now);
        match self.fault? {
            (LinkFault::Flaps { off_s, on_s, stalls }, start, _) => {
                let off =
                    if stalls { LinkFault::Stalls { catches_up_slowly: false } } else { LinkFault::Cut };
                ((now - start) % ticks(off_s + on_s) < ticks(off_s)).then_some(off)
            }
            (fault, ..) => Some(fault),
        }
    }

    /// Sends one tick's samples over the link, which loses, delays or delivers them.
    pub fn sample(&mut self, mut tick: SensorTick, now: Ticks, lost_after: Ticks) {
        let fault = self.fault_at(now);
        tick.at = now;
        if matches!(fault, Some(LinkFault::Cut | LinkFault::Disconnects))
            || (fault == Some(LinkFault::Lossy) && self.random.f32() < LOST_SHARE)
        {
            self.lost_in_a_row += 1;
            // A link that loses samples keeps no backlog.
            return self.in_transit.clear();
        }
        if std::mem::take(&mut self.lost_in_a_row) > lost_after + ticks(0.2) {
            self.missed =
                tick.attempt.map(|(_, attempt)| (attempt, now + self.random.u32(..MAX_REDETECTION_TIME)));
        }
        let is_missed = |attempt| self.missed.is_some_and(|(which, until)| which == attempt && now < until);
        tick.attempt.take_if(|(_, attempt)| is_missed(*attempt));
        self.in_transit.push_back(tick);
        if let Some(LinkFault::Stalls { catches_up_slowly }) = fault {
            self.is_slow = catches_up_slowly;
        } else {
            let count = self.in_transit.len().min(if self.is_slow { CATCH_UP_TICKS } else { usize::MAX });
            self.arrived.extend(self.in_transit.drain(..count));
            self.received_at = now;
        }
    }

    /// Reports the ticks that have arrived to the bridge, and returns them.
    pub fn deliver(&mut self, bridge: &mut Bridge) -> Vec<SensorTick> {
        let mut report = |report| bridge.report(&self.name, report).unwrap();
        if !self.arrived.is_empty() && !std::mem::replace(&mut self.is_connected, true) {
            report(Report::Connected(INFO));
        }
        for tick in &self.arrived {
            report(Report::Samples(tick.samples(&mut self.random)));
        }
        if matches!(self.fault, Some((LinkFault::Disconnects, ..))) && std::mem::take(&mut self.is_connected)
        {
            report(Report::Lost("unplugged".into()));
        }
        std::mem::take(&mut self.arrived)
    }
}

impl SensorTick {
    /// Generates the tick's samples. Muscle signal is partly shared between channels. Noise is orthogonal
    /// between channels within each tick, so that no stretch of it looks like muscle by chance.
    fn samples(&self, random: &mut Rng) -> Batch {
        let (amplitude, mut batch) =
            (if self.is_loud { EFFORT_AMPLITUDE } else { REST_AMPLITUDE }, Batch::default());
        let code = self.attempt.map_or(-1.0, |(gesture, _)| f32::from(gesture as u8));
        let signs = random.usize(..);
        for at in 0..ROWS_PER_TICK {
            let shared = 1.6 * (random.f32() - 0.5);
            let row: [_; CHANNELS] = std::array::from_fn(|channel| match self.is_noise {
                true => {
                    amplitude
                        * [0.3, -0.3][((at & channel).count_ones() as usize + (signs >> channel & 1)) % 2]
                }
                false => amplitude * (shared + random.f32() - 0.5),
            });
            batch.push(&row, Some(Imu { gyro: [code, 0.0, 0.0], ..Imu::default() }));
        }
        batch
    }
}
