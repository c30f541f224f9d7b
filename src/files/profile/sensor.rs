//! One sensor's entry in a profile: its trained gestures, and how the sensor is worn today.

use std::collections::BTreeMap;

use anyhow::{Context as _, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::model::gesture::{HAND_GESTURES, Name, OTHER, Placement, SNAP, is_gesture};
use crate::model::signal::{Alignment, SensorInfo, ShiftEstimator, Wiring, wrap_degrees};
use crate::recognize::forearm::{self, Pattern, Patterns, Pose, Resampler};
use crate::recognize::muscles::Levels;
use crate::recognize::tuning::Marks;
use crate::recognize::{Calibration, Context, Lesson, Method, RecognizerKind, TrainingSet, custom, wake};

/// One sensor's training and calibration.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[serde(rename = "Band")]
pub struct SensorProfile {
    pub sensor: SensorInfo,
    /// The calibration at training time. Every model expects the sensor to be worn this way.
    reference: Option<Calibration>,
    /// The latest calibration, as measured, before alignment.
    today: Option<Calibration>,
    /// The alignment that maps `today` onto `reference`.
    pub alignment: Alignment,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wake: Option<wake::Model>,
    /// The training examples of each recognizer.
    #[serde(default, rename = "taught")]
    pub training_sets: BTreeMap<RecognizerKind, TrainingSet>,
    /// The wearer's patterns of the built-in poses. Version 2 added them.
    #[serde(default, skip_serializing_if = "Patterns::is_empty")]
    pub patterns: Patterns,
    /// The electrodes' order and the IMU's axes, which apply before the alignment. Version 2 added them.
    #[serde(default, skip_serializing_if = "Wiring::is_default")]
    pub wiring: Wiring,
    /// The movements that the wearer has marked as wrong. Version 2 added them.
    #[serde(default, skip_serializing_if = "Marks::is_empty")]
    pub marks: Marks,
    /// The muscles' levels that were set by hand or by example. Version 2 added them.
    #[serde(default, skip_serializing_if = "Levels::is_empty")]
    pub muscles: Levels,
}

/// What to train, and how.
#[derive(Clone, Debug)]
pub struct TrainingOptions {
    pub kind: RecognizerKind,
    pub method: Method,
    /// For `wake`, the wake gesture's name. For other recognizers, the only gesture to take from the lesson.
    pub gesture: Option<Name>,
    /// Whether to keep the examples that the recognizer already has.
    pub add: bool,
}

/// What a calibration did.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CalibrationResult {
    /// The sensor was aligned to how it was worn in training.
    Aligned(Alignment),
    /// Nothing is trained yet, so this calibration becomes the reference.
    First,
    /// The training recordings had no wrist extension to align to, so this calibration becomes the reference.
    NoReference,
}

impl CalibrationResult {
    /// Describes the result for the user.
    pub fn describe(self, info: &SensorInfo) -> String {
        match self {
            Self::First => "nothing is trained yet, so later days will be aligned to this one".into(),
            Self::Aligned(alignment) if alignment.mirrored => "the armband is the other way up, or on the other arm".into(),
            Self::Aligned(alignment) if info.grid.is_some() => format!(
                "the array has moved {:.1} rows around the arm and {:.1} columns along it since training",
                alignment.turn.abs(),
                alignment.slide.abs()
            ),
            Self::Aligned(alignment) => {
                let degrees = wrap_degrees(alignment.turn / info.layout().rows as f32 * 360.0);
                format!("the armband has turned {:.0}° since training", degrees.abs())
            }
            Self::NoReference => "the trained gestures came with no wrist extension, so the sensor is assumed to be worn as it was in training; if they are misread, train them again now".into(),
        }
    }
}

impl SensorProfile {
    pub fn new(sensor: SensorInfo) -> Self {
        Self {
            sensor,
            reference: None,
            today: None,
            alignment: Alignment::default(),
            wake: None,
            training_sets: BTreeMap::new(),
            patterns: Patterns::default(),
            wiring: Wiring::default(),
            marks: Marks::default(),
            muscles: Levels::default(),
        }
    }

