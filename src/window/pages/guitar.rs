//! The Guitar page: choosing a song, playing it, and what came of it.

mod audio;
mod dialogs;
mod highway;
mod hud;
mod keys;
mod menu;
mod shapes;
mod song_list;
mod song_run;

use std::sync::{Arc, LazyLock};

use anyhow::{Result, anyhow};
use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use song_list::Library;
use song_run::{Purpose, Stage, State};

use super::train::Errand;
use crate::apps::guitar::{Controls, Entry, FINGERS, Input, Mode, Records, Song, autoplay, delay_test};
use crate::devices::source::Spec;
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::model::gesture::Name;
use crate::recognize::{Kind, Method};
use crate::window::Launch;
use crate::window::background_task::Chore;
use crate::window::bridge_handle::{Job, Rig};
use crate::window::input::ArmKeys;
use crate::window::page::{Page, Visit, entering, showing};
use crate::window::preferences::Choices;
use crate::window::ui::canvas::{Canvas, Draw};

pub fn plugin(app: &mut App) {
    let entered = (enter, highway::aim_camera).run_if(entering(Page::Guitar));
    let shown = (fetch, play, audio::start, highway::draw).chain().run_if(showing(Page::Guitar));
    app.add_plugins(audio::plugin)
        .init_resource::<Game>()
        .add_systems(Startup, shapes::make)
        .add_systems(Update, ((entered, shown).chain(), leave.run_if(not(showing(Page::Guitar)))))
        .add_systems(EguiPrimaryContextPass, draw.in_set(Draw::Page).run_if(showing(Page::Guitar)));
}

#[derive(Resource, Default)]
struct Game {
    records: Records,
    library: Library,
    /// None until three frets are taught.
    controls: Option<Controls>,
    /// How many tenths slower than written.
    slower: u8,
    /// The simulated arms are to play as soon as the song is read.
    autoplays: bool,
    preparing: Option<(Chore<Prepared>, Purpose)>,
    stage: Option<Stage>,
}

/// A song with its audio, and why that is missing if it is.
type Prepared = (Song, Result<()>);

/// What a button asks for.
enum Wish {
    Choose(Entry),
    Slow(u8),
    Change(Box<dyn Fn(&mut Records)>),
    /// A change to what the bridge or the keys do.
    Refit(Box<dyn Fn(&mut Records)>),
    Teach,
    Start(Purpose),
    Resume,
    Leave,
}

impl Game {
    fn mode(&self) -> Mode {
        self.controls.as_ref().map_or(self.records.mode, |controls| controls.mode)
    }

    fn fret(&self) -> Option<usize> {
        self.controls.as_ref().and_then(Controls::fret)
    }

    fn speed(&self) -> f64 {
        1.0 - 0.1 * f64::from(self.slower)
    }

    fn start(&mut self, purpose: Purpose, sounds: bool) {
        let (song, speed) = match (purpose, &self.library.song) {
            (Purpose::Calibration, _) => (Arc::new(delay_test::metronome()), 1.0),
            (_, Some(Ok(song))) => (song.clone(), self.speed()),
            _ => return,
        };
        let prepare = move || {
            let mut song = Song::clone(&song);
            let decoded =
                if sounds { audio::decode(&song.audio).map(|stems| song.stems = stems) } else { Ok(()) };
            (song.at_speed(speed), decoded)
        };
        (self.stage, self.preparing) = (None, Some((Chore::start(prepare), purpose)));
    }
}

fn enter(
    mut game: ResMut<Game>,
    mut rig: ResMut<Rig>,
    mut choices: ResMut<Choices>,
    mut keys: ResMut<ArmKeys>,
    launch: Res<Launch>,
    mut visited: Local<bool>,
) {
    if !std::mem::replace(&mut *visited, true) {
        choices.note(Records::path().and_then(|path| Records::load(&path)).map(|saved| game.records = saved));
        game.records.difficulty = launch.difficulty.unwrap_or(game.records.difficulty);
        if let Some(item) = launch.item.as_ref().filter(|_| launch.page == Page::Guitar) {
            choices.note(Entry::find(item).map(|entry| game.library.choose(entry)));
        }
        if launch.autoplay {
            choices.settings.sources = Some(Vec::new());
            (game.autoplays, game.records.mode, game.records.frets) =
                (true, Mode::TwoBands, FINGERS.map(Name::from));
        }
    }
    game.library.scan();
    (game.stage, game.preparing, game.controls) = (None, None, None);
    let job = sensors(&choices).map(|(sensors, profile)| {
        game.controls = Controls::new(&sensors, &profile, &game.records);
        let untaught = || Mapping::watching(Kind::Primitives, Method::Default);
        let mapping = game.controls.as_ref().map_or_else(untaught, Controls::mapping);
        Job { profile: Some(profile), two_arms: true, ..Job::new(mapping) }
    });
    rig.run(job, &choices);
    *keys = keys::for_arms(game.records.left_handed, game.mode());
}

