//! The files that the window saved, reread whenever they change. A damaged file is reported, and what it last
//! held stays in use.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::BackgroundOptions;
use super::applications::{inherit, mapping_for};
use crate::bridge::BridgeConfig;
use crate::devices::desktop::focus::Application;
use crate::files::mapping::{Mapping, PanelFiles};
use crate::files::profile::Profile;
use crate::files::settings::Settings;
use crate::runtime::file_version::FileVersion;
use crate::runtime::status::mapping_name;

const NOT_SET_UP: &str = "no sensor has been set up; choose one in Sinew's window (`sinew open start`), or name a mapping, as in `sinew run arrows --source sim`";
const SIMULATED: &str = "the saved sensor is the simulated arm, which moves only in the window; choose a sensor on the Start page";

/// What the bridge should run.
#[derive(Clone)]
pub struct Plan {
    pub mapping_path: PathBuf,
    pub config: BridgeConfig,
    pub profile_file: FileVersion,
}

impl Plan {
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.config.mapping, &other.config.mapping)
            && Arc::ptr_eq(&self.config.profile, &other.config.profile)
    }
}

/// One file: the version that was last tried, and the last that could be read.
struct Loaded<T> {
    tried: Option<FileVersion>,
    good: Option<(FileVersion, Arc<T>)>,
    error: Option<String>,
    /// Whether it must be read again even if it has not changed.
    is_due: bool,
    /// A mapping's panel files, as they were at the last look.
    panel_files: PanelFiles,
}

impl<T> Default for Loaded<T> {
    fn default() -> Self {
        Self { tried: None, good: None, error: None, is_due: false, panel_files: PanelFiles::default() }
    }
}

impl<T> Loaded<T> {
    /// Reads the file if it is another one or has changed. Returns whether it did.
    fn update(&mut self, path: &Path, read: impl FnOnce(&Path) -> Result<T>) -> bool {
        let is_due = std::mem::take(&mut self.is_due);
        if !is_due && self.tried.as_ref().is_some_and(|tried| tried.path() == path && !tried.has_changed()) {
            return false;
        }
        let version = self.tried.insert(FileVersion::note(path)).clone();
        match read(path) {
            Ok(value) => (self.good, self.error) = (Some((version, value.into())), None),
            Err(error) => self.error = Some(format!("{error:#}")),
        }
        true
    }

    fn get(&self) -> Result<&(FileVersion, Arc<T>), String> {
        self.good.as_ref().ok_or_else(|| self.error.clone().unwrap_or_default())
    }
}

impl Loaded<Mapping> {
    /// Has the next update read the mapping again, once for each change to its panels.
    fn note_panels(&mut self) {
        let Some((_, mapping)) = &self.good else { return };
        let now = mapping.panels.files.now();
        self.is_due |= now != mapping.panels.files && now != self.panel_files;
        self.panel_files = now;
    }
}

pub struct Saved {
    settings_path: PathBuf,
    default_profile: PathBuf,
    settings: Loaded<Settings>,
    profile: Loaded<Profile>,
    default: Loaded<Mapping>,
    /// The focused application's own mapping.
    application: Loaded<Mapping>,
}

impl Saved {
    pub fn load(options: &BackgroundOptions) -> Result<Self> {
        let mut saved = Self {
            settings_path: Settings::path()?,
            default_profile: Profile::path(None)?,
            settings: Loaded::default(),
            profile: Loaded::default(),
            default: Loaded::default(),
            application: Loaded::default(),
        };
        saved.update(options, None);
        Ok(saved)
    }

    /// Fails if the files cannot be run.
    pub fn check(&self, options: &BackgroundOptions) -> Result<()> {
        match self.plan().and(self.sources(options)) {
            Ok(_) => Ok(()),
            Err(why) => bail!(why),
        }
    }

    pub fn update(&mut self, options: &BackgroundOptions, focus: Option<&Application>) {
        self.settings.update(&self.settings_path, Settings::load);
        let Ok((_, settings)) = self.settings.get() else { return };
        // The window makes a new profile's file only when there is something to put in it.
        let read = if options.profile.is_some() { Profile::load } else { Profile::load_or_new };
        let path = options.profile.as_ref().or(settings.profile.as_ref()).unwrap_or(&self.default_profile);
        [&mut self.default, &mut self.application].into_iter().for_each(Loaded::note_panels);
        let has_changed =
            self.profile.update(path, read) | self.default.update(&settings.mapping, Mapping::load);
        let own = mapping_for(settings, focus.filter(|_| self.follows_focus()));
        if has_changed || own != self.application.tried.as_ref().map(FileVersion::path) {
            self.application = Loaded::default();
        }
        if let (Some(path), Ok((_, default)), Ok((_, profile))) =
            (own, self.default.get(), self.profile.get())
        {
            self.application.update(path, |path| {
                let checked = || -> Result<_> {
                    let mapping = Arc::new(inherit(Mapping::load(path)?, default));
                    BridgeConfig { mapping: mapping.clone(), profile: profile.clone() }.check()?;
                    Arc::into_inner(mapping).context("the mapping is in use")
                };
                checked().context("this application's own mapping cannot run")
            });
        }
    }

    /// Has the next update reread the profile, if Sinew has saved marks or patterns in it. Returns whether it has.
    pub fn forget_outdated_profile(&mut self) -> bool {
        self.profile.tried.take_if(|tried| tried.is_outdated()).is_some()
    }

    /// Whether the mapping changes with the focused application.
    pub fn follows_focus(&self) -> bool {
        self.default.get().is_ok_and(|(_, chosen)| self.settings().follows_focus(chosen.may_be_only_input()))
    }

    /// Returns the settings, or the defaults if they have never been readable.
    pub fn settings(&self) -> Arc<Settings> {
        self.settings.get().map(|(_, settings)| settings.clone()).unwrap_or_default()
    }

    /// Returns the sources to open. An empty list means the simulated arm.
    pub fn sources(&self, options: &BackgroundOptions) -> Result<Vec<String>, String> {
        if !options.sources.is_empty() {
            return Ok(options.sources.clone());
        }
        match &self.settings.get()?.1.sources {
            Some(sources) => Ok(sources.clone()),
            None => {
                Some(self.default.get()?.1.sources.clone()).filter(|s| !s.is_empty()).ok_or(NOT_SET_UP.into())
            }
        }
    }

    pub fn plan(&self) -> Result<Plan, String> {
        self.settings.get()?;
        let (file, mapping) = self.application.get().or(self.default.get())?;
        let (profile_file, profile) = self.profile.get()?.clone();
        let config = BridgeConfig { mapping: mapping.clone(), profile };
        Ok(Plan { mapping_path: file.path().into(), config, profile_file })
    }

    pub fn problems(&self, options: &BackgroundOptions) -> Vec<String> {
        let errors =
            [&self.settings.error, &self.profile.error, &self.default.error, &self.application.error];
        let vehicle = self.plan().ok().filter(|plan| plan.config.mapping.has_vehicle()).map(|plan| {
            let name = mapping_name(&plan.mapping_path);
            format!("`{name}` drives a vehicle, which Sinew never opens in the background; switch it on on the window's Live page")
        });
        let is_simulated = self.sources(options).is_ok_and(|sources| sources.is_empty());
        errors
            .into_iter()
            .flatten()
            .cloned()
            .chain(vehicle)
            .chain(self.plan().iter().flat_map(|plan| plan.config.mapping.panels.problems()))
            .chain(is_simulated.then(|| SIMULATED.into()))
            .collect()
    }
}
