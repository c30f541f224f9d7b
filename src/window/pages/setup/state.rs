//! The state of the Setup page.

use std::path::PathBuf;

use anyhow::Result;
use bevy::prelude::Resource;

use super::files::{Entry, read_folder};
use crate::devices::discovery::DeviceList;
use crate::devices::doctor::Finding;
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::model::gesture::DEFAULT_SENSOR;
use crate::window::background_task::BackgroundTask;
use crate::window::preferences::Preferences;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Topic {
    #[default]
    Sensor,
    Mapping,
    Switches,
    Profile,
    Applications,
    Background,
    Window,
}

#[derive(Resource, Default)]
pub struct SetupPage {
    pub topic: Topic,
    /// The file browser, while it is shown in place of the topic's list.
    pub browser: Option<Browser>,
    /// Whether the focus belongs in the topic's list, rather than in the list of topics.
    pub list_has_focus: bool,
    pub sensors: SensorPicker,
    pub doctor: Doctor,
    pub mappings: MappingPicker,
    pub switches: SwitchForm,
    pub profiles: ProfilePicker,
    pub applications: ApplicationForm,
    pub background: BackgroundForm,
    /// The sources that the bridge was last told to run.
    pub running_sources: Vec<String>,
}

impl SetupPage {
    /// Uses a file as the current topic's choice, and closes the browser.
    pub fn use_file(&mut self, path: PathBuf, prefs: &mut Preferences) {
        self.browser = None;
        match self.topic {
            Topic::Sensor => self.sensors.pick(Some(&format!("file:{}", path.display())), prefs),
            Topic::Mapping => prefs.pick_mapping(&path),
            Topic::Profile => self.profiles.pick(Some(path)),
            Topic::Switches | Topic::Applications | Topic::Background | Topic::Window => {}
        }
    }
}

/// The state of the Sensor topic. `place` is the name of the sensor that is being picked.
pub struct SensorPicker {
    pub place: String,
    pub typed: String,
    /// Why the typed text is not a valid source.
    pub error: Option<String>,
    pub searching: BackgroundTask<DeviceList>,
    pub search: Option<DeviceList>,
}

impl Default for SensorPicker {
    fn default() -> Self {
        let (place, typed) = (DEFAULT_SENSOR.into(), String::new());
        Self { place, typed, error: None, searching: BackgroundTask::default(), search: None }
    }
}

impl SensorPicker {
    /// Sets the source of the selected place on the arm. `None` removes it.
    pub fn pick(&self, source: Option<&str>, prefs: &mut Preferences) {
        let mut sources = prefs.sources().to_vec();
        sources.retain(|other| split_source(other).0 != self.place);
        sources.extend(source.map(|source| format!("{}={source}", self.place)));
        prefs.change(|settings| settings.sources = Some(sources.clone()));
    }
}

/// Splits a source into its sensor's name and the rest.
pub fn split_source(source: &str) -> (&str, &str) {
    source.split_once('=').filter(|(name, _)| !name.contains(':')).unwrap_or((DEFAULT_SENSOR, source))
}

/// The results of `sinew doctor`'s checks, which run once when a sensor is out of reach.
#[derive(Default)]
pub struct Doctor {
    pub checking: BackgroundTask<Vec<Finding>>,
    pub findings: Option<Vec<Finding>>,
}

/// The state of the Mapping topic. It caches what it reads, so that each file is read once.
#[derive(Default)]
pub struct MappingPicker {
    /// Each mapping, with the first line of its opening comment. The user's own come first.
    pub known: Vec<(PathBuf, String)>,
    /// The chosen mapping's path, its text, and either a summary of its bindings or its error.
    pub chosen: Option<(PathBuf, String, Result<String>)>,
}

/// The state of the Profile topic. A path of `None` means the default profile.
#[derive(Default)]
pub struct ProfilePicker {
    pub known: Vec<Option<PathBuf>>,
    pub new_name: String,
    pub reading: BackgroundTask<Result<(Option<PathBuf>, Profile)>>,
}

impl ProfilePicker {
    pub fn clear_list(&mut self) {
        self.known.clear();
    }

    /// Starts loading a profile. It becomes the chosen profile only if it loads.
    pub fn pick(&mut self, path: Option<PathBuf>) {
        self.reading = BackgroundTask::start(move || {
            let profile = match &path {
                Some(path) => Profile::load(path)?,
                None => Profile::load_or_new(&Profile::path(None)?)?,
            };
            Ok((path, profile))
        });
    }

    /// Chooses the profile that has finished loading, if any. Returns whether the profile changed.
    pub fn poll(&mut self, prefs: &mut Preferences) -> bool {
        match self.reading.take() {
            Some(Ok((path, profile))) => {
                (prefs.profile, prefs.last_error) = (profile.into(), None);
                prefs.change(|settings| settings.profile.clone_from(&path));
                return true;
            }
            Some(Err(error)) => prefs.report_error(Err(error.context("The profile was not changed"))),
            None => {}
        }
        false
    }
}

/// The state of the Switches topic: the chosen mapping as it was read, and the last copy of a panel.
#[derive(Default)]
pub struct SwitchForm {
    pub chosen: Option<(PathBuf, Result<Mapping>)>,
    pub copy: Option<PathBuf>,
}

/// The state of the Applications topic: the mappings on offer, and the application that is being added.
#[derive(Default)]
pub struct ApplicationForm {
    pub mappings: Vec<PathBuf>,
    pub name: String,
    pub title: String,
    pub mapping: Option<PathBuf>,
}

/// The state of the Background topic. Each field is read when it is first shown.
#[derive(Default)]
pub struct BackgroundForm {
    pub at_login: Option<bool>,
    pub stop_key: Option<String>,
}

/// The state of the file browser.
pub struct Browser {
    pub only_ron: bool,
    pub folder: PathBuf,
    pub typed: String,
    pub reading: BackgroundTask<Result<Vec<Entry>>>,
    pub entries: Result<Vec<Entry>>,
}

impl Browser {
    pub fn new(only_ron: bool) -> Self {
        Self::at(std::env::current_dir().ok().or_else(std::env::home_dir).unwrap_or_default(), only_ron)
    }

    pub fn at(folder: PathBuf, only_ron: bool) -> Self {
        let (typed, inside) = (folder.display().to_string(), folder.clone());
        let reading = BackgroundTask::start(move || read_folder(&inside, only_ron));
        Self { only_ron, folder, typed, reading, entries: Ok(Vec::new()) }
    }
}
