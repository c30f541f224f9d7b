//! The user's sensors, mapping, profile and window settings, and `settings.ron`, which stores them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use bevy::prelude::*;
use serde::{Deserialize, Serialize};

use super::Launch;
use super::page::PageChange;
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::files::ron_file::{self, RonFile};

const VERSION: u32 = 1;
const SCALES: std::ops::RangeInclusive<f32> = 0.7..=1.5;

pub(super) fn plugin(app: &mut App) {
    // The mapping's file may have changed while the last page was open.
    let read_mapping_sources = |mut prefs: ResMut<Preferences>| prefs.read_mapping_sources();
    app.add_systems(StateTransition, read_mapping_sources.in_set(PageChange));
}

/// The contents of `settings.ron`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    version: u32,
    /// Each source as `--source` takes it. An empty list means the simulated arm, and `None` means the
    /// mapping's own sources.
    pub sources: Option<Vec<String>>,
    /// A file, or a shipped mapping's name.
    pub mapping: PathBuf,
    /// The profile's file. `None` means the default profile in the data folder.
    pub profile: Option<PathBuf>,
    pub scale: f32,
    pub sounds: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            version: VERSION,
            sources: None,
            mapping: "arrows".into(),
            profile: None,
            scale: 1.0,
            sounds: true,
        }
    }
}

impl Settings {
    fn load(path: &Path) -> Result<Self> {
        if path.exists() { RonFile::read(path, 1)?.parse(VERSION) } else { Ok(Self::default()) }
    }

    fn save(mut self, path: &Path) -> Result<()> {
        // Store absolute paths, because Sinew may next be started in another folder.
        for file in std::iter::once(&mut self.mapping).chain(&mut self.profile).filter(|file| file.is_file())
        {
            *file = std::path::absolute(&*file)?;
        }
        ron_file::save(path, &(ron::ser::to_string_pretty(&self, Default::default())? + "\n"))
    }
}

/// The settings in force, and what has been loaded from them.
#[derive(Resource, Default)]
pub struct Preferences {
    /// The saved settings, with the command line's flags applied.
    pub settings: Settings,
    pub profile: Arc<Profile>,
    /// The sources that the chosen mapping names.
    pub mapping_sources: Vec<String>,
    /// Whether the Live page opens real devices. It is never remembered.
    pub real_outputs: bool,
    /// An error to show in a banner until the user dismisses it.
    pub last_error: Option<String>,
}

impl Preferences {
    /// Loads the settings and the profile. Fails only if the command line names a profile that cannot be
    /// read; any other error is shown in the window.
    pub fn load(launch: &Launch) -> Result<Self> {
        let (mut settings, mut last_error) = (Settings::default(), None);
        match ron_file::data_path("settings.ron").and_then(|path| Settings::load(&path)) {
            Ok(saved) => settings = saved,
            Err(error) => last_error = Some(format!("{error:#}")),
        }
        settings.mapping = launch.mapping.clone().unwrap_or(settings.mapping);
        settings.profile = launch.profile.clone().or(settings.profile);
        if !launch.sources.is_empty() {
            settings.sources = Some(launch.sources.clone());
        }
        let mut prefs = Self { settings, real_outputs: launch.real_outputs, last_error, ..Self::default() };
        match prefs.read_profile() {
            Err(error) if launch.profile.is_some() => return Err(error),
            read => prefs.report_error(read),
        }
        Ok(prefs)
    }

    /// Returns the sources to open: the user's if they have picked any, or else the mapping's, as in `sinew
    /// run`. An empty list means the simulated arm, moved by keys.
    pub fn sources(&self) -> &[String] {
        self.settings.sources.as_ref().unwrap_or(&self.mapping_sources)
    }

    /// Rereads the chosen mapping's sources. Keeps the old ones if the mapping cannot be loaded.
    pub fn read_mapping_sources(&mut self) {
        if let Ok(mapping) = Mapping::load(&self.settings.mapping) {
            self.mapping_sources = mapping.sources;
        }
    }

    pub fn profile_path(&self) -> Result<PathBuf> {
        Profile::path(self.settings.profile.as_deref())
    }

    pub fn read_profile(&mut self) -> Result<()> {
        self.profile = Arc::new(Profile::load_or_new(&self.profile_path()?)?);
        Ok(())
    }

    /// Changes a setting in memory and in the file. The file is reread first, so that flags are not saved and
    /// a damaged file is not overwritten.
    pub fn change(&mut self, change: impl Fn(&mut Settings)) {
        change(&mut self.settings);
        let saved = ron_file::data_path("settings.ron").and_then(|path| {
            let mut saved = Settings::load(&path)?;
            change(&mut saved);
            saved.save(&path)
        });
        self.report_error(saved);
    }

    /// Chooses a mapping. A different mapping may have different devices, so real devices are switched off.
    pub fn pick_mapping(&mut self, mapping: &Path) {
        self.real_outputs &= self.settings.mapping == mapping;
        self.change(|settings| settings.mapping = mapping.into());
        self.mapping_sources.clear();
        self.read_mapping_sources();
    }

    /// Shows the error in a banner, if `result` is one.
    pub fn report_error(&mut self, result: Result<()>) {
        if let Err(error) = result {
            self.last_error = Some(format!("{error:#}"));
        }
    }

    pub fn scale(&self) -> f32 {
        self.settings.scale.max(*SCALES.start()).min(*SCALES.end())
    }

    /// Changes the interface's scale by `steps` tenths.
    pub fn step_scale(&mut self, steps: f32) {
        let scale = (((self.scale() * 10.0).round() + steps) / 10.0).clamp(*SCALES.start(), *SCALES.end());
        self.change(|settings| settings.scale = scale);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_field_of_a_version_1_file_is_read() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/settings-v1.ron");
        let (sources, profile) = (Some(vec!["left=myo".into()]), Some("me.ron".into()));
        let expected =
            Settings { version: 1, sources, mapping: "tello".into(), profile, scale: 1.2, sounds: false };
        assert_eq!(Settings::load(&path).unwrap(), expected);
    }

    #[test]
    fn a_misspelt_setting_is_refused_and_files_are_saved_as_absolute_paths() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "(version: 1, sound: false)").unwrap();
        assert!(Settings::load(file.path()).unwrap_err().to_string().contains("did you mean `sounds`?"));
        for (mapping, expected) in [("tello", false), ("mappings/tello.ron", true)] {
            Settings { mapping: mapping.into(), ..Settings::default() }.save(file.path()).unwrap();
            assert_eq!(Settings::load(file.path()).unwrap().mapping.is_absolute(), expected);
        }
    }

    #[test]
    fn the_mappings_sources_run_until_the_user_picks_some_or_the_simulated_arm() {
        let mut prefs = Preferences::default();
        prefs.settings.mapping = "one-muscle".into();
        prefs.read_mapping_sources();
        assert_eq!(prefs.sources(), ["forearm=serial"]);
        for picked in [vec!["myo".to_owned()], Vec::new()] {
            prefs.settings.sources = Some(picked.clone());
            assert_eq!(prefs.sources(), picked);
        }
    }
}
