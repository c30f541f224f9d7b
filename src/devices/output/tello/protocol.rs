//! Decides what to send to a Tello and when. It does no I/O and reads no clock.

use std::fmt;
use std::time::{Duration, Instant};

use tracing::{debug, info, warn};

use super::flight::{Failure, FlightTracker, MANOEUVRE_TIME};
use crate::devices::output::network::Packet;
use crate::model::command::{Command, Velocity};
use crate::model::status::OutputStatus;

/// Metres a second at full stick. This is assumed: the protocol gives sticks no unit.
const FULL_SPEED: f32 = 1.0;
/// Degrees a second at full stick, also assumed.
const FULL_TURN: f32 = 100.0;

/// The time between stick messages. They also keep the link alive: a Tello lands after 15 s of silence.
const STICKS_EVERY: Duration = Duration::from_millis(50);
/// The time between polls, which check that the drone answers. A poll is `battery?` or `command`.
const POLL_EVERY: Duration = Duration::from_secs(2);
/// Polls are faster during a move. A dropout must be noticed before the drone reconnects to a move that is
/// still being sent.
const POLL_MOVING_EVERY: Duration = Duration::from_millis(500);
/// After this many unanswered polls the drone may have restarted, and must be put in SDK mode again.
const REENTER_SDK_AFTER: u32 = 2;
/// After this many unanswered polls, a drone that has answered before is reported as lost.
const SILENT_AFTER: u32 = 4;
/// State packets come ten times a second, so this long without one is a dropout.
const STATE_TIMEOUT: Duration = Duration::from_secs(1);

/// A datagram to the drone. `Display` gives its text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Message {
    EnterSdkMode,
    QueryBattery,
    TakeOff,
    Land,
    Emergency,
    /// Right, forward, up and clockwise, each from -100 to 100.
    Sticks([i8; 4]),
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::EnterSdkMode => "command",
            Self::QueryBattery => "battery?",
            Self::TakeOff => "takeoff",
            Self::Land => "land",
            Self::Emergency => "emergency",
            Self::Sticks([right, forward, up, clockwise]) => {
                return write!(f, "rc {right} {forward} {up} {clockwise}");
            }
        })
    }
}

/// The state of the link and the drone, from which the output's status is made.
#[derive(Clone, Debug, PartialEq)]
pub enum Health {
    Unknown,
    Answering,
    Silent,
    /// No reply has ever come. The drone may still be receiving, if a firewall blocks its replies.
    NeverAnswered,
    RefusedTakeOff {
        reply: String,
        battery: Option<u8>,
    },
    LandingUnconfirmed,
}

impl Health {
    /// Returns the status to show. `drone` is its name, such as "Tello at 192.168.10.1:8889".
    pub fn describe(&self, drone: &str) -> Option<OutputStatus> {
        let silent = || format!("no answer from the {drone}; switch it on and join its Wi-Fi network");
        Some(match self {
            Self::Unknown => return None,
            Self::Answering => OutputStatus::Ready(drone.into()),
            Self::Silent => OutputStatus::Lost(silent()),
            Self::NeverAnswered => OutputStatus::Trouble(silent()),
            Self::RefusedTakeOff { reply, battery } => {
                let charge = battery.map(|percent| format!(" (now {percent}%)")).unwrap_or_default();
                OutputStatus::Trouble(format!(
                    "the {drone} answered {reply:?} to take-off; it needs good light and a charged battery{charge}"
                ))
            }
            Self::LandingUnconfirmed => {
                OutputStatus::Trouble(format!("the {drone} did not confirm landing; it may still be flying"))
            }
        })
    }
}

