//! The state of the Start page.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use bevy::prelude::Resource;

use crate::apps::first_run::{ElectrodeCheck, Trial, targets};
use crate::apps::switch::Prompt;
use crate::bridge::SensorView;
use crate::devices::source::SourceSpec;
use crate::files::mapping::Mapping;
use crate::files::settings::Settings;
use crate::model::gesture::{self, Name, Placement};
use crate::recognize::{forearm, muscles};
use crate::window::pages::prompts;
use crate::window::pages::setup::state::{Browser, Doctor, SensorPicker};
use crate::window::pages::train::state::{TrainAction, TrainPage, TrainScreen};
use crate::window::preferences::Preferences;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    #[default]
    Sensor,
    Fit,
    Fitting,
    Trial,
    Control,
}

impl Step {
    pub const ALL: [Self; 5] = [Self::Sensor, Self::Fit, Self::Fitting, Self::Trial, Self::Control];

    pub fn title(self) -> &'static str {
        match self {
            Self::Sensor => "Find the sensor",
            Self::Fit => "Check the fit",
            Self::Fitting => "Learn your arm",
            Self::Trial => "Try each gesture",
            Self::Control => "Take control",
        }
    }

    pub fn next(self) -> Option<Self> {
        Self::ALL.get(self as usize + 1).copied()
    }

    pub fn previous(self) -> Option<Self> {
        Self::ALL.get((self as usize).checked_sub(1)?).copied()
    }
}

/// How the user last left a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Done,
    Skipped,
}

/// What the user asked for by pressing a button. It is applied in the next `Update`.
pub enum StartAction {
    Go(Step),
    Next,
    Skip,
    Calibrate,
    NewProfile,
    StartFitting,
    Lesson(TrainAction),
    SetWake(Name),
    TrainWake,
    /// Tries the trial's gesture with this index again.
    Redo(usize),
    LeaveOut(Name, bool),
    /// Saves the choices and starts, in this practice scene if there is one.
    Finish(Option<&'static str>),
}

#[derive(Resource, Default)]
pub struct StartPage {
    pub step: Step,
    pub outcomes: [Option<Outcome>; Step::ALL.len()],
    pub action: Option<StartAction>,
    /// The sensors as they were last seen with their recognizers running.
    pub sensors: Vec<SensorView>,
    /// The sources that the bridge was last told to run, and whether it was told to run the trial.
    pub running: Option<(Vec<String>, bool)>,
    /// The sources that `sensors` and `checks` belong to.
    pub sources: Vec<String>,
    /// The signal time of the newest snapshot.
    pub played_s: f64,
    /// Whether a recording should play from its start again.
    pub rewinds: bool,
    /// What the last calibration found.
    pub calibrated: Option<String>,
    /// Why the profile's file cannot be read.
    pub damage: Option<String>,
    pub picker: SensorPicker,
    pub browser: Option<Browser>,
    pub doctor: Doctor,
    pub checks: BTreeMap<Name, ElectrodeCheck>,
    /// The sensor whose electrodes are shown, if the user has picked one of several.
    pub checked: Option<Name>,
    /// The fitting runs on a state of its own, so that it does not disturb a lesson on the Train page.
    pub lessons: TrainPage,
    pub trial: Option<Trial>,
    pub choice: ControlChoice,
}

/// What the user has selected in the last step. `None` stands for a default that they have not changed.
#[derive(Default)]
pub struct ControlChoice {
    pub mapping: Option<PathBuf>,
    pub per_application: Option<bool>,
    pub at_login: bool,
    /// The mapping that is being described, read once.
    pub loaded: Option<(PathBuf, Result<std::sync::Arc<Mapping>>)>,
}

impl StartPage {
    /// Returns the gestures that the sensors give with no training.
    pub fn gestures(&self) -> Vec<Name> {
        gesture::distinct(self.sensors.iter().flat_map(|view| &view.readings).map(|(name, _)| name))
    }

