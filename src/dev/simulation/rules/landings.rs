//! Checks that a drone lands when it is asked to, and when its sensor is unusable.

use super::{HELD_S, Observation, REACTION_TIME, Rule, Violation};
use crate::dev::simulation::history::{Request, Settings};
use crate::dev::simulation::sensor::{Gesture, SensorTick};
use crate::dev::simulation::{Ticks, ticks};
use crate::devices::output::stand_in::{Motion, VehicleState};

/// A signal that is unbroken for this long cancels the landing for a lost sensor.
const STEADY_TIME: Ticks = ticks(2.9);
/// On a good link, a landing must begin within this time. A drone may first have to finish a take-off of up
/// to 6 s.
const LANDING_TIMEOUT: Ticks = ticks(7.5);
/// On any link, Sinew must warn within this time if the landing has not begun.
const WARNING_TIMEOUT: Ticks = ticks(21.0);
/// A gesture that starts this soon after a snap counts as part of the snap.
const SNAP_TAIL: Ticks = ticks(0.6);

pub struct Landings {
    settings: Settings,
    /// The rule that requires a landing, and since when.
    required: Option<(Rule, Ticks)>,
    /// When the user last asked for that landing. This is earlier than `required` if the gesture arrived
    /// late.
    asked_at: Ticks,
    /// Since when a drone in the air has had no steady signal.
    outage_since: Option<Ticks>,
    /// The last tick in which a sensor was unusable.
    unusable_at: Ticks,
    launched_at: Ticks,
    /// When the latest take-off gesture to arrive began, and its attempt's number.
    take_off: Option<(Ticks, usize)>,
    /// The drone's pilot has taken over since Sinew last steered it, and Sinew has reported that.
    is_handed_over: bool,
    /// How many ticks have arrived since the last tick of a snap.
    since_snap: Ticks,
    /// The landing gesture that is arriving: when it began, and its ticks so far, or `None` if it does not
    /// count.
    gesture: Option<(Ticks, Option<Ticks>)>,
    /// The start of a landing gesture that was completed in this tick.
    completed: Option<Ticks>,
    /// When Sinew last warned about the vehicle, unless it has since reported that the vehicle is working.
    warned_at: Option<Ticks>,
    /// When Sinew began to close the vehicle's output.
    closed_at: Option<Ticks>,
    body: VehicleState,
    /// Whether a drone in the air has been asked to land, and whether one has lost its sensor.
    pub covered: [bool; 2],
}