    /// Fails if the stored values are impossible or contradict each other.
    pub(super) fn check(&self) -> Result<()> {
        self.sensor.checked()?;
        ensure!(
            self.reference
                .iter()
                .chain(&self.today)
                .all(|calibration| calibration.is_valid(self.sensor.channels)),
            "its calibration does not have one possible level for each channel"
        );
        let near = |shift: f32| shift.abs() <= self.sensor.channels as f32;
        ensure!(near(self.alignment.turn) && near(self.alignment.slide), "its alignment is out of range");
        ensure!(self.wiring.is_valid(self.sensor.channels), "its wiring does not name each channel once");
        ensure!(self.patterns.is_valid(), "its patterns have impossible values");
        ensure!(self.marks.is_valid(), "its marks are too many, or have impossible values");
        self.muscles.check(self.sensor.channels)?;
        for (kind, set) in &self.training_sets {
            ensure!(kind.learner().is_some(), "it has examples for {kind}, which keeps none");
            set.check_count()?;
        }
        Ok(())
    }

    /// Fails if `info` describes a different kind of sensor from the one that this entry was made with.
    pub fn check_fits(&self, info: &SensorInfo) -> Result<()> {
        let trained = &self.sensor;
        let is_only_slower = info.rate_hz < trained.rate_hz
            && SensorInfo { rate_hz: trained.rate_hz, ..*info }.is_compatible_with(trained);
        ensure!(
            info.is_compatible_with(trained) || !is_only_slower,
            "this sensor gives {info}, and the profile was made at {rate} Hz. A link that loses packets is measured at too low a rate: \
             if this is the same sensor, state its rate with --rate {rate}. For another sensor, train a profile of its own with --profile FILE",
            rate = trained.rate_hz
        );
        ensure!(
            info.is_compatible_with(trained),
            "the profile was made for another sensor ({trained}), and this one has {info}; train this sensor into a profile of its own with --profile FILE"
        );
        Ok(())
    }

    /// Returns what a recognizer needs to know about the sensor, assuming that it is worn as last calibrated.
    pub fn context(&self, info: SensorInfo, placement: Placement) -> Context {
        let aligned = |pattern: &[f32]| {
            let mut out = pattern.to_vec();
            self.alignment.apply(self.sensor.layout(), pattern, &mut out);
            out
        };
        let align = |today: &Calibration| Calibration {
            rest: aligned(&today.rest),
            extension: aligned(&today.extension),
        };
        let (calibration, patterns) = (self.today.as_ref().map(align), self.patterns.clone());
        let muscle_level = self.muscles.get(0).filter(|_| info.channels == 1);
        Context { info, placement, calibration, patterns, rivals: Vec::new(), muscle_level }
    }

    /// Returns the patterns that the built-in gestures compete with: those of `custom` if it is running, and that
    /// of the wake gesture if it is the trained one. A gesture with a built-in one's name is no rival to it.
    pub fn rivals(&self, info: &SensorInfo, has_custom: bool, wake_gesture: Option<&str>) -> Vec<Pattern> {
        let custom = self.training_sets.get(&RecognizerKind::Custom).filter(|_| has_custom);
        let wake = self.wake.as_ref().filter(|model| Some(&*model.gesture) == wake_gesture);
        let named = (custom.into_iter().flat_map(|set| custom::patterns(set, info)))
            .chain(wake.and_then(|model| Some((model.gesture.clone(), model.pattern(info)?))));
        named.filter(|(name, _)| !forearm::is_built_in(name)).map(|(_, pattern)| pattern).collect()
    }

    /// Measures how the sensor is worn in `lesson`, and aligns every recognizer to that. Also returns what was
    /// found out about the sensor's wiring, in words.
    pub fn calibrate(
        &mut self,
        lesson: &Lesson,
        estimator: Option<ShiftEstimator>,
    ) -> Result<(CalibrationResult, Vec<String>)> {
        // A calibration that fails must not change the wiring.
        Calibration::measure(lesson)?;
        let findings = self.find_order(lesson).into_iter().chain(self.find_axes(lesson)).collect();
        let today = Calibration::measure(&self.wired(lesson.clone()))?;
        Ok((self.apply_calibration(today, estimator.unwrap_or(self.default_estimator())), findings))
    }

    pub(super) fn forget_calibrations(&mut self) {
        (self.reference, self.today, self.alignment) = Default::default();
    }

