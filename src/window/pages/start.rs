//! The Start page: the first run, a guided path from finding a sensor to controlling something.
//!
//! `state.rs` holds what the steps share, `progress.rs` moves them on, and each step draws itself.

mod band;
mod control;
mod finish;
mod fit;
mod fitting;
mod frame;
mod progress;
mod sensor;
mod state;
#[cfg(test)]
mod tests;
mod trial;

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use bevy_egui::egui::UiBuilder;
use state::{StartAction, StartPage, Step};

use super::scenes::ScenesPage;
use super::train::state::{TrainPage, TrainScreen};
use super::train::{TrainingRequest, prompt};
use crate::recognize::RecognizerKind;
use crate::window::Launch;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::history::History;
use crate::window::input::ArmKeys;
use crate::window::page::Page;
use crate::window::preferences::Preferences;
use crate::window::switch::WindowSwitch;
use crate::window::ui::canvas::{Canvas, Draw};
use crate::window::ui::widgets::{GAP, columns};

pub fn plugin(app: &mut App) {
    app.init_resource::<StartPage>()
        .add_systems(OnEnter(Page::Start), enter)
        .add_systems(OnExit(Page::Start), exit)
        .add_systems(Update, (finish_saving, update.run_if(in_state(Page::Start))).chain())
        .add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Page).run_if(in_state(Page::Start)));
}

fn enter(
    mut page: ResMut<StartPage>,
    (mut bridge, mut prefs): (ResMut<BridgeHandle>, ResMut<Preferences>),
    (launch, train_page): (Res<Launch>, Res<TrainPage>),
    mut keys: ResMut<ArmKeys>,
) {
    page.open(&mut prefs, &launch);
    page.calibrated = train_page.status.clone().filter(|status| status.starts_with("Calibrated"));
    page.run_bridge(&mut bridge, &mut prefs, &launch);
    *keys = ArmKeys::built_in(false);
}

fn exit(mut page: ResMut<StartPage>, bridge: Res<BridgeHandle>, mut prefs: ResMut<Preferences>) {
    prefs.report_error(page.lessons.pause(&bridge));
}

/// Handles the end of a fitting's save. It runs on every page, since the user may leave before that.
fn finish_saving(mut page: ResMut<StartPage>, mut prefs: ResMut<Preferences>) {
    page.finish_saving(&mut prefs);
}

fn update(
    page: ResMut<StartPage>,
    (mut bridge, mut prefs, launch): (ResMut<BridgeHandle>, ResMut<Preferences>, Res<Launch>),
    (mut scenes, mut next_page): (ResMut<ScenesPage>, ResMut<NextState<Page>>),
    mut switch: ResMut<WindowSwitch>,
    mut commands: Commands,
) {
    let page = page.into_inner();
    switch.prompt = page.prompt();
    let followed = page.follow_sensors(&bridge, &prefs);
    prefs.report_error(followed);
    let mut train = |request: TrainingRequest| {
        commands.insert_resource(request);
        next_page.set(Page::Train);
    };
    match page.action.take() {
        Some(StartAction::Calibrate) => train(TrainingRequest::calibration(Page::Start)),
        Some(StartAction::TrainWake) => train(TrainingRequest {
            kind: RecognizerKind::Wake,
            gestures: Vec::new(),
            return_to: Page::Start,
        }),
        Some(StartAction::Finish(scene)) => {
            let finished = finish::start(page, &mut bridge, &mut prefs);
            prefs.report_error(finished);
            if bridge.background.is_starting() || bridge.background.status.is_some() {
                switch.handover.give_to_panel();
            }
            scene.inspect(|scene| scenes.practise_users_mapping(scene));
            return next_page.set(if scene.is_some() { Page::Scenes } else { Page::Live });
        }
        Some(StartAction::Skip) if page.step == Step::Control => {
            prefs.change(|settings| settings.first_run_done = true);
            page.go(Step::Sensor);
            return next_page.set(Page::Scenes);
        }
        Some(action) => {
            let applied = page.apply(action, &bridge, &mut prefs, &launch);
            prefs.report_error(applied);
        }
        None => {}
    }
    page.run_bridge(&mut bridge, &mut prefs, &launch);
}

fn draw(
    mut canvas: Canvas,
    (bridge, history): (Res<BridgeHandle>, Res<History>),
    (page, mut prefs): (ResMut<StartPage>, ResMut<Preferences>),
    mut shown: Local<String>,
) {
    let (Some(mut ui), page) = (canvas.page(), page.into_inner()) else { return };
    // Clear the focus when the screen changes, so that the new screen's default button takes it.
    let screen = page.screen_name(&prefs);
    if *shown != screen {
        ui.memory_mut(|memory| memory.focused().into_iter().for_each(|id| memory.surrender_focus(id)));
        *shown = screen;
    }
    let mut whole = ui.max_rect().shrink(GAP);
    let calibrates = frame::calibration_offer(&mut ui, &mut whole, page, &prefs);
    let [left, area] = columns(whole, [2.2, 9.5]);
    let picked = frame::steps(&mut ui, left, page, &prefs);
    let trouble = page.profile_trouble(&prefs).filter(|_| page.step >= Step::Fitting);
    let pressed = match (page.step, trouble, &page.lessons.screen) {
        (_, Some(trouble), _) => fitting::offer_new_profile(&mut ui, area, page.step, &trouble),
        (Step::Fitting, _, TrainScreen::Lesson(lesson)) => {
            let mut ui = ui.new_child(UiBuilder::new().max_rect(area.expand(GAP)));
            prompt::draw(&mut ui, lesson, &bridge, &history).map(StartAction::Lesson)
        }
        (Step::Sensor, ..) => sensor::draw(&mut ui, area, page, &mut prefs, (&bridge, &history)),
        (Step::Fit, ..) => fit::draw(&mut ui, area, page, &bridge),
        (Step::Fitting, ..) => fitting::draw(&mut ui, area, page, &prefs, &bridge),
        (Step::Trial, ..) => trial::draw(&mut ui, area, page, &prefs, &bridge),
        (Step::Control, ..) => control::draw(&mut ui, area, page, &prefs),
    };
    page.action = calibrates.or(picked).or(pressed).or(page.action.take());
}
