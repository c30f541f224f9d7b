//! Follows the window's focus, and keeps the window in sight while it has the switch.

use bevy::ecs::system::NonSendMarker;
use bevy::prelude::*;
use bevy::window::{PrimaryWindow, WindowFocused, WindowLevel};
use bevy::winit::WINIT_WINDOWS;

use super::state::WindowSwitch;
use crate::apps::switch::Holder;
use crate::window::bridge_handle::BridgeHandle;

/// Brings the window to the front when a panel or the tray asks for it, and at each press that works it. While it
/// has a panel's switch and is refused the focus, it stays on top.
pub fn follow(
    (mut switch, bridge): (ResMut<WindowSwitch>, Res<BridgeHandle>),
    mut changes: MessageReader<WindowFocused>,
    window: Single<(Entity, &mut Window), With<PrimaryWindow>>,
    // Bevy's `Window` also claims the focus when that has only been asked for.
    mut is_reported: Local<bool>,
    _on_main_thread: NonSendMarker,
) {
    let (entity, mut window) = window.into_inner();
    *is_reported = changes.read().last().map_or(*is_reported, |change| change.focused);
    let is_asked_for = switch.is_asked_for(&bridge);
    if is_asked_for {
        switch.handover.give_to_window();
    }
    let must_rise = std::mem::take(&mut switch.was_pressed) || is_asked_for;
    let is_minimised = WINIT_WINDOWS.with_borrow(|windows| {
        let Some(real) = windows.get_window(entity).filter(|_| must_rise || switch.active.is_some()) else {
            return false;
        };
        let is_minimised = real.is_minimized();
        if must_rise {
            if is_minimised != Some(false) {
                real.set_minimized(false);
            }
            real.focus_window();
        }
        is_minimised == Some(true)
    });
    // X11 can leave a minimised window believing that it has the focus.
    switch.has_focus = *is_reported && !is_minimised;
    let is_borrowing = switch.active.as_ref().is_some_and(|active| {
        let situation = active.situation;
        active.holder == Holder::Window && situation.panel.is_some() && !situation.is_panel_broken
    });
    let level =
        if is_borrowing && !switch.has_focus { WindowLevel::AlwaysOnTop } else { WindowLevel::Normal };
    if window.window_level != level {
        window.window_level = level;
    }
}