/// Turns commands and replies into the messages for one Tello.
pub struct Protocol {
    outbox: Vec<Message>,
    sticks: [i8; 4],
    sticks_at: Instant,
    poll_at: Instant,
    /// Polls sent since the last reply.
    unanswered: u32,
    /// When the next state packet must have come. `None` if none are arriving: a firewall may block them all.
    state_due: Option<Instant>,
    /// State packets have stopped, and nothing has been received since.
    has_dropped_out: bool,
    /// Until this time, the next `ok` answers `command` or `emergency`, and not a take-off or a landing.
    other_ok_until: Option<Instant>,
    /// A poll sent since the last take-off is unanswered, so an `error` may be the reply to that poll.
    is_poll_pending: bool,
    flight: FlightTracker,
    was_cut: bool,
    /// The battery's charge in percent: as last reported, and as it was at the last `error`.
    pub battery: Option<u8>,
    battery_at_refusal: Option<u8>,
    has_answered: bool,
}

impl Protocol {
    pub fn new(now: Instant) -> Self {
        let mut protocol = Self {
            outbox: Vec::new(),
            sticks: [0; 4],
            sticks_at: now + STICKS_EVERY,
            poll_at: now,
            unanswered: 0,
            state_due: None,
            has_dropped_out: false,
            other_ok_until: None,
            is_poll_pending: false,
            flight: FlightTracker::new(),
            was_cut: false,
            battery: None,
            battery_at_refusal: None,
            has_answered: false,
        };
        protocol.poll(now);
        protocol
    }

    /// Takes a command. No command is queued behind a reply: one that took effect late would be worse than a
    /// lost one.
    pub fn handle(&mut self, command: &Command, now: Instant) {
        match command {
            _ if *command == Command::Stop || command.is_standstill() => self.set_sticks([0; 4], now),
            // Ignore moves during a landing, because stick input can cancel it.
            Command::Move(velocity) if !self.flight.is_landing(now) => {
                self.flight.steer();
                self.set_sticks(sticks(velocity), now);
            }
            Command::TakeOff => self.take_off(now),
            Command::Land => {
                self.set_sticks([0; 4], now);
                self.flight.land(now);
            }
            Command::CutMotors => {
                self.outbox.push(Message::Emergency);
                (self.other_ok_until, self.was_cut) = (Some(now + POLL_EVERY), true);
                self.flight.mark_uncertain();
                self.set_sticks([0; 4], now);
            }
            _ => {}
        }
    }

    fn take_off(&mut self, now: Instant) {
        if self.flight.take_off(now) {
            (self.is_poll_pending, self.was_cut, self.poll_at) = (false, false, now + POLL_EVERY);
            self.outbox.push(Message::TakeOff);
        }
    }

    /// Takes a reply: `ok`, `error` or the battery's charge.
    pub fn receive(&mut self, reply: &[u8], now: Instant) {
        if !self.has_answered || self.is_silent() {
            info!(polls = self.unanswered, "the drone answered {}", Packet(reply));
        }
        (self.has_answered, self.unanswered, self.has_dropped_out) = (true, 0, false);
        let reply = String::from_utf8_lossy(reply);
        let reply = reply.trim_matches(|c: char| c.is_whitespace() || c == '\0');
        if let Ok(percent @ 0..=100) = reply.parse() {
            (self.battery, self.is_poll_pending) = (Some(percent), false);
        } else if reply.starts_with("error") {
            debug!(reply, may_answer_a_poll = self.is_poll_pending, "the drone refused a command");
            self.battery_at_refusal = self.battery;
            self.flight.on_error(reply, !std::mem::take(&mut self.is_poll_pending), now);
        } else if reply.eq_ignore_ascii_case("ok") {
            debug!(is_for_manoeuvre = self.other_ok_until.is_none_or(|until| until <= now), "received `ok`");
            match self.other_ok_until.take() {
                Some(until) if now < until => self.is_poll_pending = false,
                _ => self.flight.on_ok(now),
            }
        } else {
            debug!(reply, "ignored an unknown reply");
        }
    }

    /// Takes a state packet, such as `h:80;bat:87;`. It does not count as a reply to a poll, because the
    /// drone may be sending and not receiving.
    pub fn receive_state(&mut self, state: &[u8], now: Instant) {
        let state = String::from_utf8_lossy(state);
        let field =
            |name: &str| state.split(';').find_map(|field| field.strip_prefix(name)?.parse::<i32>().ok());
        if let Some(percent @ 0..=100) = field("bat:") {
            if self.state_due.is_none() {
                info!("state packets are arriving");
            }
            (self.battery, self.has_dropped_out) = (Some(percent as u8), false);
            self.state_due = Some(now + STATE_TIMEOUT);
            self.flight.on_height(field("h:"), now);
        } else {
            debug!(?state, "ignored a state packet with no battery charge");
        }
    }

