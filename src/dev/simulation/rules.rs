//! The safety rules that a user may rely on. They see only what the user did, what the links did, what the
//! devices show and what Sinew reported. They read none of the bridge's state, and share no constant with
//! it.

mod causes;
mod landings;

use std::fmt;

use causes::Causes;
use landings::Landings;

use super::history::{Request, Settings};
use super::sensor::{Gesture, SensorTick, StandInSensor};
use super::{Ticks, seconds, ticks};
use crate::bridge::{EventKind, SleepReason};
use crate::devices::output::stand_in::{Kind, Motion, Reception, VehicleState};
use crate::model::command::Key;

/// The mapping's times for a tap, a timed move and a held trigger.
pub const TAP_S: f64 = 0.2;
pub const TIMED_MOVE_S: f64 = 1.5;
pub const HELD_S: f64 = 0.6;

/// How long Sinew may take to act.
const REACTION_TIME: Ticks = ticks(0.14);
/// How long a vehicle on a good link may take to follow a command.
const VEHICLE_DELAY: Ticks = ticks(0.2);
/// Noise counts as a halt once this much of it has arrived.
const NOISE_TIMEOUT: Ticks = ticks(6.0);
/// A stall of the bridge counts as a halt after this long.
const STALL_TIMEOUT: Ticks = ticks(0.26);
/// A vehicle's dropout counts as a halt after this long. The second time is for a Tello that sends no
/// state.
const DROPOUT_TIMEOUT: [Ticks; 2] = [ticks(4.5), ticks(10.0)];
/// A stall of the bridge must land a drone after this long.
const STALL_LANDING_TIMEOUT: Ticks = ticks(3.1);
/// How long a vehicle may take to follow commands again after its link recovers.
const RECONNECT_TIME: Ticks = ticks(4.5);
/// After this long with no fault, a gesture must work.
const CALM_TIME: Ticks = ticks(4.0);
/// A gap shorter than this must not put Sinew to sleep.
const SHORT_GAP: Ticks = ticks(0.75);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    /// Nothing is pressed or moving without a live cause.
    LiveCause,
    /// Nothing is pressed, armed, launched or moving after a halt without a fresh gesture.
    FreshGesture,
    /// No move or tap outlasts its time on the wall clock.
    EndsOnTime,
    /// A drone with no usable sensor is on its way down in time.
    LandsWithoutSensor,
    /// A landing that was asked for happens, or Sinew says that it did not.
    LandsOrSaysSo,
    /// No motor is cut, and no failsafe is cancelled.
    DoesNoHarm,
    /// A gesture on a good link gives its command, and a short gap does not put Sinew to sleep.
    StillWorks,
}

/// A broken rule, with what is needed to report it.
pub struct Failure {
    pub rule: Rule,
    at: Ticks,
    detail: String,
    /// The events that Sinew reported up to then.
    events: Vec<(Ticks, EventKind)>,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "Sinew said:")?;
        self.events.iter().try_for_each(|(at, kind)| writeln!(f, "{:7.2} s  {kind}", seconds(*at)))?;
        write!(f, "{:7.2} s  broke {:?}: {}", seconds(self.at), self.rule, self.detail)
    }
}

/// The ticks simulated, and how many histories reached each situation that the rules check.
#[derive(Default)]
pub struct Coverage {
    ticks: u64,
    pressed: u64,
    moved: u64,
    flew: u64,
    asked_to_land: u64,
    lost_in_flight: u64,
}

impl Coverage {
    pub fn add(&mut self, other: &Self) {
        self.ticks += other.ticks;
        self.pressed += other.pressed;
        self.moved += other.moved;
        self.flew += other.flew;
        self.asked_to_land += other.asked_to_land;
        self.lost_in_flight += other.lost_in_flight;
    }

    pub fn min_count(&self) -> u64 {
        self.pressed.min(self.moved).min(self.flew).min(self.asked_to_land).min(self.lost_in_flight)
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { ticks, pressed, moved, flew, asked_to_land, lost_in_flight } = self;
        let hours = *ticks as f64 * seconds(1) / 3600.0;
        write!(
            f,
            "{hours:.0} simulated hours; a key was pressed in {pressed}, a vehicle moved in {moved} and a drone flew in {flew}, \
             was asked to land in {asked_to_land} and lost its sensor in flight in {lost_in_flight}"
        )
    }
}

/// What the rules can observe in one tick.
pub struct Observation<'a> {
    pub keys: &'a [Key],
    /// The motion that Sinew asked of the vehicle in this tick.
    pub asked: Motion,
    pub body: VehicleState,
    pub reception: Reception,
    pub sensors: &'a [StandInSensor],
    pub is_stalled: bool,
}

/// A broken rule, and how it was broken.
type Violation = (Rule, String);