    /// Returns the muscles that the sensors give as switches.
    pub fn muscles(&self) -> Vec<Name> {
        (0..self.sensors.iter().map(|view| view.info.channels).max().unwrap_or(0))
            .map(muscles::name)
            .collect()
    }

    /// Whether the only sensor has one or two channels, which are then used as switches.
    pub fn has_switches(&self) -> bool {
        matches!(&self.sensors[..], [only] if only.info.channels <= 2)
    }

    /// Returns what the current step is asking of the user's muscles.
    pub fn prompt(&self) -> Option<Prompt> {
        match self.step {
            Step::Fit => Some(Prompt::TryOut),
            Step::Fitting => prompts::of_lesson(&self.lessons),
            Step::Trial => self.trial.as_ref()?.current().map(|_| Prompt::Cued),
            Step::Sensor | Step::Control => None,
        }
    }

    /// Returns the sensors that can be fitted and calibrated.
    pub fn armbands(&self) -> impl Iterator<Item = &SensorView> {
        self.sensors.iter().filter(|view| forearm::suits(&view.info) && !Placement::of(&view.name).upper_arm)
    }

    fn kinds(&self) -> impl Iterator<Item = &'static str> {
        self.sources.iter().filter_map(|source| SourceSpec::parse(source).ok()).map(|spec| spec.kind)
    }

    pub fn is_simulated(&self) -> bool {
        self.kinds().all(|kind| kind == "sim")
    }

    pub fn is_recording(&self) -> bool {
        self.kinds().any(|kind| ["file", "wire"].contains(&kind))
    }

    /// Whether the sensor is a device on someone's arm.
    pub fn is_worn(&self) -> bool {
        !self.is_simulated() && !self.is_recording()
    }

    /// Says why the chosen profile cannot be used with these sensors, if it cannot.
    pub fn profile_trouble(&self, prefs: &Preferences) -> Option<String> {
        let misfit = |view: &SensorView| {
            prefs.profile.check_fits(&view.name, &view.info).err()?;
            let trained = &prefs.profile.sensors.get(&view.name)?.sensor;
            Some(format!(
                "Your profile was made for a sensor with {trained}, and this one has {}.",
                view.info
            ))
        };
        self.damage.clone().or_else(|| self.sensors.iter().find_map(misfit))
    }

    /// Returns the mapping to start: the one picked, or else the saved one, or else one that suits the sensor.
    pub fn mapping(&self, prefs: &Preferences) -> PathBuf {
        let saved = &prefs.settings.mapping;
        let is_switch = *saved == Settings::default().mapping && self.has_switches();
        self.choice.mapping.clone().unwrap_or(if is_switch {
            targets::ONE_SWITCH.into()
        } else {
            saved.clone()
        })
    }

    pub fn per_application(&self, prefs: &Preferences) -> bool {
        self.per_application_choice(prefs).or(prefs.settings.per_application).unwrap_or(true)
    }

    /// Returns the choice to save, if the user's tick or their mapping has made one.
    pub fn per_application_choice(&self, prefs: &Preferences) -> Option<bool> {
        let is_only_input = targets::is_only_input(&self.mapping(prefs).to_string_lossy(), &self.gestures());
        self.choice.per_application.or(is_only_input.then_some(false))
    }

    /// Returns a text that changes whenever the screen's default button does.
    pub fn screen_name(&self, prefs: &Preferences) -> String {
        let lesson =
            if let TrainScreen::Lesson(lesson) = &self.lessons.screen { lesson.phase.name() } else { "" };
        let is_trying = self.trial.as_ref().is_some_and(|trial| trial.current().is_some());
        let flags = [is_trying, self.browser.is_some(), self.profile_trouble(prefs).is_some()];
        format!("{:?}", (self.step, lesson, flags, &prefs.settings.sources))
    }
}

/// Whether the user, a flag or the mapping has chosen a sensor, or the user has chosen the simulated arm.
pub fn has_chosen_sensor(prefs: &Preferences) -> bool {
    prefs.settings.sources.is_some() || !prefs.sources().is_empty()
}
