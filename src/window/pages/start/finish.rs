//! Ends the first run: saves the choices, and starts Sinew in the background.

use anyhow::{Context, Result};

use super::progress::change_profile;
use super::state::{Outcome, StartPage, Step};
use crate::apps::first_run::wake;
use crate::devices::desktop::autostart;
use crate::files::mapping::Mapping;
use crate::files::settings::Settings;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::preferences::Preferences;

/// Saves the sensors, the profile and the mapping in force, even those that a flag gave. It never opens a vehicle,
/// and opens no device for the simulated arm.
pub fn start(page: &mut StartPage, bridge: &mut BridgeHandle, prefs: &mut Preferences) -> Result<()> {
    let (mapping, profile) = (page.mapping(prefs), prefs.settings.profile.clone());
    let has_vehicle = Mapping::load(&mapping)?.has_vehicle();
    let per_application = page.per_application_choice(prefs).filter(|_| !has_vehicle);
    let sources = prefs.absolute_sources();
    let change = |settings: &mut Settings| {
        (settings.sources, settings.mapping) = (Some(sources.clone()), mapping.clone());
        (settings.profile, settings.first_run_done) = (profile.clone(), true);
        settings.per_application = per_application.or(settings.per_application);
    };
    change(&mut prefs.settings);
    prefs.real_outputs = false;
    page.outcomes[Step::Control as usize] = Some(Outcome::Done);
    page.go(Step::Sensor);
    let usable = wake::usable(&page.sensors, &prefs.profile);
    if usable.as_ref().is_some_and(|usable| *usable != wake::in_force(&prefs.profile)) {
        change_profile(prefs, |profile| profile.wake_gesture.clone_from(&usable))?;
    }
    // The background Sinew reads the file, so it must not start on settings that were not saved.
    Settings::update(&Settings::path()?, change)
        .context("Your choices were not saved, so nothing was started")?;
    if has_vehicle || page.is_simulated() {
        return Ok(());
    }
    bridge.start_background(prefs);
    if page.is_worn() && page.choice.at_login != autostart::is_on() {
        autostart::set(page.choice.at_login)?;
    }
    Ok(())
}
