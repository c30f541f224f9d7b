//! What the user has picked, and the file that remembers it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use bevy::prelude::Resource;
use serde::{Deserialize, Serialize};

use super::Launch;
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::files::ron_file::{self, RonFile};

const VERSION: u32 = 1;
const SCALES: std::ops::RangeInclusive<f32> = 0.7..=1.5;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    version: u32,
    /// As `--source` takes them, and empty for the simulated arm. None leaves it to the mapping.
    pub sources: Option<Vec<String>>,
    /// A file, or a shipped mapping's name.
    pub mapping: PathBuf,
    /// None is the one in the data folder.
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
        // The next start may be in another folder.
        for file in std::iter::once(&mut self.mapping).chain(&mut self.profile).filter(|file| file.is_file())
        {
            *file = std::path::absolute(&*file)?;
        }
        ron_file::save(path, &(ron::ser::to_string_pretty(&self, Default::default())? + "\n"))
    }
}

#[derive(Resource, Default)]
pub struct Preferences {
    /// In force now, flags included.
    pub settings: Settings,
    pub profile: Arc<Profile>,
    /// Those that the chosen mapping names itself.
    pub mapping_sources: Vec<String>,
    /// Whether the Live page opens real devices. It is never remembered.
    pub real_outputs: bool,
    /// Something that went wrong, shown until it is dismissed.
    pub last_error: Option<String>,
}

impl Preferences {
    /// Fails on a profile that the command line names. Anything else that is broken is shown in the window.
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

    /// As with `sinew run`, the user's come before the mapping's. With none, keys move the simulated arm.
    pub fn sources(&self) -> &[String] {
        self.settings.sources.as_ref().unwrap_or(&self.mapping_sources)
    }

    /// A mapping that has been broken keeps the sources that it had.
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

    /// Changes a setting now and for next time. Flags are not remembered, and a damaged file is left alone.
    pub fn change(&mut self, change: impl Fn(&mut Settings)) {
        change(&mut self.settings);
        let saved = ron_file::data_path("settings.ron").and_then(|path| {
            let mut saved = Settings::load(&path)?;
            change(&mut saved);
            saved.save(&path)
        });
        self.report_error(saved);
    }

    /// Another mapping may have other devices, so real ones are switched off.
    pub fn pick_mapping(&mut self, mapping: &Path) {
        self.real_outputs &= self.settings.mapping == mapping;
        self.change(|settings| settings.mapping = mapping.into());
        self.mapping_sources.clear();
        self.read_mapping_sources();
    }

    /// Shows an error, if that is what this is.
    pub fn report_error(&mut self, result: Result<()>) {
        if let Err(error) = result {
            self.last_error = Some(format!("{error:#}"));
        }
    }

    pub fn scale(&self) -> f32 {
        self.settings.scale.max(*SCALES.start()).min(*SCALES.end())
    }

    /// Makes the interface larger or smaller, by tenths.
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