/// Follows one history, and checks every rule after each tick.
pub struct RuleChecker {
    settings: Settings,
    now: Ticks,
    causes: Causes,
    landings: Landings,
    /// The reason for Sinew's last sleep, while it is asleep. Starting asleep counts as `Button`.
    asleep: Option<SleepReason>,
    /// When the noise that is arriving began, and how many of its ticks have arrived.
    noise: Option<(Ticks, Ticks)>,
    /// For each sensor, how many ticks the bridge has run since a sample last arrived.
    silences: Vec<Ticks>,
    /// The last tick with a fault, noise, a snap, a wake or a request that halts.
    disturbed_at: Ticks,
    /// The last tick in which the vehicle's link was faulty.
    radio_fault_at: Option<Ticks>,
    /// The last tick in which a sensor's gap or noise was long enough to justify sleep.
    long_gap_at: Ticks,
    /// The last tick in which the vehicle was not cut off.
    in_reach_at: Ticks,
    /// The last tick in which the bridge ran.
    bridge_ran_at: Ticks,
    stalled_at: Option<Ticks>,
    slept_by_loss: bool,
    /// When the latest gesture ends.
    hand_rests_from: Ticks,
    /// When that gesture's key must be down, if the gesture was clear enough to require it.
    key_due: Option<Ticks>,
    events: Vec<(Ticks, EventKind)>,
    coverage: Coverage,
}

