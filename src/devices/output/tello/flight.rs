//! Tracks whether a Tello is in the air, from its replies and its height.
//!
//! A reply does not name its command, and can be late or lost. `takeoff` and `land` get their `ok` only when
//! they finish, and anything sent meanwhile gets `error`. So an `error` proves nothing, and an `ok` confirms
//! a landing only if no other command is waiting for one.

use std::time::{Duration, Instant};

use tracing::{debug, info};

use crate::model::planted_bugs::Bug;

/// How long the answer to a take-off or a landing may take.
pub const MANOEUVRE_TIME: Duration = Duration::from_secs(20);
/// A take-off that succeeds has left the ground within this time.
const LIFTING_TIME: Duration = Duration::from_secs(6);
const LAND_EVERY: Duration = Duration::from_millis(500);
/// The greatest height that counts as the ground, in centimetres. The height is reported in steps of 10.
const GROUND_HEIGHT: i32 = 10;
/// How long the height must stay put before the drone counts as landed. Height is measured from the take-off
/// point, so a flying drone can pass through 0.
const GROUNDED_TIME: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Location {
    Ground,
    /// The drone may be flying: a take-off is unconfirmed, or it may have come down by itself.
    Unknown,
    Air,
}

#[derive(Clone, Copy, PartialEq)]
enum Height {
    /// No state packets are arriving.
    Unknown,
    /// At ground height since this time.
    Low(Instant),
    /// At this height in centimetres, give or take a step, since this time.
    High(i32, Instant),
}

impl Height {
    fn is_high(self) -> bool {
        matches!(self, Self::High(..))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// The drone refused to take off, with this reply.
    RefusedTakeOff(String),
    LandingUnconfirmed,
}

struct TakeOff {
    sent_at: Instant,
    is_refused: bool,
}

struct Landing {
    repeat_at: Instant,
    /// When the landing began, or when the last `ok` came.
    since: Instant,
    overdue_at: Instant,
    /// The drone has replied to something since the landing began, so it is receiving.
    has_replied: bool,
    is_acknowledged: bool,
    /// The greatest height since the landing began, in centimetres.
    highest: i32,
}

/// What Sinew knows of the drone's flight, and the take-off or landing under way.
pub struct FlightTracker {
    location: Location,
    height: Height,
    /// A take-off whose `ok` may still come.
    take_off: Option<TakeOff>,
    landing: Option<Landing>,
    pub failure: Option<Failure>,
}

impl FlightTracker {
    pub fn new() -> Self {
        Self {
            location: Location::Ground,
            height: Height::Unknown,
            take_off: None,
            landing: None,
            failure: None,
        }
    }

    pub fn may_be_flying(&self) -> bool {
        self.location != Location::Ground
    }

    /// Whether a landing is under way that nothing may interrupt. The user may interrupt an overdue one.
    pub fn is_landing(&self, now: Instant) -> bool {
        self.landing.as_ref().is_some_and(|landing| now < landing.overdue_at)
    }

    /// Whether a take-off is under way, during which the drone answers nothing else.
    pub fn is_taking_off(&self, now: Instant) -> bool {
        self.take_off.as_ref().is_some_and(|sent| !sent.is_refused && now < sent.sent_at + LIFTING_TIME)
    }

    /// Starts a take-off, and returns whether to send `takeoff`. Refuses if the drone is climbing, flying or
    /// landing.
    pub fn take_off(&mut self, now: Instant) -> bool {
        let is_up = match self.height {
            // After an overdue landing, the drone may be standing on something high.
            Height::High(..) => self.may_be_flying() && self.landing.is_none(),
            Height::Low(since) => self.location == Location::Air && now < since + GROUNDED_TIME,
            Height::Unknown => self.location == Location::Air,
        };
        if is_up || self.is_taking_off(now) || (self.may_be_flying() && self.is_landing(now)) {
            info!(is_up, is_landing = self.is_landing(now), "ignored a take-off: not on the ground");
            // With no height, only the user can see that the drone has landed by itself. Allow their next
            // request.
            if self.height == Height::Unknown && self.landing.is_none() {
                self.mark_uncertain();
            }
            return false;
        }
        (self.location, self.landing, self.failure) = (Location::Unknown, None, None);
        self.take_off = Some(TakeOff { sent_at: now, is_refused: false });
        true
    }

    /// Starts a landing, or restarts the timers of the one under way.
    pub fn land(&mut self, now: Instant) {
        self.failure.take_if(|failure| *failure == Failure::LandingUnconfirmed);
        let overdue_at = now + MANOEUVRE_TIME;
        let fresh = Landing {
            repeat_at: now,
            since: now,
            overdue_at,
            has_replied: false,
            is_acknowledged: false,
            highest: 0,
        };
        let landing = self.landing.get_or_insert(fresh);
        (landing.repeat_at, landing.overdue_at) = (now, overdue_at);
    }

