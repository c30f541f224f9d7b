//! Connects egui to a screen reader, through AccessKit. `bevy_egui` passes egui's tree of widgets on; this file
//! builds that tree only when it is wanted, and brings the screen reader's actions back.

use bevy::a11y::{AccessibilityPlugin, AccessibilityRequested, ActionRequest};
use bevy::prelude::*;
use bevy_egui::{EguiContext, EguiFullOutput, EguiInput, EguiPostUpdateSet, EguiPreUpdateSet, egui};

use super::switch::WindowSwitch;

#[cfg(test)]
mod tests;

pub(super) fn plugin(app: &mut App) {
    if !app.is_plugin_added::<AccessibilityPlugin>() {
        app.add_plugins(AccessibilityPlugin);
    }
    let before_pass = (follow_request, forward_actions).after(EguiPreUpdateSet::ProcessInput);
    let after_pass = finish_tree.after(EguiPostUpdateSet::EndPass);
    app.add_message::<ActionRequest>()
        .add_systems(PreUpdate, before_pass.before(EguiPreUpdateSet::BeginPass))
        .add_systems(PostUpdate, after_pass.before(EguiPostUpdateSet::ProcessOutput));
}

/// Has egui build its tree once a screen reader has asked for it, and while a switch scans the window.
fn follow_request(
    requested: Res<AccessibilityRequested>,
    switch: Res<WindowSwitch>,
    mut context: Single<&mut EguiContext>,
) {
    if requested.get() || switch.holder().is_some() {
        context.get_mut().enable_accesskit()
    } else {
        context.get_mut().disable_accesskit()
    }
}

fn forward_actions(mut requests: MessageReader<ActionRequest>, mut input: Single<&mut EguiInput>) {
    input
        .events
        .extend(requests.read().map(|request| egui::Event::AccessKitActionRequest(request.0.clone())));
}

/// Names the window, and keeps the focus inside the tree. egui can report the focus on a widget that has just
/// gone, and AccessKit would panic.
fn finish_tree(mut output: Single<&mut EguiFullOutput>) {
    let Some(update) = output.0.as_mut().and_then(|output| output.platform_output.accesskit_update.as_mut())
    else {
        return;
    };
    let root = egui::accesskit_root_id().accesskit_id();
    if update.nodes.iter().all(|(id, _)| *id != update.focus) {
        update.focus = root;
    }
    for (id, node) in &mut update.nodes {
        if *id == root {
            node.set_label("Sinew");
        } else if node.label() == Some("") {
            // An empty name would hide the one that `labelled_by` gives.
            node.clear_label();
        }
        // The area around a drop-down list's entries is no control.
        if node.role() == egui::accesskit::Role::Unknown
            && node.label().is_none()
            && !node.children().is_empty()
        {
            node.remove_action(egui::accesskit::Action::Focus);
        }
        // AccessKit tells AT-SPI that every button is enabled.
        if cfg!(target_os = "linux") && node.is_disabled() && node.role() == egui::accesskit::Role::Button {
            node.set_description("Unavailable");
        }
    }
}
