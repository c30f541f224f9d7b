//! The Outputs card: where commands go, and the state of each output.

use bevy_egui::egui::{RichText, Ui};

use crate::apps::scene::file_stem;
use crate::bridge::OutputView;
use crate::model::status::Telemetry;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::preferences::Preferences;
use crate::window::ui::background::{list_problems, start_or_quit};
use crate::window::ui::widgets::Mark;

/// Draws the card's contents. Returns whether real devices were switched on or off.
pub fn show(ui: &mut Ui, bridge: &mut BridgeHandle, prefs: &mut Preferences) -> bool {
    let BridgeHandle { background, snapshot, real_outputs, .. } = bridge;
    let has_vehicle = snapshot.config.as_ref().is_some_and(|config| config.mapping.has_vehicle());
    let shown = background.status.as_ref().filter(|_| background.is_shown && !has_vehicle);
    let was_on = prefs.real_outputs;
    if let Some(status) = shown {
        Mark::Good.line(ui, format!("“{}” runs in the background", status.mapping_name()));
        ui.label(RichText::new("It goes on when you close this window.").small());
        list_problems(ui, background);
    } else {
        let name = file_stem(&prefs.settings.mapping);
        ui.checkbox(&mut prefs.real_outputs, format!("Send “{name}” to real devices"));
    }
    snapshot.outputs.iter().for_each(|output| describe(ui, output, *real_outputs || shown.is_some()));
    let can_start = background.status.is_none() && !has_vehicle && !prefs.sources().is_empty();
    if shown.is_some() || can_start {
        start_or_quit(ui, background, prefs);
    }
    prefs.real_outputs != was_on
}

fn describe(ui: &mut Ui, output: &OutputView, is_real: bool) {
    let (mark, mut text) = match &output.status {
        Some((ok, detail)) => (if *ok { Mark::Good } else { Mark::Bad }, detail.clone()),
        None if is_real => (Mark::Warning, "connecting".into()),
        None => (Mark::Idle, "not open; its commands only show below".into()),
    };
    if output.telemetry != Telemetry::default() {
        text += &format!("; {}", output.telemetry);
    }
    mark.line(ui, RichText::new(format!("{}: {text}", output.name)).small());
}