    /// Records that the user is steering, which cancels an overdue landing.
    pub fn steer(&mut self) {
        self.landing = None;
    }

    /// Records that the drone may have come down by itself, as after a dropout or a motor cut.
    pub fn mark_uncertain(&mut self) {
        if self.location == Location::Air {
            debug!("the drone may have come down by itself");
            self.location = Location::Unknown;
        }
    }

    pub fn on_ok(&mut self, now: Instant) {
        self.expire_take_off(now);
        if let Some(landing) = &mut self.landing {
            (landing.has_replied, landing.since) = (true, now);
        }
        if self.take_off.take().is_some() {
            info!("the drone confirmed its take-off");
            (self.location, self.failure) = (Location::Air, None);
        } else if let Some(landing) = &mut self.landing {
            landing.is_acknowledged = true;
            if !self.height.is_high() {
                self.end_landing();
            }
        }
    }

    /// Takes an `error` reply. `is_unambiguous` means that it can only be the reply to the take-off.
    pub fn on_error(&mut self, reply: &str, is_unambiguous: bool, now: Instant) {
        self.expire_take_off(now);
        if Bug::TelloRepliesMatchedInOrder.is_planted() {
            self.take_off = None;
        }
        match (&mut self.landing, &mut self.take_off) {
            (Some(landing), _) => {
                landing.has_replied = true;
                // The drone descended, replied `ok`, stays put and refuses to land again, so it stands on
                // something high.
                if let (true, Height::High(height, since)) = (landing.is_acknowledged, self.height)
                    && height < landing.highest - GROUND_HEIGHT
                    && since.max(landing.since) + GROUNDED_TIME <= now
                {
                    self.end_landing();
                }
            }
            // Keep waiting for the `ok`: a Tello has been known to reply `error` and take off all the same.
            (None, Some(take_off)) if is_unambiguous && !self.height.is_high() => {
                take_off.is_refused = true;
                self.failure = Some(Failure::RefusedTakeOff(reply.into()));
            }
            _ => {}
        }
    }

    /// Takes the height in centimetres, or `None` if state packets have stopped or lack it.
    pub fn on_height(&mut self, height: Option<i32>, now: Instant) {
        self.height = match (height, self.height) {
            (None, _) => Height::Unknown,
            (Some(..=GROUND_HEIGHT), Height::Low(since)) => Height::Low(since),
            (Some(..=GROUND_HEIGHT), _) => Height::Low(now),
            (Some(height), Height::High(before, _)) if height.abs_diff(before) <= GROUND_HEIGHT as u32 => {
                self.height
            }
            (Some(height), _) => Height::High(height, now),
        };
        if let (Some(height), Some(landing)) = (height, &mut self.landing) {
            landing.highest = landing.highest.max(height);
        }
        if self.height.is_high() {
            self.failure.take_if(|failure| matches!(failure, Failure::RefusedTakeOff(_)));
        }
        if let (Height::Low(low_since), Some(landing)) = (self.height, &self.landing) {
            let has_stayed = landing.has_replied && low_since.max(landing.since) + GROUNDED_TIME <= now;
            if landing.is_acknowledged || (has_stayed && !self.is_taking_off(now)) {
                self.end_landing();
            }
        }
    }

    /// Returns whether to send `land` now. It is repeated until the drone is down, even after the landing has
    /// been reported as overdue.
    pub fn take_due_land(&mut self, now: Instant) -> bool {
        if !self.is_landing(now) && self.landing.is_some() {
            self.mark_uncertain();
            match self.may_be_flying() {
                true => self.failure = Some(Failure::LandingUnconfirmed),
                // Sinew did not launch the drone, and a Tello on the ground refuses to land, so stop asking.
                false => self.landing = None,
            }
        }
        let due = self.landing.as_mut().filter(|landing| landing.repeat_at <= now);
        due.map(|landing| landing.repeat_at = now + LAND_EVERY).is_some()
    }

    fn end_landing(&mut self) {
        info!("the drone is on the ground");
        (self.location, self.take_off, self.landing) = (Location::Ground, None, None);
        self.failure.take_if(|failure| *failure == Failure::LandingUnconfirmed);
    }

    fn expire_take_off(&mut self, now: Instant) {
        self.take_off.take_if(|take_off| take_off.sent_at + MANOEUVRE_TIME <= now);
    }
}
