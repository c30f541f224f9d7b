//! Recent history, kept for drawing: each sensor's samples and gauges, and the log from gesture to command.

use std::collections::{BTreeMap, VecDeque};

use bevy::prelude::*;

use super::bridge_handle::BridgeHandle;
use super::names::display_name;
use super::ui::widgets::Mark;
use crate::bridge::{DropReason, Event, EventKind, SensorView, Snapshot};
use crate::model::command::Command;
use crate::model::gesture::{Name, Phase};
use crate::model::report::Report;
use crate::model::signal::Batch;
use crate::recognize::{Gauge, State};
use crate::runtime::BridgeUpdate;

/// How many seconds of signal the plots show.
pub const SHOWN_S: f64 = 4.0;
/// Each trace has this many bars, whatever the sample rate. A bar holds the minimum and maximum of its
/// samples.
pub const BARS: usize = 200;
const MAX_TRACES: usize = 16;
const MAX_LINES: usize = 100;
/// A gesture is logged as unsure if it was forming for at least this long, and no gesture was active within
/// `UNSURE_AFTER_S` of it.
const MIN_FORMING_S: f64 = 0.1;
const UNSURE_AFTER_S: f64 = 0.7;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<History>().add_systems(Update, record);
}

#[derive(Resource, Default)]
pub struct History {
    pub sensors: BTreeMap<Name, SensorHistory>,
    /// The log, oldest line first.
    pub lines: VecDeque<LogLine>,
}

/// One line of the log.
pub struct LogLine {
    pub t: f64,
    pub mark: Mark,
    /// What the user did.
    pub cause: String,
    /// The command that resulted, or why there was none.
    pub effect: String,
}

/// One sensor's recent samples and gauges.
#[derive(Default)]
pub struct SensorHistory {
    /// Each plotted channel's index, with the minimum and maximum of each bar, oldest first.
    pub traces: Vec<(usize, VecDeque<[f32; 2]>)>,
    pub gauges: VecDeque<(f64, Vec<Gauge>)>,
    rows: u64,
    /// A gesture that may be forming, with the signal times at which it was first and last seen.
    forming: Option<(Name, f64, f64)>,
    active_at: f64,
}

impl SensorHistory {
    fn add_samples(&mut self, batch: &Batch, rate_hz: f64) {
        let bar = |row: u64| (row as f64 / rate_hz / SHOWN_S * BARS as f64) as u64;
        for (row, _) in batch.rows() {
            let step = row.len().div_ceil(MAX_TRACES).max(1);
            if self.traces.len() != row.len().div_ceil(step) {
                self.traces =
                    (0..row.len()).step_by(step).map(|channel| (channel, VecDeque::new())).collect();
            }
            self.rows += 1;
            let new_bars = bar(self.rows) - bar(self.rows - 1);
            for (channel, bars) in &mut self.traces {
                let Some(&x) = row.get(*channel).filter(|x| x.is_finite()) else { continue };
                bars.extend((0..new_bars).map(|_| [x, x]));
                bars.drain(..bars.len().saturating_sub(BARS));
                bars.back_mut().into_iter().for_each(|bar| *bar = [bar[0].min(x), bar[1].max(x)]);
            }
        }
    }

    /// Records the gauges. Returns a gesture that was forming but never became active, if there is one.
    fn on_snapshot(&mut self, view: &SensorView, t: f64) -> Option<Name> {
        self.gauges.retain(|(then, _)| (t - SHOWN_S..t).contains(then));
        self.gauges.push_back((t, view.gauges.clone()));
        let first =
            |state| view.readings.iter().find(|(_, reading)| reading.state == state).map(|(name, _)| name);
        if first(State::Active).is_some() || view.wake_nearness.is_some_and(|nearness| nearness >= 0.99) {
            self.active_at = t;
        }
        if (self.active_at..self.active_at + UNSURE_AFTER_S).contains(&t) {
            self.forming = None;
        } else if let Some(name) = first(State::Forming) {
            self.forming.get_or_insert((name.clone(), t, t)).2 = t;
        }
        let (name, from, to) = self.forming.take_if(|(.., to)| (t - *to).abs() > UNSURE_AFTER_S)?;
        (to - from >= MIN_FORMING_S).then_some(name)
    }
}

