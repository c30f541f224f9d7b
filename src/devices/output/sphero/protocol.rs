//! Decides what to send to the robot next. It does no I/O and reads no clock.
//!
//! Nothing is queued. Each time the model's pause has passed, one packet is made from what is wanted at that
//! moment, and a stop comes first.

use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

use tracing::{debug, info, trace};

use super::model::{Drive, Model, Operation};
use super::packet::Reply;
use super::state::SpheroState;
use super::steering::Steering;

/// The time before a drive, an unconfirmed stop or a step of the handshake is repeated.
const REPEAT_AFTER: Duration = Duration::from_millis(400);
const PING_AFTER: Duration = Duration::from_secs(1);
const BATTERY_EVERY: Duration = Duration::from_secs(30);
const SILENT_AFTER: Duration = Duration::from_secs(3);
/// For this long after connecting, a refused step of the handshake is repeated: the robot may only be waking.
const WAKING_TIME: Duration = Duration::from_secs(3);
const AIMING_LIGHT_TIME: Duration = Duration::from_secs(2);
/// The option bit without which a first-generation robot ignores its motion timeout.
const TIMEOUT_ENABLED: u32 = 1 << 4;
/// Sequence numbers stay below this. Higher ones could need escaping, which makes a packet longer.
const SEQUENCES: u8 = 128;

/// The protocol's state for one connection.
pub struct Protocol {
    model: &'static Model,
    steering: Steering,
    /// The robot's original options, if Sinew has changed them.
    options_to_restore: Option<u32>,
    connected_at: Instant,
    /// The steps of the handshake that are still to do.
    handshake: VecDeque<Operation>,
    last: Option<(Operation, Instant)>,
    sequence: u8,
    /// The operations that have had no reply, by sequence number.
    awaited: HashMap<u8, Operation>,
    unanswered_since: Option<Instant>,
    buffer: Vec<u8>,
    drove_at: Instant,
    shown_awake: Option<bool>,
    shown_aiming: Option<bool>,
    aiming_until: Instant,
    battery_due: Instant,
    /// The error code in the reply to the last drive, if it failed.
    pub drive_error: Option<u8>,
    /// Closing is done: the robot is at rest, its light is dim and its options are restored.
    pub has_closed: bool,
}

impl Protocol {
    /// Starts a connection's handshake. `earlier` is the previous connection's state, from which the forward
    /// direction and the options to restore are kept.
    pub fn new(model: &'static Model, earlier: Option<Self>, now: Instant) -> Self {
        use Operation::{QueryOptions, ResetHeading, SetMotionTimeout, StopOnDisconnect, Wake};
        let stop = Operation::Drive(Drive::default());
        let handshake = [Wake, ResetHeading, stop, SetMotionTimeout, StopOnDisconnect, QueryOptions];
        Self {
            model,
            steering: earlier.as_ref().map(|earlier| earlier.steering.resumed()).unwrap_or_default(),
            options_to_restore: earlier.and_then(|earlier| earlier.options_to_restore),
            connected_at: now,
            handshake: handshake
                .into_iter()
                .filter(|operation| model.request(*operation).is_some())
                .collect(),
            last: None,
            sequence: 0,
            awaited: HashMap::new(),
            unanswered_since: None,
            buffer: Vec::new(),
            drove_at: now,
            shown_awake: None,
            shown_aiming: None,
            aiming_until: now,
            battery_due: now,
            drive_error: None,
            has_closed: false,
        }
    }

    pub fn is_silent(&self, now: Instant) -> bool {
        self.unanswered_since.is_some_and(|since| now >= since + SILENT_AFTER)
    }

    /// Returns the packet to send now, if any.
    pub fn next(&mut self, state: &mut SpheroState, now: Instant) -> Option<Vec<u8>> {
        if self.last.is_some_and(|(_, at)| now < at + self.model.pause) {
            return None;
        }
        let operation = match self.handshake.front() {
            Some(&step) if self.last.is_some_and(|(last, at)| last == step && now < at + REPEAT_AFTER) => {
                None
            }
            Some(&step) => Some(step),
            None => self.choose(state, now),
        }?;
        let packet = self.model.api.encode(&self.model.request(operation)?, self.sequence);
        let sequence = self.sequence;
        if !self.handshake.is_empty() {
            info!(?operation, sequence, "sending a step of the handshake");
        } else if operation.is_periodic() {
            trace!(?operation, sequence, "sending");
        } else {
            debug!(?operation, sequence, "sending");
        }
        if let Operation::Drive(_) = operation {
            // Forget older drives: a reply to one says nothing of what the robot is doing now.
            self.awaited.retain(|_, older| *older == operation || !matches!(older, Operation::Drive(_)));
        }
        self.awaited.insert(self.sequence, operation);
        self.sequence = (self.sequence + 1) % SEQUENCES;
        self.unanswered_since.get_or_insert(now);
        self.last = Some((operation, now));
        Some(packet)
    }

