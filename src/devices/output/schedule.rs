//! Paces key strokes: in order, slowly enough for a game to see each one, and with no release held up by
//! text.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::debug;

use crate::model::command::{Command, Key};

/// The shortest time that a key is down, or up between two presses. It is longer than a frame at 60 Hz.
const MIN_KEY_TIME: Duration = Duration::from_millis(20);
/// The time between typed characters. At a faster rate, programs lose repeated letters.
const CHARACTER_EVERY: Duration = Duration::from_millis(12);
/// How many steps may be queued before new presses and texts are dropped.
const CAPACITY: usize = 64;

/// One event for a back end to send.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stroke {
    Down(Key),
    Up(Key),
    Character(char),
    /// Puts the pointer this far right and down, as shares of the whole desktop.
    Point([f32; 2]),
}

#[derive(PartialEq)]
enum Step {
    Press(Key),
    Release(Key),
    Point([f32; 2]),
    /// A text, and how many of its bytes have been typed.
    Type(Arc<str>, usize),
}

/// A queue that turns commands into timed strokes.
#[derive(Default)]
pub struct Schedule {
    steps: VecDeque<Step>,
    /// The keys that are down, in the order pressed, each with the time of its press.
    held: Vec<(Key, Instant)>,
    /// The keys that were released too recently to be pressed again, each with the time of its release.
    released: Vec<(Key, Instant)>,
    last_character: Option<Instant>,
}

impl Schedule {
    /// Queues the steps for a command. `Stop` empties the queue, and releases the held keys in reverse order.
    pub fn add(&mut self, command: Command) {
        let has_room = self.steps.len() < CAPACITY;
        match command {
            Command::Press { key } if has_room && !self.will_hold(key) => {
                self.steps.push_back(Step::Press(key));
            }
            Command::Type { text } if has_room && !text.is_empty() => {
                self.steps.push_back(Step::Type(text, 0));
            }
            Command::Point { x, y } if has_room => self.steps.push_back(Step::Point([x, y])),
            Command::Release { key } if self.will_hold(key) => {
                // Queue the release ahead of any text that comes after the key's press.
                let press = self.steps.iter().rposition(|step| *step == Step::Press(key)).unwrap_or(0);
                let is_text = |index: &usize| matches!(self.steps[*index], Step::Type(..));
                let place = (press..self.steps.len()).find(is_text).unwrap_or(self.steps.len());
                self.steps.insert(place, Step::Release(key));
            }
            Command::Stop => {
                self.steps.clear();
                self.steps.extend(self.held.iter().rev().map(|&(key, _)| Step::Release(key)));
            }
            Command::Press { .. } | Command::Type { .. } if !has_room => {
                debug!(command = command.log_name(), "dropped a command: too many strokes are queued");
            }
            _ => {}
        }
    }

    /// Whether the key will be down after every queued step.
    fn will_hold(&self, key: Key) -> bool {
        let last = self.steps.iter().rev().find_map(|step| match *step {
            Step::Press(pressed) if pressed == key => Some(true),
            Step::Release(released) if released == key => Some(false),
            _ => None,
        });
        last.unwrap_or_else(|| self.held_since(key).is_some())
    }

    fn held_since(&self, key: Key) -> Option<Instant> {
        self.held.iter().find(|(held, _)| *held == key).map(|&(_, since)| since)
    }

    /// Returns when the next stroke may be sent, or `None` if the queue is empty.
    pub fn next_due(&self, now: Instant) -> Option<Instant> {
        let earliest = match *self.steps.front()? {
            Step::Press(key) => {
                self.released.iter().find(|(up, _)| *up == key).map(|(_, at)| *at + MIN_KEY_TIME)
            }
            Step::Release(key) => self.held_since(key).map(|since| since + MIN_KEY_TIME),
            Step::Type(..) => self.last_character.map(|at| at + CHARACTER_EVERY),
            Step::Point(_) => None,
        };
        Some(earliest.unwrap_or(now))
    }

