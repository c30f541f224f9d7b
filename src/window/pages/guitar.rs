//! The Guitar page: choosing a song, playing it, and the results.

mod audio;
mod dialogs;
mod highway;
mod hud;
mod keys;
mod menu;
mod shapes;
mod song_list;
mod song_run;
mod state;
#[cfg(test)]
mod tests;

use std::sync::{Arc, LazyLock};

use anyhow::{Result, anyhow};
use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use song_run::{Playback, RunPurpose, RunState, SongRun};
use state::{GuitarAction, GuitarPage};

use super::train::TrainingRequest;
use crate::apps::guitar::{Controls, FINGERS, Input, Records, SongEntry, StrumMode, autoplay, delay_test};
use crate::devices::source::SourceSpec;
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::model::gesture::Name;
use crate::recognize::{Method, RecognizerKind};
use crate::window::Launch;
use crate::window::bridge_handle::{BridgeHandle, RunConfig};
use crate::window::input::ArmKeys;
use crate::window::page::{Page, restart_page};
use crate::window::preferences::Preferences;
use crate::window::ui::canvas::{Canvas, Draw};

pub fn plugin(app: &mut App) {
    // The camera is aimed in `Update`, because the first page's `OnEnter` runs before the camera exists.
    let aim_camera = highway::aim_camera.run_if(state_changed::<Page>);
    let systems = (aim_camera, poll, play, start_audio, highway::draw).chain();
    app.add_plugins(audio::plugin)
        .init_resource::<GuitarPage>()
        .add_systems(Startup, shapes::create_assets)
        .add_systems(OnEnter(Page::Guitar), enter)
        .add_systems(OnExit(Page::Guitar), exit)
        .add_systems(Update, systems.run_if(in_state(Page::Guitar)))
        .add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Page).run_if(in_state(Page::Guitar)));
}

fn enter(
    mut page: ResMut<GuitarPage>,
    mut bridge: ResMut<BridgeHandle>,
    mut prefs: ResMut<Preferences>,
    mut keys: ResMut<ArmKeys>,
    launch: Res<Launch>,
    mut visited: Local<bool>,
) {
    if !std::mem::replace(&mut *visited, true) {
        prefs.report_error(
            Records::path().and_then(|path| Records::load(&path)).map(|saved| page.records = saved),
        );
        page.records.difficulty = launch.difficulty.unwrap_or(page.records.difficulty);
        if let Some(item) = launch.item.as_ref().filter(|_| launch.page == Page::Guitar) {
            prefs.report_error(SongEntry::find(item).map(|entry| page.song_list.choose(entry)));
        }
        if launch.autoplay {
            prefs.settings.sources = Some(Vec::new());
            (page.autoplay_pending, page.records.mode, page.records.frets) =
                (true, StrumMode::OtherArm, FINGERS.map(Name::from));
        }
    }
    page.song_list.scan();
    (page.song_run, page.preparing, page.controls) = (None, None, None);
    let run_config = sensors(&prefs).map(|(sensors, profile)| {
        page.controls = Controls::new(&sensors, &profile, &page.records);
        let untrained = || Mapping::recognizer_only(RecognizerKind::Primitives, Method::Default);
        let mapping = page.controls.as_ref().map_or_else(untrained, Controls::mapping);
        RunConfig { profile: Some(profile), two_arms: true, ..RunConfig::new(mapping) }
    });
    bridge.run(run_config, &prefs);
    *keys = keys::for_arms(page.records.left_handed, page.mode());
}

/// Returns the names of the sensors that will run, and the profile to use with them.
fn sensors(prefs: &Preferences) -> Result<(Vec<Name>, Arc<Profile>)> {
    static SIMULATED: LazyLock<Result<Arc<Profile>>> = LazyLock::new(|| autoplay::profile().map(Arc::new));
    let specs = SourceSpec::parse_all(prefs.sources())?;
    if specs.is_empty() {
        let profile = SIMULATED.as_ref().map_err(|error| anyhow!("{error:#}"))?;
        return Ok((autoplay::SENSORS.map(Name::from).into(), profile.clone()));
    }
    Ok((specs.into_iter().map(|spec| spec.sensor).collect(), prefs.profile.clone()))
}

fn exit(mut page: ResMut<GuitarPage>) {
    (page.song_run, page.preparing) = (None, None);
}

/// Collects the results of background tasks, and starts a song once it is prepared.
fn poll(page: ResMut<GuitarPage>, bridge: Res<BridgeHandle>, mut prefs: ResMut<Preferences>) {
    let page = page.into_inner();
    page.song_list.poll();
    if page.song_list.song.is_some()
        && !bridge.snapshot.sensors.is_empty()
        && std::mem::take(&mut page.autoplay_pending)
    {
        page.start(RunPurpose::Autoplay, prefs.settings.sounds);
    }
    let Some((task, purpose)) = &mut page.preparing else { return };
    if let Some((song, decoded)) = task.take() {
        let purpose = *purpose;
        prefs.report_error(decoded);
        let mut song_run = SongRun::new(song, purpose, &page.records, page.mode());
        song_run.resume(&bridge, page.fret());
        (page.song_run, page.preparing) = (Some(song_run), None);
    }
}

