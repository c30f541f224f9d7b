//! The examples that a trained recognizer stores, and the trait that fits a recognizer to them.
//!
//! A profile stores examples, not a fitted model, and the fit is repeated at each start. So gestures can be
//! added and removed without recording the others again.

use anyhow::{Result, bail, ensure};
use serde::{Deserialize, Serialize};

use super::forearm::{Resampler, Ring};
use super::math::statistics::mean_row;
use super::{Context, ExampleFeatures, Lesson, Method, Recognizer};
use crate::model::gesture::{Name, is_gesture};
use crate::model::signal::SensorInfo;
use crate::model::text;

/// The most gestures in one recognizer. Some fits take time and memory for every pair of gestures.
const MAX_GESTURES: usize = 100;

/// Trains one kind of recognizer.
pub trait Learner: Sync {
    /// Returns the features of a lesson's examples. Profiles store them, so their meaning must never change.
    fn extract_features(&self, lesson: &Lesson, method: Method) -> Result<Vec<ExampleFeatures>>;

    /// Fits a recognizer, or returns an error that says what the examples lack. The examples come from a
    /// file, so they may have any shape.
    fn fit(&self, training_set: &TrainingSet, context: &Context) -> Result<Box<dyn Recognizer>>;

    /// Returns each gesture's usual levels around the arm, if the examples show them.
    fn rings(&self, _training_set: &TrainingSet, _info: &SensorInfo) -> Vec<Ring> {
        Vec::new()
    }

    /// Returns warnings for the user about examples that can be fitted.
    fn warnings(&self, _examples: &TrainingSet, _context: &Context) -> Vec<String> {
        Vec::new()
    }
}

/// The method and the examples that one recognizer is trained with.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[serde(rename = "Taught")]
pub struct TrainingSet {
    pub method: Method,
    #[serde(rename = "specimens")]
    pub examples: Vec<ExampleFeatures>,
}

impl TrainingSet {
    /// The error for examples of the wrong shape.
    pub const SHAPE_ERROR: &str = "the stored examples do not fit this sensor; train this recognizer again";

    /// Adds a lesson's examples, rounded so that the profile stays small.
    pub fn add_lesson(&mut self, learner: &dyn Learner, lesson: &Lesson) -> Result<()> {
        let mut examples = learner.extract_features(lesson, self.method)?;
        for value in examples.iter_mut().flat_map(|example| example.frames.iter_mut().flatten()) {
            *value = format!("{value:.3e}").parse()?;
        }
        self.examples.extend(examples);
        self.check_count()
    }

    /// Fails if there are more gestures than can be fitted.
    pub fn check_count(&self) -> Result<()> {
        let count = self.gestures().len();
        ensure!(
            count <= MAX_GESTURES,
            "there are {count} gestures, and a recognizer takes at most {MAX_GESTURES}; give every example of a gesture the same label"
        );
        Ok(())
    }

    /// The labels other than `rest` and `other`, each once, in order of appearance.
    pub fn gestures(&self) -> Vec<Name> {
        crate::model::gesture::distinct(self.examples.iter().map(|example| &example.label))
    }

    /// Returns the examples that have this label.
    pub fn with_label<'a>(&'a self, label: &'a str) -> impl Iterator<Item = &'a ExampleFeatures> {
        self.examples.iter().filter(move |example| *example.label == *label)
    }

    /// Returns each gesture's mean ring. `level` reads a channel's log RMS from a frame, which may be too short.
    pub(super) fn rings(&self, info: &SensorInfo, level: impl Fn(&[f32], usize) -> Option<f32>) -> Vec<Ring> {
        let levels = |frame: &Vec<f32>| (0..info.channels).map(|channel| level(frame, channel)).collect();
        let ring = |gesture: &Name| {
            let frames = self.with_label(gesture).flat_map(|example| &example.frames);
            let rows: Vec<Vec<f32>> = frames.map(levels).collect::<Option<_>>()?;
            (!rows.is_empty()).then(|| Resampler::new(info.layout()).ring(&mean_row(&rows)))
        };
        self.gestures().iter().filter_map(ring).collect()
    }

    /// Removes a gesture's examples. Fails with a suggestion if there is no such gesture.
    pub fn remove_gesture(&mut self, gesture: &str) -> Result<()> {
        if !is_gesture(gesture) || self.with_label(gesture).next().is_none() {
            let gestures = self.gestures();
            bail!(
                "there is no gesture `{gesture}`; {}",
                text::suggestion(gesture, gestures.iter().map(|g| &**g))
            );
        }
        self.examples.retain(|example| *example.label != *gesture);
        Ok(())
    }

    /// Fails unless every example has frames, each of `width` finite numbers.
    pub fn require_width(&self, width: usize) -> Result<()> {
        let is_valid = |frame: &Vec<f32>| frame.len() == width && frame.iter().all(|value| value.is_finite());
        ensure!(
            self.examples
                .iter()
                .all(|example| !example.frames.is_empty() && example.frames.iter().all(is_valid)),
            Self::SHAPE_ERROR
        );
        Ok(())
    }
}
