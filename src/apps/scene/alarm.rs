//! Eddy et al.'s second task: when the alarm rings, wake Sinew, silence it, and put Sinew back to sleep.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::Validator;
use crate::bridge::{DropReason, Event, EventKind};
use crate::model::command::Command;
use crate::model::gesture::{Name, Phase};

/// The alarm task's settings. scenes/alarm.ron describes each field.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Schedule {
    pub alarms: usize,
    first_after_s: f32,
    then_after_s: f32,
    rings_for_s: f32,
    pub silenced_by: Vec<Name>,
}

impl Schedule {
    pub(super) fn check(&self, check: &Validator) -> Result<()> {
        check.count("alarms", self.alarms, 1..=1000, "alarms")?;
        check.range("first_after_s", self.first_after_s, 1.0..=86_400.0)?;
        check.range("then_after_s", self.then_after_s, 1.0..=86_400.0)?;
        check.range("rings_for_s", self.rings_for_s, 2.0..=600.0)?;
        check.count("silenced_by", self.silenced_by.len(), 1..=20, "gestures")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlarmState {
    Quiet,
    Ringing,
    /// The alarm is silenced, but the user has not yet put Sinew back to sleep.
    Silenced,
    Finished,
}

/// The results of the alarm task.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub silenced: usize,
    /// Alarms that timed out without being silenced.
    pub missed: usize,
    /// Attempts to silence an alarm while Sinew was asleep, which suggest that it missed the wake gesture.
    pub missed_wakes: usize,
    /// Wakes between alarms.
    pub false_wakes: usize,
    /// Gestures between alarms that were dropped because Sinew was asleep.
    pub ignored: usize,
}

/// One run of the alarm task. It uses signal time, and starts at the first time that it is given.
pub struct Alarm {
    pub schedule: Schedule,
    pub state: AlarmState,
    pub counts: Counts,
    pub awake: bool,
    now: f64,
    /// When the current state began.
    since: Option<f64>,
    /// How long the current state lasts.
    lasts_s: f64,
    /// Whether the latest gesture is one that silences the alarm.
    silencing: bool,
}

impl Alarm {
    pub fn new(schedule: Schedule) -> Self {
        Self {
            lasts_s: schedule.first_after_s.into(),
            schedule,
            state: AlarmState::Quiet,
            counts: Counts::default(),
            awake: false,
            now: 0.0,
            since: None,
            silencing: false,
        }
    }

    /// Returns the seconds until the alarm rings or times out, and their share of the whole wait.
    pub fn time_left(&self) -> (f64, f64) {
        let left = self.lasts_s - self.since.map_or(0.0, |since| self.now - since);
        (left, left / self.lasts_s)
    }

    pub fn advance(&mut self, t: f64) {
        self.now = self.now.max(t);
        self.since.get_or_insert(self.now);
        match self.state {
            _ if self.time_left().0 > 0.0 => {}
            AlarmState::Quiet => self.enter(AlarmState::Ringing, self.schedule.rings_for_s),
            AlarmState::Ringing => {
                self.counts.missed += 1;
                self.schedule_next();
            }
            AlarmState::Silenced | AlarmState::Finished => {}
        }
    }

    pub fn handle(&mut self, Event { t, kind }: &Event) {
        self.advance(*t);
        match (kind, self.state) {
            (EventKind::Gesture { gesture, phase: Phase::Start, .. }, _) => {
                self.silencing = self.schedule.silenced_by.contains(gesture);
            }
            (EventKind::Wake, state) => {
                self.awake = true;
                self.counts.false_wakes += usize::from(state == AlarmState::Quiet);
            }
            (EventKind::Sleep { .. }, _) => self.awake = false,
            (EventKind::Dropped { reason: DropReason::Asleep, .. }, AlarmState::Quiet) => {
                self.counts.ignored += 1
            }
            (EventKind::Dropped { reason: DropReason::Asleep, gesture, .. }, AlarmState::Ringing) => {
                self.counts.missed_wakes += usize::from(self.schedule.silenced_by.contains(gesture));
            }
            (EventKind::Command { command: Command::Release { .. } | Command::Stop, .. }, _) => {}
            (EventKind::Command { .. }, AlarmState::Ringing) if self.silencing => {
                self.counts.silenced += 1;
                self.state = AlarmState::Silenced;
            }
            _ => {}
        }
        if self.state == AlarmState::Silenced && !self.awake {
            self.schedule_next();
        }
    }

    fn schedule_next(&mut self) {
        let is_over = self.counts.silenced + self.counts.missed == self.schedule.alarms;
        self.enter(
            if is_over { AlarmState::Finished } else { AlarmState::Quiet },
            self.schedule.then_after_s,
        );
    }

    fn enter(&mut self, state: AlarmState, lasts_s: f32) {
        (self.state, self.since, self.lasts_s) = (state, Some(self.now), lasts_s.into());
    }
}