/// Passes this frame's frets and strums to the song, and saves the score or the delay when it ends.
fn play(
    page: ResMut<GuitarPage>,
    bridge: Res<BridgeHandle>,
    mut prefs: ResMut<Preferences>,
    buttons: keys::Buttons,
) {
    let GuitarPage { controls: Some(controls), song_run, records, song_list, .. } = page.into_inner() else {
        return;
    };
    let mut inputs: Vec<_> = Vec::new();
    for event in bridge.events() {
        let at = bridge.arrival_time(event.t);
        inputs.extend(controls.handle(event).into_iter().filter_map(|input| Some((at?, input))));
    }
    let Some(song_run) = song_run else { return };
    if controls.mode == StrumMode::Key && buttons.strums(records.left_handed) {
        inputs.push((std::time::Instant::now(), Input::Strum));
    }
    let (was_over, mode) = (matches!(song_run.state, RunState::Over), controls.mode);
    song_run.update(&bridge, controls, &inputs, buttons.pauses());
    if was_over || !matches!(song_run.state, RunState::Over) {
        return;
    }
    let saved = match (song_run.purpose, delay_test::delay_ms(&song_run.strums), &song_list.chosen) {
        (RunPurpose::DelayTest, Some(delay), _) => {
            records.change(Records::path(), |records| _ = records.delays_ms.insert(mode, delay))
        }
        (RunPurpose::Score, _, Some(SongEntry { name, .. })) if song_run.judge.stats.hit > 0 => {
            song_run.old_best = records.best(name, song_run.difficulty, mode).map(|best| best.score);
            records.change(Records::path(), |r| {
                r.add_result(name, song_run.difficulty, mode, &song_run.judge.stats)
            })
        }
        _ => Ok(()),
    };
    prefs.report_error(saved);
}

/// Starts the audio of a song that has just begun or resumed.
fn start_audio(
    mut page: ResMut<GuitarPage>,
    playbacks: Option<ResMut<Assets<Playback>>>,
    prefs: Res<Preferences>,
    mut commands: Commands,
) {
    let playback = page.song_run.as_mut().and_then(|song_run| song_run.playback.take());
    if let Some((playback, mut playbacks)) = playback.zip(playbacks).filter(|_| prefs.settings.sounds) {
        commands.spawn((
            DespawnOnExit(Page::Guitar),
            AudioPlayer(playbacks.add(playback)),
            PlaybackSettings::DESPAWN,
        ));
    }
}

fn draw(
    mut canvas: Canvas,
    mut page: ResMut<GuitarPage>,
    (bridge, camera): (Res<BridgeHandle>, Single<(&Camera, &GlobalTransform)>),
    mut prefs: ResMut<Preferences>,
    mut next_page: ResMut<NextState<Page>>,
    mut commands: Commands,
) {
    let Some(mut ui) = canvas.page() else { return };
    hud::frets(&ui, &page, *camera);
    let action = match &page.song_run {
        Some(song_run) => {
            hud::draw(&mut ui, &page, song_run);
            dialogs::draw(&mut ui, song_run)
        }
        None if page.preparing.is_some() => dialogs::preparing(&mut ui),
        None => menu::draw(&mut ui, &page, bridge.arms.is_some()),
    };
    let Some(action) = action else { return };
    if matches!(action, GuitarAction::ChangeControls(_)) {
        restart_page(&mut next_page, Page::Guitar);
    }
    match action {
        GuitarAction::ChooseSong(entry) => page.song_list.choose(entry),
        GuitarAction::SetSlowdown(tenths) => page.slowdown_tenths = tenths,
        GuitarAction::ChangeSetting(change) | GuitarAction::ChangeControls(change) => {
            prefs.report_error(page.records.change(Records::path(), change))
        }
        GuitarAction::Train => {
            let gestures = FINGERS.map(Name::from).into();
            commands.insert_resource(TrainingRequest {
                kind: RecognizerKind::Fingers,
                gestures,
                return_to: Page::Guitar,
            });
            next_page.set(Page::Train);
        }
        GuitarAction::Start(purpose) => page.start(purpose, prefs.settings.sounds),
        GuitarAction::Resume => {
            let fret = page.fret();
            page.song_run.iter_mut().for_each(|song_run| song_run.resume(&bridge, fret));
        }
        GuitarAction::BackToMenu => (page.song_run, page.preparing) = (None, None),
    }
}