impl History {
    fn add(&mut self, t: f64, mark: Mark, cause: impl Into<String>, effect: impl Into<String>) {
        self.lines.drain(..self.lines.len().saturating_sub(MAX_LINES));
        self.lines.push_back(LogLine { t, mark, cause: cause.into(), effect: effect.into() });
    }

    fn on_snapshot(&mut self, snapshot: &Snapshot) {
        self.sensors.retain(|name, _| snapshot.sensors.iter().any(|view| view.name == *name));
        for view in &snapshot.sensors {
            let unsure = self.sensors.entry(view.name.clone()).or_default().on_snapshot(view, snapshot.t);
            if let Some(gesture) = unsure.filter(|_| !snapshot.asleep) {
                self.add(snapshot.t, Mark::Warning, display_name(&gesture) + "?", "dropped: unsure");
            }
        }
    }

    fn on_event(&mut self, Event { t, kind }: &Event) {
        let (t, text) = (*t, kind.to_string());
        let (mark, effect) = match kind {
            EventKind::Gesture { gesture, phase: Phase::Start, .. } => {
                return self.add(t, Mark::Idle, display_name(gesture), "");
            }
            EventKind::Dropped { gesture, reason, .. } => {
                let cause = display_name(gesture);
                if *reason == DropReason::Outranked
                    || self.lines.back().is_none_or(|line| line.cause != cause)
                {
                    self.add(t, Mark::Idle, cause, "");
                }
                (Mark::Warning, text.trim_start_matches(&**gesture).trim().into())
            }
            EventKind::Command { command: Command::Release { .. }, .. } => return,
            EventKind::Command { .. } | EventKind::Wake | EventKind::Layer { .. } => (Mark::Good, text),
            // Every page starts asleep, so the first sleep is not worth a line.
            EventKind::Sleep { .. } if self.lines.is_empty() => return,
            EventKind::Sleep { .. } | EventKind::Stop => (Mark::Idle, text),
            EventKind::Sensor { ok: false, .. } | EventKind::Output { ok: false, .. } => {
                return self.add(t, Mark::Bad, "", text);
            }
            EventKind::Reload { ok: true, .. } => return self.add(t, Mark::Idle, "", text),
            _ => return,
        };
        let is_analog =
            matches!(kind, EventKind::Command { command: Command::Move(_) | Command::Axis { .. }, .. });
        match self.lines.back_mut() {
            // An analog control overwrites its last line, or it would fill the log.
            Some(line)
                if line.effect.is_empty() || (is_analog && line.mark == Mark::Good && t - line.t < 0.5) =>
            {
                (line.t, line.mark, line.effect) = (t, mark, effect);
            }
            _ => self.add(t, mark, "", effect),
        }
    }
}

fn record(bridge: Res<BridgeHandle>, mut history: ResMut<History>) {
    for update in &bridge.updates {
        match update {
            BridgeUpdate::Report(name, Report::Samples(batch)) => {
                if let Some(view) = bridge.snapshot.sensors.iter().find(|view| view.name == *name) {
                    history.sensors.entry(name.clone()).or_default().add_samples(batch, view.info.rate_hz);
                }
            }
            BridgeUpdate::Report(..) => {}
            BridgeUpdate::Event(event) => history.on_event(event),
            BridgeUpdate::Snapshot(snapshot, _) => history.on_snapshot(snapshot),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bridge::BridgeConfig;
    use crate::devices::source::sim::Side;
    use crate::files::mapping::Mapping;
    use crate::runtime::SimulatedRun;

    #[test]
    fn each_gesture_is_one_line_with_its_command_or_why_it_had_none() {
        let config =
            BridgeConfig { mapping: Mapping::load("arrows".as_ref()).unwrap().into(), profile: default() };
        let (mut run, mut history) = (SimulatedRun::new(config, false).unwrap(), History::default());
        for pose in ["rest", "left", "snap", "right"] {
            run.arms.make(Side::Right, pose).unwrap();
            for _ in 0..150 {
                run.tick().unwrap().iter().for_each(|event| history.on_event(event));
                history.on_snapshot(&run.bridge.snapshot());
            }
        }
        let lines: Vec<_> =
            history.lines.iter().map(|line| format!("{} > {}", line.cause, line.effect)).collect();
        assert_eq!(lines, ["left > dropped: asleep", "snap > awake", "right > keys: press Right"]);
    }
}
