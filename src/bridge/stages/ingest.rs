//! Takes in samples, and notices when they stop coming.

use std::collections::VecDeque;

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::bridge::clock::{Clock, is_due};
use crate::bridge::event::{EventKind, EventLog};
use crate::bridge::fit::Fit;
use crate::bridge::health::HealthMonitor;
use crate::bridge::lag::Lag;
use crate::bridge::step::{BridgeConfig, BridgeSystems, Halt, Step, StepState};
use crate::model::gesture::Name;
use crate::model::signal::{Activity, Attitude, Batch, FaultDetector, Noise, Signal, TICK_HZ};

/// A slow sensor is silent once it has missed this many samples.
const SILENT_SAMPLES: f64 = 2.5;
/// A sensor that keeps below this share of its rate is lost.
const MIN_RATE_SHARE: f64 = 0.3;
/// Sinew sleeps once a sensor has been of no use for this long. A shorter gap only releases and stops.
const SLEEP_AFTER_S: f64 = 1.0;
/// While recognizers are being fitted, the oldest samples beyond this many values are dropped.
const MAX_WAITING_VALUES: usize = 1 << 24;

pub fn plugin(app: &mut App) {
    app.init_resource::<Clock>()
        .init_resource::<AllowedSilence>()
        .add_systems(Step, (watch_for_silence, pick_tick).chain().in_set(BridgeSystems::Ingest));
}

/// The driver's minimum for how long a sensor may be silent before it is lost, in seconds.
#[derive(Resource, Default)]
pub struct AllowedSilence(pub f64);

impl AllowedSilence {
    /// Returns how long a sensor may be silent: the longer of this minimum and the mapping's
    /// `lost_after_s`.
    pub fn timeout_s(&self, config: &BridgeConfig) -> f64 {
        self.0.max(config.mapping.safety.lost_after_s)
    }
}

#[derive(Component)]
#[require(HealthMonitor)]
pub struct Sensor {
    pub name: Name,
    pub signal: Signal,
    pub fault_detector: FaultDetector,
    pub attitude: Attitude,
    pub activity: Activity,
    pub lag: Lag,
    pub presence: Presence,
    /// Why its samples show no muscle, while they do not.
    pub noise: Option<Noise>,
    /// Its gestures give no command until the hand has been seen to relax.
    pub must_relax: bool,
    /// On the wall clock, the last halt. Samples from before it give no command, however soon they arrive.
    pub halted_at: f64,
    /// Its recognizers, while they are being fitted. Its samples wait for them.
    pub fit: Option<Fit>,
    /// The signal time at which its signal's first tick would have been, had there been no gap.
    pub began: f64,
    /// On the timers' clock, since when it has been live and free of noise.
    pub working_since: Option<f64>,
    /// On the timers' clock, when its failure puts Sinew to sleep.
    sleep_at: Option<f64>,
    /// On the wall clock.
    pub received_at: f64,
    batches: VecDeque<Batch>,
    /// Rows of the first batch that are already taken.
    taken: usize,
    waiting: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    /// Connected, with no sample yet.
    Expected,
    Live,
    Lost,
}

impl Sensor {
    pub fn new(name: Name, signal: Signal) -> Self {
        Self {
            name,
            fault_detector: FaultDetector::new(signal.info().channels),
            activity: Activity::new(signal.info()),
            lag: Lag::new(signal.info().rate_hz),
            signal,
            attitude: Attitude::default(),
            presence: Presence::Expected,
            noise: None,
            must_relax: false,
            halted_at: 0.0,
            fit: None,
            began: 0.0,
            working_since: None,
            sleep_at: None,
            received_at: 0.0,
            batches: VecDeque::new(),
            taken: 0,
            waiting: 0,
        }
    }

    /// Replaces the signal, for new recognizers. With another shape, all that is known of the old one goes too.
    pub fn restart(&mut self, signal: Signal, now: f64) {
        if signal.info() != self.signal.info() {
            *self = Self { sleep_at: self.sleep_at, ..Self::new(self.name.clone(), signal) };
        } else {
            (self.fault_detector, self.signal) = (FaultDetector::new(signal.info().channels), signal);
            (self.attitude, self.began) = (Attitude::default(), now);
        }
        self.await_relaxed_hand();
    }

    /// Nothing seen so far counts as a relaxed hand.
    fn await_relaxed_hand(&mut self) {
        self.must_relax = true;
        self.activity.note_gap();
    }

    /// `now` is the signal time.
    pub fn receive(&mut self, batch: Batch, clock: &Clock, now: f64) {
        if self.presence != Presence::Live {
            (self.presence, self.received_at) = (Presence::Live, clock.wall);
            self.began = now - self.signal.tick_count() as f64 / TICK_HZ;
            self.record_recovery(clock);
        }
        self.lag.start(clock.wall);
        // No gesture can be recognised in a mere trickle, so it counts as silence.
        let covered = batch.len() as f64 / self.signal.info().rate_hz / MIN_RATE_SHARE;
        self.received_at = clock.wall.min(self.received_at + covered);
        while self.fit.is_some()
            && self.waiting * self.signal.info().channels > MAX_WAITING_VALUES
            && let Some(oldest) = self.batches.pop_front()
        {
            self.waiting -= oldest.len() - std::mem::take(&mut self.taken);
        }
        self.waiting += batch.len();
        self.batches.push_back(batch);
    }

