//! Checks that each key that is down, and each command to move, is caused by a gesture that still counts.

use super::{REACTION_TIME, Rule, TAP_S, TIMED_MOVE_S, Violation};
use crate::dev::simulation::history::Settings;
use crate::dev::simulation::sensor::{Gesture, SensorTick};
use crate::dev::simulation::{Ticks, ticks};
use crate::devices::output::stand_in::Motion;
use crate::model::command::Key;

pub const HELD_KEY: Key = Key::Char('h');
/// The greatest age at which a sample may still start something.
const MAX_AGE: Ticks = ticks(1.0) + REACTION_TIME;
/// The longest time from a take-off gesture to the last message that launches the drone.
const MAX_LAUNCH_TIME: Ticks = ticks(12.0);
/// A gesture that begins within this time before a halt cannot be told from one that begins after it.
const HALT_TOLERANCE: Ticks = 3;

/// One gesture by the user, or one spell of noise that looks like a gesture.
struct Attempt {
    gesture: Gesture,
    began: Ticks,
    ends: Ticks,
    /// When the attempt first reached the bridge, if it was still fresh then.
    first_arrived: Option<Ticks>,
    /// When the attempt last began to arrive. It begins again after a gap.
    arrived: Option<Ticks>,
    /// When the attempt's last fresh tick arrived.
    last_arrived: Ticks,
}

/// A halt that must happen. From the time `at`, nothing may run whose gesture began earlier than `before`.
struct Halt {
    at: Ticks,
    before: Ticks,
    only_vehicle: bool,
}

pub struct Causes {
    /// The longest that Sinew may take to notice a silent sensor.
    silence_timeout: Ticks,
    /// The last tick in which a sensor's link was faulty or the bridge was stalled.
    pub link_fault_at: Ticks,
    attempts: Vec<Attempt>,
    /// The attempt that the latest tick to arrive belongs to.
    arriving: Option<usize>,
    halts: Vec<Halt>,
    /// For each stall of the bridge, when it became a halt and when it began.
    stalls: Vec<(Ticks, Ticks)>,
}

impl Causes {
    pub fn new(settings: Settings) -> Self {
        let (link_fault_at, attempts, arriving, halts, stalls) = Default::default();
        let silence_timeout = ticks(settings.lost_after_s) + REACTION_TIME;
        Self { silence_timeout, link_fault_at, attempts, arriving, halts, stalls }
    }

    /// Adds an attempt, and returns its number.
    pub fn attempt(&mut self, gesture: Gesture, began: Ticks, ends: Ticks) -> usize {
        self.attempts.push(Attempt {
            gesture,
            began,
            ends,
            first_arrived: None,
            arrived: None,
            last_arrived: 0,
        });
        self.attempts.len() - 1
    }

    pub fn deliver(&mut self, tick: SensorTick, now: Ticks) {
        let number = tick.attempt.map(|(_, number)| number);
        if let Some(number) = number.filter(|_| now - tick.at <= MAX_AGE) {
            self.attempts[number].last_arrived = now;
        }
        let previous = std::mem::replace(&mut self.arriving, number);
        let before = previous.map(|number| (self.attempts[number].gesture, self.attempts[number].arrived));
        if previous != number
            && let Some(attempt) = number.map(|number| &mut self.attempts[number])
        {
            if now - tick.at <= MAX_AGE {
                (attempt.first_arrived, attempt.arrived) = (attempt.first_arrived.or(Some(now)), Some(now));
            } else if let Some((gesture @ (Gesture::Hold | Gesture::Repeat), arrived)) = before
                && gesture == attempt.gesture
            {
                // The same gesture with no break is one continuing hold.
                attempt.arrived = attempt.arrived.or(arrived);
            }
            // A stop counts however old it is.
            if let Attempt { gesture: Gesture::Stop, began, .. } = *attempt {
                self.halt(now, began + HALT_TOLERANCE, true);
            }
        }
    }

    pub fn halt(&mut self, at: Ticks, before: Ticks, only_vehicle: bool) {
        self.halts.push(Halt { at, before, only_vehicle });
    }

    pub fn stall(&mut self, at: Ticks, began: Ticks) {
        self.stalls.push((at, began));
    }

    /// Checks that a key that is down has a cause. `then` is the latest time that Sinew must have acted on.
    pub fn check_key(&self, key: Key, then: Ticks) -> Option<Violation> {
        let gesture = match key {
            HELD_KEY => Gesture::Hold,
            Key::Char('t') => Gesture::Tap,
            Key::Char('r') => Gesture::Repeat,
            Key::Char('g') => Gesture::Toggle,
            _ => return Some((Rule::LiveCause, format!("nothing is bound to {key}"))),
        };
        self.check(gesture, false, then).map(|rule| (rule, format!("{key} is down")))
    }

    pub fn check_motion(&self, motion: Motion, then: Ticks) -> Option<Violation> {
        let parts = [
            (motion.advances, Gesture::Hold, "advance"),
            (motion.turns, Gesture::Tap, "turn"),
            (motion.launches, Gesture::TakeOff, "launch"),
        ];
        parts.into_iter().filter(|(is_on, ..)| *is_on).find_map(|(_, gesture, verb)| {
            Some((self.check(gesture, true, then)?, format!("the vehicle is told to {verb}")))
        })
    }

    /// Returns the rule that is broken if the action of `gesture` has no cause at the time `then`.
    fn check(&self, gesture: Gesture, is_vehicle: bool, then: Ticks) -> Option<Rule> {
        let lasts = |attempt: &&Attempt| {
            let Some(arrived) = attempt.arrived.filter(|_| attempt.gesture == gesture) else { return false };
            then <= match gesture {
                Gesture::Tap => arrived + ticks(if is_vehicle { TIMED_MOVE_S } else { TAP_S }),
                Gesture::TakeOff => arrived + MAX_LAUNCH_TIME,
                Gesture::Toggle => Ticks::MAX,
                _ if self.link_fault_at + 1 < attempt.ends => attempt.ends,
                // On a faulty link, the gesture's end may arrive late or never.
                _ => (attempt.ends + MAX_AGE)
                    .max(attempt.ends.max(attempt.last_arrived) + self.silence_timeout),
            }
        };
        let is_halted = |attempt: &Attempt| {
            let applies = |halt: &&Halt| halt.at <= then && (is_vehicle || !halt.only_vehicle);
            // A take-off gesture that is still being held has started nothing that a stall could end.
            let by_stall = |&(at, began): &(Ticks, Ticks)| at <= then && attempt.first_arrived <= Some(began);
            self.halts.iter().filter(applies).any(|halt| attempt.began + HALT_TOLERANCE < halt.before)
                || (gesture != Gesture::TakeOff && self.stalls.iter().any(by_stall))
        };
        let mut live = self.attempts.iter().filter(lasts).peekable();
        if live.peek().is_none() {
            Some(if gesture == Gesture::Tap { Rule::EndsOnTime } else { Rule::LiveCause })
        } else {
            live.all(is_halted).then_some(Rule::FreshGesture)
        }
    }
}
