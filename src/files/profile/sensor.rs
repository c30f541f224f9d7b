//! What was taught on one sensor, and how that sensor is worn today.

use std::collections::BTreeMap;

use anyhow::{Context as _, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::model::gesture::{Name, OTHER, Placement, SNAP, is_gesture};
use crate::model::signal::{Alignment, Estimator, SensorInfo, wrapped};
use crate::recognize::{Context, Kind, Lesson, Method, Taught, Wearing, wake};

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
    #[serde(default)]
    pub taught: BTreeMap<Kind, Taught>,
}

/// What to train, and how.
#[derive(Clone, Debug)]
pub struct Course {
    pub kind: Kind,
    pub method: Method,
    /// For `wake`, the wake gesture; otherwise the only gesture to take from the lesson.
    pub gesture: Option<Name>,
    /// Keeps the examples that the recognizer already has.
    pub add: bool,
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

impl Synced {
    /// What it found, in words.
    pub fn finding(self, info: &SensorInfo) -> String {
        match self {
            Self::First => "nothing is taught yet, so later days will be aligned to this one".into(),
            Self::Aligned(alignment) if alignment.mirrored => "the band is the other way up, or on the other arm".into(),
            Self::Aligned(alignment) if info.grid.is_some() => format!(
                "the array has moved {:.1} rows around the arm and {:.1} columns along it since training",
                alignment.turn.abs(),
                alignment.slide.abs()
            ),
            Self::Aligned(alignment) => {
                let degrees = wrapped(alignment.turn / info.layout().rows as f32 * 360.0);
                format!("the band has turned {:.0}° since training", degrees.abs())
            }
            Self::NothingToMatch => "the trained gestures came with no wrist extension, so today's wearing is taken to be theirs; if they are misread, train them again now".into(),
        }
    }
}

impl Band {
    pub fn new(sensor: SensorInfo) -> Self {
        Self {
            sensor,
            reference: None,
            today: None,
            alignment: Alignment::default(),
            wake: None,
            taught: BTreeMap::new(),
        }
    }

    /// Refuses stored values that contradict each other.
    pub(super) fn check(&self) -> Result<()> {
        self.sensor.checked()?;
        ensure!(
            self.reference.iter().chain(&self.today).all(|wearing| wearing.is_sound(self.sensor.channels)),
            "its calibration does not have one possible level for each channel"
        );
        let near = |shift: f32| shift.abs() <= self.sensor.channels as f32;
        ensure!(near(self.alignment.turn) && near(self.alignment.slide), "its alignment is out of range");
        for (kind, taught) in &self.taught {
            ensure!(kind.learner().is_some(), "it has examples for {kind}, which keeps none");
            taught.check_count()?;
        }
        Ok(())
    }

