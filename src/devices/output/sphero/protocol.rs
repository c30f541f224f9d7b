//! Decides what to tell the robot next. It does no I/O and reads no clock.
//!
//! Nothing is queued: each time the model's pause has passed, one packet is made from what is wanted
//! then, and a stop comes first.

use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

use super::model::{Model, Order};
use super::packet::Reply;
use super::state::Helm;
use super::steering::{Course, Drive};

/// For a drive, a stop that is not confirmed, and a step of the greeting.
const REPEAT: Duration = Duration::from_millis(400);
const PING_AFTER: Duration = Duration::from_secs(1);
const BATTERY_EVERY: Duration = Duration::from_secs(30);
const SILENCE: Duration = Duration::from_secs(3);
/// For this long a robot that refuses the greeting may only be waking, and is asked again.
const WAKING: Duration = Duration::from_secs(3);
const AIMING_LIGHT_STAYS: Duration = Duration::from_secs(2);
/// The option without which a first-generation robot ignores its motion timeout.
const TIMEOUT_ENABLED: u32 = 1 << 4;
/// Higher numbers would need escaping, which makes a packet longer.
const SEQUENCES: u8 = 128;

/// One connection's conversation.
pub struct Pilot {
    model: &'static Model,
    course: Course,
    /// The robot's options, if Sinew has changed them.
    options_to_restore: Option<u32>,
    connected_at: Instant,
    greeting: VecDeque<Order>,
    last: Option<(Order, Instant)>,
    sequence: u8,
    awaited: HashMap<u8, Order>,
    unanswered_since: Option<Instant>,
    heard: Vec<u8>,
    drove_at: Instant,
    shown_awake: Option<bool>,
    shown_aiming: Option<bool>,
    aiming_until: Instant,
    battery_due: Instant,
    /// The error with which it answered the last drive.
    pub refusal: Option<u8>,
    /// It is at rest, dim, and as it was found.
    pub has_left: bool,
}

impl Pilot {
    /// `earlier` had the connection before this one.
    pub fn new(model: &'static Model, earlier: Option<Self>, now: Instant) -> Self {
        use Order::{AskOptions, ResetHeading, SetMotionTimeout, StopOnDisconnect, Wake};
        let stop = Order::Drive(Drive::default());
        let greeting = [Wake, ResetHeading, stop, SetMotionTimeout, StopOnDisconnect, AskOptions];
        Self {
            model,
            course: earlier.as_ref().map(|earlier| earlier.course.resumed()).unwrap_or_default(),
            options_to_restore: earlier.and_then(|earlier| earlier.options_to_restore),
            connected_at: now,
            greeting: greeting.into_iter().filter(|order| model.request(*order).is_some()).collect(),
            last: None,
            sequence: 0,
            awaited: HashMap::new(),
            unanswered_since: None,
            heard: Vec::new(),
            drove_at: now,
            shown_awake: None,
            shown_aiming: None,
            aiming_until: now,
            battery_due: now,
            refusal: None,
            has_left: false,
        }
    }

    pub fn is_unheard(&self, now: Instant) -> bool {
        self.unanswered_since.is_some_and(|since| now >= since + SILENCE)
    }

    /// The packet to send now, if any.
    pub fn next(&mut self, helm: &mut Helm, now: Instant) -> Option<Vec<u8>> {
        if self.last.is_some_and(|(_, at)| now < at + self.model.pause) {
            return None;
        }
        let order = match self.greeting.front() {
            Some(&step) if self.last.is_some_and(|(last, at)| last == step && now < at + REPEAT) => None,
            Some(&step) => Some(step),
            None => self.choose(helm, now),
        }?;
        let packet = self.model.api.encode(&self.model.request(order)?, self.sequence);
        if let Order::Drive(_) = order {
            // An answer to an older drive says nothing of what the robot does now.
            self.awaited.retain(|_, older| *older == order || !matches!(older, Order::Drive(_)));
        }
        self.awaited.insert(self.sequence, order);
        self.sequence = (self.sequence + 1) % SEQUENCES;
        self.unanswered_since.get_or_insert(now);
        self.last = Some((order, now));
        Some(packet)
    }

