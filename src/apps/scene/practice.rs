//! Gets an arm ready for a mapping: what it must be taught, and the simulated arm's own lesson and snap.

use std::sync::Arc;

use anyhow::{Context, Result};

use super::hands::Finger;
use crate::bridge::Setup;
use crate::devices::source::sim::{Puppet, Side};
use crate::files::mapping::Mapping;
use crate::files::profile::{Course, Profile};
use crate::model::gesture::{self, DEFAULT_SENSOR, Name};
use crate::recognize::{Kind, Method};

const EXAMPLES: usize = 3;
/// The recognizers first need this much of a relaxed arm.
const FIRST_SNAP_S: f64 = 1.0;
const NEXT_SNAP_S: f64 = 2.0;

/// The mapping's recognizer that needs teaching and all its gestures, if the profile lacks any of them.
pub fn lacking(setup: &Setup) -> Option<(Kind, Vec<Name>)> {
    let kind = setup.mapping.recognizers.iter().copied().find(|kind| kind.needs_training())?;
    let untaught = Setup { profile: Arc::default(), ..setup.clone() }.vocabulary();
    let bound: Vec<Name> = setup.mapping.selectors().map(|selector| selector.gesture().into()).collect();
    let needed = gesture::distinct(bound.iter().filter(|name| !untaught.contains(name)));
    let known = setup.vocabulary();
    needed.iter().any(|name| !known.contains(name)).then_some((kind, needed))
}

/// A profile of the simulated arm's, with whatever the mapping needs.
pub fn simulated_profile(mapping: &Arc<Mapping>) -> Result<Arc<Profile>> {
    let mut profile = Profile::default();
    if let Some((kind, gestures)) = lacking(&Setup { mapping: mapping.clone(), profile: Arc::default() }) {
        teach(&mut profile, kind, &gestures)?;
    }
    Ok(profile.into())
}

/// As [`lacking`], for a task that reads the hands itself.
pub fn lacking_fingers(setup: &Setup, fingers: &[Finger]) -> Option<(Kind, Vec<Name>)> {
    let (known, needed) = (setup.vocabulary(), names(fingers));
    needed.iter().any(|name| !known.contains(name)).then_some((Kind::Fingers, needed))
}

/// A profile of the simulated arm's, with these fingers and its hardest squeeze.
pub fn simulated_hands(fingers: &[Finger]) -> Result<Arc<Profile>> {
    let mut profile = Profile::default();
    teach(&mut profile, Kind::Fingers, &names(fingers))?;
    teach(&mut profile, Kind::Primitives, &["squeeze".into()])?;
    Ok(profile.into())
}

fn names(fingers: &[Finger]) -> Vec<Name> {
    fingers.iter().map(|finger| finger.name().into()).collect()
}

fn teach(profile: &mut Profile, kind: Kind, gestures: &[Name]) -> Result<()> {
    let steps: Vec<_> = gestures.iter().map(|name| format!("{name}:1.5")).collect();
    let script = vec![steps.join(","); EXAMPLES].join(",");
    let lesson = Puppet::lesson(&script).context("this mapping needs a real sensor")?;
    let course = Course { kind, method: Method::Default, gesture: None, add: false };
    profile.band_mut(DEFAULT_SENSOR, lesson.info)?.train(&course, lesson).map(drop)
}

/// Has the simulated arm make the wake gesture, again if need be. Drop it once Sinew is awake.
#[derive(Default)]
pub struct Waker {
    due: Option<f64>,
}

impl Waker {
    /// Takes the signal time.
    pub fn step(&mut self, t: f64, puppet: &Puppet, gesture: &str) -> Result<()> {
        if t < *self.due.get_or_insert(t + FIRST_SNAP_S) {
            return Ok(());
        }
        self.due = Some(t + NEXT_SNAP_S);
        puppet.make(Side::Right, gesture)
    }
}
