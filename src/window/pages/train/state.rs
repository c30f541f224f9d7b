//! The page's state, and the profile that it teaches into.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use bevy::prelude::Resource;

use super::Wish;
use super::lesson::{Class, Phase};
use super::menu::Choice;
use crate::apps::training::{Plan, Sitting};
use crate::bridge::SensorView;
use crate::devices::source::Spec;
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::files::ron_file;
use crate::model::gesture::{DEFAULT_SENSOR, Placement};
use crate::recognize::{Kind, Method};
use crate::window::background_task::Chore;
use crate::window::bridge_handle::{Job, Rig};
use crate::window::input::ArmKeys;
use crate::window::preferences::Choices;
use crate::window::{Launch, Page};

#[derive(Default)]
pub enum Stage {
    #[default]
    Choosing,
    /// For the sensor.
    Waiting(Plan),
    Class(Box<Class>),
}

#[derive(Resource, Default)]
pub struct Room {
    pub stage: Stage,
    pub choice: Choice,
    pub(super) wish: Option<Wish>,
    pub back_to: Option<Page>,
    pub path: PathBuf,
    /// Whether that is the simulated arm's own profile.
    pub apart: bool,
    pub profile: Profile,
    /// What the last save did.
    pub news: Option<String>,
    sources: Vec<String>,
    saving: Option<Chore<Result<(Profile, String)>>>,
    /// Whether the rig's job is a try-out. None until the page has given it one.
    trying: Option<bool>,
}

impl Room {
    /// A lesson that was left is still there, paused, unless the sensor or the profile has changed.
    pub fn open(&mut self, choices: &Choices, launch: &Launch) -> Result<()> {
        (self.trying, self.news, self.wish) = (None, None, None);
        let (sources, chosen) = (choices.sources(), choices.profile_path()?);
        let is_sim = |source: &String| Spec::parse(source).is_ok_and(|spec| spec.kind == "sim");
        let is_named =
            launch.profile.as_ref() == Some(&chosen) && Profile::path(None).ok().as_ref() != Some(&chosen);
        self.apart = !is_named && (sources.is_empty() || sources.iter().any(is_sim));
        let path = if self.apart { ron_file::data_path("simulated-profile.ron")? } else { chosen };
        if path != self.path || sources != self.sources || !matches!(self.stage, Stage::Class(_)) {
            (self.stage, self.back_to, self.choice.doomed) = (Stage::Choosing, None, None);
        }
        (self.path, self.sources, self.profile) = (path, sources.into(), Profile::default());
        self.profile = Profile::load_or_new(&self.path)?;
        Ok(())
    }

    /// The sensors that can be taught. The simulated arm acts with its forearm.
    pub fn sensors(rig: &Rig) -> impl Iterator<Item = &SensorView> {
        rig.snapshot.sensors.iter().filter(|view| rig.puppet.is_none() || *view.name == *DEFAULT_SENSOR)
    }

