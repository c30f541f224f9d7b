//! One lesson, from its first take to its try-out.

use std::collections::BTreeMap;

use anyhow::Result;
use bevy::prelude::{GamepadAxis, GamepadButton, KeyCode};

use crate::apps::training::{self, MOST_GESTURES, Outcome, Sitting};
use crate::bridge::{Event, What};
use crate::devices::source::Report;
use crate::devices::source::sim::Side;
use crate::model::gesture::{self, Name};
use crate::runtime::Sighting;
use crate::window::background_task::Chore;
use crate::window::bridge_handle::Rig;
use crate::window::input::{ArmKey, ArmKeys, PadInput};
use crate::window::ui::widgets::spoken;

/// A longer gap in the samples spoils a take.
const LONGEST_GAP_S: f64 = 0.2;

pub enum Phase {
    Recording,
    Paused,
    /// Every take is made, and some are flawed.
    Flagged,
    Recorded,
    Syncing,
    Fitting(Chore<Result<Outcome>>),
    Failed(String),
    Trying(Outcome),
}

impl Phase {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Recording => "Recording",
            Self::Paused => "Paused",
            Self::Flagged => "Some takes need another try",
            Self::Syncing => "Syncing…",
            Self::Recorded | Self::Fitting(_) => "Learning your gestures…",
            Self::Failed(_) => "That did not work",
            Self::Trying(_) => "Try it",
        }
    }
}

pub struct Class {
    pub sitting: Sitting,
    pub phase: Phase,
    /// How often each gesture has been recognised in the try-out, and at what signal time last.
    pub tried: BTreeMap<Name, (usize, f64)>,
    /// Whether the take under way has just started afresh.
    restarted: bool,
}

impl Class {
    pub fn new(sitting: Sitting) -> Self {
        Self { sitting, phase: Phase::Recording, tried: BTreeMap::new(), restarted: true }
    }

    pub fn outcome(&self) -> Option<&Outcome> {
        if let Phase::Trying(outcome) = &self.phase { Some(outcome) } else { None }
    }

    pub fn pause(&mut self) {
        if matches!(self.phase, Phase::Recording) {
            self.record(&[]);
            self.phase = Phase::Paused;
        }
    }

    pub fn record(&mut self, takes: &[usize]) {
        self.sitting.redo(takes);
        self.tried.clear();
        (self.phase, self.restarted) = (Phase::Recording, true);
    }

    /// Takes all that has happened since the last frame.
    pub fn hear(&mut self, rig: &Rig) -> Result<()> {
        match &mut self.phase {
            Phase::Recording => return self.listen(rig).inspect_err(|_| self.pause()),
            Phase::Fitting(chore) => match chore.outcome() {
                Some(Ok(outcome)) => self.phase = Phase::Trying(outcome),
                Some(Err(error)) => self.phase = Phase::Failed(format!("{error:#}")),
                None => {}
            },
            Phase::Trying(_) => {
                for Event { t, what } in rig.events() {
                    if let What::Gesture { gesture, phase: gesture::Phase::Start, sensor } = what
                        && *sensor == self.sitting.sensor
                    {
                        let tried = self.tried.entry(gesture.clone()).or_default();
                        *tried = (tried.0 + 1, *t);
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn listen(&mut self, rig: &Rig) -> Result<()> {
        let (sensor, rate_hz) = (self.sitting.sensor.clone(), self.sitting.info.rate_hz);
        for seen in &rig.fresh {
            let is_spoiled = match seen {
                Sighting::Report(name, report) if *name == sensor => match report {
                    Report::Samples(batch) => self.sitting.hear(batch).map(|()| false)?,
                    Report::Connected(_) | Report::Lost(_) => true,
                    Report::Skipped { samples, .. } => *samples as f64 > LONGEST_GAP_S * rate_hz,
                    Report::Battery(_) => false,
                },
                Sighting::Event(Event { what: What::Sensor { sensor: name, ok: false, .. }, .. }) => {
                    *name == sensor
                }
                _ => false,
            };
            if is_spoiled {
                self.record(&[]);
                break;
            }
        }
        if self.sitting.now().is_none() {
            self.phase = if self.sitting.flagged().is_empty() { Phase::Recorded } else { Phase::Flagged };
        } else if rig.events().any(|event| event.what == What::Stop) {
            self.pause();
        }
        Ok(())
    }

    /// Keeps the simulated arm in step with the takes.
    pub fn direct(&mut self, rig: &Rig) -> Result<()> {
        match &rig.puppet {
            Some(puppet) if std::mem::take(&mut self.restarted) => match self.phase {
                Phase::Recording => training::act(&self.sitting, puppet),
                _ => puppet.follow(Side::Right, &[]),
            },
            _ => Ok(()),
        }
    }

    /// A digit, or a way of a stick, makes each gesture in the try-out.
    pub fn keys(&self) -> ArmKeys {
        use GamepadAxis::{LeftStickX, LeftStickY, RightStickX, RightStickY};
        use KeyCode::*;
        let digits: [_; MOST_GESTURES] =
            [Digit1, Digit2, Digit3, Digit4, Digit5, Digit6, Digit7, Digit8, Digit9];
        let sticks = [LeftStickY, LeftStickX, RightStickY, RightStickX].into_iter();
        let pads = sticks.flat_map(|axis| [1.0, -1.0].map(|sign| PadInput::Stick(axis, sign)));
        let inputs = digits.into_iter().zip(pads.chain([PadInput::Button(GamepadButton::North)]));
        let gestures = &self.sitting.plan.gestures;
        let keys = gestures.iter().zip(training::understudies(gestures)).zip(inputs);
        let keys = keys.map(|((gesture, pose), (digit, pad))| ArmKey {
            caption: Some(spoken(gesture)),
            ..ArmKey::new(pose, &[digit], pad)
        });
        ArmKeys(keys.collect())
    }
}