    /// Chooses how to estimate the electrodes' shift. The published grid method uses its paper's own
    /// estimator.
    fn default_estimator(&self) -> ShiftEstimator {
        match self.training_sets.get(&RecognizerKind::Grid) {
            Some(TrainingSet { method: Method::Published, .. }) => ShiftEstimator::Centres,
            _ => ShiftEstimator::Pattern,
        }
    }

    fn apply_calibration(&mut self, today: Calibration, estimator: ShiftEstimator) -> CalibrationResult {
        let result = match &self.reference {
            Some(_) if !self.is_trained() && self.patterns.is_empty() => CalibrationResult::First,
            None if !self.is_trained() => CalibrationResult::First,
            None => CalibrationResult::NoReference,
            Some(reference) => CalibrationResult::Aligned(estimator.alignment(
                [&reference.rest, &reference.extension],
                [&today.rest, &today.extension],
                self.sensor.layout(),
            )),
        };
        match result {
            CalibrationResult::Aligned(alignment) => self.alignment = alignment,
            _ => {
                self.patterns.turn_to(&Resampler::new(self.sensor.layout()).ring(&today.extension));
                (self.reference, self.alignment) = (Some(today.clone()), Alignment::default());
            }
        }
        self.today = Some(today);
        result
    }

    pub(super) fn is_trained(&self) -> bool {
        self.wake.is_some() || !self.training_sets.is_empty()
    }

    /// Whether the entry holds nothing but what was learned in use. The user never asked for such an entry, so it
    /// gives way to any other sensor or training.
    pub fn is_only_learned(&self) -> bool {
        self.is_dispensable() && self.muscles.is_empty()
    }

    /// Whether Sinew can run without the entry, as it does on another kind of sensor. Levels are then automatic.
    pub fn is_dispensable(&self) -> bool {
        !(self.is_trained() || self.is_calibrated() || self.patterns.is_fitted())
    }

    /// Whether both entries align the signal in the same way, from the same calibrations.
    pub fn is_worn_as(&self, other: &Self) -> bool {
        (&self.reference, &self.today, &self.wiring) == (&other.reference, &other.today, &other.wiring)
    }

    pub fn is_calibrated(&self) -> bool {
        self.today.is_some()
    }

    /// Trains one recognizer, keeps the others, and returns any warnings. A lesson with a wrist extension
    /// also calibrates. Without one, the sensor is assumed to be worn as last calibrated. An error changes
    /// nothing.
    pub fn train(&mut self, options: &TrainingOptions, lesson: Lesson) -> Result<Vec<String>> {
        if options.kind == RecognizerKind::Muscles {
            return self.train_muscles(options, &lesson);
        }
        let mut updated = self.clone();
        if !options.add {
            updated.training_sets.remove(&options.kind);
        }
        updated.wake.take_if(|_| options.kind == RecognizerKind::Wake);
        if options.kind == RecognizerKind::PlugAndPlay {
            updated.patterns = Patterns::default();
        }
        // A mark says how clear a movement was to the old training, so it does not outlive that.
        let taught = options.gesture.clone().map_or_else(|| lesson.gestures(), |gesture| vec![gesture]);
        updated.marks.forget(|gesture| match options.kind {
            RecognizerKind::PlugAndPlay => HAND_GESTURES.contains(&gesture),
            _ => taught.iter().any(|name| **name == *gesture),
        });
        // A fitting is also a whole calibration. In other lessons a turn of the forearm is a gesture to train.
        let finds_wiring =
            options.kind == RecognizerKind::PlugAndPlay && Calibration::measure(&lesson).is_ok();
        let mut warnings = Vec::new();
        if finds_wiring {
            warnings.extend(updated.find_order(&lesson).into_iter().chain(updated.find_axes(&lesson)));
        }
        let mut lesson = updated.wired(lesson);
        if let Ok(today) = Calibration::measure(&lesson) {
            updated.apply_calibration(today, updated.default_estimator());
        }
        for take in &mut lesson.takes {
            take.alignment = updated.alignment;
        }
        warnings.extend(updated.train_recognizer(options, lesson)?);
        *self = updated;
        Ok(warnings)
    }

