//! What the window puts on the desktop while it drives real devices, for when a game covers it: the stop key,
//! the watch on the screen lock, the overlay and the sounds. It also answers `sinew status` and `sinew stop`.

use bevy::prelude::*;

use super::bridge_handle::BridgeHandle;
use super::preferences::Preferences;
use crate::devices::desktop::sound;
use crate::files::settings::Settings;
use crate::runtime::channel::{RunFolder, Server};
use crate::runtime::{BridgeControl, Feedback, FeedbackOptions, Safeguards};

/// Only the real window has this, so that tests leave the desktop alone.
#[derive(Resource)]
pub struct Desktop {
    _server: Option<Server>,
    safeguards: Option<Safeguards>,
    feedback: Option<Feedback>,
    has_player: bool,
    /// The settings, whether real devices were on and whether the window had the focus, as last applied.
    applied: Option<(Settings, bool, bool)>,
}

pub(super) fn plugin(app: &mut App) {
    let control = &app.world().resource::<BridgeHandle>().control;
    let server = RunFolder::of_user().and_then(|folder| Server::start(&folder, control));
    let warn = |error: &anyhow::Error| tracing::warn!("{error:#}");
    let desktop = Desktop {
        _server: server.inspect_err(warn).ok(),
        safeguards: None,
        feedback: Feedback::start(control, None).inspect_err(warn).ok(),
        has_player: sound::check().is_ok(),
        applied: None,
    };
    app.insert_resource(desktop).add_systems(Update, update);
}

impl Desktop {
    /// Whether waking, sleeping and a lost signal are sounded from here, and not by the window's frames.
    pub fn plays_sounds(&self) -> bool {
        self.safeguards.is_some() && self.has_player
    }

    /// Returns what does not work on this desktop, as far as is known.
    pub fn limits(&self) -> Vec<String> {
        let of_feedback = self.feedback.as_ref().and_then(Feedback::limit);
        self.safeguards.iter().flat_map(Safeguards::limits).chain(of_feedback).collect()
    }

    fn apply(&mut self, control: &BridgeControl, settings: &Settings, is_real: bool, has_focus: bool) {
        self.safeguards.take_if(|_| !is_real);
        match &mut self.safeguards {
            Some(safeguards) => safeguards.apply(settings),
            None if is_real => self.safeguards = Some(Safeguards::start(control, settings)),
            None => control.apply(settings),
        }
        let (overlay, sounds) =
            (settings.overlay && is_real && !has_focus, settings.sounds && self.plays_sounds());
        self.feedback.iter().for_each(|f| f.set_options(FeedbackOptions { overlay, sounds, ..default() }));
    }
}

fn update(
    mut desktop: ResMut<Desktop>,
    bridge: Res<BridgeHandle>,
    prefs: Res<Preferences>,
    windows: Query<&Window>,
) {
    let (is_real, has_focus) = (bridge.real_outputs, windows.iter().any(|window| window.focused));
    let applied = desktop.applied.as_ref().map(|(settings, real, focus)| (settings, *real, *focus));
    if applied != Some((&prefs.settings, is_real, has_focus)) {
        desktop.apply(&bridge.control, &prefs.settings, is_real, has_focus);
        desktop.applied = Some((prefs.settings.clone(), is_real, has_focus));
    }
}