/// The sensors that will run, and what they have been taught.
fn sensors(choices: &Choices) -> Result<(Vec<Name>, Arc<Profile>)> {
    static SIMULATED: LazyLock<Result<Arc<Profile>>> = LazyLock::new(|| autoplay::profile().map(Arc::new));
    let specs = Spec::parse_all(choices.sources())?;
    if specs.is_empty() {
        let profile = SIMULATED.as_ref().map_err(|error| anyhow!("{error:#}"))?;
        return Ok((autoplay::SENSORS.map(Name::from).into(), profile.clone()));
    }
    Ok((specs.into_iter().map(|spec| spec.sensor).collect(), choices.profile.clone()))
}

fn leave(mut game: ResMut<Game>) {
    (game.stage, game.preparing) = (None, None);
}

/// Takes what other threads have finished.
fn fetch(game: ResMut<Game>, rig: Res<Rig>, mut choices: ResMut<Choices>) {
    let game = game.into_inner();
    game.library.fetch();
    if game.library.song.is_some() && !rig.snapshot.sensors.is_empty() && std::mem::take(&mut game.autoplays)
    {
        game.start(Purpose::Autoplay, choices.settings.sounds);
    }
    let Some((chore, purpose)) = &mut game.preparing else { return };
    if let Some((song, decoded)) = chore.take() {
        let purpose = *purpose;
        choices.note(decoded);
        let mut stage = Stage::new(song, purpose, &game.records, game.mode());
        stage.resume(&rig, game.fret());
        (game.stage, game.preparing) = (Some(stage), None);
    }
}

fn play(game: ResMut<Game>, rig: Res<Rig>, mut choices: ResMut<Choices>, buttons: keys::Buttons) {
    let Game { controls: Some(controls), stage, records, library, .. } = game.into_inner() else { return };
    let mut inputs: Vec<_> = Vec::new();
    for event in rig.events() {
        let at = rig.arrival(event.t);
        inputs.extend(controls.hear(event).into_iter().filter_map(|input| Some((at?, input))));
    }
    let Some(stage) = stage else { return };
    if controls.mode == Mode::Key && buttons.strums(records.left_handed) {
        inputs.push((std::time::Instant::now(), Input::Strum));
    }
    let (was_over, mode) = (matches!(stage.state, State::Over), controls.mode);
    stage.follow(&rig, controls, &inputs, buttons.pauses());
    if was_over || !matches!(stage.state, State::Over) {
        return;
    }
    let saved = match (stage.purpose, delay_test::delay_ms(&stage.strums), &library.chosen) {
        (Purpose::Calibration, Some(delay), _) => {
            records.change(Records::path(), |records| _ = records.delays_ms.insert(mode, delay))
        }
        (Purpose::Score, _, Some(Entry { name, .. })) if stage.judge.tally.hit > 0 => {
            stage.old_best = records.best(name, stage.difficulty, mode).map(|best| best.score);
            records.change(Records::path(), |r| r.enter(name, stage.difficulty, mode, &stage.judge.tally))
        }
        _ => Ok(()),
    };
    choices.note(saved);
}

fn draw(
    mut canvas: Canvas,
    mut game: ResMut<Game>,
    (rig, camera): (Res<Rig>, Single<(&Camera, &GlobalTransform)>),
    mut choices: ResMut<Choices>,
    mut visit: ResMut<Visit>,
    mut commands: Commands,
) {
    let Some(mut ui) = canvas.page() else { return };
    hud::frets(&ui, &game, *camera);
    let wish = match &game.stage {
        Some(stage) => {
            hud::draw(&mut ui, &game, stage);
            dialogs::draw(&mut ui, stage)
        }
        None if game.preparing.is_some() => dialogs::preparing(&mut ui),
        None => menu::draw(&mut ui, &game, rig.puppet.is_some()),
    };
    let Some(wish) = wish else { return };
    if matches!(wish, Wish::Refit(_)) {
        visit.again();
    }
    match wish {
        Wish::Choose(entry) => game.library.choose(entry),
        Wish::Slow(tenths) => game.slower = tenths,
        Wish::Change(change) | Wish::Refit(change) => {
            choices.note(game.records.change(Records::path(), change))
        }
        Wish::Teach => {
            let gestures = FINGERS.map(Name::from).into();
            commands.insert_resource(Errand { kind: Kind::Fingers, gestures, back_to: Page::Guitar });
            visit.go(Page::Teach);
        }
        Wish::Start(purpose) => game.start(purpose, choices.settings.sounds),
        Wish::Resume => {
            let fret = game.fret();
            game.stage.iter_mut().for_each(|stage| stage.resume(&rig, fret));
        }
        Wish::Leave => (game.stage, game.preparing) = (None, None),
    }
}
