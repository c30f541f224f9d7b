//! The window's view of the background Sinew, and the choice of where a page's samples come from.

use std::time::{Duration, Instant};

use anyhow::Result;
use bevy::prelude::default;

use crate::bridge::Snapshot;
use crate::devices::source::SourceSpec;
use crate::files::settings::Settings;
use crate::runtime::channel::Message;
use crate::runtime::{Attachment, Pause, Status, launch};
use crate::window::Launch;
use crate::window::preferences::Preferences;

/// How long the background Sinew may take to start, and to close its sensors.
const START_TIME: Duration = Duration::from_secs(15);
const RELEASE_TIME: Duration = Duration::from_secs(4);

pub struct Background {
    /// Its state in this frame. `None` if it is not running.
    pub status: Option<Status>,
    /// Its sources, if the page is running on their samples.
    pub borrowed: Option<Vec<String>>,
    /// Whether the page shows its state and its events, in place of the window's own bridge's.
    pub is_shown: bool,
    pub pause: Pause,
    pub(super) attachment: Attachment,
    started_at: Option<Instant>,
    launch: Launch,
}

impl Background {
    pub(super) fn new(launch: &Launch) -> Self {
        let attachment = Attachment::start();
        let (status, launch) = (attachment.status(), launch.clone());
        Self {
            status,
            borrowed: None,
            is_shown: false,
            pause: Pause::None,
            attachment,
            started_at: None,
            launch,
        }
    }

    /// Saves the choices that this window's flags made, and starts the background Sinew unless it is running.
    pub fn start(&mut self, prefs: &mut Preferences) {
        prefs.real_outputs = false;
        let saved = self.save_flags(prefs);
        let must_start = self.status.is_none() && !self.is_starting();
        let started = saved.and_then(|()| if must_start { launch::background() } else { Ok(()) });
        self.started_at = (must_start && started.is_ok()).then(Instant::now).or(self.started_at);
        prefs.report_error(started);
    }

    /// Saves each flag that is still in force, and then takes the saved choices, which the tray may have changed.
    fn save_flags(&mut self, prefs: &mut Preferences) -> Result<()> {
        let (path, Launch { sources, mapping, profile, .. }, own) =
            (Settings::path()?, &self.launch, &prefs.settings);
        Settings::update(&path, |saved| {
            if !sources.is_empty() && own.sources.as_ref() == Some(sources) {
                saved.sources = Some(prefs.absolute_sources());
            }
            if mapping.as_ref() == Some(&own.mapping) {
                saved.mapping.clone_from(&own.mapping);
            }
            if profile.is_some() && *profile == own.profile {
                saved.profile.clone_from(profile);
            }
        })?;
        (self.launch.sources, self.launch.mapping, self.launch.profile, self.launch.ends_with_source) =
            default();
        let Settings { sources, mapping, profile, .. } = Settings::load(&path)?;
        (prefs.settings.sources, prefs.settings.mapping) = (sources, mapping);
        if std::mem::replace(&mut prefs.settings.profile, profile) != prefs.settings.profile {
            prefs.read_profile()?;
        }
        Ok(())
    }

    /// Takes the latest status. Reports a background Sinew that was started and has not appeared.
    pub fn update(&mut self, prefs: &mut Preferences) {
        self.status = self.attachment.status();
        self.started_at.take_if(|_| self.status.is_some());
        if self.started_at.take_if(|at| at.elapsed() > START_TIME).is_some() {
            prefs.last_error =
                Some("Sinew did not start in the background; `sinew run` in a terminal shows why".into());
        }
    }

    pub fn is_starting(&self) -> bool {
        self.started_at.is_some()
    }

    pub fn quit(&self) {
        self.attachment.send(Message::Quit);
    }

    /// Returns its status if it has the sensors that the window wants, or soon will.
    pub fn with_same_sensors(&self, prefs: &Preferences) -> Option<&Status> {
        let (own, parse) = (prefs.sources(), |texts| SourceSpec::parse_all(texts).ok());
        let will_follow = |status: &Status| status.follows_settings && own != self.launch.sources;
        let status = self.status.as_ref().filter(|_| !own.is_empty());
        status.filter(|status| parse(own) == parse(&status.sources) || will_follow(status))
    }

    /// Returns the sources whose samples a page with no real devices borrows. `sinew run` borrows none.
    pub fn to_borrow(&self, prefs: &Preferences) -> Option<Vec<String>> {
        let status = self.with_same_sensors(prefs).filter(|_| !self.launch.ends_with_source)?;
        Some(status.sources.clone())
    }

    /// Whether the Live page should show the background Sinew, which it does unless a flag names a mapping.
    pub fn should_show(&self, prefs: &Preferences) -> bool {
        self.to_borrow(prefs).is_some() && self.launch.mapping.as_ref() != Some(&prefs.settings.mapping)
    }

    /// Decides where a page's samples come from. A page with real devices opens the sensors itself, so that
    /// no other process stands between a gesture and a vehicle.
    pub(super) fn prepare(&mut self, prefs: &Preferences, has_real_outputs: bool) {
        self.borrowed = self.to_borrow(prefs).filter(|_| !has_real_outputs);
        if has_real_outputs && self.with_same_sensors(prefs).is_some() {
            self.set_pause(Pause::Sensors);
            self.attachment.wait_for(RELEASE_TIME, |status| status.is_none_or(|s| s.has_released_sensors));
        }
    }

    pub fn set_pause(&mut self, pause: Pause) {
        self.pause = pause;
        self.attachment.set_pause(pause);
    }

    /// Replaces the parts of a snapshot that only the background Sinew knows.
    pub(super) fn correct(&self, snapshot: &mut Snapshot) {
        if let Some(status) = self.status.as_ref().filter(|_| self.is_shown) {
            (snapshot.asleep, snapshot.outputs) = (status.is_asleep, status.outputs.clone());
            snapshot.last_command.clone_from(&status.last_command);
        }
    }

    /// Takes the sensors and the profile that flags gave the background Sinew, unless the window has its own.
    pub fn adopt_flags(&self, prefs: &mut Preferences) {
        let Some(status) = &self.status else { return };
        if !status.follows_settings && self.launch.sources.is_empty() && !self.launch.ends_with_source {
            prefs.settings.sources = Some(status.sources.clone());
        }
        if let Some(profile) = status.profile.as_ref().filter(|_| self.launch.profile.is_none()) {
            prefs.settings.profile = Some(profile.into());
            let read = prefs.read_profile();
            prefs.report_error(read);
        }
    }
}
