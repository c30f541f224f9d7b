//! The recent past, kept for drawing: each sensor's samples and gauges, and the log from gesture to command.

use std::collections::{BTreeMap, VecDeque};

use bevy::prelude::*;

use super::bridge_handle::Rig;
use super::ui::widgets::{Mark, spoken};
use crate::bridge::{Dropped, Event, SensorView, Snapshot, What};
use crate::devices::source::Report;
use crate::model::command::Command;
use crate::model::gesture::{Name, Phase};
use crate::model::signal::Batch;
use crate::recognize::{Gauge, State};
use crate::runtime::Sighting;

pub const SHOWN_S: f64 = 4.0;
/// Each trace is this many bars of least and most, whatever the rate.
pub const BARS: usize = 200;
const MOST_TRACES: usize = 16;
const MOST_LINES: usize = 100;
/// A recognizer was unsure of a gesture that it considered for this long...
const CONSIDERED_S: f64 = 0.1;
/// ...if no gesture was active within this long of that.
const UNSURE_S: f64 = 0.7;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Journal>().add_systems(Update, write);
}

#[derive(Resource, Default)]
pub struct Journal {
    pub sensors: BTreeMap<Name, Past>,
    /// Oldest first.
    pub lines: VecDeque<Line>,
}

pub struct Line {
    pub t: f64,
    pub mark: Mark,
    /// What the user did.
    pub cause: String,
    /// What came of it.
    pub effect: String,
}

#[derive(Default)]
pub struct Past {
    /// Channels, from 0, with the least and most of each bar, oldest first.
    pub traces: Vec<(usize, VecDeque<[f32; 2]>)>,
    pub gauges: VecDeque<(f64, Vec<Gauge>)>,
    rows: u64,
    /// A gesture that may be forming, and from when to when.
    doubt: Option<(Name, f64, f64)>,
    active_at: f64,
}

impl Past {
    fn trace(&mut self, batch: &Batch, rate_hz: f64) {
        let bar = |row: u64| (row as f64 / rate_hz / SHOWN_S * BARS as f64) as u64;
        for (row, _) in batch.rows() {
            let step = row.len().div_ceil(MOST_TRACES).max(1);
            if self.traces.len() != row.len().div_ceil(step) {
                self.traces =
                    (0..row.len()).step_by(step).map(|channel| (channel, VecDeque::new())).collect();
            }
            self.rows += 1;
            let begun = bar(self.rows) - bar(self.rows - 1);
            for (channel, bars) in &mut self.traces {
                let Some(&x) = row.get(*channel).filter(|x| x.is_finite()) else { continue };
                bars.extend((0..begun).map(|_| [x, x]));
                bars.drain(..bars.len().saturating_sub(BARS));
                bars.back_mut().into_iter().for_each(|bar| *bar = [bar[0].min(x), bar[1].max(x)]);
            }
        }
    }

    /// Returns a gesture that came to nothing.
    fn watch(&mut self, view: &SensorView, t: f64) -> Option<Name> {
        self.gauges.retain(|(then, _)| (t - SHOWN_S..t).contains(then));
        self.gauges.push_back((t, view.gauges.clone()));
        let first =
            |state| view.readings.iter().find(|(_, reading)| reading.state == state).map(|(name, _)| name);
        if first(State::Active).is_some() || view.wake_nearness.is_some_and(|nearness| nearness >= 0.99) {
            self.active_at = t;
        }
        if (self.active_at..self.active_at + UNSURE_S).contains(&t) {
            self.doubt = None;
        } else if let Some(name) = first(State::Forming) {
            self.doubt.get_or_insert((name.clone(), t, t)).2 = t;
        }
        let (name, from, to) = self.doubt.take_if(|(.., to)| (t - *to).abs() > UNSURE_S)?;
        (to - from >= CONSIDERED_S).then_some(name)
    }
}

impl Journal {
    fn add(&mut self, t: f64, mark: Mark, cause: impl Into<String>, effect: impl Into<String>) {
        self.lines.drain(..self.lines.len().saturating_sub(MOST_LINES));
        self.lines.push_back(Line { t, mark, cause: cause.into(), effect: effect.into() });
    }

