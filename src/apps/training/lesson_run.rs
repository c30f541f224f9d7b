//! A lesson under way. Only samples move it on.

use std::collections::VecDeque;

use anyhow::{Result, ensure};

use super::recorded_takes::Material;
use super::take::{Flaw, Underway};
use super::{Plan, Step};
use crate::model::gesture::{EXTENSION, Name};
use crate::model::signal::{Batch, SensorInfo};
use crate::recognize::{Lesson, Take};

pub struct Sitting {
    pub plan: Plan,
    pub sensor: Name,
    pub info: SensorInfo,
    pub steps: Vec<Step>,
    /// One for each step. A take stays until the one that redoes it is whole.
    kept: Vec<Option<Kept>>,
    /// The steps that are still to record, the one under way first.
    queue: VecDeque<usize>,
    underway: Option<Underway>,
    /// Goes up by one from a take to the next, and by more if samples were left out between them.
    serial: u64,
}

#[derive(Clone)]
struct Kept {
    take: Take,
    flaw: Option<Flaw>,
    serial: u64,
}

/// What the wearer should be doing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// Resting, for this many more seconds.
    Countdown(f64),
    /// Making the gesture, since this many seconds.
    Go(f64),
    /// Relaxing, since this many seconds.
    LetGo(f64),
}

impl Sitting {
    pub fn new(plan: Plan, sensor: Name, info: SensorInfo) -> Result<Self> {
        plan.check(&sensor, &info)?;
        let steps = plan.steps(&sensor, &info);
        let (kept, queue) = (vec![None; steps.len()], (0..steps.len()).collect());
        Ok(Self { plan, sensor, info, steps, kept, queue, underway: None, serial: 0 })
    }

    pub fn hear(&mut self, batch: &Batch) -> Result<()> {
        ensure!(
            batch.emg.len() == batch.len() * self.info.channels,
            "the lesson began on a sensor with {}; connect that one again, or cancel the lesson",
            self.info
        );
        for (emg, imu) in batch.rows() {
            let Some(&at) = self.queue.front() else { break };
            let underway = match &mut self.underway {
                Some(underway) => underway,
                none => none.insert(Underway::new(&self.steps[at], self.info)?),
            };
            underway.push(emg, imu);
            if let Some((take, flaw)) = self.underway.take_if(|take| take.is_whole()).map(Underway::finish) {
                self.kept[at] = Some(Kept { take, flaw, serial: self.serial });
                self.serial += 1;
                self.queue.pop_front();
            }
        }
        Ok(())
    }

    /// Starts the take under way again, and keeps the others.
    pub fn interrupt(&mut self) {
        self.underway = None;
        self.serial += 1;
    }

    /// Records these steps next.
    pub fn redo(&mut self, steps: &[usize]) {
        self.interrupt();
        self.queue.retain(|at| !steps.contains(at));
        for &at in steps.iter().rev().filter(|&&at| at < self.steps.len()) {
            self.queue.push_front(at);
        }
    }

    /// The step under way, and how far it has come. None when every take is made.
    pub fn now(&self) -> Option<(usize, Moment)> {
        let at = *self.queue.front()?;
        let (step, since) = (&self.steps[at], self.elapsed_s() - self.steps[at].lead_s);
        let moment = match since {
            ..0.0 => Moment::Countdown(-since),
            _ if since < step.hold_s => Moment::Go(since),
            _ => Moment::LetGo(since - step.hold_s),
        };
        Some((at, moment))
    }

    fn elapsed_s(&self) -> f64 {
        self.underway.as_ref().map_or(0.0, Underway::seconds)
    }

    pub fn to_come(&self) -> impl Iterator<Item = &Step> {
        self.queue.iter().map(|&at| &self.steps[at])
    }

    pub fn seconds_left(&self) -> f64 {
        self.to_come().map(Step::seconds).sum::<f64>() - self.elapsed_s()
    }

    pub fn is_made(&self, at: usize) -> bool {
        at < self.steps.len() && !self.queue.contains(&at)
    }

    pub fn flaw(&self, at: usize) -> Option<Flaw> {
        self.kept.get(at)?.as_ref()?.flaw.filter(|_| self.is_made(at))
    }

    pub fn flagged(&self) -> Vec<usize> {
        (0..self.steps.len()).filter(|&at| self.flaw(at).is_some()).collect()
    }

    /// All that has been recorded, but for flat takes.
    pub fn material(&self) -> Material {
        let only_syncs = |step: &Step| *step.label == *EXTENSION && !self.plan.teaches(EXTENSION);
        Material {
            plan: self.plan.clone(),
            sensor: self.sensor.clone(),
            sync: self.lesson(only_syncs),
            lesson: self.lesson(|step| !only_syncs(step)),
        }
    }

    /// Takes that followed each other are joined, so that the way back to rest is learnt too.
    fn lesson(&self, wanted: impl Fn(&Step) -> bool) -> Lesson {
        let (mut takes, mut next) = (Vec::<Take>::new(), None);
        let kept = self.steps.iter().zip(&self.kept).filter(|(step, _)| wanted(step));
        for Kept { take, serial, .. } in
            kept.filter_map(|(_, kept)| kept.as_ref()).filter(|kept| kept.flaw != Some(Flaw::Flat))
        {
            match takes.last_mut().filter(|_| next == Some(*serial)) {
                Some(last) => {
                    let before = last.samples.len();
                    take.samples.rows().for_each(|(emg, imu)| last.samples.push(emg, imu));
                    let runs = take.runs.iter().cloned();
                    last.runs
                        .extend(runs.map(|(label, rows)| (label, before + rows.start..before + rows.end)));
                }
                None => takes.push(take.clone()),
            }
            next = Some(serial + 1);
        }
        Lesson { info: self.info, takes }
    }
}
