//! The list of pages, which is a Bevy state.
//!
//! Every page's `OnEnter` (or the `Update` that follows it) calls `BridgeHandle::run`, which closes the
//! previous page's outputs. `NextState::set` with the current page runs `OnExit`, `DespawnOnExit` and
//! `OnEnter` again, which is how a page restarts. The first `OnEnter` runs before `PreStartup`, so it must
//! not need the camera or anything that a startup system makes.

use bevy::prelude::*;

use super::Launch;
use super::input::ArmKeys;
use super::preferences::Preferences;

pub(super) fn plugin(app: &mut App) {
    let page = app.world().resource::<Launch>().page;
    app.insert_resource(Visit { page, next: Some(page), fresh: false }).add_systems(First, turn_page);
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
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
}

impl Page {
    /// In the order of their tabs and function keys.
    pub(super) const ALL: [(Self, &str); 6] = [
        (Self::Scenes, "Scenes"),
        (Self::Guitar, "Guitar"),
        (Self::Live, "Live"),
        (Self::Train, "Train"),
        (Self::Bindings, "Bindings"),
        (Self::Setup, "Setup"),
    ];
}

#[derive(Resource)]
pub(super) struct Visit {
    pub page: Page,
    next: Option<Page>,
    fresh: bool,
}

impl Visit {
    /// Enters a page in the next frame, afresh if it is this one.
    pub fn go(&mut self, page: Page) {
        self.next = Some(page);
    }

    pub fn again(&mut self) {
        self.next.get_or_insert(self.page);
    }
}

/// An entity that goes, with its children, when its page is left or entered again.
#[derive(Component, Default)]
pub(super) struct Prop;

/// A run condition.
pub(super) fn showing(page: Page) -> impl Fn(Res<Visit>) -> bool + Clone {
    move |visit| visit.page == page
}

/// A run condition that holds for one frame. The page must then give the rig its job.
pub(super) fn entering(page: Page) -> impl Fn(Res<Visit>) -> bool + Clone {
    move |visit| visit.page == page && visit.fresh
}

fn turn_page(
    mut visit: ResMut<Visit>,
    mut keys: ResMut<ArmKeys>,
    mut choices: ResMut<Preferences>,
    props: Query<Entity, With<Prop>>,
    mut lenses: Query<&mut Projection, With<Camera3d>>,
    mut commands: Commands,
) {
    visit.fresh = visit.next.is_some();
    if let Some(page) = visit.next.take() {
        (visit.page, *keys) = (page, ArmKeys::default());
        choices.read_mapping_sources();
        props.iter().for_each(|prop| commands.entity(prop).try_despawn());
        lenses.iter_mut().for_each(|mut lens| *lens = default());
    }
}
