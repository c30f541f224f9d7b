//! The state of the Train page, and the profile that it saves to.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use bevy::prelude::Resource;

use super::lesson::{ActiveLesson, LessonPhase};
use super::levels_state::ActiveLevels;
use crate::apps::training::{LessonRun, MAX_GESTURES, Plan};
use crate::bridge::SensorView;
use crate::devices::source::SourceSpec;
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::files::ron_file;
use crate::model::gesture::{DEFAULT_SENSOR, Name, Placement};
use crate::recognize::{Method, RecognizerKind};
use crate::window::background_task::BackgroundTask;
use crate::window::bridge_handle::{BridgeHandle, RunConfig};
use crate::window::input::ArmKeys;
use crate::window::names::{display_name, recognizer_name};
use crate::window::preferences::Preferences;
use crate::window::{Launch, Page};

/// The screen that the page is showing.
#[derive(Default)]
pub enum TrainScreen {
    #[default]
    Menu,
    /// A lesson has been chosen, and is waiting for a sensor to connect.
    Waiting(Plan),
    Lesson(Box<ActiveLesson>),
    Levels(Box<ActiveLevels>),
}

#[derive(Resource, Default)]
pub struct TrainPage {
    pub screen: TrainScreen,
    pub choice: LessonChoice,
    pub action: Option<TrainAction>,
    pub return_to: Option<Page>,
    pub path: PathBuf,
    /// Whether `path` is the simulated arm's own profile.
    pub is_simulated_profile: bool,
    pub profile: Profile,
    /// A message that says what the last save did.
    pub status: Option<String>,
    sources: Vec<String>,
    saving: Option<BackgroundTask<Result<(Profile, String)>>>,
    /// Whether the bridge is running a try-out. `None` until this page has told the bridge what to run.
    is_trying: Option<bool>,
}

impl TrainPage {
    /// Loads the profile on entering the page. A lesson that the user left is kept, paused, unless the
    /// sources or the profile's path have changed.
    pub fn open(&mut self, prefs: &Preferences, launch: &Launch) -> Result<()> {
        (self.is_trying, self.status, self.action) = (None, None, None);
        let (sources, chosen) = (prefs.sources(), prefs.profile_path()?);
        let is_sim = |source: &String| SourceSpec::parse(source).is_ok_and(|spec| spec.kind == "sim");
        let is_named =
            launch.profile.as_ref() == Some(&chosen) && Profile::path(None).ok().as_ref() != Some(&chosen);
        self.is_simulated_profile = !is_named && (sources.is_empty() || sources.iter().any(is_sim));
        let path =
            if self.is_simulated_profile { ron_file::data_path("simulated-profile.ron")? } else { chosen };
        if path != self.path || sources != self.sources || !matches!(self.screen, TrainScreen::Lesson(_)) {
            (self.screen, self.return_to, self.choice.to_remove) = (TrainScreen::Menu, None, None);
        }
        (self.path, self.sources, self.profile) = (path, sources.into(), Profile::default());
        self.profile = Profile::load_or_new(&self.path)?;
        Ok(())
    }

    /// Returns the sensors that can be trained. Of the simulated arm's, that is only the forearm.
    pub fn sensors(bridge: &BridgeHandle) -> impl Iterator<Item = &SensorView> {
        bridge.snapshot.sensors.iter().filter(|view| bridge.arms.is_none() || *view.name == *DEFAULT_SENSOR)
    }

