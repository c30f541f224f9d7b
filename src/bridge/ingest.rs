//! Takes in samples, and notices when they stop coming.

use std::collections::VecDeque;

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::event::{Log, What};
use super::flow::{Flow, Halt, Setup, Stage, Step};
use super::health::Checkup;
use crate::gesture::Name;
use crate::signal::{Attitude, Batch, Inspector, Signal, TICK_HZ};

/// A slow sensor is silent once it has missed this many samples.
const SILENT_SAMPLES: f64 = 2.5;
/// A sensor that keeps below this share of its rate is lost.
const LEAST_RATE_SHARE: f64 = 0.3;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Clock>()
        .init_resource::<AllowedSilence>()
        .add_systems(Step, (watch_for_silence, pick_tick).chain().in_set(Stage::Ingest));
}

/// Seconds on the clock of whoever drives the bridge. It stands still in a replay.
#[derive(Resource, Default)]
pub(super) struct Clock(pub f64);

/// The driver's own least time without samples before a sensor is lost.
#[derive(Resource, Default)]
pub(super) struct AllowedSilence(pub f64);

impl AllowedSilence {
    pub fn under(&self, setup: &Setup) -> f64 {
        self.0.max(setup.mapping.safety.lost_after_s)
    }
}

#[derive(Component)]
#[require(Checkup)]
pub(super) struct Sensor {
    pub name: Name,
    pub signal: Signal,
    pub inspector: Inspector,
    pub attitude: Attitude,
    pub presence: Presence,
    /// The signal time at which the present run of samples began.
    pub began: f64,
    heard_at: f64,
    batches: VecDeque<Batch>,
    /// Rows of the first batch that are already taken.
    taken: usize,
    waiting: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Presence {
    /// Connected, with no sample yet.
    Expected,
    Live,
    Lost,
}

impl Sensor {
    pub fn new(name: Name, signal: Signal) -> Self {
        let batches = VecDeque::new();
        Self {
            name,
            inspector: Inspector::new(signal.info().channels),
            signal,
            attitude: Attitude::default(),
            presence: Presence::Expected,
            began: 0.0,
            heard_at: 0.0,
            batches,
            taken: 0,
            waiting: 0,
        }
    }

    pub fn receive(&mut self, batch: Batch, clock: f64, now: f64) {
        if self.presence != Presence::Live {
            (self.presence, self.began) = (Presence::Live, now);
            self.heard_at = clock;
        }
        // Timers count samples, so a mere trickle must count as silence, or it would stretch every move.
        let covered = batch.len() as f64 / self.signal.info().rate_hz / LEAST_RATE_SHARE;
        self.heard_at = clock.min(self.heard_at + covered);
        self.waiting += batch.len();
        self.batches.push_back(batch);
    }

    pub fn has_tick(&self) -> bool {
        self.presence == Presence::Live && self.waiting >= self.signal.samples_wanted()
    }

    /// Moves the next tick's rows into the signal.
    pub fn take_tick(&mut self) {
        let channels = self.signal.info().channels;
        for _ in 0..self.signal.samples_wanted() {
            let batch = self.batches.front().expect("has_tick counted these rows");
            let emg = &batch.emg[self.taken * channels..][..channels];
            self.inspector.push(&self.signal, emg);
            self.signal.push(emg, batch.imu[self.taken]);
            (self.taken, self.waiting) = (self.taken + 1, self.waiting - 1);
            if self.taken == batch.len() {
                self.batches.pop_front();
                self.taken = 0;
            }
        }
    }

    /// When, on the [`Clock`], it will count as lost.
    pub fn deadline(&self, silence_s: f64) -> Option<f64> {
        let patience = silence_s.max(SILENT_SAMPLES / self.signal.info().rate_hz);
        (self.presence == Presence::Live).then_some(self.heard_at + patience)
    }

    pub fn lose(&mut self, why: &str, flow: &mut Flow, log: &mut Log) {
        if self.presence == Presence::Live {
            flow.raise(Halt::SignalLost);
            log.tell(What::Sensor {
                sensor: self.name.clone(),
                ok: false,
                detail: format!("signal lost: {why}"),
            });
        }
        self.presence = Presence::Lost;
        self.batches.clear();
        (self.taken, self.waiting) = (0, 0);
    }
}

fn watch_for_silence(
    mut sensors: Query<&mut Sensor>,
    (clock, allowed, setup): (Res<Clock>, Res<AllowedSilence>, Res<Setup>),
    mut flow: ResMut<Flow>,
    mut log: ResMut<Log>,
) {
    for mut sensor in &mut sensors {
        // A clock that is set back must not put the deadline off.
        sensor.heard_at = sensor.heard_at.min(clock.0);
        if sensor.deadline(allowed.under(&setup)).is_some_and(|deadline| clock.0 >= deadline - 1e-6) {
            sensor.lose("no samples are arriving", &mut flow, &mut log);
        }
    }
}

pub(super) fn pick_tick(sensors: Query<(Entity, &Sensor)>, mut flow: ResMut<Flow>) {
    let due = |sensor: &Sensor| sensor.began + sensor.signal.tick_count() as f64 / TICK_HZ;
    let ready = sensors.iter().filter(|(_, sensor)| sensor.has_tick());
    // A halt gets a step to itself, so that it cannot swallow the start of a gesture.
    let next = ready.min_by(|(_, a), (_, b)| due(a).total_cmp(&due(b))).filter(|_| flow.halt.is_none());
    flow.ticking = next.map(|(entity, _)| entity);
}