    /// These seconds do not count towards losing it, or towards sleep.
    pub fn ignore_silence(&mut self, seconds: f64) {
        self.received_at += seconds;
        self.sleep_at = self.sleep_at.map(|at| at + seconds);
    }

    pub fn has_tick(&self) -> bool {
        self.fit.is_none() && self.waiting >= self.signal.samples_until_tick()
    }

    /// Moves the next tick's rows into the signal.
    pub fn take_tick(&mut self, clock: &Clock) {
        let channels = self.signal.info().channels;
        for _ in 0..self.signal.samples_until_tick() {
            let batch = self.batches.front().expect("has_tick counted these rows");
            let emg = &batch.emg[self.taken * channels..][..channels];
            self.fault_detector.push(&self.signal, emg);
            self.signal.push(emg, batch.imu[self.taken]);
            (self.taken, self.waiting) = (self.taken + 1, self.waiting - 1);
            if self.taken == batch.len() {
                self.batches.pop_front();
                self.taken = 0;
            }
        }
        if clock.is_live() {
            self.lag.tick(clock.wall, self.waiting as f64 / self.signal.info().rate_hz);
        }
    }

    /// Whether a gesture that starts now may be old, left over from before a halt, or only noise.
    pub fn is_stale(&self) -> bool {
        self.must_relax
            || self.working_since.is_none()
            || self.lag.is_late()
            || self.lag.sampled_at() < self.halted_at
    }

    /// When, on the wall clock, it will count as lost. That waits for its recognizers, as its samples do.
    pub fn deadline(&self, silence_s: f64) -> Option<f64> {
        let timeout = silence_s.max(SILENT_SAMPLES / self.signal.info().rate_hz);
        (self.presence == Presence::Live && self.fit.is_none()).then_some(self.received_at + timeout)
    }

    pub fn lose(&mut self, reason: &str, clock: &Clock, step: &mut StepState, log: &mut EventLog) {
        if self.presence == Presence::Live {
            self.fail(reason, clock.timers - (clock.wall - self.received_at), step, log);
            self.await_relaxed_hand();
        }
        self.presence = Presence::Lost;
    }

    /// Halts everything, because this sensor has been of no use `since` that time on the timers' clock.
    pub fn fail(&mut self, reason: &str, since: f64, step: &mut StepState, log: &mut EventLog) {
        step.raise_halt(Halt::SignalLost);
        self.working_since = None;
        self.sleep_at.get_or_insert(since + SLEEP_AFTER_S);
        log.push(EventKind::Sensor {
            sensor: self.name.clone(),
            ok: false,
            detail: format!("signal lost: {reason}"),
        });
    }

    /// Counts it as working from now, if it is both live and free of noise.
    pub fn record_recovery(&mut self, clock: &Clock) {
        if self.presence == Presence::Live && self.noise.is_none() {
            (self.working_since, self.sleep_at) = (Some(clock.timers), None);
        }
    }
}

fn watch_for_silence(
    mut sensors: Query<&mut Sensor>,
    (clock, allowed, config): (Res<Clock>, Res<AllowedSilence>, Res<BridgeConfig>),
    mut step: ResMut<StepState>,
    mut log: ResMut<EventLog>,
) {
    for mut sensor in &mut sensors {
        let is_overdue = sensor.deadline(allowed.timeout_s(&config)).is_some_and(|at| is_due(clock.wall, at));
        // Handle the queued samples before declaring the sensor lost.
        if is_overdue && !sensor.has_tick() {
            sensor.lose("no samples are arriving", &clock, &mut step, &mut log);
        }
        // With late samples, a gesture that seems held may have ended long ago. Halt, unless a loss or
        // another halt has already ended it.
        let (lag, age) = (&sensor.lag, sensor.lag.age());
        let was_working = sensor.working_since.is_some_and(|since| clock.reached(since + age));
        if lag.is_late()
            && age > allowed.timeout_s(&config)
            && was_working
            && sensor.halted_at < lag.sampled_at()
        {
            step.raise_halt(Halt::Stop);
        }
        if sensor.sleep_at.take_if(|at| clock.reached(*at)).is_some() {
            step.raise_halt(Halt::SignalLost);
            step.is_long_loss = true;
        }
    }
}

/// Picks the sensor whose queued tick is the earliest.
pub fn pick_tick(sensors: Query<(Entity, &Sensor)>, mut step: ResMut<StepState>) {
    let due = |sensor: &Sensor| sensor.began + sensor.signal.tick_count() as f64 / TICK_HZ;
    let ready = sensors.iter().filter(|(_, sensor)| sensor.has_tick());
    // A halt gets a step with no tick, so that it cannot swallow the start of a gesture.
    let next = ready.min_by(|(_, a), (_, b)| due(a).total_cmp(&due(b))).filter(|_| step.halt.is_none());
    step.ticking = next.map(|(entity, _)| entity);
}