    fn watch(&mut self, snapshot: &Snapshot) {
        self.sensors.retain(|name, _| snapshot.sensors.iter().any(|view| view.name == *name));
        for view in &snapshot.sensors {
            let unsure = self.sensors.entry(view.name.clone()).or_default().watch(view, snapshot.t);
            if let Some(gesture) = unsure.filter(|_| !snapshot.asleep) {
                self.add(snapshot.t, Mark::Warning, spoken(&gesture) + "?", "dropped: unsure");
            }
        }
    }

    fn log(&mut self, Event { t, what }: &Event) {
        let (t, text) = (*t, what.to_string());
        let (mark, effect) = match what {
            What::Gesture { gesture, phase: Phase::Start, .. } => {
                return self.add(t, Mark::Idle, spoken(gesture), "");
            }
            What::Dropped { gesture, reason, .. } => {
                let cause = spoken(gesture);
                if *reason == Dropped::Outranked || self.lines.back().is_none_or(|line| line.cause != cause) {
                    self.add(t, Mark::Idle, cause, "");
                }
                (Mark::Warning, text.trim_start_matches(&**gesture).trim().into())
            }
            What::Command { command: Command::Release { .. }, .. } => return,
            What::Command { .. } | What::Wake | What::Layer { .. } => (Mark::Good, text),
            // Every page starts asleep, which is no news.
            What::Sleep { .. } if self.lines.is_empty() => return,
            What::Sleep { .. } | What::Stop => (Mark::Idle, text),
            What::Sensor { ok: false, .. } | What::Output { ok: false, .. } => {
                return self.add(t, Mark::Bad, "", text);
            }
            What::Reload { ok: true, .. } => return self.add(t, Mark::Idle, "", text),
            _ => return,
        };
        let is_analog =
            matches!(what, What::Command { command: Command::Move(_) | Command::Axis { .. }, .. });
        match self.lines.back_mut() {
            // An analogue control rewrites its line, or it would be all that the log held.
            Some(line)
                if line.effect.is_empty() || (is_analog && line.mark == Mark::Good && t - line.t < 0.5) =>
            {
                (line.t, line.mark, line.effect) = (t, mark, effect);
            }
            _ => self.add(t, mark, "", effect),
        }
    }
}

fn write(rig: Res<Rig>, mut journal: ResMut<Journal>) {
    for seen in &rig.fresh {
        match seen {
            Sighting::Report(name, Report::Samples(batch)) => {
                if let Some(view) = rig.snapshot.sensors.iter().find(|view| view.name == *name) {
                    journal.sensors.entry(name.clone()).or_default().trace(batch, view.info.rate_hz);
                }
            }
            Sighting::Report(..) => {}
            Sighting::Event(event) => journal.log(event),
            Sighting::Snapshot(snapshot, _) => journal.watch(snapshot),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bridge::Setup;
    use crate::devices::source::sim::Side;
    use crate::files::mapping::Mapping;
    use crate::runtime::Rehearsal;

    #[test]
    fn each_gesture_is_one_line_with_its_command_or_why_it_had_none() {
        let setup = Setup { mapping: Mapping::load("arrows".as_ref()).unwrap().into(), profile: default() };
        let (mut rehearsal, mut journal) = (Rehearsal::new(setup, false).unwrap(), Journal::default());
        for pose in ["rest", "left", "snap", "right"] {
            rehearsal.puppet.make(Side::Right, pose).unwrap();
            for _ in 0..150 {
                rehearsal.tick().unwrap().iter().for_each(|event| journal.log(event));
                journal.watch(&rehearsal.bridge.snapshot());
            }
        }
        let lines: Vec<_> =
            journal.lines.iter().map(|line| format!("{} > {}", line.cause, line.effect)).collect();
        assert_eq!(lines, ["left > dropped: asleep", "snap > awake", "right > keys: press Right"]);
    }
}