impl Landings {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            required: None,
            asked_at: 0,
            outage_since: None,
            unusable_at: 0,
            launched_at: 0,
            take_off: None,
            is_handed_over: false,
            since_snap: SNAP_TAIL,
            gesture: None,
            completed: None,
            warned_at: None,
            closed_at: None,
            body: VehicleState::default(),
            covered: [false; 2],
        }
    }

    pub fn require_landing(&mut self, rule: Rule, now: Ticks) {
        self.require_landing_asked_at(rule, now, now);
    }

    fn require_landing_asked_at(&mut self, rule: Rule, asked_at: Ticks, now: Ticks) {
        if self.required.is_none() || rule == Rule::LandsOrSaysSo {
            self.asked_at = self.asked_at.max(asked_at);
        }
        self.required.get_or_insert((rule, now));
        self.covered[0] |= self.body.stays_up && rule == Rule::LandsOrSaysSo;
    }

    /// Records that a tick has reached the bridge, however late. `accepts_landing` is false while Sinew is
    /// asleep for any reason but a lost signal.
    pub fn deliver(&mut self, tick: SensorTick, accepts_landing: bool) {
        let made = tick.attempt.map(|(gesture, _)| gesture);
        if let Some((Gesture::TakeOff, number)) = tick.attempt {
            self.take_off = self.take_off.filter(|(_, known)| *known == number).or(Some((tick.at, number)));
        }
        self.since_snap = if made == Some(Gesture::Snap) { 0 } else { self.since_snap + 1 };
        if made != Some(Gesture::Land) || !self.settings.vehicle.flies() {
            return self.gesture = None;
        }
        let counts = accepts_landing && self.since_snap > SNAP_TAIL;
        if let (began, Some(held)) = self.gesture.get_or_insert((tick.at, counts.then_some(0))) {
            *held += 1;
            if *held == if self.settings.has_held_triggers { ticks(HELD_S) + 3 } else { 1 } {
                self.completed = Some(*began);
            }
        }
    }

    /// Discounts the landing gesture that is under way, because Sinew has gone to sleep or changed its
    /// mapping.
    pub fn cancel_gesture(&mut self) {
        (self.gesture, self.completed) = (self.gesture.map(|(began, _)| (began, None)), None);
    }

    /// If a landing gesture has just been completed, requires a landing and returns when the gesture began.
    pub fn take_gesture(&mut self, now: Ticks) -> Option<Ticks> {
        self.completed.take().inspect(|began| self.require_landing_asked_at(Rule::LandsOrSaysSo, *began, now))
    }

    pub fn on_request(&mut self, request: Request, now: Ticks) {
        match request {
            Request::Land => self.require_landing(Rule::LandsOrSaysSo, now),
            Request::Exit | Request::ReloadWithoutVehicle => drop(self.closed_at.get_or_insert(now)),
            Request::Reload => self.cancel_gesture(),
            _ => {}
        }
    }

    pub fn on_status(&mut self, ok: bool, now: Ticks) {
        self.warned_at = (!ok).then_some(now);
    }

    /// Records that a sensor has been silent for too long, since `received_at`.
    pub fn lose_sensor(&mut self, now: Ticks, received_at: Ticks) {
        if self.body.stays_up && self.launched_at <= received_at {
            self.outage_since.get_or_insert(now);
        }
    }

    /// Records how many sensors are unusable in this tick, and requires a landing if the outage has lasted
    /// too long.
    pub fn count_unusable(&mut self, count: usize, now: Ticks) {
        if count == self.settings.sensors && self.body.stays_up {
            self.outage_since.get_or_insert(now);
        }
        self.covered[1] |= self.outage_since.is_some();
        if count > 0 {
            self.unusable_at = now;
            if self.outage_since.is_some_and(|since| since + ticks(self.settings.land_after_s) <= now) {
                self.require_landing(Rule::LandsWithoutSensor, now);
            }
        } else if self.unusable_at + STEADY_TIME <= now {
            self.outage_since = None;
        }
    }

    /// Whether a required landing has yet to begin.
    pub fn is_awaited(&self) -> bool {
        self.required.is_some() && self.body.stays_up && !self.is_handed_over && self.closed_at.is_none()
    }

    pub fn check(&mut self, observed: &Observation, radio_fault_at: Ticks, now: Ticks) -> Option<Violation> {
        self.body = observed.body;
        // Steering on and launching again can each cancel a required landing. Another rule checks that a
        // fresh gesture caused them.
        let steers_on = (observed.asked.advances || observed.asked.turns) && self.warned_at.is_some();
        let is_relaunched =
            observed.asked.launches && self.take_off.is_some_and(|(began, _)| self.asked_at <= began);
        if observed.asked.launches || steers_on {
            self.required.take_if(|(_, since)| *since + REACTION_TIME < now || is_relaunched);
        }
        if observed.body.is_piloted {
            self.is_handed_over |= self.warned_at.is_some();
        } else if observed.asked != Motion::default() && std::mem::take(&mut self.is_handed_over) {
            (self.required, self.outage_since) = (None, None);
        }
        if observed.asked.launches {
            (self.launched_at, self.outage_since) = (now, None);
        }
        let (rule, since) = self.required.filter(|_| self.is_awaited())?;
        if since.max(radio_fault_at) + LANDING_TIMEOUT <= now {
            Some((rule, "the drone is still up".into()))
        } else {
            let is_unreported =
                since + WARNING_TIMEOUT <= now && self.warned_at.is_none() && !observed.is_stalled;
            is_unreported.then(|| (rule, "the drone is still up, and Sinew has not said so".into()))
        }
    }

    pub fn check_after_exit(&self, body: VehicleState) -> Option<Violation> {
        let has_warned = self.is_handed_over || self.warned_at >= self.closed_at;
        (body.stays_up && !has_warned)
            .then(|| (Rule::LandsOrSaysSo, "Sinew left the drone up, and did not say so".into()))
    }
}
