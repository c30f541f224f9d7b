//! `settings.ron`: what the user chose in the window, which is also what `sinew run` runs with no mapping.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use serde::{Deserialize, Serialize};

use super::ron_file::{self, RonFile};

/// Version 2 added the fields after `sounds`.
const VERSION: u32 = 2;
const LIMIT_MB: u64 = 1;
pub const DEFAULT_STOP_KEY: &str = "Ctrl+Alt+X";

/// The contents of `settings.ron`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    version: u32,
    /// Each source as `--source` takes it. An empty list means the simulated arm, and `None` means the
    /// mapping's own sources.
    pub sources: Option<Vec<String>>,
    /// A file, or a shipped mapping's name. It runs in every application that has no mapping of its own.
    pub mapping: PathBuf,
    /// The profile's file. `None` means the default profile in the data folder.
    pub profile: Option<PathBuf>,
    pub scale: f32,
    pub sounds: bool,
    /// Whether an armband that has a motor buzzes.
    pub buzz: bool,
    pub overlay: bool,
    /// The keys that stop Sinew from any window. Empty means none.
    pub stop_key: String,
    /// Whether keys are still sent while the screen is locked.
    pub keys_while_locked: bool,
    /// Whether the mapping changes with the focused application, if the user has said.
    pub per_application: Option<bool>,
    /// The applications that have a mapping of their own. The first that matches is used.
    pub applications: Vec<ApplicationMapping>,
    /// Whether the user has finished the first run, or has declined it.
    pub first_run_done: bool,
}

/// A mapping for some applications.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ApplicationMapping {
    /// The applications' names, as `sinew status` shows them. Case does not matter.
    pub names: Vec<String>,
    /// Text that the window's title must also contain.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub title: String,
    pub mapping: PathBuf,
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
            buzz: true,
            overlay: true,
            stop_key: DEFAULT_STOP_KEY.into(),
            keys_while_locked: false,
            per_application: None,
            applications: ApplicationMapping::shipped(),
            first_run_done: false,
        }
    }
}

impl Settings {
    pub fn path() -> Result<PathBuf> {
        ron_file::data_path("settings.ron")
    }

    /// Whether the mapping changes with the focus. Unasked, that never replaces the user's only input.
    pub fn follows_focus(&self, is_only_input: bool) -> bool {
        self.per_application.unwrap_or(!is_only_input)
    }

    /// Reads the file, or returns the defaults if there is none.
    pub fn load(path: &Path) -> Result<Self> {
        if !path.exists() {
            return Ok(Self::default());
        }
        let read = RonFile::read(path, LIMIT_MB).and_then(|file| file.parse(VERSION));
        read.map_err(|error| anyhow!("{error:#}\nMend the file, or set it aside in Sinew's window."))
    }

    /// Renames a damaged file, and saves these settings in its place. Returns the old file's new path.
    pub fn replace_damaged(self, path: &Path) -> Result<PathBuf> {
        let _lock = ron_file::lock_folder_of(path);
        let aside = ron_file::unused_path(path.parent().unwrap_or(path), "damaged-settings");
        std::fs::rename(path, &aside).with_context(|| format!("cannot rename {}", path.display()))?;
        self.save(path).map(|()| aside)
    }

    /// Rereads the file, changes it and saves it. A damaged file is an error, and is not overwritten.
    pub fn update(path: &Path, change: impl FnOnce(&mut Self)) -> Result<()> {
        let _lock = ron_file::lock_folder_of(path);
        let mut settings = Self::load(path)?;
        change(&mut settings);
        settings.save(path)
    }

    fn save(mut self, path: &Path) -> Result<()> {
        self.version = VERSION;
        // Store absolute paths, because Sinew may next be started in another folder.
        let of_applications = self.applications.iter_mut().map(|application| &mut application.mapping);
        let files = std::iter::once(&mut self.mapping).chain(&mut self.profile).chain(of_applications);
        for file in files.filter(|file| file.is_file()) {
            *file = std::path::absolute(&*file)?;
        }
        ron_file::save(path, &(ron::ser::to_string_pretty(&self, Default::default())? + "\n"))
    }
}

impl ApplicationMapping {
    fn shipped() -> Vec<Self> {
        let entry = |names: &str, title: &str, mapping: &str| Self {
            names: names.split(' ').map(Into::into).collect(),
            title: title.into(),
            mapping: mapping.into(),
        };
        let browsers = "chromium google-chrome firefox brave-browser microsoft-edge vivaldi opera librewolf";
        vec![
            entry(browsers, "YouTube", "video"),
            entry(browsers, "Google Slides", "slides"),
            entry(browsers, "", "browser"),
            entry("mpv vlc totem celluloid smplayer haruna", "", "video"),
            entry("libreoffice-impress evince okular pdfpc pympress", "", "slides"),
            // LibreOffice shows slides in a window of another name.
            entry("soffice libreoffice", "Presenting", "slides"),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fixture(name: &str) -> Settings {
        Settings::load(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)).unwrap()
    }

    #[test]
    fn every_field_of_a_version_1_file_is_read() {
        let (sources, profile) = (Some(vec!["left=myo".into()]), Some("me.ron".into()));
        let mapping = "tello".into();
        let expected = Settings {
            version: 1,
            sources,
            mapping,
            profile,
            scale: 1.2,
            sounds: false,
            ..Settings::default()
        };
        assert_eq!(fixture("settings-v1.ron"), expected);
    }

    #[test]
    fn every_field_of_a_version_2_file_is_read() {
        let recipes = ApplicationMapping {
            names: vec!["firefox".into()],
            title: "Recipes".into(),
            mapping: "slides".into(),
        };
        let expected = Settings {
            version: 2,
            sources: Some(vec!["forearm=mindrove".into()]),
            mapping: "platformer".into(),
            profile: None,
            scale: 1.0,
            sounds: true,
            buzz: false,
            overlay: false,
            stop_key: "Pause".into(),
            keys_while_locked: true,
            per_application: Some(false),
            applications: vec![recipes],
            first_run_done: true,
        };
        assert_eq!(fixture("settings-v2.ron"), expected);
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
}
