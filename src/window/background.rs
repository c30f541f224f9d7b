//! Keeps the window attached to the background Sinew, while there is one.
//!
//! That Sinew has the sensors, so every page borrows its samples. The Live page also shows its state and its
//! events. Other pages use the gestures themselves, and pause its keys while the window has the focus. A switch
//! changes that: the keys are paused on every page, for as long as the window has the switch.

#[cfg(test)]
mod tests;

use bevy::prelude::*;

use super::bridge_handle::BridgeHandle;
use super::page::{Page, restart_page};
use super::preferences::Preferences;
use super::switch::WindowSwitch;
use crate::apps::switch::Holder;
use crate::files::settings::Settings;
use crate::runtime::Pause;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, (follow, pause).chain());
}

/// Restarts the page when the background Sinew has come, gone, or changed its sensors or its mapping.
fn follow(
    bridge: ResMut<BridgeHandle>,
    mut prefs: ResMut<Preferences>,
    (current_page, mut next_page): (Res<State<Page>>, ResMut<NextState<Page>>),
    mut seen_mapping: Local<String>,
) {
    let BridgeHandle { background, real_outputs, error, .. } = bridge.into_inner();
    let was_running = background.status.is_some();
    background.update(&mut prefs);
    if !was_running && !*real_outputs {
        background.adopt_flags(&mut prefs);
    }
    let wanted = background.to_borrow(&prefs);
    let mut must_restart = !*real_outputs && background.borrowed != wanted;
    if must_restart {
        background.borrowed = wanted;
        // The real devices have failed, and only a fresh choice may open them again.
        if **current_page == Page::Live && std::mem::take(&mut prefs.real_outputs) {
            prefs.last_error = error.take().or(prefs.last_error.take());
        }
    }
    // The tray can choose another mapping.
    if let Some(status) = background.status.as_ref().filter(|_| background.is_shown)
        && std::mem::replace(&mut *seen_mapping, status.default_mapping.clone()) != status.default_mapping
        && let Ok(saved) = Settings::path().and_then(|path| Settings::load(&path))
    {
        must_restart |=
            std::mem::replace(&mut prefs.settings.mapping, saved.mapping) != prefs.settings.mapping;
    }
    if must_restart {
        restart_page(&mut next_page, **current_page);
    }
}

fn pause(
    bridge: ResMut<BridgeHandle>,
    (prefs, switch): (Res<Preferences>, Res<WindowSwitch>),
    windows: Query<&Window>,
) {
    let BridgeHandle { background, real_outputs, .. } = bridge.into_inner();
    let uses_gestures = match switch.holder() {
        Some(holder) => holder != Holder::Background,
        None => !background.is_shown && windows.iter().any(|window| window.focused),
    };
    background.set_pause(if *real_outputs && background.with_same_sensors(&prefs).is_some() {
        Pause::Sensors
    } else if uses_gestures && background.borrowed.is_some() {
        Pause::Keys
    } else {
        Pause::None
    });
}
