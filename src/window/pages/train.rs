//! The Teach page: guided training for every recognizer.

mod lesson;
mod menu;
mod profile_list;
mod prompt;
mod results;
mod state;
mod takes;

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use lesson::Phase;
use state::{Room, Stage};

use crate::apps::training::Plan;
use crate::model::gesture::Name;
use crate::recognize::Kind;
use crate::window::bridge_handle::Rig;
use crate::window::history::Journal;
use crate::window::input::ArmKeys;
use crate::window::page::{Visit, entering, showing};
use crate::window::preferences::Choices;
use crate::window::ui::canvas::{Canvas, Draw};
use crate::window::{Launch, Page};

/// Left by a page that needs gestures which the profile lacks. Teach starts that lesson at once, and
/// goes back when it is saved.
#[derive(Resource, Clone)]
pub struct Errand {
    pub kind: Kind,
    pub gestures: Vec<Name>,
    pub back_to: Page,
}

/// What the user has pressed. It is done in the next `Update`, between two batches of samples.
enum Wish {
    Begin(Plan),
    Pause,
    /// Records these takes, and any that are left.
    Record(Vec<usize>),
    /// Goes on in spite of flagged takes.
    Accept,
    Save,
    Cancel,
    Remove(profile_list::Holding),
}

pub fn plugin(app: &mut App) {
    let systems =
        (suspend, enter.run_if(entering(Page::Teach)), finish_saving, follow.run_if(showing(Page::Teach)));
    app.init_resource::<Room>()
        .add_systems(Update, systems.chain())
        .add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Page).run_if(showing(Page::Teach)));
}

/// A lesson waits while the user is on another page.
fn suspend(mut room: ResMut<Room>, rig: Res<Rig>, visit: Res<Visit>, mut choices: ResMut<Choices>) {
    if visit.page != Page::Teach {
        let suspended = room.suspend(&rig);
        choices.note(suspended);
    }
}

fn enter(
    mut room: ResMut<Room>,
    (rig, launch, errand): (Res<Rig>, Res<Launch>, Option<Res<Errand>>),
    mut choices: ResMut<Choices>,
    mut commands: Commands,
) {
    let opened = room.suspend(&rig).and(room.open(&choices, &launch));
    choices.note(opened);
    if let Some(errand) = errand {
        room.stage = Stage::Waiting(Plan::new(errand.kind, &errand.gestures));
        room.back_to = Some(errand.back_to);
        commands.remove_resource::<Errand>();
    }
}

/// It runs on every page, since the user may leave before a save has ended.
fn finish_saving(mut room: ResMut<Room>, mut choices: ResMut<Choices>, mut visit: ResMut<Visit>) {
    let Some(saved) = room.take_saved() else { return };
    let saved = saved.and_then(|()| choices.read_profile());
    if let Some(page) = room.back_to.take_if(|_| saved.is_ok()).filter(|_| visit.page == Page::Teach) {
        visit.go(page);
    }
    choices.note(saved);
}

fn follow(
    room: ResMut<Room>,
    mut rig: ResMut<Rig>,
    mut choices: ResMut<Choices>,
    mut keys: ResMut<ArmKeys>,
    mut visit: ResMut<Visit>,
) {
    let room = room.into_inner();
    if matches!(room.wish, Some(Wish::Cancel))
        && let Some(page) = room.back_to.take()
    {
        visit.go(page);
    }
    let followed = room.follow(&rig);
    choices.note(followed);
    if let Some((job, arm_keys)) = room.new_job() {
        rig.run(Ok(job), &choices);
        *keys = arm_keys;
    }
}

fn draw(
    mut canvas: Canvas,
    (rig, journal): (Res<Rig>, Res<Journal>),
    room: ResMut<Room>,
    mut shown: Local<&'static str>,
) {
    let (Some(mut ui), room) = (canvas.page(), room.into_inner()) else { return };
    let screen = match &room.stage {
        Stage::Choosing if room.choice.doomed.is_some() => "removing",
        Stage::Choosing => "choosing",
        Stage::Waiting(_) => "waiting",
        Stage::Class(class) => class.phase.name(),
    };
    // Each screen gives the keyboard to its own next button.
    if std::mem::replace(&mut *shown, screen) != screen {
        ui.memory_mut(|memory| memory.focused().into_iter().for_each(|id| memory.surrender_focus(id)));
    }
    let wish = match &room.stage {
        Stage::Choosing => menu::draw(&mut ui, room, &rig),
        Stage::Waiting(_) => prompt::waiting(&mut ui, &rig.snapshot),
        Stage::Class(class) => match &class.phase {
            Phase::Trying(outcome) => results::draw(&mut ui, room, class, outcome, &rig),
            _ => prompt::draw(&mut ui, class, &rig, &journal),
        },
    };
    if wish.is_some() && !room.is_saving() {
        room.wish = wish;
    }
}
