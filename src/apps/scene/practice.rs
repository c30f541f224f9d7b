//! Prepares to practise a scene: finds the gestures that need training, and trains and wakes the simulated
//! arm.

use std::sync::Arc;

use anyhow::{Context, Result};

use super::hands::Finger;
use crate::bridge::BridgeConfig;
use crate::devices::source::sim::{Side, SimulatedArms};
use crate::files::mapping::Mapping;
use crate::files::profile::{Profile, TrainingOptions};
use crate::model::gesture::{self, DEFAULT_SENSOR, Name};
use crate::recognize::{Method, RecognizerKind};

const EXAMPLES: usize = 3;
/// The wait before the first wake gesture. The recognizers need this much signal from a relaxed arm.
const FIRST_TRY_S: f64 = 1.0;
const RETRY_S: f64 = 2.0;

/// If the profile lacks a gesture that the mapping needs, returns the recognizer to train and all the
/// gestures that the mapping needs from it.
pub fn missing_gestures(config: &BridgeConfig) -> Option<(RecognizerKind, Vec<Name>)> {
    let kind = config.mapping.recognizers.iter().copied().find(|kind| kind.needs_training())?;
    let untrained = BridgeConfig { profile: Arc::default(), ..config.clone() }.known_gestures();
    let bound: Vec<Name> = config.mapping.selectors().map(|selector| selector.gesture().into()).collect();
    let needed = gesture::distinct(bound.iter().filter(|name| !untrained.contains(name)));
    let known = config.known_gestures();
    needed.iter().any(|name| !known.contains(name)).then_some((kind, needed))
}

/// Returns a profile for the simulated arm, trained on whatever the mapping needs.
pub fn simulated_profile(mapping: &Arc<Mapping>) -> Result<Arc<Profile>> {
    let mut profile = Profile::default();
    if let Some((kind, gestures)) =
        missing_gestures(&BridgeConfig { mapping: mapping.clone(), profile: Arc::default() })
    {
        train(&mut profile, kind, &gestures)?;
    }
    Ok(profile.into())
}

/// If the profile lacks one of `fingers`, returns the recognizer to train and all of those fingers.
pub fn missing_fingers(config: &BridgeConfig, fingers: &[Finger]) -> Option<(RecognizerKind, Vec<Name>)> {
    let (known, needed) = (config.known_gestures(), names(fingers));
    needed.iter().any(|name| !known.contains(name)).then_some((RecognizerKind::Fingers, needed))
}

/// Returns a profile for the simulated arm, trained on these fingers and its hardest squeeze.
pub fn simulated_finger_profile(fingers: &[Finger]) -> Result<Arc<Profile>> {
    let mut profile = Profile::default();
    train(&mut profile, RecognizerKind::Fingers, &names(fingers))?;
    train(&mut profile, RecognizerKind::Primitives, &["squeeze".into()])?;
    Ok(profile.into())
}

fn names(fingers: &[Finger]) -> Vec<Name> {
    fingers.iter().map(|finger| finger.name().into()).collect()
}

fn train(profile: &mut Profile, kind: RecognizerKind, gestures: &[Name]) -> Result<()> {
    let steps: Vec<_> = gestures.iter().map(|name| format!("{name}:1.5")).collect();
    let script = vec![steps.join(","); EXAMPLES].join(",");
    let lesson = SimulatedArms::lesson(&script).context("this mapping needs a real sensor")?;
    let options = TrainingOptions { kind, method: Method::Default, gesture: None, add: false };
    profile.sensor_mut(DEFAULT_SENSOR, lesson.info)?.train(&options, lesson).map(drop)
}

/// Repeats the wake gesture on the simulated arm. Drop it once Sinew is awake.
#[derive(Default)]
pub struct AutoWake {
    due: Option<f64>,
}

impl AutoWake {
    /// Makes the gesture if it is due at signal time `t`.
    pub fn step(&mut self, t: f64, arms: &SimulatedArms, gesture: &str) -> Result<()> {
        if t < *self.due.get_or_insert(t + FIRST_TRY_S) {
            return Ok(());
        }
        self.due = Some(t + RETRY_S);
        arms.make(Side::Right, gesture)
    }
}
