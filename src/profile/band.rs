//! What was taught on one sensor, and how that sensor is worn today.

use anyhow::{Result, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::gesture::{Name, Placement, SNAP};
use crate::recognize::{Context, Kind, Lesson, Method, Wearing, wake};
use crate::signal::{Alignment, SensorInfo};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Band {
    pub sensor: SensorInfo,
    /// The wearing that every model is expressed in.
    reference: Option<Wearing>,
    /// The latest wearing, as measured.
    today: Option<Wearing>,
    /// From `today` to `reference`.
    pub alignment: Alignment,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wake: Option<wake::Model>,
}

/// What a calibration did.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Synced {
    Aligned(Alignment),
    /// Nothing is trained yet, so this wearing is the one to align to.
    First,
    /// What is trained was recorded with no wrist extension to align to.
    NothingToMatch,
}

impl Band {
    pub fn new(sensor: SensorInfo) -> Self {
        Self { sensor, reference: None, today: None, alignment: Alignment::default(), wake: None }
    }

    /// Refuses stored values that contradict each other.
    pub(super) fn check(&self) -> Result<()> {
        self.sensor.checked()?;
        let patterns = self.reference.iter().chain(&self.today).flat_map(|w| [&w.rest, &w.extension]);
        for pattern in patterns {
            let whole = pattern.len() == self.sensor.channels && pattern.iter().all(|x| x.is_finite());
            ensure!(whole, "its calibration does not have one number a channel");
        }
        ensure!(self.alignment.turn.abs() <= self.sensor.channels as f32, "its alignment is out of range");
        Ok(())
    }

    /// Refuses another kind of sensor.
    pub fn check_fits(&self, info: &SensorInfo) -> Result<()> {
        let mine = &self.sensor;
        ensure!(
            info.is_like(mine),
            "the profile was made for another sensor ({mine}), and this one has {info}; train this sensor into a profile of its own with --profile FILE"
        );
        Ok(())
    }

    /// What a recognizer needs to know about a sensor that is worn as last calibrated.
    pub fn context(&self, info: SensorInfo, placement: Placement) -> Context {
        let aligned = |pattern: &[f32]| {
            let mut out = pattern.to_vec();
            self.alignment.apply(self.sensor.layout(), pattern, &mut out);
            out
        };
        let wearing =
            self.today.as_ref().map(|w| Wearing { rest: aligned(&w.rest), extension: aligned(&w.extension) });
        Context { info, placement, wearing }
    }

    /// Aligns every recognizer to the wearing in `lesson`.
    pub fn calibrate(&mut self, lesson: &Lesson) -> Result<Synced> {
        Ok(self.wear(Wearing::measure(lesson)?))
    }

    fn wear(&mut self, today: Wearing) -> Synced {
        let synced = match &self.reference {
            _ if !self.is_trained() => Synced::First,
            None => Synced::NothingToMatch,
            Some(reference) => Synced::Aligned(Alignment::between(
                &reference.extension,
                &today.extension,
                self.sensor.layout(),
            )),
        };
        match synced {
            Synced::Aligned(alignment) => self.alignment = alignment,
            _ => (self.reference, self.alignment) = (Some(today.clone()), Alignment::default()),
        }
        self.today = Some(today);
        synced
    }

    fn is_trained(&self) -> bool {
        self.wake.is_some()
    }

    /// Trains one recognizer and keeps the others. A lesson with a wrist extension also calibrates;
    /// one without is taken to be worn as last calibrated.
    pub fn train(
        &mut self,
        kind: Kind,
        mut lesson: Lesson,
        gesture: Option<&str>,
        method: Method,
    ) -> Result<()> {
        if let Ok(today) = Wearing::measure(&lesson) {
            self.wear(today);
        }
        for take in &mut lesson.takes {
            take.alignment = self.alignment;
        }
        match kind {
            Kind::PlugAndPlay => {
                bail!("plug-and-play needs no training; `sinew calibrate` fits it to your arm")
            }
            Kind::Wake => self.wake = Some(wake::Model::train(&lesson, gesture.unwrap_or(SNAP), method)?),
        }
        Ok(())
    }

    /// The taught wake gesture.
    pub fn wake_gesture(&self) -> Option<&Name> {
        self.wake.as_ref().map(|model| &model.gesture)
    }
}