    /// Refuses another kind of sensor.
    pub fn check_fits(&self, info: &SensorInfo) -> Result<()> {
        let mine = &self.sensor;
        let is_only_slower =
            info.rate_hz < mine.rate_hz && SensorInfo { rate_hz: mine.rate_hz, ..*info }.is_like(mine);
        ensure!(
            info.is_like(mine) || !is_only_slower,
            "this sensor gives {info}, and the profile was made at {rate} Hz. A link that loses packets is measured at too low a rate: \
             if this is the same sensor, state its rate with --rate {rate}. For another sensor, train a profile of its own with --profile FILE",
            rate = mine.rate_hz
        );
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
    pub fn calibrate(&mut self, lesson: &Lesson, estimator: Option<Estimator>) -> Result<Synced> {
        Ok(self.wear(Wearing::measure(lesson)?, estimator.unwrap_or(self.usual_estimator())))
    }

    /// The published grid method comes with the paper's own way to find a shift.
    fn usual_estimator(&self) -> Estimator {
        match self.taught.get(&Kind::Grid) {
            Some(Taught { method: Method::Published, .. }) => Estimator::Centres,
            _ => Estimator::Pattern,
        }
    }

    fn wear(&mut self, today: Wearing, estimator: Estimator) -> Synced {
        let synced = match &self.reference {
            _ if !self.is_trained() => Synced::First,
            None => Synced::NothingToMatch,
            Some(reference) => Synced::Aligned(estimator.alignment(
                [&reference.rest, &reference.extension],
                [&today.rest, &today.extension],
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
        self.wake.is_some() || !self.taught.is_empty()
    }

    pub fn is_calibrated(&self) -> bool {
        self.today.is_some()
    }

    /// Trains one recognizer and keeps the others. A lesson with a wrist extension also calibrates;
    /// one without is taken to be worn as last calibrated. Returns warnings. On an error nothing has changed.
    pub fn train(&mut self, course: &Course, mut lesson: Lesson) -> Result<Vec<String>> {
        let mut band = self.clone();
        if !course.add {
            band.taught.remove(&course.kind);
        }
        band.wake.take_if(|_| course.kind == Kind::Wake);
        if let Ok(today) = Wearing::measure(&lesson) {
            band.wear(today, band.usual_estimator());
        }
        for take in &mut lesson.takes {
            take.alignment = band.alignment;
        }
        let warnings = band.learn(course, lesson)?;
        *self = band;
        Ok(warnings)
    }

    fn learn(
        &mut self,
        Course { kind, method, gesture, add }: &Course,
        mut lesson: Lesson,
    ) -> Result<Vec<String>> {
        let Some(learner) = kind.learner() else {
            ensure!(*kind == Kind::Wake, "{kind} needs no training; `sinew calibrate` fits it to your arm");
            ensure!(!add, "there is one wake gesture; leave out --add, and name all of its recordings");
            self.wake = Some(wake::Model::train(&lesson, gesture.as_deref().unwrap_or(SNAP), *method)?);
            let unproven = lesson.labels().all(|label| **label != *OTHER).then(|| {
                "nothing is labelled `other`, so everyday movement may wake Sinew; train again with 30 s of typing or writing under that label".into()
            });
            return Ok(unproven.into_iter().collect());
        };
        if let Some(gesture) = gesture {
            lesson.require(gesture, 1)?;
            for take in &mut lesson.takes {
                take.runs.retain(|(label, _)| label == gesture || !is_gesture(label));
            }
        }
        let context = self.context(lesson.info, Placement::default());
        let taught = self.taught.entry(*kind).or_insert(Taught { method: *method, specimens: Vec::new() });
        taught.learn(learner, &lesson)?;
        ensure!(
            !taught.gestures().is_empty(),
            "the recording has no gesture, only `rest` or `other`; name each gesture in the `label` column"
        );
        learner.fit(taught, &context)?;
        self.sensor.imu |= lesson.info.imu;
        Ok(learner.warnings(taught, &context))
    }

    /// Removes one gesture, or else a whole recognizer. On an error nothing has changed.
    pub fn forget(&mut self, kind: Kind, gesture: Option<&str>) -> Result<()> {
        let untaught =
            || format!("{kind} has not been taught on this sensor; `sinew profile` lists what has");
        let Some(learner) = kind.learner() else {
            let taught = self.wake_gesture().filter(|_| kind == Kind::Wake).with_context(untaught)?;
            if let Some(name) = gesture.filter(|name| **name != **taught) {
                bail!("the wake gesture is `{taught}`, not `{name}`; leave the name out to remove it");
            }
            self.wake = None;
            return Ok(());
        };
        let mut left = self.taught.get(&kind).with_context(untaught)?.clone();
        match gesture {
            Some(gesture) => left.forget(gesture)?,
            None => left.specimens.clear(),
        }
        if left.gestures().is_empty() {
            self.taught.remove(&kind);
        } else if let Err(error) = learner.fit(&left, &self.context(self.sensor, Placement::default())) {
            bail!(
                "{kind} could not work without it ({error:#}); add another gesture first, or remove all of {kind}"
            );
        } else {
            self.taught.insert(kind, left);
        }
        Ok(())
    }

    /// The method that a recognizer was taught by.
    pub fn method(&self, kind: Kind) -> Option<Method> {
        match kind {
            Kind::Wake => self.wake.as_ref().map(wake::Model::method),
            _ => self.taught.get(&kind).map(|taught| taught.method),
        }
    }

    /// The taught wake gesture.
    pub fn wake_gesture(&self) -> Option<&Name> {
        self.wake.as_ref().map(|model| &model.gesture)
    }
}
