//! Lets a switch work the window, when the chosen mapping has one. A highlight steps over the controls in the screen
//! reader's tree, and a press acts on one as a screen reader would, so every page works with no code of its own.
//!
//! Read `state.rs` first. The logic that needs no window is in `apps::switch`.

mod controls;
mod draw;
mod focus;
mod keyboard;
mod loan;
mod scan;
mod setup;
mod state;
#[cfg(test)]
mod tests;

use std::time::Instant;

use bevy::prelude::*;
use bevy_egui::{
    EguiContext, EguiFullOutput, EguiInput, EguiPostUpdateSet, EguiPreUpdateSet, EguiPrimaryContextPass,
};
use controls::Controls;
pub use state::WindowSwitch;

use super::bridge_handle::{BridgeHandle, ReceiveUpdates};
use super::page::{Page, PageChange, restart_page};
use super::preferences::Preferences;
use super::ui::canvas::Draw;

/// After a longer frame, its presses are dropped.
const MAX_FRAME_S: f64 = 1.5;

pub(super) fn plugin(app: &mut App) {
    let before_pass = (follow_setup, focus::follow, step).chain().after(ReceiveUpdates);
    let after_pass = find_controls.after(EguiPostUpdateSet::EndPass).before(EguiPostUpdateSet::ProcessOutput);
    let drawing = (draw::bar.after(Draw::Bars).before(Draw::Page), draw::highlight.after(Draw::Page));
    app.init_resource::<WindowSwitch>()
        .add_systems(
            PreUpdate,
            before_pass.after(EguiPreUpdateSet::ProcessInput).before(EguiPreUpdateSet::BeginPass),
        )
        .add_systems(StateTransition, leave_page.in_set(PageChange))
        .add_systems(EguiPrimaryContextPass, drawing)
        .add_systems(PostUpdate, after_pass);
}

fn follow_setup(
    (mut switch, mut bridge, mut prefs): (ResMut<WindowSwitch>, ResMut<BridgeHandle>, ResMut<Preferences>),
    (current_page, mut next_page): (Res<State<Page>>, ResMut<NextState<Page>>),
) {
    switch.follow_setup(&bridge, &prefs);
    if switch.setup.unconfirmed.as_ref().is_some_and(|change| Instant::now() > change.until) {
        prefs.last_error = Some("The switch did not confirm the last change, so it was undone.".into());
        let undone = switch.setup.undo(&mut prefs);
        prefs.report_error(undone);
        restart_page(&mut next_page, **current_page);
    }
    switch.active.iter_mut().for_each(|active| active.keep_sensors_open(&mut bridge, &prefs));
}

fn step(
    (switch, bridge, next_page): (ResMut<WindowSwitch>, Res<BridgeHandle>, Res<NextState<Page>>),
    egui: Single<(&mut EguiContext, &mut EguiInput)>,
    time: Res<Time<Real>>,
) {
    let (switch, (mut context, mut input), seconds) =
        (switch.into_inner(), egui.into_inner(), time.delta_secs_f64());
    let mut heard = switch.listen(&bridge, seconds, seconds > MAX_FRAME_S);
    let Some(active) = &mut switch.active else { return };
    if !matches!(*next_page, NextState::Unchanged) {
        heard.presses.clear();
    }
    let with_page = switch.setup.unconfirmed.is_none();
    if active.scan.step(&heard, seconds, with_page, context.get_mut(), &mut input.events) {
        switch.setup.picked_at = Some(Instant::now());
    }
}

/// The next page may have a control of the same name.
fn leave_page(mut switch: ResMut<WindowSwitch>) {
    switch.active.iter_mut().for_each(|active| active.scan.walk.jump());
}

fn find_controls(mut switch: ResMut<WindowSwitch>, egui: Single<(&mut EguiContext, &EguiFullOutput)>) {
    let (mut context, output) = egui.into_inner();
    let tree = output.0.as_ref().and_then(|output| output.platform_output.accesskit_update.as_ref());
    if let (Some(active), Some(tree)) = (&mut switch.active, tree) {
        active.scan.controls = Controls::find(context.get_mut(), tree);
    }
}