    /// Returns the sensor to train: the one that the user picked, or else preferably one on the right
    /// forearm.
    pub fn sensor<'a>(&self, bridge: &'a BridgeHandle) -> Option<&'a SensorView> {
        Self::sensors(bridge).min_by_key(|view| {
            let Placement { upper_arm, left_arm } = Placement::of(&view.name);
            (self.choice.sensor.as_ref() != Some(&view.name), upper_arm, left_arm)
        })
    }

    /// Fails with the reason if the lesson could not be recorded or saved.
    pub fn check(&self, plan: &Plan, SensorView { name, info, .. }: &SensorView) -> Result<()> {
        plan.check(name, info)?;
        self.profile.check_fits(name, info)
    }

    /// Pauses any lesson, and stops the simulated arm from acting it out.
    pub fn pause(&mut self, bridge: &BridgeHandle) -> Result<()> {
        let TrainScreen::Lesson(lesson) = &mut self.screen else { return Ok(()) };
        lesson.pause();
        lesson.drive_simulated_arm(bridge)
    }

    /// Runs one frame: records new samples, applies the user's action, and moves the lesson on.
    pub fn update(&mut self, bridge: &BridgeHandle) -> Result<()> {
        self.update_levels(bridge)?;
        if matches!(self.action, Some(TrainAction::Cancel)) {
            self.pause(bridge)?;
        }
        // If the user starts a lesson or removes a gesture, do not return to the page that sent them here.
        self.return_to
            .take_if(|_| matches!(self.action, Some(TrainAction::Start(_) | TrainAction::Remove(_))));
        let received = if let TrainScreen::Lesson(lesson) = &mut self.screen {
            lesson.on_updates(bridge)
        } else {
            Ok(())
        };
        match (self.action.take(), &mut self.screen) {
            (Some(TrainAction::Start(plan)), _) => {
                (self.screen, self.status) = (TrainScreen::Waiting(plan), None)
            }
            (Some(TrainAction::Cancel), _) => self.screen = TrainScreen::Menu,
            (Some(TrainAction::Remove(item)), _) => self.save(move |profile| item.remove(profile)),
            (Some(TrainAction::Pause), TrainScreen::Lesson(lesson)) => lesson.pause(),
            (Some(TrainAction::Record(takes)), TrainScreen::Lesson(lesson)) => lesson.record(&takes),
            (Some(TrainAction::Accept), TrainScreen::Lesson(lesson)) => lesson.phase = LessonPhase::Recorded,
            (Some(TrainAction::Save), TrainScreen::Lesson(lesson)) => {
                let (takes, trained) = (lesson.run.recorded_takes(), lesson.run.plan.gestures.join(", "));
                self.save(move |profile| takes.train(profile).map(|_| format!("Saved {trained}.")));
            }
            _ => {}
        }
        if let (TrainScreen::Waiting(plan), Some(view)) = (&self.screen, self.sensor(bridge)) {
            let plan = Plan { finds_axes: view.has_unconfirmed_axes, ..plan.clone() };
            self.screen = TrainScreen::Menu;
            // Reload the profile, so that a damaged one is found before the lesson and not after it.
            self.profile = Profile::load_or_new(&self.path)?;
            self.check(&plan, view)?;
            self.screen = TrainScreen::Lesson(
                ActiveLesson::new(LessonRun::new(plan, view.name.clone(), view.info)?).into(),
            );
        }
        let TrainScreen::Lesson(lesson) = &mut self.screen else { return received };
        let driven = lesson.drive_simulated_arm(bridge);
        if matches!(lesson.phase, LessonPhase::Recorded) {
            let (takes, profile) = (lesson.run.recorded_takes(), self.profile.clone());
            if lesson.run.plan.is_calibration() {
                lesson.phase = LessonPhase::Calibrating;
                self.save(move |profile| Ok(format!("Calibrated: {}.", takes.calibrate(profile)?)));
            } else {
                lesson.phase = LessonPhase::Fitting(BackgroundTask::start(move || takes.evaluate(profile)));
            }
        }
        received.and(driven)
    }

    /// Opens the lesson of the muscles' levels, or runs a frame of it. Each change is saved at once.
    fn update_levels(&mut self, bridge: &BridgeHandle) -> Result<()> {
        let is_asked = self.action.take_if(|action| matches!(action, TrainAction::SetLevels)).is_some();
        let is_outdated = |view: &SensorView| {
            matches!(&self.screen, TrainScreen::Levels(active)
                if active.lesson.sensor == view.name && *active.lesson.info() != view.info)
        };
        if let Some(view) = self.sensor(bridge).filter(|view| is_asked || is_outdated(view)) {
            (self.screen, self.status, self.return_to) = (TrainScreen::Menu, None, None);
            self.profile = Profile::load_or_new(&self.path)?;
            self.profile.check_fits(&view.name, &view.info)?;
            self.screen = TrainScreen::Levels(ActiveLevels::new(view, &self.profile).into());
        }
        let TrainScreen::Levels(active) = &mut self.screen else { return Ok(()) };
        active.on_updates(bridge);
        if self.saving.is_none()
            && let Some(levels) = active.take_changed()
        {
            let (sensor, info) = (active.lesson.sensor.clone(), *active.lesson.info());
            self.save(move |profile| {
                profile.sensor_mut(&sensor, info)?.set_muscle_levels(levels.clone());
                Ok("Saved the muscles' levels.".into())
            });
        }
        Ok(())
    }

    /// Rereads the profile's file, changes it and saves it, in the background. This keeps whatever another
    /// program has written since the page loaded it.
    fn save(&mut self, change: impl Fn(&mut Profile) -> Result<String> + Send + 'static) {
        let path = self.path.clone();
        self.saving = Some(BackgroundTask::start(move || {
            Profile::update(&path, |profile| change(profile).context("nothing was changed"))
        }));
    }

    pub fn is_saving(&self) -> bool {
        self.saving.is_some()
    }

    /// Returns a save's result after it finishes. Returns `None` before that, and on later calls. After a
    /// failure the lesson's takes are kept.
    pub fn take_saved(&mut self) -> Option<Result<()>> {
        let saved = self.saving.as_mut()?.take_result()?;
        self.saving = None;
        match (saved, &mut self.screen) {
            (Ok((profile, status)), TrainScreen::Levels(_)) => {
                (self.profile, self.status) = (profile, Some(status))
            }
            (Ok((profile, status)), _) => {
                (self.profile, self.status, self.screen) = (profile, Some(status), TrainScreen::Menu)
            }
            (Err(error), TrainScreen::Lesson(lesson)) if lesson.run.plan.is_calibration() => {
                lesson.phase = LessonPhase::Failed(format!("{error:#}"));
                return None;
            }
            (Err(error), _) => return Some(Err(error)),
        }
        Some(Ok(()))
    }

    /// Returns what the bridge should run and the arm's keys, if they must change. Recognizers run only
    /// during the try-out.
    pub fn new_run_config(&mut self) -> Option<(RunConfig, ArmKeys)> {
        let try_out_state = match &self.screen {
            TrainScreen::Lesson(lesson) => lesson.outcome().map(|outcome| (lesson, outcome)),
            _ => None,
        };
        if self.is_trying.replace(try_out_state.is_some()) == Some(try_out_state.is_some()) {
            return None;
        }
        let mut mapping = Mapping::recognizer_only(RecognizerKind::Poses, Method::Default);
        mapping.recognizers = try_out_state.iter().map(|(lesson, _)| lesson.run.plan.kind).collect();
        let (profile, keys) = try_out_state.map_or_else(
            || (Arc::default(), ArmKeys::default()),
            |(lesson, outcome)| (outcome.profile.clone(), lesson.keys()),
        );
        Some((RunConfig { profile: Some(profile), ..RunConfig::new(mapping) }, keys))
    }
}

