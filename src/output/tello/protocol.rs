//! What to say to a Tello and when. It does no I/O and reads no clock.

use std::collections::VecDeque;
use std::fmt;
use std::time::{Duration, Instant};

use crate::command::{Command, Velocity};

/// Metres a second at full stick. Assumed: the protocol gives sticks no unit.
const FULL_SPEED: f32 = 1.0;
/// Degrees a second at full stick, also assumed.
const FULL_TURN: f32 = 100.0;

/// The stream also keeps the link alive: a Tello lands after 15 s of silence.
const STICKS_EVERY: Duration = Duration::from_millis(50);
const ASK_EVERY: Duration = Duration::from_secs(2);
/// A dropout must be noticed before the drone comes back to a move that is still being streamed.
const ASK_MOVING_EVERY: Duration = Duration::from_millis(500);
const LAND_EVERY: Duration = Duration::from_millis(500);
/// How long the answer to a take-off or a landing may take.
const MANOEUVRE_TIME: Duration = Duration::from_secs(20);
/// Unanswered questions after which the drone may have restarted, and needs greeting again.
const GREET_AFTER: u32 = 2;
/// Unanswered questions after which a drone that used to answer is reported.
const SILENT_AFTER: u32 = 4;
/// State comes ten times a second, so this long without it is a dropout.
const STATE_LAPSES_AFTER: Duration = Duration::from_secs(1);

/// One datagram.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Message {
    Greet,
    AskBattery,
    TakeOff,
    Land,
    Emergency,
    /// Right, forward, up and clockwise, each from -100 to 100.
    Sticks([i8; 4]),
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Greet => "command",
            Self::AskBattery => "battery?",
            Self::TakeOff => "takeoff",
            Self::Land => "land",
            Self::Emergency => "emergency",
            Self::Sticks([right, forward, up, clockwise]) => {
                return write!(f, "rc {right} {forward} {up} {clockwise}");
            }
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Health {
    Unknown,
    Answering,
    Silent,
    RefusedTakeOff { reply: String, battery: Option<u8> },
    LandingUnconfirmed,
}

struct Landing {
    repeat_at: Instant,
    give_up_at: Instant,
}

pub struct Protocol {
    outbox: Vec<Message>,
    sticks: [i8; 4],
    sticks_at: Instant,
    ask_at: Instant,
    unanswered: u32,
    /// When more state must have come, if any has been coming. A firewall may keep it all out.
    state_due: Option<Instant>,
    /// Its state has stopped, and nothing has been heard since.
    has_dropped_out: bool,
    /// Requests whose `ok` must not be taken for a landing's, each with the time that it lapses.
    /// Replies carry no id, so they are matched in order.
    owed: VecDeque<(Message, Instant)>,
    /// From sending a take-off, whatever comes of it, until a landing is confirmed.
    may_be_flying: bool,
    landing: Option<Landing>,
    /// Percent, as last reported.
    pub battery: Option<u8>,
    pub has_answered: bool,
    /// What went wrong with the latest take-off or landing.
    failure: Option<Health>,
}

impl Protocol {
    pub fn new(now: Instant) -> Self {
        let mut protocol = Self {
            outbox: Vec::new(),
            sticks: [0; 4],
            sticks_at: now + STICKS_EVERY,
            ask_at: now,
            unanswered: 0,
            state_due: None,
            has_dropped_out: false,
            owed: VecDeque::new(),
            may_be_flying: false,
            landing: None,
            battery: None,
            has_answered: false,
            failure: None,
        };
        protocol.ask(now);
        protocol
    }

    /// Nothing waits for a reply: a command that took effect late would be worse than one that was lost.
    pub fn obey(&mut self, command: &Command, now: Instant) {
        match command {
            // A stick can cancel a landing.
            Command::Move(velocity) if self.landing.is_none() => self.set_sticks(sticks(velocity), now),
            Command::Stop => self.set_sticks([0; 4], now),
            Command::TakeOff => {
                (self.may_be_flying, self.landing, self.failure) = (true, None, None);
                self.request(Message::TakeOff, now + MANOEUVRE_TIME);
            }
            Command::Land => {
                self.set_sticks([0; 4], now);
                self.landing = Some(Landing { repeat_at: now, give_up_at: now + MANOEUVRE_TIME });
            }
            Command::CutMotors => {
                self.request(Message::Emergency, now + ASK_EVERY);
                self.set_sticks([0; 4], now);
            }
            _ => {}
        }
    }

