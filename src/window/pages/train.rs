//! The Train page: guided training for every recognizer.

pub(super) mod lesson;
mod levels;
mod levels_state;
mod menu;
mod profile_list;
pub(super) mod prompt;
mod results;
pub(super) mod state;
pub(super) mod takes;
#[cfg(test)]
mod tests;

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use lesson::LessonPhase;
use state::{TrainAction, TrainPage, TrainScreen};

use crate::apps::training::Plan;
use crate::model::gesture::Name;
use crate::recognize::RecognizerKind;
use crate::window::Launch;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::history::History;
use crate::window::input::ArmKeys;
use crate::window::page::Page;
use crate::window::preferences::Preferences;
use crate::window::ui::canvas::{Canvas, Draw};

/// A request to train gestures that the profile lacks. Another page inserts it and opens the Train page,
/// which starts the lesson at once and returns to that page when the lesson is saved or cancelled.
#[derive(Resource, Clone)]
pub struct TrainingRequest {
    pub kind: RecognizerKind,
    pub gestures: Vec<Name>,
    pub return_to: Page,
}

impl TrainingRequest {
    /// A request for the one-gesture calibration, which is saved as soon as it is recorded.
    pub fn calibration(return_to: Page) -> Self {
        let Plan { kind, gestures, .. } = Plan::calibration();
        Self { kind, gestures, return_to }
    }

    fn plan(&self) -> Plan {
        let is_calibration = self.kind == RecognizerKind::PlugAndPlay && self.gestures.is_empty();
        if is_calibration { Plan::calibration() } else { Plan::new(self.kind, &self.gestures) }
    }
}

pub fn plugin(app: &mut App) {
    app.init_resource::<TrainPage>()
        .add_systems(OnEnter(Page::Train), enter)
        .add_systems(OnExit(Page::Train), exit)
        .add_systems(Update, (finish_saving, update.run_if(in_state(Page::Train))).chain())
        .add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Page).run_if(in_state(Page::Train)));
}

fn enter(
    mut page: ResMut<TrainPage>,
    (launch, request): (Res<Launch>, Option<Res<TrainingRequest>>),
    mut prefs: ResMut<Preferences>,
    mut commands: Commands,
) {
    let opened = page.open(&prefs, &launch);
    prefs.report_error(opened);
    if let Some(request) = request {
        page.screen = TrainScreen::Waiting(request.plan());
        page.return_to = Some(request.return_to);
        commands.remove_resource::<TrainingRequest>();
    }
}

/// Pauses the lesson until the user comes back.
fn exit(mut page: ResMut<TrainPage>, bridge: Res<BridgeHandle>, mut prefs: ResMut<Preferences>) {
    prefs.report_error(page.pause(&bridge));
}

/// Handles the end of a save. It runs on every page, since the user may leave before the save has finished.
fn finish_saving(
    mut page: ResMut<TrainPage>,
    mut prefs: ResMut<Preferences>,
    (current_page, mut next_page): (Res<State<Page>>, ResMut<NextState<Page>>),
) {
    let Some(saved) = page.take_saved() else { return };
    let saved = saved.and_then(|()| prefs.read_profile());
    if let Some(origin) = page.return_to.take_if(|_| saved.is_ok()).filter(|_| **current_page == Page::Train)
    {
        next_page.set(origin);
    }
    prefs.report_error(saved);
}

fn update(
    page: ResMut<TrainPage>,
    mut bridge: ResMut<BridgeHandle>,
    mut prefs: ResMut<Preferences>,
    mut keys: ResMut<ArmKeys>,
    mut next_page: ResMut<NextState<Page>>,
) {
    let page = page.into_inner();
    if matches!(page.action, Some(TrainAction::Cancel))
        && let Some(origin) = page.return_to.take()
    {
        next_page.set(origin);
    }
    let updated = page.update(&bridge);
    prefs.report_error(updated);
    if let Some((run_config, arm_keys)) = page.new_run_config() {
        bridge.run(Ok(run_config), &prefs);
        *keys = arm_keys;
    }
}

fn draw(
    mut canvas: Canvas,
    (bridge, history): (Res<BridgeHandle>, Res<History>),
    page: ResMut<TrainPage>,
    mut shown: Local<&'static str>,
) {
    let (Some(mut ui), page) = (canvas.page(), page.into_inner()) else { return };
    let name = match &page.screen {
        TrainScreen::Menu if page.choice.to_remove.is_some() => "removing",
        TrainScreen::Menu => "menu",
        TrainScreen::Waiting(_) => "waiting",
        TrainScreen::Levels(active) if active.lesson.cue().is_some() => "cues",
        TrainScreen::Levels(_) => "levels",
        TrainScreen::Lesson(lesson) => lesson.phase.name(),
    };
    // Clear the focus when the screen changes, so that the new screen's default button takes it.
    if std::mem::replace(&mut *shown, name) != name {
        ui.memory_mut(|memory| memory.focused().into_iter().for_each(|id| memory.surrender_focus(id)));
    }
    if let TrainScreen::Levels(active) = &mut page.screen {
        let lesson = &mut active.lesson;
        let is_live = bridge.snapshot.sensors.iter().any(|view| view.name == lesson.sensor && view.live);
        let stored = levels_state::stored_levels(&page.profile, &lesson.sensor, lesson.info());
        let is_saved = stored == *lesson.levels();
        page.action = levels::draw(&mut ui, lesson, is_live, is_saved).or(page.action.take());
        active.is_dragging = ui.input(|input| input.pointer.any_down());
    }
    let action = match &page.screen {
        TrainScreen::Levels(_) => None,
        TrainScreen::Menu => menu::draw(&mut ui, page, &bridge),
        TrainScreen::Waiting(_) => prompt::waiting(&mut ui, &bridge.snapshot),
        TrainScreen::Lesson(lesson) => match &lesson.phase {
            LessonPhase::Trying(outcome) => results::draw(&mut ui, page, lesson, outcome, &bridge),
            _ => prompt::draw(&mut ui, lesson, &bridge, &history),
        },
    };
    if action.is_some() && !page.is_saving() {
        page.action = action;
    }
}