    fn train_recognizer(
        &mut self,
        TrainingOptions { kind, method, gesture, add }: &TrainingOptions,
        mut lesson: Lesson,
    ) -> Result<Vec<String>> {
        if *kind == RecognizerKind::PlugAndPlay {
            ensure!(*method == Method::Default, "the published method is not fitted; leave out --method");
            ensure!(
                !add && gesture.is_none(),
                "a fitting takes fist, flexion and extension together; leave out --add and --gesture"
            );
            let (patterns, warnings) = forearm::fit(&lesson)?;
            self.patterns = patterns;
            return Ok(warnings);
        }
        let Some(learner) = kind.learner() else {
            ensure!(!add, "there is one wake gesture; leave out --add, and name all of its recordings");
            self.wake = Some(wake::Model::train(&lesson, gesture.as_deref().unwrap_or(SNAP), *method)?);
            let warning = lesson.labels().all(|label| **label != *OTHER).then(|| {
                "nothing is labelled `other`, so everyday movement may wake Sinew; train again with 30 s of typing or writing under that label".into()
            });
            return Ok(warning.into_iter().collect());
        };
        if let Some(gesture) = gesture {
            lesson.require(gesture, 1)?;
            for take in &mut lesson.takes {
                take.runs.retain(|(label, _)| label == gesture || !is_gesture(label));
            }
        }
        let context = self.context(lesson.info, Placement::default());
        let set =
            self.training_sets.entry(*kind).or_insert(TrainingSet { method: *method, examples: Vec::new() });
        set.add_lesson(learner, &lesson)?;
        ensure!(
            !set.gestures().is_empty(),
            "the recording has no gesture, only `rest` or `other`; name each gesture in the `label` column"
        );
        learner.fit(set, &context)?;
        self.sensor.imu |= lesson.info.imu;
        Ok(learner.warnings(set, &context))
    }

    /// Removes one gesture, or the whole recognizer if `gesture` is `None`. An error changes nothing.
    pub fn remove(&mut self, kind: RecognizerKind, gesture: Option<&str>) -> Result<()> {
        let untrained =
            || format!("{kind} has not been trained on this sensor; `sinew profile` lists what has");
        if kind == RecognizerKind::PlugAndPlay {
            ensure!(!self.patterns.is_empty(), untrained());
            ensure!(gesture.is_none(), "the patterns of {kind} are removed together; leave the name out");
            self.patterns = Patterns::default();
            return Ok(());
        }
        if kind == RecognizerKind::Muscles {
            return self.remove_muscles(gesture);
        }
        let Some(learner) = kind.learner() else {
            let trained =
                self.wake_gesture().filter(|_| kind == RecognizerKind::Wake).with_context(untrained)?;
            if let Some(name) = gesture.filter(|name| **name != **trained) {
                bail!("the wake gesture is `{trained}`, not `{name}`; leave the name out to remove it");
            }
            self.wake = None;
            return Ok(());
        };
        let mut remaining = self.training_sets.get(&kind).with_context(untrained)?.clone();
        match gesture {
            Some(gesture) => remaining.remove_gesture(gesture)?,
            None => remaining.examples.clear(),
        }
        if remaining.gestures().is_empty() {
            self.training_sets.remove(&kind);
        } else if let Err(error) = learner.fit(&remaining, &self.context(self.sensor, Placement::default())) {
            bail!(
                "{kind} could not work without it ({error:#}); add another gesture first, or remove all of {kind}"
            );
        } else {
            self.training_sets.insert(kind, remaining);
        }
        Ok(())
    }

    /// Returns the method that a recognizer was trained with, or `None` if it is untrained.
    pub fn method(&self, kind: RecognizerKind) -> Option<Method> {
        match kind {
            RecognizerKind::Wake => self.wake.as_ref().map(wake::Model::method),
            _ => self.training_sets.get(&kind).map(|set| set.method),
        }
    }

    /// Describes the wearer's patterns of the built-in gestures, if any are known.
    pub fn describe_patterns(&self) -> Option<String> {
        let learned: Vec<_> = self.patterns.learned().map(Pose::label).collect();
        let learned = (!learned.is_empty()).then(|| format!("learned in use: {}", learned.join(", ")));
        let parts: Vec<_> =
            self.patterns.is_fitted().then(|| "fitted".into()).into_iter().chain(learned).collect();
        (!parts.is_empty()).then(|| parts.join("; "))
    }

    /// Returns the name of the trained wake gesture, if there is one.
    pub fn wake_gesture(&self) -> Option<&Name> {
        self.wake.as_ref().map(|model| &model.gesture)
    }
}