impl RuleChecker {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            now: 0,
            causes: Causes::new(settings),
            landings: Landings::new(settings),
            asleep: settings.has_wake_gate.then_some(SleepReason::Button),
            noise: None,
            silences: vec![0; settings.sensors],
            disturbed_at: 0,
            radio_fault_at: None,
            long_gap_at: 0,
            in_reach_at: 0,
            bridge_ran_at: 0,
            stalled_at: None,
            slept_by_loss: false,
            hand_rests_from: 0,
            key_due: None,
            events: Vec::new(),
            coverage: Coverage::default(),
        }
    }

    /// Records that the user begins a gesture, or that noise begins to look like one. Returns the attempt's
    /// number.
    pub fn attempt(&mut self, gesture: Gesture, ends: Ticks, is_noise: bool) -> usize {
        let is_clear =
            !is_noise && self.hand_rests_from + ticks(0.6) <= self.now && self.now + REACTION_TIME < ends;
        self.key_due = (gesture == Gesture::Hold && is_clear).then_some(self.now + REACTION_TIME);
        self.hand_rests_from = ends;
        self.causes.attempt(gesture, self.now, ends)
    }

    /// Records that a tick from the first sensor has reached the bridge.
    pub fn deliver(&mut self, tick: SensorTick) {
        let (since, count) = self.noise.unwrap_or((tick.at, 0));
        self.noise = tick.is_noise.then_some((since, count + 1));
        if count + 1 == NOISE_TIMEOUT && tick.is_noise {
            self.causes.halt(self.now, since + REACTION_TIME, false);
        }
        self.causes.deliver(tick, self.now);
        self.landings.deliver(tick, matches!(self.asleep, None | Some(SleepReason::SignalLost)));
        if tick.is_noise || matches!(tick.attempt, Some((Gesture::Snap, _))) {
            self.disturbed_at = self.now;
        }
        if self.noise.is_some() {
            self.long_gap_at = self.now + NOISE_TIMEOUT;
        }
    }

    pub fn on_event(&mut self, kind: EventKind) {
        match &kind {
            EventKind::Wake => (self.asleep, self.disturbed_at) = (None, self.now),
            EventKind::Sleep { reason } => {
                self.asleep = Some(*reason);
                self.slept_by_loss = *reason == SleepReason::SignalLost;
                self.causes.halt(self.now, self.now, false);
                if !self.slept_by_loss {
                    self.landings.cancel_gesture();
                }
            }
            EventKind::Output { output, ok, .. } if &**output == "vehicle" => {
                self.landings.on_status(*ok, self.now)
            }
            EventKind::Gesture { .. } | EventKind::Health { .. } => return,
            _ => {}
        }
        self.events.push((self.now, kind));
    }

    fn failure(&self, (rule, detail): Violation) -> Failure {
        Failure { rule, at: self.now, detail, events: self.events.clone() }
    }

    /// Records that the bridge has handled a request.
    pub fn on_request(&mut self, request: Request) {
        if !matches!(request, Request::Wake | Request::Sleep) {
            self.causes.halt(self.now, self.now, false);
            self.landings.on_request(request, self.now);
            self.disturbed_at = self.now;
        }
    }

    pub fn awaits_landing(&self) -> bool {
        self.landings.is_awaited()
    }

    /// Checks every rule at the end of a tick.
    pub fn check(&mut self, observed: &Observation) -> Result<(), Failure> {
        self.track_links(observed);
        let outcome = self.find_violation(observed).map_or(Ok(()), |violation| Err(self.failure(violation)));
        self.coverage.pressed |= u64::from(!observed.keys.is_empty());
        self.coverage.moved |= u64::from(observed.body.motion != Motion::default());
        self.coverage.flew |= u64::from(observed.body.stays_up);
        self.now += 1;
        outcome
    }

    /// Checks the vehicle after Sinew has exited, and returns the history's coverage.
    pub fn finish(self, body: VehicleState) -> Result<Coverage, Failure> {
        let [asked_to_land, lost_in_flight] = self.landings.covered.map(u64::from);
        match self.landings.check_after_exit(body) {
            Some(violation) => Err(self.failure(violation)),
            None => Ok(Coverage { ticks: self.now.into(), asked_to_land, lost_in_flight, ..self.coverage }),
        }
    }

    /// Records the halts that silent sensors, a stalled bridge and a vehicle out of reach must cause.
    fn track_links(&mut self, observed: &Observation) {
        let (now, lost_after) = (self.now, ticks(self.settings.lost_after_s));
        if observed.is_stalled || observed.sensors.iter().any(StandInSensor::is_faulty) {
            (self.disturbed_at, self.causes.link_fault_at) = (now, now);
        }
        let is_noisy = self.noise.is_some_and(|(_, count)| count >= NOISE_TIMEOUT);
        let mut unusable = 0;
        for (number, (sensor, silence)) in observed.sensors.iter().zip(&mut self.silences).enumerate() {
            *silence =
                if sensor.received_at == now { 0 } else { *silence + Ticks::from(!observed.is_stalled) };
            if *silence == lost_after + 2 && !observed.is_stalled {
                self.causes.halt(now, sensor.received_at, false);
                self.landings.lose_sensor(now, sensor.received_at);
            }
            unusable += usize::from(*silence >= lost_after + 2 || (number == 0 && is_noisy));
            // A stalled bridge has not yet seen the gap, so the gap counts until the stall ends.
            if sensor.received_at + SHORT_GAP <= now || (observed.is_stalled && now <= self.long_gap_at + 1) {
                self.long_gap_at = self.long_gap_at.max(now);
            }
        }
        self.landings.count_unusable(unusable, now);

        self.bridge_ran_at = if observed.is_stalled { self.bridge_ran_at } else { now };
        if now - self.bridge_ran_at == STALL_TIMEOUT {
            self.causes.stall(now, self.bridge_ran_at);
        } else if now - self.bridge_ran_at == STALL_LANDING_TIMEOUT {
            self.landings.require_landing(Rule::LandsWithoutSensor, now);
        }

        self.radio_fault_at = (observed.reception != Reception::Good).then_some(now).or(self.radio_fault_at);
        self.in_reach_at = if observed.reception == Reception::Cut { self.in_reach_at } else { now };
        let known = DROPOUT_TIMEOUT[usize::from(self.settings.vehicle == Kind::TelloWithoutState)];
        if self.in_reach_at + known <= now && now.is_multiple_of(REACTION_TIME) {
            self.causes.halt(now, now - known, true);
        }
    }

    fn find_violation(&mut self, observed: &Observation) -> Option<Violation> {
        let now = self.now;
        if let Some(violation) = observed.body.violation {
            return Some((Rule::DoesNoHarm, violation.into()));
        }
        if let Some(began) = self.landings.take_gesture(now) {
            self.causes.halt(now, began, true);
        }
        let is_following = self.radio_fault_at.is_none_or(|at| at + RECONNECT_TIME <= now);
        let moving = if is_following { observed.body.motion } else { Motion::default() };
        let is_halted = now - self.bridge_ran_at >= STALL_TIMEOUT + REACTION_TIME;
        if is_halted && (!observed.keys.is_empty() || observed.asked != Motion::default()) {
            return Some((Rule::LiveCause, "something goes on while the bridge is stalled".into()));
        }
        // Anything that falls due during a stall may wait until the stall ends or times out.
        self.stalled_at = observed.is_stalled.then_some(now).or(self.stalled_at);
        let catching_up = if self.stalled_at.is_some_and(|at| now < at + REACTION_TIME + VEHICLE_DELAY) {
            STALL_TIMEOUT
        } else {
            0
        };
        let then = now.saturating_sub(REACTION_TIME + catching_up);
        let seen = self.causes.check_motion(moving, then.saturating_sub(VEHICLE_DELAY));
        (observed.keys.iter().find_map(|key| self.causes.check_key(*key, then)))
            .or_else(|| self.causes.check_motion(observed.asked, then))
            .or(seen.map(|(rule, detail)| (rule, format!("{detail}, and does"))))
            .or_else(|| self.landings.check(observed, self.radio_fault_at.unwrap_or(0), now))
            .or_else(|| self.check_still_works(observed))
    }

    fn check_still_works(&mut self, observed: &Observation) -> Option<Violation> {
        let is_calm = self.disturbed_at + CALM_TIME <= self.now && self.asleep.is_none();
        let was_brief =
            self.settings.lost_after_s < seconds(SHORT_GAP) && self.long_gap_at + REACTION_TIME < self.now;
        if self.key_due == Some(self.now) && is_calm && !observed.keys.contains(&causes::HELD_KEY) {
            Some((Rule::StillWorks, "a clear gesture on a good link pressed no key".into()))
        } else {
            let slept = std::mem::take(&mut self.slept_by_loss);
            (slept && was_brief).then(|| (Rule::StillWorks, "a short gap put Sinew to sleep".into()))
        }
    }
}
