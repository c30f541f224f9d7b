//! Keeps the window attached to the background Sinew, while there is one.
//!
//! That Sinew has the sensors, so every page borrows its samples. The Live page also shows its state and its
//! events. Other pages use the gestures themselves, and pause its keys while the window has the focus.

#[cfg(test)]
mod tests;

use bevy::prelude::*;
use bevy::window::PrimaryWindow;

use super::bridge_handle::BridgeHandle;
use super::page::{Page, restart_page};
use super::preferences::Preferences;
use crate::files::settings::Settings;
use crate::runtime::Pause;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, (follow, pause, raise_window).chain());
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

fn pause(bridge: ResMut<BridgeHandle>, prefs: Res<Preferences>, windows: Query<&Window>) {
    let BridgeHandle { background, real_outputs, .. } = bridge.into_inner();
    let uses_gestures = background.borrowed.is_some() && !background.is_shown;
    background.set_pause(if *real_outputs && background.with_same_sensors(&prefs).is_some() {
        Pause::Sensors
    } else if uses_gestures && windows.iter().any(|window| window.focused) {
        Pause::Keys
    } else {
        Pause::None
    });
}

/// Brings the window to the front when the user asks the tray for it.
fn raise_window(
    bridge: Res<BridgeHandle>,
    mut window: Single<&mut Window, With<PrimaryWindow>>,
    mut seen: Local<Option<u32>>,
) {
    let requests = bridge.background.status.as_ref().map(|status| status.window_requests);
    if std::mem::replace(&mut *seen, requests).is_some_and(|seen| Some(seen) < requests) {
        window.set_minimized(false);
        window.focused = true;
    }
}