    pub fn sensor<'a>(&self, rig: &'a Rig) -> Option<&'a SensorView> {
        Self::sensors(rig).min_by_key(|view| {
            let Placement { upper_arm, left_arm } = Placement::of(&view.name);
            (self.choice.sensor.as_ref() != Some(&view.name), upper_arm, left_arm)
        })
    }

    /// Fails, saying why, if the lesson could not be recorded or saved.
    pub fn check(&self, plan: &Plan, SensorView { name, info, .. }: &SensorView) -> Result<()> {
        plan.check(name, info)?;
        self.profile.bands.get(name).map_or(Ok(()), |band| band.check_fits(info))
    }

    /// Pauses any lesson, and takes it out of the simulated arm's hands.
    pub fn suspend(&mut self, rig: &Rig) -> Result<()> {
        let Stage::Class(class) = &mut self.stage else { return Ok(()) };
        class.pause();
        class.direct(rig)
    }

    pub fn follow(&mut self, rig: &Rig) -> Result<()> {
        if matches!(self.wish, Some(Wish::Cancel)) {
            self.suspend(rig)?;
        }
        // What the user picks here is no errand.
        self.back_to.take_if(|_| matches!(self.wish, Some(Wish::Begin(_) | Wish::Remove(_))));
        let heard = if let Stage::Class(class) = &mut self.stage { class.hear(rig) } else { Ok(()) };
        match (self.wish.take(), &mut self.stage) {
            (Some(Wish::Begin(plan)), _) => (self.stage, self.news) = (Stage::Waiting(plan), None),
            (Some(Wish::Cancel), _) => self.stage = Stage::Choosing,
            (Some(Wish::Remove(holding)), _) => self.save(move |profile| holding.remove(profile)),
            (Some(Wish::Pause), Stage::Class(class)) => class.pause(),
            (Some(Wish::Record(takes)), Stage::Class(class)) => class.record(&takes),
            (Some(Wish::Accept), Stage::Class(class)) => class.phase = Phase::Recorded,
            (Some(Wish::Save), Stage::Class(class)) => {
                let (material, taught) = (class.sitting.material(), class.sitting.plan.gestures.join(", "));
                self.save(move |profile| material.teach(profile).map(|_| format!("Saved {taught}.")));
            }
            _ => {}
        }
        if let (Stage::Waiting(plan), Some(view)) = (&self.stage, self.sensor(rig)) {
            let plan = plan.clone();
            self.stage = Stage::Choosing;
            // A damaged profile is found now, and not after the lesson.
            self.profile = Profile::load_or_new(&self.path)?;
            self.check(&plan, view)?;
            self.stage = Stage::Class(Class::new(Sitting::new(plan, view.name.clone(), view.info)?).into());
        }
        let Stage::Class(class) = &mut self.stage else { return heard };
        let acted = class.direct(rig);
        if matches!(class.phase, Phase::Recorded) {
            let (material, profile) = (class.sitting.material(), self.profile.clone());
            if class.sitting.plan.is_sync() {
                class.phase = Phase::Syncing;
                self.save(move |profile| Ok(format!("Synced: {}.", material.calibrate(profile)?)));
            } else {
                class.phase = Phase::Fitting(Chore::start(move || material.assess(profile)));
            }
        }
        heard.and(acted)
    }

    /// Changes the file as it is now, whoever has written it since the page read it.
    fn save(&mut self, change: impl Fn(&mut Profile) -> Result<String> + Send + 'static) {
        let path = self.path.clone();
        self.saving = Some(Chore::start(move || {
            Profile::update(&path, |profile| change(profile).context("nothing was changed"))
        }));
    }

    pub fn is_saving(&self) -> bool {
        self.saving.is_some()
    }

    /// How a save ended, once. After a failure the lesson's takes are still there.
    pub fn take_saved(&mut self) -> Option<Result<()>> {
        let saved = self.saving.as_mut()?.outcome()?;
        self.saving = None;
        match (saved, &mut self.stage) {
            (Ok((profile, news)), _) => {
                (self.profile, self.news, self.stage) = (profile, Some(news), Stage::Choosing)
            }
            (Err(error), Stage::Class(class)) if class.sitting.plan.is_sync() => {
                class.phase = Phase::Failed(format!("{error:#}"));
                return None;
            }
            (Err(error), _) => return Some(Err(error)),
        }
        Some(Ok(()))
    }

    /// The rig's job, if it must change. Outside the try-out no recognizer runs.
    pub fn new_job(&mut self) -> Option<(Job, ArmKeys)> {
        let trial = match &self.stage {
            Stage::Class(class) => class.outcome().map(|outcome| (class, outcome)),
            _ => None,
        };
        if self.trying.replace(trial.is_some()) == Some(trial.is_some()) {
            return None;
        }
        let mut mapping = Mapping::watching(Kind::Poses, Method::Default);
        mapping.recognizers = trial.iter().map(|(class, _)| class.sitting.plan.kind).collect();
        let (profile, keys) = trial.map_or_else(
            || (Arc::default(), ArmKeys::default()),
            |(class, outcome)| (outcome.profile.clone(), class.keys()),
        );
        Some((Job { profile: Some(profile), ..Job::new(mapping) }, keys))
    }
}