    /// Takes the next stroke, if it is due.
    pub fn take_due(&mut self, now: Instant) -> Option<Stroke> {
        self.next_due(now).filter(|due| *due <= now)?;
        Some(match self.steps.pop_front()? {
            Step::Press(key) => {
                self.held.push((key, now));
                Stroke::Down(key)
            }
            Step::Release(key) => {
                self.held.retain(|(held, _)| *held != key);
                self.released.retain(|(_, at)| now < *at + MIN_KEY_TIME);
                self.released.push((key, now));
                Stroke::Up(key)
            }
            Step::Point(point) => Stroke::Point(point),
            Step::Type(text, typed) => {
                let character = text[typed..].chars().next().expect("a finished text leaves the queue");
                let typed = typed + character.len_utf8();
                if typed < text.len() {
                    self.steps.push_front(Step::Type(text, typed));
                }
                self.last_character = Some(now);
                Stroke::Character(character)
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays words such as `+A` (press), `-A`, `'text`, `stop` and `30` (wait in ms) and lists the strokes.
    fn play(script: &str) -> String {
        let (start, mut clock) = (Instant::now(), 0);
        let (mut schedule, mut strokes) = (Schedule::default(), Vec::new());
        for word in script.split(' ').chain(["5000"]) {
            match word.split_at(1) {
                ("+", key) => schedule.add(Command::Press { key: Key::parse(key).unwrap() }),
                ("-", key) => schedule.add(Command::Release { key: Key::parse(key).unwrap() }),
                ("'", text) => schedule.add(Command::Type { text: text.into() }),
                _ if word == "stop" => schedule.add(Command::Stop),
                _ => {}
            }
            let since = clock;
            clock += word.parse().unwrap_or(0);
            for ms in since..=clock {
                while let Some(stroke) = schedule.take_due(start + Duration::from_millis(ms)) {
                    strokes.push(match stroke {
                        Stroke::Down(key) => format!("+{key}@{ms}"),
                        Stroke::Up(key) => format!("-{key}@{ms}"),
                        Stroke::Character(character) => format!("{character}@{ms}"),
                        Stroke::Point(point) => format!("{point:?}@{ms}"),
                    });
                }
            }
        }
        strokes.join(" ")
    }

    #[test]
    fn instant_taps_last_long_enough_to_be_seen() {
        assert_eq!(play("+A -A +A -A"), "+A@0 -A@20 +A@40 -A@60");
        assert_eq!(play("+A +B -B -A +B -B"), "+A@0 +B@0 -B@20 -A@20 +B@40 -B@60");
        assert_eq!(play("+A 100 -A"), "+A@0 -A@100");
    }

    #[test]
    fn a_combination_keeps_its_order_and_does_not_leak_into_the_next_key() {
        assert_eq!(play("+Ctrl +C -C -Ctrl +X"), "+Ctrl@0 +C@0 -C@20 -Ctrl@20 +X@20");
    }

    #[test]
    fn a_release_overtakes_text_and_a_press_waits_for_it() {
        assert_eq!(play("+A 30 'héy -A +Enter -Enter"), "+A@0 h@30 -A@30 é@42 y@54 +Enter@54 -Enter@74");
    }

    #[test]
    fn a_stop_abandons_text_and_releases_in_reverse() {
        assert_eq!(play("+Shift +A 'long 15 +B stop"), "+Shift@0 +A@0 l@0 o@12 -A@20 -Shift@20");
    }

    #[test]
    fn needless_commands_do_nothing() {
        assert_eq!(play("-A ' +A +A -A -A"), "+A@0 -A@20");
    }

    #[test]
    fn a_flood_of_taps_is_cut_short_and_ends_released() {
        let strokes = play(&["+A -A"; 1000].join(" "));
        assert!(strokes.split(' ').count() <= CAPACITY + 2);
        assert_eq!(strokes.matches('+').count(), strokes.matches('-').count());
    }
}
