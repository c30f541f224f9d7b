//! Trains a profile on a lesson's takes, and measures its accuracy. All of this is slow.

use std::sync::Arc;

use anyhow::{Result, ensure};

use super::Plan;
use crate::files::profile::{Profile, SensorProfile, TrainingOptions};
use crate::model::gesture::{Name, REST};
use crate::recognize::{Lesson, Method};
use crate::runtime::Evaluation;

/// The number of cross-validation folds.
const FOLDS: usize = 5;

/// The takes of a lesson, ready to calibrate with and train on.
pub struct RecordedTakes {
    pub(super) plan: Plan,
    pub(super) sensor: Name,
    /// The takes that only calibrate. Empty if the extension is one of the gestures in `lesson`.
    pub(super) calibration: Lesson,
    pub(super) lesson: Lesson,
}

/// The result of training on a lesson, for the user to try before saving.
pub struct TrainingResult {
    /// A profile to try the gestures with. It holds only the trained sensor.
    pub profile: Arc<Profile>,
    pub matrix: Option<ConfusionMatrix>,
    pub warnings: Vec<String>,
}

/// Counts which gesture was recognised first in each take, when that take was left out of the training.
pub struct ConfusionMatrix {
    /// A row for each gesture, then one for rest. A row has a count for each gesture, then one for none.
    pub rows: Vec<(Name, Vec<usize>)>,
    /// The number of takes in which the right gesture was recognised once, and nothing else was.
    pub hits: usize,
    pub examples: usize,
}

impl RecordedTakes {
    /// Aligns the profile to how the armband is worn, and returns a description of the alignment.
    pub fn calibrate(&self, profile: &mut Profile) -> Result<String> {
        ensure!(
            !self.calibration.takes.is_empty(),
            "the signal was flat; check that the armband touches the skin"
        );
        let (result, mut findings) = self.sensor_profile(profile)?.calibrate(&self.calibration, None)?;
        findings.push(result.describe(&self.calibration.info));
        Ok(findings.join("; "))
    }

    /// Trains the plan's recognizer and keeps the profile's other recognizers. Returns warnings.
    pub fn train(&self, profile: &mut Profile) -> Result<Vec<String>> {
        for gesture in &self.plan.gestures {
            ensure!(
                self.lesson.labels().any(|label| label == gesture),
                "every take of `{gesture}` was flat; check that the sensor touches the skin, and redo them"
            );
        }
        let calibration_error =
            (!self.calibration.takes.is_empty()).then(|| self.calibrate(profile).err()).flatten();
        profile.prepare_to_train(self.options().kind);
        let (entry, mut options) = (self.sensor_profile(profile)?, self.options());
        if let Some(old) =
            entry.training_sets.get_mut(&options.kind).filter(|_| self.plan.keep_other_gestures)
        {
            options.add = old.gestures().iter().any(|gesture| !self.plan.trains(gesture));
            old.examples.retain(|example| !self.plan.trains(&example.label));
        }
        let mut warnings = entry.train(&options, self.lesson.clone())?;
        warnings.extend(entry.likeness_warnings(&options, &self.lesson));
        warnings.extend(calibration_error.map(|error| format!("the armband was not calibrated: {error:#}")));
        Ok(warnings)
    }

    /// Trains a copy of the profile, and cross-validates the takes.
    pub fn evaluate(&self, mut profile: Profile) -> Result<TrainingResult> {
        let mut warnings = self.train(&mut profile)?;
        profile.sensors.retain(|sensor, _| *sensor == self.sensor);
        // A fitting needs both takes of each gesture, so none can be left out.
        let matrix = (!self.plan.is_fitting()).then(|| self.confusion_matrix());
        let matrix =
            matrix.and_then(|matrix| matrix.map_err(|error| warnings.push(format!("{error:#}"))).ok());
        Ok(TrainingResult { profile: profile.into(), matrix, warnings })
    }

    fn confusion_matrix(&self) -> Result<ConfusionMatrix> {
        let evaluation = Evaluation {
            lesson: &self.lesson,
            sensor: self.sensor.clone(),
            training: self.options(),
            progress: &|_| (),
        };
        let (tally, gestures) = (evaluation.cross_validate(evaluation.folds(FOLDS)?)?, &self.plan.gestures);
        let row = |label: Name| {
            let started = tally.confusion.get(&label).cloned().unwrap_or_default();
            let mut counts: Vec<_> =
                gestures.iter().map(|name| started.get(name).copied().unwrap_or(0)).collect();
            counts.push(started.values().sum::<usize>() - counts.iter().sum::<usize>());
            (label, counts)
        };
        let rows = gestures.iter().cloned().chain([REST.into()]).map(row).collect();
        Ok(ConfusionMatrix { rows, hits: tally.hits, examples: tally.examples })
    }

    fn options(&self) -> TrainingOptions {
        let gesture = self.plan.gestures.first().filter(|_| self.plan.is_single_gesture()).cloned();
        TrainingOptions { kind: self.plan.kind, method: Method::Default, gesture, add: false }
    }

    /// Returns this sensor's profile entry. If it was using another sensor's entry, copies that one first.
    fn sensor_profile<'a>(&self, profile: &'a mut Profile) -> Result<&'a mut SensorProfile> {
        profile.sensor_mut(&self.sensor, self.lesson.info)
    }
}