    fn choose(&mut self, helm: &mut Helm, now: Instant) -> Option<Order> {
        let course = self.course.steered(helm.velocity, self.model, now);
        let (wanted, told) = (course.drive, self.course.drive);
        if wanted.go && wanted.speed == 0 {
            self.aiming_until = now + AIMING_LIGHT_STAYS;
        }
        let must_repeat = helm.may_be_moving && now >= self.drove_at + REPEAT;
        let must_drive = wanted != told || helm.velocity.turn != 0.0 || must_repeat;
        let must_stop = must_drive && !wanted.go;
        // Driving takes turns with the rest, so that neither can shut the other out.
        let just_drove = matches!(self.last, Some((Order::Drive(_), _)));
        let may_wait = !must_drive || (just_drove && told.go && !must_repeat);
        if !must_stop && std::mem::take(&mut helm.aim) {
            (self.course, self.aiming_until) = (self.course.aimed(), now + AIMING_LIGHT_STAYS);
            return Some(Order::ResetHeading);
        }
        if !must_stop
            && may_wait
            && let Some(chore) = self.chore(helm, now)
        {
            return Some(chore);
        }
        if !must_drive {
            self.has_left = helm.leaving && !helm.may_be_moving;
            return None;
        }
        (self.course, self.drove_at) = (course, now);
        helm.may_be_moving |= wanted.go;
        Some(Order::Drive(wanted))
    }

    fn chore(&mut self, helm: &Helm, now: Instant) -> Option<Order> {
        let aiming = now < self.aiming_until && !helm.leaving;
        if self.shown_awake.replace(helm.awake) != Some(helm.awake) {
            Some(Order::ShowAwake(helm.awake))
        } else if self.shown_aiming.replace(aiming) != Some(aiming) {
            Some(Order::AimingLight(aiming))
        } else if helm.leaving {
            self.options_to_restore.take_if(|_| !helm.may_be_moving).map(Order::SetOptions)
        } else if now >= self.battery_due && self.model.request(Order::AskBattery).is_some() {
            self.battery_due = now + BATTERY_EVERY;
            Some(Order::AskBattery)
        } else {
            self.last.is_some_and(|(_, at)| now >= at + PING_AFTER).then_some(Order::Ping)
        }
    }

    pub fn hear(&mut self, bytes: &[u8], helm: &mut Helm, now: Instant) {
        for &byte in bytes {
            if let Some(reply) = self.model.api.decode(&mut self.heard, byte) {
                self.take(reply, helm, now);
            }
        }
    }

    fn take(&mut self, Reply { sequence, error, data }: Reply, helm: &mut Helm, now: Instant) {
        self.unanswered_since = None;
        let Some(order) = self.awaited.remove(&sequence) else { return };
        let done = error == 0;
        if self.greeting.front() == Some(&order) && (done || now >= self.connected_at + WAKING) {
            self.greeting.pop_front();
        }
        match (order, data.as_slice()) {
            (Order::Drive(drive), _) => {
                self.refusal = (!done).then_some(error);
                helm.may_be_moving &= drive.go || !done;
            }
            (Order::AskBattery, &[percent @ 0..=100]) if done => helm.battery = Some(percent),
            (Order::AskOptions, &[a, b, c, d]) if done => {
                let options = u32::from_be_bytes([a, b, c, d]);
                if options & TIMEOUT_ENABLED == 0 {
                    self.options_to_restore = Some(options);
                    self.greeting.push_back(Order::SetOptions(options | TIMEOUT_ENABLED));
                }
            }
            _ => {}
        }
        helm.connected |= self.greeting.is_empty();
    }
}
