//! One connection's ARNetwork layer: sequence numbers, acknowledgements, resends and pings.

use std::time::{Duration, Instant};

use tracing::{debug, info, trace, warn};

use super::frame::{ACK, DATA, DATA_WITH_ACK, Frame, frames};
use super::message::{Event, command_name};

const PING: u8 = 0;
const PONG: u8 = 1;
const STICKS: u8 = 10;
pub const COMMANDS: u8 = 11;
pub const URGENT: u8 = 12;
/// Adding this to a buffer's number gives the buffer that carries its acknowledgements.
const ACKS: u8 = 128;

const RESEND_AFTER: Duration = Duration::from_millis(150);
/// How often an unacknowledged command is resent. The urgent buffer has no limit.
const MAX_RESENDS: u8 = 5;
/// A frame whose sequence number is less than this far behind the newest is late. One further behind counts
/// as a jump forward.
const LATE_WINDOW: u8 = 10;

struct Unacknowledged {
    buffer: u8,
    sequence: u8,
    datagram: Vec<u8>,
    resend_at: Instant,
    resends_left: u8,
}

pub struct Session {
    /// The latest sequence number sent and received, for each buffer.
    sent: [u8; 256],
    received: [Option<u8>; 256],
    waiting: Vec<Unacknowledged>,
    outbox: Vec<Vec<u8>>,
    pub began_at: Instant,
    pub received_at: Option<Instant>,
}

impl Session {
    pub fn new(now: Instant) -> Self {
        let (waiting, outbox) = Default::default();
        Self { sent: [0; 256], received: [None; 256], waiting, outbox, began_at: now, received_at: None }
    }

    pub fn send_sticks(&mut self, payload: &[u8]) {
        self.send(DATA, STICKS, payload);
    }

    /// Sends a command, and resends it until it is acknowledged. It replaces any command that the buffer was
    /// resending, so that no take-off arrives after a landing.
    pub fn command(&mut self, buffer: u8, payload: &[u8], now: Instant) {
        let frame = self.send(DATA_WITH_ACK, buffer, payload);
        debug!(command = command_name(payload), buffer, sequence = frame.sequence, "sending");
        self.cancel_resends(buffer);
        self.waiting.push(Unacknowledged {
            buffer,
            sequence: frame.sequence,
            datagram: frame.encode(),
            resend_at: now + RESEND_AFTER,
            resends_left: MAX_RESENDS,
        });
    }

    pub fn cancel_resends(&mut self, buffer: u8) {
        self.waiting.retain(|waiting| waiting.buffer != buffer);
    }

    /// Whether a command on this buffer is waiting for its acknowledgement.
    pub fn is_waiting(&self, buffer: u8) -> bool {
        self.waiting.iter().any(|waiting| waiting.buffer == buffer)
    }

    /// Takes a datagram, queues its acknowledgements and pongs, and returns the events that are neither
    /// repeats nor late.
    pub fn receive(&mut self, datagram: &[u8], now: Instant) -> Vec<Event> {
        let mut events = Vec::new();
        for Frame { kind, buffer, sequence, payload } in frames(datagram) {
            if self.received_at.replace(now).is_none() {
                info!("UDP data is arriving from the drone");
            }
            if kind == ACK {
                debug!(buffer = buffer & !ACKS, sequence = payload.first(), "acknowledged");
                self.waiting
                    .retain(|waiting| waiting.buffer + ACKS != buffer || payload != [waiting.sequence]);
            } else if buffer == PING {
                self.send(DATA, PONG, payload);
            } else {
                if kind == DATA_WITH_ACK {
                    self.send(ACK, buffer | ACKS, &[sequence]);
                }
                let newest = &mut self.received[usize::from(buffer)];
                if newest.is_none_or(|newest| newest.wrapping_sub(sequence) >= LATE_WINDOW) {
                    *newest = Some(sequence);
                    events.extend(Event::decode(payload));
                } else {
                    trace!(buffer, sequence, "ignored a late or repeated frame");
                }
            }
        }
        events
    }

    /// Takes the queued datagrams, and the resends that are due.
    pub fn datagrams(&mut self, now: Instant) -> Vec<Vec<u8>> {
        self.waiting.retain(|waiting| {
            let keep = now < waiting.resend_at || waiting.resends_left > 0 || waiting.buffer == URGENT;
            if !keep {
                warn!(
                    buffer = waiting.buffer,
                    sequence = waiting.sequence,
                    "a command was never acknowledged"
                );
            }
            keep
        });
        for waiting in self.waiting.iter_mut().filter(|waiting| waiting.resend_at <= now) {
            (waiting.resend_at, waiting.resends_left) =
                (now + RESEND_AFTER, waiting.resends_left.saturating_sub(1));
            trace!(buffer = waiting.buffer, sequence = waiting.sequence, "resending");
            self.outbox.push(waiting.datagram.clone());
        }
        std::mem::take(&mut self.outbox)
    }

    fn send<'a>(&mut self, kind: u8, buffer: u8, payload: &'a [u8]) -> Frame<'a> {
        let sequence = &mut self.sent[usize::from(buffer)];
        *sequence = sequence.wrapping_add(1);
        let frame = Frame { kind, buffer, sequence: *sequence, payload };
        self.outbox.push(frame.encode());
        frame
    }
}
