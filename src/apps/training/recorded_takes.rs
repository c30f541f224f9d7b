//! What comes of a lesson's takes: a trained band, and how well it does. All of it is slow.

use std::sync::Arc;

use anyhow::{Result, ensure};

use super::Plan;
use crate::files::profile::{Band, Course, Profile};
use crate::model::gesture::{Name, REST};
use crate::recognize::{Lesson, Method};
use crate::runtime::Trial;

const FOLDS: usize = 5;

pub struct Material {
    pub(super) plan: Plan,
    pub(super) sensor: Name,
    /// The wrist extension, unless it is one of the gestures.
    pub(super) sync: Lesson,
    pub(super) lesson: Lesson,
}

pub struct Outcome {
    /// For the try-out: it holds the taught sensor alone.
    pub profile: Arc<Profile>,
    pub matrix: Option<Matrix>,
    pub warnings: Vec<String>,
}

/// What each take first set off, when it was left out of the training.
pub struct Matrix {
    /// One for each gesture and then rest, with a count for each gesture and then for none.
    pub rows: Vec<(Name, Vec<usize>)>,
    /// Takes that set off the right gesture once, and nothing else.
    pub hits: usize,
    pub examples: usize,
}

impl Material {
    /// Aligns the profile to the way that the band is worn, and says what it found.
    pub fn calibrate(&self, profile: &mut Profile) -> Result<String> {
        ensure!(!self.sync.takes.is_empty(), "the signal was flat; check that the band touches the skin");
        Ok(self.band(profile)?.calibrate(&self.sync, None)?.finding(&self.sync.info))
    }

    /// Trains one recognizer and keeps the others. Returns warnings.
    pub fn teach(&self, profile: &mut Profile) -> Result<Vec<String>> {
        for gesture in &self.plan.gestures {
            ensure!(
                self.lesson.labels().any(|label| label == gesture),
                "every take of `{gesture}` was flat; check that the sensor touches the skin, and redo them"
            );
        }
        let unsynced = (!self.sync.takes.is_empty()).then(|| self.calibrate(profile).err()).flatten();
        let (band, mut course) = (self.band(profile)?, self.course());
        if let Some(old) = band.taught.get_mut(&course.kind).filter(|_| self.plan.keep) {
            course.add = old.gestures().iter().any(|gesture| !self.plan.teaches(gesture));
            old.specimens.retain(|specimen| !self.plan.teaches(&specimen.label));
        }
        let mut warnings = band.train(&course, self.lesson.clone())?;
        warnings.extend(unsynced.map(|error| format!("the band was not synced: {error:#}")));
        Ok(warnings)
    }

    /// Teaches a copy of the profile, and cross-validates.
    pub fn assess(&self, mut profile: Profile) -> Result<Outcome> {
        let mut warnings = self.teach(&mut profile)?;
        profile.bands.retain(|sensor, _| *sensor == self.sensor);
        let matrix = self.matrix().map_err(|error| warnings.push(format!("{error:#}"))).ok();
        Ok(Outcome { profile: profile.into(), matrix, warnings })
    }

    fn matrix(&self) -> Result<Matrix> {
        let trial = Trial {
            lesson: &self.lesson,
            sensor: self.sensor.clone(),
            course: self.course(),
            progress: &|_| (),
        };
        let (tally, gestures) = (trial.cross_validate(trial.folds(FOLDS)?)?, &self.plan.gestures);
        let row = |label: Name| {
            let started = tally.confusion.get(&label).cloned().unwrap_or_default();
            let mut counts: Vec<_> =
                gestures.iter().map(|name| started.get(name).copied().unwrap_or(0)).collect();
            counts.push(started.values().sum::<usize>() - counts.iter().sum::<usize>());
            (label, counts)
        };
        let rows = gestures.iter().cloned().chain([REST.into()]).map(row).collect();
        Ok(Matrix { rows, hits: tally.hits, examples: tally.examples })
    }

    fn course(&self) -> Course {
        let gesture = self.plan.gestures.first().filter(|_| self.plan.is_single()).cloned();
        Course { kind: self.plan.kind, method: Method::Default, gesture, add: false }
    }

    /// A sensor that has been borrowing another's entry keeps all that it had from it.
    fn band<'a>(&self, profile: &'a mut Profile) -> Result<&'a mut Band> {
        let info = self.lesson.info;
        if let Some(used) = profile.band(&self.sensor).filter(|band| band.check_fits(&info).is_ok()).cloned()
        {
            profile.bands.insert(self.sensor.clone(), used);
        }
        profile.band_mut(&self.sensor, info)
    }
}