/// What the user asked for by pressing a button. It is applied in the next `Update`, between two batches of
/// samples.
pub enum TrainAction {
    Start(Plan),
    SetLevels,
    Pause,
    /// Records these takes again, and then any that have not been made.
    Record(Vec<usize>),
    /// Continues in spite of flagged takes.
    Accept,
    Save,
    Cancel,
    Remove(ProfileItem),
}

/// What the user has selected in the menu.
pub struct LessonChoice {
    pub plan: Plan,
    pub sensor: Option<Name>,
    /// The item whose removal is waiting to be confirmed.
    pub to_remove: Option<ProfileItem>,
    pub own: Vec<Name>,
    pub typed: String,
    pub error: Option<String>,
}

impl Default for LessonChoice {
    fn default() -> Self {
        let plan = Plan::new(RecognizerKind::PlugAndPlay, &[]);
        Self { plan, sensor: None, to_remove: None, own: Vec::new(), typed: String::new(), error: None }
    }
}

impl LessonChoice {
    pub fn toggle(&mut self, name: &Name) {
        self.error = None;
        if self.plan.is_single_gesture() {
            self.plan.gestures = vec![name.clone()];
        } else if self.plan.trains(name) {
            self.plan.gestures.retain(|gesture| gesture != name);
        } else if self.plan.gestures.len() < MAX_GESTURES {
            self.plan.gestures.push(name.clone());
        } else {
            self.error = Some(format!("A lesson takes {MAX_GESTURES} gestures; add more in another."));
        }
    }
}

/// Something that can be removed from the profile: one gesture, or a whole recognizer's training.
#[derive(Clone)]
pub struct ProfileItem {
    pub sensor: Name,
    pub kind: RecognizerKind,
    pub gesture: Option<Name>,
    /// Whether the item is only what has been learned in use.
    pub is_learning: bool,
}

impl ProfileItem {
    pub fn name(&self) -> String {
        if self.is_learning {
            return "what was learned in use".into();
        }
        let title = recognizer_name(self.kind);
        self.gesture
            .as_ref()
            .map_or(format!("all of {title}"), |name| format!("“{}” from {title}", display_name(name)))
    }

    pub fn remove(&self, profile: &mut Profile) -> Result<String> {
        let sensor_profile =
            profile.sensors.get_mut(&self.sensor).context("the profile no longer has that sensor")?;
        if self.is_learning {
            sensor_profile.patterns.reset_learning();
        } else {
            sensor_profile.remove(self.kind, self.gesture.as_deref())?;
        }
        Ok(format!("Removed {}.", self.name()))
    }
}
