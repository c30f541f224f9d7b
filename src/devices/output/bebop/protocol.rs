//! Decides what to send to a Bebop and when, across connections. It does no I/O and reads no clock.

use std::time::{Duration, Instant};

use tracing::{debug, info, trace, warn};

use super::message::{ALL_SETTINGS, ALL_STATES, EMERGENCY, Event, LANDING, Limits, TAKE_OFF, command_name};
use super::session::{COMMANDS, Session, URGENT};
use super::speed::SpeedControl;
use crate::model::command::{Command, Velocity};
use crate::model::status::{Flight, OutputStatus, Telemetry};

const STICKS_EVERY: Duration = Duration::from_millis(50);
const LAND_EVERY: Duration = Duration::from_millis(500);
const QUERY_EVERY: Duration = Duration::from_secs(1);
const SILENT_AFTER: Duration = Duration::from_secs(3);
/// For this long after a take-off, a report that the drone is landed may be out of date.
const LAUNCH_TIME: Duration = Duration::from_millis(2500);
/// How long a landing may take to begin. The drone ignores one while its motors spin up.
pub const LANDING_TIME: Duration = Duration::from_secs(10);

/// The state of the link and the drone, from which the output's status is made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Health {
    Unknown,
    Answering,
    Silent,
    StayedDown,
    NotLanding,
}

impl Health {
    /// Returns the status to show. `drone` is its name, and `failure` is why the last attempt to connect
    /// failed.
    pub fn describe(self, drone: &str, failure: Option<&str>) -> Option<OutputStatus> {
        let no_data = || {
            format!(
                "no data from the {drone}; stay within its Wi-Fi's reach, and let its UDP through the firewall"
            )
        };
        Some(match self {
            Self::Unknown => return None,
            Self::Answering => OutputStatus::Ready(drone.into()),
            Self::Silent => OutputStatus::Lost(failure.map_or_else(no_data, String::from)),
            Self::StayedDown => OutputStatus::Trouble(format!(
                "the {drone} did not take off; it needs level ground, a charged battery and a calibrated compass"
            )),
            Self::NotLanding => {
                OutputStatus::Trouble(format!("the {drone} did not land when asked; Sinew is still asking"))
            }
        })
    }
}

/// Turns commands and the drone's events into the datagrams for one Bebop.
pub struct Protocol {
    session: Option<Session>,
    /// The queries that the drone has not yet answered in this session.
    queries: Vec<[u8; 4]>,
    query_at: Instant,
    limits: Limits,
    velocity: Velocity,
    speed: SpeedControl,
    sticks_at: Instant,
    /// Set from a take-off until the drone reports that it has left the ground.
    launch_until: Option<Instant>,
    stayed_down: bool,
    /// When to send the next landing command. Set until the drone is down, even if the link is lost
    /// meanwhile.
    land_at: Option<Instant>,
    land_asked_at: Instant,
    /// The flight state here is the last one received, or the one that is safest to assume.
    pub telemetry: Telemetry,
    opened_at: Instant,
}

impl Protocol {
    pub fn new(now: Instant) -> Self {
        Self {
            session: None,
            queries: Vec::new(),
            query_at: now,
            limits: Limits::HIGHEST,
            velocity: Velocity::default(),
            speed: SpeedControl::new(now),
            sticks_at: now,
            launch_until: None,
            stayed_down: false,
            land_at: None,
            land_asked_at: now,
            telemetry: Telemetry::default(),
            opened_at: now,
        }
    }

    pub fn has_session(&self) -> bool {
        self.session.is_some()
    }

    /// Starts a session after a successful handshake.
    pub fn begin_session(&mut self, now: Instant) {
        (self.session, self.limits) = (Some(Session::new(now)), Limits::HIGHEST);
        (self.queries, self.query_at) = (vec![ALL_SETTINGS, ALL_STATES], now);
    }

    pub fn handle(&mut self, command: &Command, now: Instant) {
        // Stick input would cancel a landing, whether Sinew or the drone began it.
        let is_landing = self.land_at.is_some() || self.telemetry.flight == Some(Flight::Landing);
        let may_be_flying = self.may_be_flying();
        match (command, self.session.as_mut().filter(|session| session.received_at.is_some())) {
            _ if command.is_standstill() => self.stop(now),
            (Command::Move(velocity), Some(_)) if !is_landing => self.velocity = *velocity,
            // The take-off may or may not have arrived, and a landing undoes it either way.
            (Command::Stop, _) if self.launch_until.is_some() => self.handle(&Command::Land, now),
            (Command::Stop, _) => self.stop(now),
            (Command::TakeOff, Some(session)) if !may_be_flying => {
                session.command(COMMANDS, &TAKE_OFF, now);
                (self.launch_until, self.stayed_down, self.land_at) = (Some(now + LAUNCH_TIME), false, None);
            }
            (Command::Land, _) => {
                self.stop(now);
                self.land_asked_at = if self.land_at.is_none() { now } else { self.land_asked_at };
                self.land_at = (may_be_flying || self.telemetry.flight.is_none()).then_some(now);
            }
            (Command::CutMotors, Some(session)) => {
                session.cancel_resends(COMMANDS);
                session.command(URGENT, &EMERGENCY, now);
                self.stop(now);
            }
            (Command::TakeOff | Command::CutMotors, session) => {
                info!(
                    command = command.log_name(),
                    is_connected = session.is_some(),
                    may_be_flying,
                    "ignored"
                );
            }
            _ => {}
        }
    }

