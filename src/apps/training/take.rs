//! Records one take, and checks its signal for problems.

use anyhow::Result;

use super::Step;
use crate::files::recording::Prompts;
use crate::model::gesture::{Name, OTHER, REST};
use crate::model::signal::{Alignment, Imu, SensorInfo, Signal, ticks};
use crate::recognize::Take;

const WINDOW_TICKS: usize = ticks(0.2);
/// A gesture must raise some channel's log RMS above rest by this much, which noise alone never does. An
/// envelope's zero level is unknown, so it has a lower threshold.
const MIN_RISE: f32 = 0.55;
const MIN_ENVELOPE_RISE: f32 = 0.05;
/// A brief movement needs no rise in EMG if it turns the arm this fast, in degrees a second.
const MIN_TURN_RATE: f32 = 60.0;

/// What is wrong with a take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TakeProblem {
    /// The samples did not change at all during the gesture.
    Flat,
    /// The gesture was no stronger than rest.
    Weak,
}

/// Collects and labels the samples of the take in progress.
pub struct TakeRecorder {
    step: Step,
    prompts: Prompts,
    take: Take,
    signal: Signal,
    /// Each channel's log RMS at every tick of rest.
    rests: Vec<Vec<f32>>,
    /// Each channel's highest log RMS during the gesture.
    peaks: Vec<f32>,
    /// Whether the arm turned faster than `MIN_TURN_RATE` during the gesture.
    turned: bool,
}

impl TakeRecorder {
    pub fn new(step: &Step, info: SensorInfo) -> Result<Self> {
        Ok(Self {
            prompts: Prompts::new(&[step.label.to_string()], 1, step.hold_s, step.lead_s)?,
            step: step.clone(),
            take: Take::default(),
            signal: Signal::new(info, Alignment::default()),
            rests: vec![Vec::new(); info.channels],
            peaks: vec![f32::MIN; info.channels],
            turned: false,
        })
    }

    pub fn seconds(&self) -> f64 {
        self.take.samples.len() as f64 / self.signal.info().rate_hz
    }

    pub fn is_complete(&self) -> bool {
        self.seconds() >= self.step.seconds() - 1e-6
    }

    pub fn push(&mut self, emg: &[f32], imu: Option<Imu>) {
        let (label, row) = (self.prompts.label(self.seconds()), self.take.samples.len());
        self.take.samples.push(emg, imu);
        match self.take.runs.last_mut() {
            _ if label.is_empty() => {}
            Some((last, rows)) if **last == *label => rows.end += 1,
            _ => self.take.runs.push((Name::from(label), row..row + 1)),
        }
        let is_gesture = *label == *self.step.label;
        self.turned |=
            is_gesture && imu.is_some_and(|imu| imu.gyro.iter().any(|rate| rate.abs() > MIN_TURN_RATE));
        self.signal.push(emg, imu);
        while self.signal.tick() {
            let mut levels = vec![0.0; emg.len()];
            self.signal.log_rms(WINDOW_TICKS, &mut levels);
            for ((level, rests), peak) in levels.into_iter().zip(&mut self.rests).zip(&mut self.peaks) {
                if is_gesture {
                    *peak = peak.max(level);
                } else if label == REST {
                    rests.push(level);
                }
            }
        }
    }

    /// Returns the take, and its problem if it has one.
    pub fn finish(mut self) -> (Take, Option<TakeProblem>) {
        let min_rise = if self.signal.info().envelope { MIN_ENVELOPE_RISE } else { MIN_RISE };
        let rose = self.rests.iter_mut().zip(&self.peaks).any(|(rests, peak)| {
            rests.sort_by(f32::total_cmp);
            // The resting level is taken from below the median, because people start the gesture early.
            rests.get(rests.len() / 3).is_some_and(|rest| peak - rest > min_rise)
        });
        let held = || {
            let rows = self.take.runs.last().map_or(0..0, |(_, rows)| rows.clone());
            let rows = self.take.samples.rows().take(rows.end).skip(rows.start);
            rows.map(|(emg, _)| emg.iter().map(|value| value.to_bits()))
        };
        let problem = if held().zip(held().skip(1)).all(|(row, next)| row.eq(next)) {
            Some(TakeProblem::Flat)
        } else {
            let passes = rose || (self.turned && self.step.brief) || *self.step.label == *OTHER;
            (!passes).then_some(TakeProblem::Weak)
        };
        (self.take, problem)
    }
}
