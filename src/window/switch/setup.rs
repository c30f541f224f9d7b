//! Follows the choices that the switch depends on. A change that the switch makes to them is undone unless the
//! switch then confirms it, since the change may have taken the switch away.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::apps::switch::Reader;
use crate::files::mapping::{LIMIT_MB, Mapping};
use crate::files::profile::Profile;
use crate::files::ron_file;
use crate::model::gesture::Name;
use crate::model::scan::Pace;
use crate::recognize::muscles::Levels;
use crate::window::preferences::Preferences;

const READ_INTERVAL: Duration = Duration::from_millis(500);
/// A change this soon after a pick is put down to the switch.
const CAUSE_TIME: Duration = Duration::from_secs(3);
/// The time to confirm is this, and some steps of the scan. A new sensor must connect within it.
const CONFIRM_S: f64 = 20.0;
const CONFIRM_STEPS: f64 = 5.0;

#[derive(Clone, Default)]
struct Choices {
    mapping: PathBuf,
    /// `None` for a shipped mapping.
    bytes: Option<Vec<u8>>,
    picked_sources: Option<Vec<String>>,
    sources: Vec<String>,
    profile: Option<PathBuf>,
    /// The levels that are set for each sensor's muscles.
    levels: BTreeMap<Name, Levels>,
}

/// A change that waits to be confirmed.
pub struct Unconfirmed {
    before: Choices,
    pub until: Instant,
    /// Whether the mapping now has no switch, so that the old one still works the question.
    pub ends_switch: bool,
}

/// The switch of the chosen mapping.
pub struct Found {
    pub reader: Reader,
    pub pace: Pace,
    pub is_gamepad: bool,
}

/// What became of the switch.
pub enum Change {
    New(Box<Found>),
    Gone,
}

#[derive(Default)]
pub struct SwitchSetup {
    choices: Choices,
    profile: Arc<Profile>,
    read_at: Option<Instant>,
    pub picked_at: Option<Instant>,
    pub unconfirmed: Option<Unconfirmed>,
}

impl SwitchSetup {
    /// Looks for a change. `pace` is that of the switch in use.
    pub fn follow(&mut self, prefs: &Preferences, pace: Option<Pace>) -> Option<Change> {
        let (old, settings) = (&self.choices, &prefs.settings);
        if old.mapping == settings.mapping && self.read_at.is_some_and(|at| at.elapsed() < READ_INTERVAL) {
            return None;
        }
        let new = Choices {
            mapping: settings.mapping.clone(),
            bytes: ron_file::read_bytes(&settings.mapping, LIMIT_MB).ok(),
            picked_sources: settings.sources.clone(),
            sources: prefs.absolute_sources(),
            profile: settings.profile.clone(),
            levels: levels(&prefs.profile),
        };
        let is_same_file = old.mapping == new.mapping;
        let is_same = is_same_file
            && old.levels == new.levels
            && (&old.bytes, &old.sources, &old.profile) == (&new.bytes, &new.sources, &new.profile);
        let is_first = self.read_at.replace(Instant::now()).is_none();
        let before = std::mem::replace(&mut self.choices, new);
        let old_profile = std::mem::replace(&mut self.profile, prefs.profile.clone());
        if is_same && !is_first && Arc::ptr_eq(&old_profile, &prefs.profile) {
            return None;
        }
        let found = find(prefs);
        let is_by_switch = self.picked_at.is_some_and(|at| at.elapsed() < CAUSE_TIME);
        if let Some(pace) = pace.filter(|_| !is_same && is_by_switch) {
            let new_step_s = if let Ok(Some(found)) = &found { found.pace.step_s } else { 0.0 };
            let seconds = CONFIRM_S + CONFIRM_STEPS * pace.step_s.max(new_step_s) + pace.first_step_s;
            let before = self.unconfirmed.take().map_or(before, |earlier| earlier.before);
            let until = Instant::now() + Duration::from_secs_f64(seconds);
            self.unconfirmed =
                Some(Unconfirmed { before, until, ends_switch: !matches!(found, Ok(Some(_))) });
        } else if !is_same {
            // Someone else has made a newer choice, which must not be undone.
            self.unconfirmed = None;
        }
        match found {
            Ok(Some(found)) => Some(Change::New(found.into())),
            // As in the background, a file that has been damaged keeps the switch that it had.
            Err(_) if is_same_file => None,
            _ => self.unconfirmed.is_none().then_some(Change::Gone),
        }
    }

    pub fn keep(&mut self) {
        if self.unconfirmed.take().is_some_and(|change| change.ends_switch) {
            // Look again, and let the old switch go.
            self.read_at = None;
        }
        self.picked_at = None;
    }

    pub fn undo(&mut self, prefs: &mut Preferences) -> Result<()> {
        let Some(Unconfirmed { before, .. }) = self.unconfirmed.take() else { return Ok(()) };
        (self.picked_at, self.read_at) = (None, None);
        if before.mapping != prefs.settings.mapping {
            prefs.pick_mapping(&before.mapping);
        } else if let Some(bytes) = before.bytes.filter(|bytes| Some(bytes) != self.choices.bytes.as_ref()) {
            ron_file::save(&before.mapping, &bytes)?;
        }
        if before.picked_sources != prefs.settings.sources {
            prefs.change(|settings| settings.sources.clone_from(&before.picked_sources));
        }
        if before.profile != prefs.settings.profile {
            prefs.change(|settings| settings.profile.clone_from(&before.profile));
            prefs.read_profile()?;
        } else if before.levels != self.choices.levels {
            Profile::update(&prefs.profile_path()?, |profile| {
                for (name, sensor) in &mut profile.sensors {
                    sensor.set_muscle_levels(before.levels.get(name).cloned().unwrap_or_default());
                }
                Ok(())
            })?;
            prefs.read_profile()?;
        }
        Ok(())
    }
}

fn levels(profile: &Profile) -> BTreeMap<Name, Levels> {
    let set = profile.sensors.iter().filter(|(_, sensor)| !sensor.muscles.is_empty());
    set.map(|(name, sensor)| (name.clone(), sensor.muscles.clone())).collect()
}

fn find(prefs: &Preferences) -> Result<Option<Found>> {
    let mapping = Mapping::load(&prefs.settings.mapping)?;
    if !mapping.has_switch() {
        return Ok(None);
    }
    let (pace, is_gamepad) = (mapping.pace(), mapping.scans_by_gamepad());
    Ok(Some(Found { reader: Reader::new(mapping, prefs.profile.clone())?, pace, is_gamepad }))
}