    pub fn hear(&mut self, reply: &[u8], now: Instant) {
        (self.has_answered, self.unanswered, self.has_dropped_out) = (true, 0, false);
        let reply = String::from_utf8_lossy(reply);
        let reply = reply.trim_matches(|c: char| c.is_whitespace() || c == '\0');
        let is_ok = reply.eq_ignore_ascii_case("ok");
        if let Ok(percent @ 0..=100) = reply.parse() {
            self.battery = Some(percent);
        } else if is_ok || reply.starts_with("error") {
            self.forget_lapsed(now);
            match self.owed.pop_front() {
                Some((Message::TakeOff, _)) if !is_ok => {
                    self.failure =
                        Some(Health::RefusedTakeOff { reply: reply.into(), battery: self.battery });
                }
                None if is_ok && self.landing.is_some() => {
                    (self.may_be_flying, self.landing, self.failure) = (false, None, None);
                }
                _ => {}
            }
        }
    }

    /// Takes a line such as `pitch:0;bat:87;`. It answers no question: the drone may not be hearing.
    pub fn hear_state(&mut self, state: &[u8], now: Instant) {
        let state = String::from_utf8_lossy(state);
        let battery = state.split(';').find_map(|field| field.strip_prefix("bat:")?.parse().ok());
        if let Some(0..=100) = battery {
            (self.battery, self.state_due, self.has_dropped_out) =
                (battery, Some(now + STATE_LAPSES_AFTER), false);
        }
    }

    /// Everything that is due, in the order to send it.
    pub fn messages(&mut self, now: Instant) -> impl Iterator<Item = Message> {
        self.forget_lapsed(now);
        self.has_dropped_out |= self.state_due.take_if(|due| *due <= now).is_some();
        // A drone that is taking off may answer nothing else meanwhile.
        if self.has_answered
            && self.sticks != [0; 4]
            && self.owed.iter().all(|(asked, _)| *asked == Message::Greet)
        {
            self.ask_at = self.ask_at.min(now + ASK_MOVING_EVERY);
        }
        if self.sticks_at <= now {
            self.set_sticks(self.sticks, now);
        }
        match &mut self.landing {
            // A Tello on the ground refuses to land, and one out of reach this long has landed itself.
            Some(landing) if landing.give_up_at <= now => {
                self.landing = None;
                self.failure = self.may_be_flying.then_some(Health::LandingUnconfirmed);
            }
            Some(landing) if landing.repeat_at <= now => {
                landing.repeat_at = now + LAND_EVERY;
                self.outbox.push(Message::Land);
            }
            None if self.ask_at <= now => self.ask(now),
            _ => {}
        }
        self.outbox.drain(..)
    }

    /// The sticks' beat is quick enough to time everything else.
    pub fn next_due(&self) -> Instant {
        self.sticks_at
    }

    pub fn may_be_flying(&self) -> bool {
        self.may_be_flying
    }

    pub fn health(&self) -> Health {
        match &self.failure {
            _ if self.is_silent() || self.has_dropped_out => Health::Silent,
            Some(failure) => failure.clone(),
            None if self.has_answered => Health::Answering,
            None => Health::Unknown,
        }
    }

    /// The newest question has had no time to be answered, so it does not count.
    fn is_silent(&self) -> bool {
        self.unanswered > if self.has_answered { SILENT_AFTER } else { 1 }
    }

    fn ask(&mut self, now: Instant) {
        self.ask_at = now + ASK_EVERY;
        let may_have_restarted = self.unanswered >= GREET_AFTER && self.owed.is_empty();
        if !self.has_answered || self.is_silent() || may_have_restarted {
            self.request(Message::Greet, self.ask_at);
        } else {
            self.outbox.push(Message::AskBattery);
        }
        self.unanswered = self.unanswered.saturating_add(1);
    }

    fn request(&mut self, message: Message, lapses_at: Instant) {
        self.outbox.push(message);
        self.owed.push_back((message, lapses_at));
    }

    fn forget_lapsed(&mut self, now: Instant) {
        self.owed.retain(|(_, lapses_at)| now < *lapses_at);
    }

    fn set_sticks(&mut self, sticks: [i8; 4], now: Instant) {
        (self.sticks, self.sticks_at) = (sticks, now + STICKS_EVERY);
        self.outbox.push(Message::Sticks(sticks));
    }
}

/// A Tello counts right and clockwise as positive, where Sinew counts left and counter-clockwise.
fn sticks(&Velocity { forward, left, up, turn }: &Velocity) -> [i8; 4] {
    [-left / FULL_SPEED, forward / FULL_SPEED, up / FULL_SPEED, -turn / FULL_TURN]
        .map(|share| (share.clamp(-1.0, 1.0) * 100.0).round() as i8)
}

#[cfg(test)]
mod tests;