    /// Picks the next operation after the handshake: a stop first, then aiming, then driving or housekeeping.
    fn choose(&mut self, state: &mut SpheroState, now: Instant) -> Option<Operation> {
        let steering = self.steering.steered(state.velocity, self.model, now);
        let (wanted, sent) = (steering.drive, self.steering.drive);
        if wanted.go && wanted.speed == 0 {
            self.aiming_until = now + AIMING_LIGHT_TIME;
        }
        let must_repeat = state.may_be_moving && now >= self.drove_at + REPEAT_AFTER;
        let must_drive = wanted != sent || state.velocity.turn != 0.0 || must_repeat;
        let must_stop = must_drive && !wanted.go;
        // Driving alternates with housekeeping, so that neither can starve the other.
        let just_drove = matches!(self.last, Some((Operation::Drive(_), _)));
        let may_wait = !must_drive || (just_drove && sent.go && !must_repeat);
        if !must_stop && std::mem::take(&mut state.aim) {
            (self.steering, self.aiming_until) = (self.steering.aimed(), now + AIMING_LIGHT_TIME);
            return Some(Operation::ResetHeading);
        }
        if !must_stop
            && may_wait
            && let Some(housekeeping) = self.housekeeping(state, now)
        {
            return Some(housekeeping);
        }
        if !must_drive {
            self.has_closed = state.closing && !state.may_be_moving;
            return None;
        }
        (self.steering, self.drove_at) = (steering, now);
        state.may_be_moving |= wanted.go;
        Some(Operation::Drive(wanted))
    }

    /// Returns the next operation that is not about motion: a light, the options, the battery or a ping.
    fn housekeeping(&mut self, state: &SpheroState, now: Instant) -> Option<Operation> {
        let aiming = now < self.aiming_until && !state.closing;
        if self.shown_awake.replace(state.awake) != Some(state.awake) {
            Some(Operation::ShowAwake(state.awake))
        } else if self.shown_aiming.replace(aiming) != Some(aiming) {
            Some(Operation::AimingLight(aiming))
        } else if state.closing {
            self.options_to_restore.take_if(|_| !state.may_be_moving).map(Operation::SetOptions)
        } else if now >= self.battery_due && self.model.request(Operation::QueryBattery).is_some() {
            self.battery_due = now + BATTERY_EVERY;
            Some(Operation::QueryBattery)
        } else {
            self.last.is_some_and(|(_, at)| now >= at + PING_AFTER).then_some(Operation::Ping)
        }
    }

    /// Takes the bytes of a Bluetooth notification.
    pub fn receive(&mut self, bytes: &[u8], state: &mut SpheroState, now: Instant) {
        for &byte in bytes {
            if let Some(reply) = self.model.api.decode(&mut self.buffer, byte) {
                self.on_reply(reply, state, now);
            }
        }
    }

    fn on_reply(&mut self, Reply { sequence, error, data }: Reply, state: &mut SpheroState, now: Instant) {
        self.unanswered_since = None;
        let Some(operation) = self.awaited.remove(&sequence) else {
            trace!(sequence, error, "ignored a reply that is not awaited");
            return;
        };
        let done = error == 0;
        if !self.handshake.is_empty() {
            info!(?operation, error, ?data, "reply during the handshake");
        } else if done && operation.is_periodic() {
            trace!(?operation, ?data, "reply");
        } else {
            debug!(?operation, error, ?data, "reply");
        }
        if self.handshake.front() == Some(&operation) && (done || now >= self.connected_at + WAKING_TIME) {
            self.handshake.pop_front();
        }
        match (operation, data.as_slice()) {
            (Operation::Drive(drive), _) => {
                self.drive_error = (!done).then_some(error);
                state.may_be_moving &= drive.go || !done;
            }
            (Operation::QueryBattery, &[percent @ 0..=100]) if done => state.battery = Some(percent),
            (Operation::QueryOptions, &[a, b, c, d]) if done => {
                let options = u32::from_be_bytes([a, b, c, d]);
                if options & TIMEOUT_ENABLED == 0 {
                    self.options_to_restore = Some(options);
                    self.handshake.push_back(Operation::SetOptions(options | TIMEOUT_ENABLED));
                }
            }
            _ => {}
        }
        if !state.connected && self.handshake.is_empty() {
            info!("the handshake is done");
        }
        state.connected |= self.handshake.is_empty();
    }
}
