//! What a user may count on. The rules know what the user did, what the links did, what the devices show
//! and what Sinew said. They read nothing of the bridge's state, and share no constant with it.

mod causes;
mod landings;

use std::fmt;

use causes::Causes;
use landings::Landings;

use super::history::{Request, Settings};
use super::sensor::{Gesture, Moment, Sensor};
use super::{Ticks, seconds, ticks};
use crate::bridge::{Slept, What};
use crate::devices::output::stand_in::{Body, Kind, Motion, Reception};
use crate::model::command::Key;

/// The mapping's times.
pub const TAP_S: f64 = 0.2;
pub const TIMED_MOVE_S: f64 = 1.5;
pub const HELD_S: f64 = 0.6;

/// How long Sinew may take to act, and a vehicle on a good link to follow.
const PROMPT: Ticks = ticks(0.14);
const FOLLOWING: Ticks = ticks(0.2);
/// Each of these is a halt once it has lasted so long: noise that has arrived, a stall of the bridge, and a
/// vehicle's dropout, which takes longer to notice in a Tello that sends no state.
const NOISE_KNOWN: Ticks = ticks(6.0);
const STALL_KNOWN: Ticks = ticks(0.26);
const DROPOUT_KNOWN: [Ticks; 2] = [ticks(4.5), ticks(10.0)];
/// A stall this long lands a drone.
const STALL_LANDS: Ticks = ticks(3.1);
/// How long after its link is good again a vehicle is doing what Sinew wants.
const RECONNECTING: Ticks = ticks(4.5);
/// After this long with nothing amiss, a gesture must work.
const CALM: Ticks = ticks(4.0);
/// A shorter gap must not put Sinew to sleep.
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

pub struct Broken {
    pub rule: Rule,
    at: Ticks,
    detail: String,
    /// What Sinew said up to then.
    events: Vec<(Ticks, What)>,
}

impl fmt::Display for Broken {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "Sinew said:")?;
        self.events.iter().try_for_each(|(at, what)| writeln!(f, "{:7.2} s  {what}", seconds(*at)))?;
        write!(f, "{:7.2} s  broke {:?}: {}", seconds(self.at), self.rule, self.detail)
    }
}

/// How many histories put each kind of rule to the test.
#[derive(Default)]
pub struct Tally {
    ticks: u64,
    pressed: u64,
    moved: u64,
    flew: u64,
    asked_to_land: u64,
    lost_in_flight: u64,
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        self.ticks += other.ticks;
        self.pressed += other.pressed;
        self.moved += other.moved;
        self.flew += other.flew;
        self.asked_to_land += other.asked_to_land;
        self.lost_in_flight += other.lost_in_flight;
    }

    pub fn rarest(&self) -> u64 {
        self.pressed.min(self.moved).min(self.flew).min(self.asked_to_land).min(self.lost_in_flight)
    }
}

impl fmt::Display for Tally {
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

/// What can be seen in one tick.
pub struct View<'a> {
    pub keys: &'a [Key],
    /// What Sinew sent to the vehicle in this tick.
    pub asked: Motion,
    pub body: Body,
    pub reception: Reception,
    pub sensors: &'a [Sensor],
    pub is_stalled: bool,
}

/// A broken rule, and how it was broken.
type Breach = (Rule, String);

pub struct Observer {
    settings: Settings,
    now: Ticks,
    causes: Causes,
    landings: Landings,
    /// Why Sinew last said that it sleeps. It starts asleep as if by a button.
    asleep: Option<Slept>,
    /// When the noise that is arriving began, and how many of its ticks have arrived.
    noise: Option<(Ticks, Ticks)>,
    /// For each sensor, the ticks in which the bridge has run since it was last heard.
    silences: Vec<Ticks>,
    /// The last tick in which something was amiss: anything, the vehicle's link, or a sensor for long.
    amiss_at: Ticks,
    radio_troubled_at: Option<Ticks>,
    long_gap_at: Ticks,
    /// The last tick in which the vehicle was not cut off, and in which the bridge ran.
    in_reach_at: Ticks,
    bridge_ran_at: Ticks,
    stalled_at: Option<Ticks>,
    slept_by_loss: bool,
    /// When the latest gesture ends, and when its key must be down, if it must.
    hand_rests_from: Ticks,
    key_due: Option<Ticks>,
    events: Vec<(Ticks, What)>,
    tally: Tally,
}