    pub fn receive(&mut self, datagram: &[u8], now: Instant) {
        let Some(session) = &mut self.session else { return };
        for event in session.receive(datagram, now) {
            match event {
                Event::Speed(_) | Event::Yaw(_) | Event::Battery(_) => trace!(?event, "received"),
                Event::Answered(query) => info!(query = command_name(&query), "the drone answered"),
                _ => debug!(?event, "received"),
            }
            match event {
                Event::Battery(percent) => self.telemetry.battery_percent = Some(percent),
                Event::Flight(flight) => self.on_flight_state(flight, now),
                Event::Answered(query) => {
                    self.queries.retain(|open| *open != query);
                    self.query_at = now;
                }
                Event::Speed(speed) => self.speed.on_speed(speed),
                Event::Yaw(yaw) => self.speed.on_yaw(yaw),
                Event::MaxTilt(tilt) => self.limits.tilt = tilt,
                Event::MaxClimb(climb) => self.limits.climb = climb,
                Event::MaxTurn(turn) => self.limits.turn = turn,
            }
        }
        // Time out a take-off only when data arrives, because a silent drone may have taken off.
        if self.launch_until.take_if(|until| *until <= now).is_some() {
            // A drone that was told to land meanwhile was meant to stay down, so that is no failure.
            self.stayed_down = self.land_at.take().is_none();
        }
    }

    /// Returns the datagrams that are due, in the order to send them. Ends the session if the drone is
    /// silent.
    pub fn datagrams(&mut self, now: Instant) -> Vec<Vec<u8>> {
        if let Some(session) = self
            .session
            .take_if(|session| session.received_at.unwrap_or(session.began_at) + SILENT_AFTER <= now)
        {
            let had_data = session.received_at.is_some();
            warn!(timeout = ?SILENT_AFTER, had_data, "no UDP data from the drone; ending the session");
            self.stop(now);
            if self.launch_until.take().is_some() {
                self.telemetry.flight = Some(Flight::TakingOff);
            }
        }
        let Some(session) = &mut self.session else { return Vec::new() };
        if self.sticks_at <= now {
            self.sticks_at = now + STICKS_EVERY;
            let tilt = self.speed.tilt(self.velocity, self.limits.tilt, now);
            session.send_sticks(&self.limits.pcmd(tilt, self.velocity));
        }
        // Repeat the landing even if it was acknowledged: the drone ignores one while its motors spin up.
        if self.land_at.is_some_and(|at| at <= now) && self.telemetry.flight != Some(Flight::Landing) {
            self.land_at = Some(now + LAND_EVERY);
            session.command(COMMANDS, &LANDING, now);
        }
        if self.query_at <= now && !session.is_waiting(COMMANDS) && !self.queries.is_empty() {
            session.command(COMMANDS, &self.queries[0], now);
            self.queries.rotate_left(1);
            self.query_at = now + QUERY_EVERY;
        }
        session.datagrams(now)
    }

    pub fn health(&self, now: Instant) -> Health {
        match self.session.as_ref().and_then(|session| session.received_at) {
            Some(_)
                if self.land_at.is_some()
                    && !self.is_settled()
                    && self.land_asked_at + LANDING_TIME <= now =>
            {
                Health::NotLanding
            }
            Some(_) if self.stayed_down => Health::StayedDown,
            Some(_) => Health::Answering,
            None if now < self.opened_at + SILENT_AFTER => Health::Unknown,
            None => Health::Silent,
        }
    }

    pub fn is_settled(&self) -> bool {
        let is_cutting = self.session.as_ref().is_some_and(|session| session.is_waiting(URGENT));
        !is_cutting && (!self.may_be_flying() || self.telemetry.flight == Some(Flight::Landing))
    }

    fn may_be_flying(&self) -> bool {
        self.launch_until.is_some() || self.telemetry.flight.is_some_and(|flight| flight != Flight::Landed)
    }

    fn on_flight_state(&mut self, flight: Flight, now: Instant) {
        self.telemetry.flight = Some(flight);
        if flight != Flight::Landed {
            // The take-off has arrived, though its acknowledgement may be lost.
            if let (Some(session), Some(_), None) = (&mut self.session, self.launch_until, self.land_at) {
                session.cancel_resends(COMMANDS);
            }
            (self.launch_until, self.stayed_down) = (None, false);
        } else if self.launch_until.is_none() {
            self.land_at = None;
        }
        if flight == Flight::Landing {
            self.stop(now);
        }
    }

    fn stop(&mut self, now: Instant) {
        (self.velocity, self.sticks_at) = (Velocity::default(), now);
    }
}

#[cfg(test)]
mod tests;