    /// Returns the messages that are due, in the order to send them.
    pub fn messages(&mut self, now: Instant) -> impl Iterator<Item = Message> {
        if self.state_due.take_if(|due| *due <= now).is_some() {
            warn!(timeout = ?STATE_TIMEOUT, "state packets have stopped");
            self.has_dropped_out = true;
            self.flight.on_height(None, now);
        }
        if self.has_dropped_out || self.is_silent() {
            self.flight.mark_uncertain();
        }
        if self.has_answered && self.sticks != [0; 4] && !self.flight.is_taking_off(now) {
            self.poll_at = self.poll_at.min(now + POLL_MOVING_EVERY);
        }
        if self.sticks_at <= now {
            self.set_sticks(self.sticks, now);
        }
        if self.flight.take_due_land(now) {
            self.outbox.push(Message::Land);
        }
        if self.poll_at <= now && !self.flight.is_landing(now) {
            self.poll(now);
        }
        self.outbox.drain(..)
    }

    /// Returns when the next stick message is due. That is frequent enough to drive every other timer.
    pub fn next_due(&self) -> Instant {
        self.sticks_at
    }

    pub fn may_be_flying(&self) -> bool {
        self.flight.may_be_flying()
    }

    /// Returns how long to wait for a landing. `None` if the drone has never answered or its motors were cut,
    /// since it will confirm no landing.
    pub fn landing_time(&self) -> Option<Duration> {
        (self.has_answered && !self.was_cut).then_some(MANOEUVRE_TIME)
    }

    pub fn health(&self) -> Health {
        match self.flight.failure.clone() {
            _ if self.is_silent() && !self.has_answered => Health::NeverAnswered,
            _ if self.is_silent() || self.has_dropped_out => Health::Silent,
            Some(Failure::RefusedTakeOff(reply)) => {
                Health::RefusedTakeOff { reply, battery: self.battery_at_refusal }
            }
            Some(Failure::LandingUnconfirmed) => Health::LandingUnconfirmed,
            None if self.has_answered => Health::Answering,
            None => Health::Unknown,
        }
    }

    /// Whether too many polls are unanswered. The newest has had no time to be answered, so it does not
    /// count.
    fn is_silent(&self) -> bool {
        self.unanswered > if self.has_answered { SILENT_AFTER } else { 1 }
    }

    fn poll(&mut self, now: Instant) {
        if self.unanswered > 0 {
            debug!(unanswered = self.unanswered, "no reply to the last poll");
        }
        (self.poll_at, self.is_poll_pending) = (now + POLL_EVERY, true);
        let may_have_restarted = self.unanswered >= REENTER_SDK_AFTER && !self.flight.is_taking_off(now);
        if !self.has_answered || self.is_silent() || may_have_restarted {
            self.outbox.push(Message::EnterSdkMode);
            self.other_ok_until = Some(self.poll_at);
        } else {
            self.outbox.push(Message::QueryBattery);
        }
        self.unanswered = self.unanswered.saturating_add(1);
    }

    fn set_sticks(&mut self, sticks: [i8; 4], now: Instant) {
        (self.sticks, self.sticks_at) = (sticks, now + STICKS_EVERY);
        self.outbox.push(Message::Sticks(sticks));
    }
}

/// Converts a velocity to stick values. A Tello counts right and clockwise as positive, where Sinew counts
/// left and counter-clockwise.
fn sticks(&Velocity { forward, left, up, turn }: &Velocity) -> [i8; 4] {
    [-left / FULL_SPEED, forward / FULL_SPEED, up / FULL_SPEED, -turn / FULL_TURN]
        .map(|share| (share.clamp(-1.0, 1.0) * 100.0).round() as i8)
}

#[cfg(test)]
mod tests;