impl Observer {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            now: 0,
            causes: Causes::new(settings),
            landings: Landings::new(settings),
            asleep: settings.has_wake_gate.then_some(Slept::Button),
            noise: None,
            silences: vec![0; settings.sensors],
            amiss_at: 0,
            radio_troubled_at: None,
            long_gap_at: 0,
            in_reach_at: 0,
            bridge_ran_at: 0,
            stalled_at: None,
            slept_by_loss: false,
            hand_rests_from: 0,
            key_due: None,
            events: Vec::new(),
            tally: Tally::default(),
        }
    }

    /// The user begins a gesture, or noise begins to look like one. Returns the attempt's number.
    pub fn attempt(&mut self, gesture: Gesture, ends: Ticks, is_noise: bool) -> usize {
        let is_clear = !is_noise && self.hand_rests_from + ticks(0.6) <= self.now && self.now + PROMPT < ends;
        self.key_due = (gesture == Gesture::Hold && is_clear).then_some(self.now + PROMPT);
        self.hand_rests_from = ends;
        self.causes.attempt(gesture, self.now, ends)
    }

    /// A tick of the first sensor's reaches the bridge.
    pub fn deliver(&mut self, moment: Moment) {
        let (since, count) = self.noise.unwrap_or((moment.at, 0));
        self.noise = moment.is_noise.then_some((since, count + 1));
        if count + 1 == NOISE_KNOWN && moment.is_noise {
            self.causes.halt(self.now, since + PROMPT, false);
        }
        self.causes.deliver(moment, self.now);
        self.landings.deliver(moment, matches!(self.asleep, None | Some(Slept::SignalLost)));
        if moment.is_noise || matches!(moment.attempt, Some((Gesture::Snap, _))) {
            self.amiss_at = self.now;
        }
        if self.noise.is_some() {
            self.long_gap_at = self.now + NOISE_KNOWN;
        }
    }

    pub fn hear(&mut self, what: What) {
        match &what {
            What::Wake => (self.asleep, self.amiss_at) = (None, self.now),
            What::Sleep { reason } => {
                self.asleep = Some(*reason);
                self.slept_by_loss = *reason == Slept::SignalLost;
                self.causes.halt(self.now, self.now, false);
                if !self.slept_by_loss {
                    self.landings.excuse_gesture();
                }
            }
            What::Output { output, ok, .. } if &**output == "vehicle" => {
                self.landings.hear_status(*ok, self.now)
            }
            What::Gesture { .. } | What::Health { .. } => return,
            _ => {}
        }
        self.events.push((self.now, what));
    }

    fn broken(&self, (rule, detail): Breach) -> Broken {
        Broken { rule, at: self.now, detail, events: self.events.clone() }
    }

    /// The bridge has taken a request.
    pub fn hear_request(&mut self, request: Request) {
        if !matches!(request, Request::Wake | Request::Sleep) {
            self.causes.halt(self.now, self.now, false);
            self.landings.hear_request(request, self.now);
            self.amiss_at = self.now;
        }
    }

    pub fn awaits_landing(&self) -> bool {
        self.landings.is_awaited()
    }

    /// Takes the end of a tick.
    pub fn check(&mut self, view: &View) -> Result<(), Broken> {
        self.follow_links(view);
        let outcome = self.find_breach(view).map_or(Ok(()), |breach| Err(self.broken(breach)));
        self.tally.pressed |= u64::from(!view.keys.is_empty());
        self.tally.moved |= u64::from(view.body.motion != Motion::default());
        self.tally.flew |= u64::from(view.body.stays_up);
        self.now += 1;
        outcome
    }

    /// Takes what is left when Sinew has ended.
    pub fn conclude(self, body: Body) -> Result<Tally, Broken> {
        let [asked_to_land, lost_in_flight] = self.landings.tried.map(u64::from);
        match self.landings.check_after_exit(body) {
            Some(breach) => Err(self.broken(breach)),
            None => Ok(Tally { ticks: self.now.into(), asked_to_land, lost_in_flight, ..self.tally }),
        }
    }

    /// Notes the halts that silent sensors, a stalled bridge and a vehicle out of reach amount to.
    fn follow_links(&mut self, view: &View) {
        let (now, lost_after) = (self.now, ticks(self.settings.lost_after_s));
        if view.is_stalled || view.sensors.iter().any(Sensor::is_troubled) {
            (self.amiss_at, self.causes.link_troubled_at) = (now, now);
        }
        let is_noisy = self.noise.is_some_and(|(_, count)| count >= NOISE_KNOWN);
        let mut unusable = 0;
        for (number, (sensor, silence)) in view.sensors.iter().zip(&mut self.silences).enumerate() {
            *silence = if sensor.heard_at == now { 0 } else { *silence + Ticks::from(!view.is_stalled) };
            if *silence == lost_after + 2 && !view.is_stalled {
                self.causes.halt(now, sensor.heard_at, false);
                self.landings.lose_sensor(now, sensor.heard_at);
            }
            unusable += usize::from(*silence >= lost_after + 2 || (number == 0 && is_noisy));
            // A stalled bridge has yet to see a gap that has ended.
            if sensor.heard_at + SHORT_GAP <= now || (view.is_stalled && now <= self.long_gap_at + 1) {
                self.long_gap_at = self.long_gap_at.max(now);
            }
        }
        self.landings.count_unusable(unusable, now);

        self.bridge_ran_at = if view.is_stalled { self.bridge_ran_at } else { now };
        if now - self.bridge_ran_at == STALL_KNOWN {
            self.causes.stall(now, self.bridge_ran_at);
        } else if now - self.bridge_ran_at == STALL_LANDS {
            self.landings.owe(Rule::LandsWithoutSensor, now);
        }

        self.radio_troubled_at =
            (view.reception != Reception::Good).then_some(now).or(self.radio_troubled_at);
        self.in_reach_at = if view.reception == Reception::Cut { self.in_reach_at } else { now };
        let known = DROPOUT_KNOWN[usize::from(self.settings.vehicle == Kind::TelloWithoutState)];
        if self.in_reach_at + known <= now && now.is_multiple_of(PROMPT) {
            self.causes.halt(now, now - known, true);
        }
    }

    fn find_breach(&mut self, view: &View) -> Option<Breach> {
        let now = self.now;
        if let Some(complaint) = view.body.complaint {
            return Some((Rule::DoesNoHarm, complaint.into()));
        }
        if let Some(began) = self.landings.take_gesture(now) {
            self.causes.halt(now, began, true);
        }
        let is_following = self.radio_troubled_at.is_none_or(|at| at + RECONNECTING <= now);
        let moving = if is_following { view.body.motion } else { Motion::default() };
        let is_halted = now - self.bridge_ran_at >= STALL_KNOWN + PROMPT;
        if is_halted && (!view.keys.is_empty() || view.asked != Motion::default()) {
            return Some((Rule::LiveCause, "something goes on while the bridge is stalled".into()));
        }
        // What falls due in a stall waits until the stall is over or is known.
        self.stalled_at = view.is_stalled.then_some(now).or(self.stalled_at);
        let catching_up =
            if self.stalled_at.is_some_and(|at| now < at + PROMPT + FOLLOWING) { STALL_KNOWN } else { 0 };
        let then = now.saturating_sub(PROMPT + catching_up);
        let seen = self.causes.check_motion(moving, then.saturating_sub(FOLLOWING));
        (view.keys.iter().find_map(|key| self.causes.check_key(*key, then)))
            .or_else(|| self.causes.check_motion(view.asked, then))
            .or(seen.map(|(rule, detail)| (rule, format!("{detail}, and does"))))
            .or_else(|| self.landings.check(view, self.radio_troubled_at.unwrap_or(0), now))
            .or_else(|| self.check_still_works(view))
    }

    fn check_still_works(&mut self, view: &View) -> Option<Breach> {
        let is_calm = self.amiss_at + CALM <= self.now && self.asleep.is_none();
        let was_brief =
            self.settings.lost_after_s < seconds(SHORT_GAP) && self.long_gap_at + PROMPT < self.now;
        if self.key_due == Some(self.now) && is_calm && !view.keys.contains(&causes::HELD_KEY) {
            Some((Rule::StillWorks, "a clear gesture on a good link pressed no key".into()))
        } else {
            let slept = std::mem::take(&mut self.slept_by_loss);
            (slept && was_brief).then(|| (Rule::StillWorks, "a short gap put Sinew to sleep".into()))
        }
    }
}
