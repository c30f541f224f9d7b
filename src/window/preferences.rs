//! The user's sensors, mapping, profile and window settings, as they are in force.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow};
use bevy::prelude::*;

use super::Launch;
use super::page::PageChange;
use crate::devices::source::SourceSpec;
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::files::settings::Settings;

const SCALES: std::ops::RangeInclusive<f32> = 0.7..=1.5;
const PROFILE_FIX: &str = "Mend the file, or pick a new profile in Setup.";

pub(super) fn plugin(app: &mut App) {
    // The mapping's file may have changed while the last page was open.
    let read_mapping_sources = |mut prefs: ResMut<Preferences>| prefs.read_mapping_sources();
    app.add_systems(StateTransition, read_mapping_sources.in_set(PageChange));
}

/// The settings in force, and what has been loaded from them.
#[derive(Resource, Default)]
pub struct Preferences {
    /// The saved settings, with the command line's flags applied.
    pub settings: Settings,
    pub profile: Arc<Profile>,
    /// The sources that the chosen mapping names.
    pub mapping_sources: Vec<String>,
    /// Whether the chosen mapping may be the user's only way to work the computer.
    pub is_only_input: bool,
    /// Whether a gamepad's button is that mapping's switch.
    pub scans_by_gamepad: bool,
    /// Whether the Live page opens real devices. It is never remembered.
    pub real_outputs: bool,
    /// Why the settings' file cannot be read. Nothing is saved until it is mended or set aside.
    pub damage: Option<String>,
    /// An error to show in a banner until the user dismisses it.
    pub last_error: Option<String>,
}

impl Preferences {
    /// Loads the settings and the profile. Fails only if the command line names a profile that cannot be
    /// read; any other error is shown in the window.
    pub fn load(launch: &Launch) -> Result<Self> {
        let (mut settings, mut damage) = (Settings::default(), None);
        match Settings::path().and_then(|path| Settings::load(&path)) {
            Ok(saved) => settings = saved,
            Err(error) => damage = Some(format!("{error:#}")),
        }
        settings.mapping = launch.mapping.clone().unwrap_or(settings.mapping);
        settings.profile = launch.profile.clone().or(settings.profile);
        if !launch.sources.is_empty() {
            settings.sources = Some(launch.sources.clone());
        }
        let mut prefs = Self { settings, real_outputs: launch.real_outputs, damage, ..Self::default() };
        match prefs.read_profile() {
            Err(error) if launch.profile.is_some() => return Err(error),
            read => prefs.report_error(read.map_err(|error| anyhow!("{error:#}\n{PROFILE_FIX}"))),
        }
        Ok(prefs)
    }

    /// Returns the sources to open: the user's if they have picked any, or else the mapping's, as in `sinew
    /// run`. An empty list means the simulated arm, moved by keys.
    pub fn sources(&self) -> &[String] {
        self.settings.sources.as_ref().unwrap_or(&self.mapping_sources)
    }

    /// Returns the sources as they are saved.
    pub fn absolute_sources(&self) -> Vec<String> {
        self.sources().iter().map(|source| with_absolute_path(source)).collect()
    }

    /// Whether the background Sinew changes mapping with the focused application.
    pub fn follows_focus(&self) -> bool {
        self.settings.follows_focus(self.is_only_input)
    }

    /// Rereads the chosen mapping's sources. Keeps the old ones if the mapping cannot be loaded.
    pub fn read_mapping_sources(&mut self) {
        if let Ok(mapping) = Mapping::load(&self.settings.mapping) {
            self.scans_by_gamepad = mapping.scans_by_gamepad();
            (self.is_only_input, self.mapping_sources) = (mapping.may_be_only_input(), mapping.sources);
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
        let saved = Settings::path().and_then(|path| Settings::update(&path, change));
        self.damage = saved.is_err().then(find_damage).flatten();
        if self.damage.is_none() {
            self.report_error(saved);
        }
    }

    /// Keeps a damaged settings file under another name, and saves the settings in force in its place.
    pub fn set_damaged_file_aside(&mut self) {
        self.damage = find_damage();
        if self.damage.is_some() {
            let aside = Settings::path().and_then(|path| self.settings.clone().replace_damaged(&path));
            self.damage.take_if(|_| aside.is_ok());
            self.last_error = Some(match aside {
                Ok(path) => format!("The damaged file is kept as {}.", path.display()),
                Err(error) => format!("{error:#}"),
            });
        }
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

fn find_damage() -> Option<String> {
    Some(format!("{:#}", Settings::load(&Settings::path().ok()?).err()?))
}

/// Makes a recording's path absolute, because Sinew may next be started in another folder.
fn with_absolute_path(source: &str) -> String {
    let absolute = |SourceSpec { sensor, kind, argument }| {
        let path = std::path::absolute(&argument)
            .ok()
            .filter(|path| path.is_file() && ["file", "wire"].contains(&kind))?;
        Some(format!("{sensor}={kind}:{}", path.to_str()?))
    };
    SourceSpec::parse(source).ok().and_then(absolute).unwrap_or_else(|| source.into())
}

#[cfg(test)]
mod tests {
    use super::*;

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
