//! The list of pages, which is a Bevy state.
//!
//! Every page's `OnEnter` (or the `Update` that follows it) calls `BridgeHandle::run`, which closes the
//! previous page's outputs. `NextState::set` with the current page runs `OnExit`, `DespawnOnExit` and
//! `OnEnter` again, which is how a page restarts. The first `OnEnter` runs before `PreStartup`, so it must
//! not need the camera or anything that a startup system makes.

use bevy::prelude::*;
use bevy::state::state::StateTransitionSystems;

use super::Launch;

pub(super) fn plugin(app: &mut App) {
    let first_page = app.world().resource::<Launch>().page;
    let page_change = PageChange
        .in_set(StateTransitionSystems::TransitionSchedules)
        .run_if(on_message::<StateTransitionEvent<Page>>);
    app.insert_state(first_page).configure_sets(StateTransition, page_change);
}

/// A page of the window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, States, clap::ValueEnum)]
pub enum Page {
    #[default]
    Scenes,
    Guitar,
    Live,
    #[value(alias = "teach")]
    Train,
    Bindings,
    #[value(alias = "set-up")]
    Setup,
    Start,
}

impl Page {
    /// In the order of their tabs and function keys.
    pub(super) const ALL: [(Self, &str); 7] = [
        (Self::Scenes, "Scenes"),
        (Self::Guitar, "Guitar"),
        (Self::Live, "Live"),
        (Self::Train, "Train"),
        (Self::Bindings, "Bindings"),
        (Self::Setup, "Setup"),
        (Self::Start, "Start"),
    ];
}

/// Systems that run on every page change or restart, after the old page's `OnExit` and before the new
/// page's `OnEnter`. Add them to the `StateTransition` schedule.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct PageChange;

/// Exits and re-enters the `current` page, unless a change of page is already pending.
pub(super) fn restart_page(next_page: &mut NextState<Page>, current: Page) {
    if matches!(next_page, NextState::Unchanged) {
        next_page.set(current);
    }
}
