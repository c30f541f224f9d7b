//! The Scenes page: tasks to practise a mapping on. Each kind of task is a [`Stage`].

mod alarm;
mod hands;
mod hoops;
mod hud;
mod keys;
mod music;
mod paint;
mod scene_3d;
mod targets;
mod toolbar;
mod view;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use keys::Controls;
use scene_3d::Studio;
use view::Stage;

use crate::apps::scene::controls::TAKE_OFF;
use crate::apps::scene::practice::{self, Waker};
use crate::apps::scene::race::Race;
use crate::apps::scene::{self, Scene, Task, best};
use crate::bridge::{Setup, What};
use crate::files::mapping::Mapping;
use crate::files::ron_file;
use crate::model::gesture::Name;
use crate::recognize::{Kind, Method};
use crate::window::Launch;
use crate::window::bridge_handle::{Job, Outputs, Rig};
use crate::window::history::Journal;
use crate::window::input::{ArmKeys, Pads};
use crate::window::page::{Page, Visit, entering, showing};
use crate::window::preferences::Choices;
use crate::window::sound::{Clip, Speaker};
use crate::window::ui::canvas::Draw;

pub fn plugin(app: &mut App) {
    let launch = app.world().resource::<Launch>();
    let named = launch.item.clone().filter(|_| launch.page == Page::Scenes);
    let chosen = named.clone().unwrap_or_else(|| scene::SHIPPED[0].0.into());
    let own_mapping = launch.page != Page::Scenes || launch.mapping.is_none();
    let systems = (enter.run_if(entering(Page::Scenes)), play, restart).chain();
    app.insert_resource(Playbill { scenes: Vec::new(), named, chosen, own_mapping, show: None })
        .add_systems(Update, systems.run_if(showing(Page::Scenes)))
        .add_systems(EguiPrimaryContextPass, hud::draw.in_set(Draw::Page).run_if(showing(Page::Scenes)));
}

/// The scenes on offer, and the one that is on.
#[derive(Resource)]
struct Playbill {
    scenes: Vec<(String, PathBuf)>,
    /// The one that the command line named.
    named: Option<PathBuf>,
    chosen: PathBuf,
    /// Whether the scene's own mapping runs, and not the user's.
    own_mapping: bool,
    show: Option<Show>,
}

/// One attempt at a scene.
struct Show {
    scene: Scene,
    stage: Box<dyn Stage>,
    controls: Controls,
    /// What the user must teach before it can run.
    lacking: Option<(Kind, Vec<Name>)>,
    /// The job's mapping, until the bridge has taken it up. Before then, what is seen is the last job's.
    awaited: Option<Arc<Mapping>>,
    waker: Option<Waker>,
    /// As of the last frame.
    race: Option<Race>,
    best_key: String,
    /// Before this attempt.
    best: Option<f32>,
}

fn build(task: Task, hovering: bool, studio: &mut Studio) -> Box<dyn Stage> {
    match task {
        Task::Hoops(course) => Box::new(hoops::Hoops::new(course, hovering, studio)),
        Task::Targets(course) => Box::new(targets::Targets::new(course, studio)),
        Task::Alarm(schedule) => Box::new(alarm::Clock::new(schedule)),
        Task::Music(music) => Box::new(music::Jukebox::new(music)),
        Task::Paint(paint) => Box::new(paint::Painter::new(paint)),
    }
}

fn enter(
    mut bill: ResMut<Playbill>,
    (mut rig, mut choices): (ResMut<Rig>, ResMut<Choices>),
    mut keys: ResMut<ArmKeys>,
    mut studio: Studio,
) {
    bill.scenes = scene::list(ron_file::data_path("scenes").ok().as_deref());
    if let Some(named) = bill.named.clone().filter(|named| bill.scenes.iter().all(|(_, path)| path != named))
    {
        bill.scenes.push((scene::stem(&named), named));
    }
    bill.show = None;
    let job = Show::open(&bill, &mut choices, &mut studio).map(|(show, job)| {
        *keys = show.controls.arm_keys();
        bill.show = Some(show);
        job
    });
    rig.run(job, &choices);
}

impl Show {
    fn open(bill: &Playbill, choices: &mut Choices, studio: &mut Studio) -> Result<(Self, Job)> {
        let (scene, simulated) = (Scene::load(&bill.chosen)?, choices.sources().is_empty());
        let mapping =
            scene.mapping.as_ref().filter(|_| bill.own_mapping).unwrap_or(&choices.settings.mapping);
        let (fingers, best_key) = (scene.task.fingers(), best::key(&scene, mapping, simulated)?);
        let mut job = match fingers {
            Some(_) => Job { two_arms: true, ..Job::new(scene::hands::mapping()) },
            None => Job::load(mapping)?,
        };
        let profile = match &fingers {
            _ if !simulated => choices.profile.clone(),
            Some(fingers) => practice::simulated_hands(fingers)?,
            None => practice::simulated_profile(&job.mapping)?,
        };
        let setup = Setup { mapping: job.mapping.clone(), profile };
        let lacking = match &fingers {
            Some(fingers) => practice::lacking_fingers(&setup, fingers),
            None => practice::lacking(&setup),
        };
        let mut controls = Controls::new(&setup, simulated);
        let stage = build(scene.task.clone(), simulated || controls.doing(TAKE_OFF).is_none(), studio);
        controls.keys = stage.arm_keys().filter(|_| simulated).unwrap_or(controls.keys);
        job.outputs = stage.vehicle().map_or(Outputs::Closed, Outputs::Simulated);
        job.profile = Some(setup.profile);
        if lacking.is_some() {
            job = Job::new(Mapping::watching(Kind::PlugAndPlay, Method::Default));
        }
        let mut best = None;
        let read = ron_file::data_path(best::FILE).and_then(|path| best::read(&path, &best_key));
        choices.note(read.map(|read| best = read));
        let waker = (simulated && stage.starts_awake() && controls.wake.is_some()).then(Waker::default);
        let (awaited, race) = (Some(job.mapping.clone()), stage.race());
        Ok((Self { scene, stage, controls, lacking, awaited, waker, race, best_key, best }, job))
    }

    /// The simulated arm wakes Sinew by itself, once, unless the stop button comes first.
    fn wake(&mut self, rig: &Rig) {
        let is_over = !rig.snapshot.asleep || rig.events().any(|event| event.what == What::Stop);
        if let (Some(waker), Some(puppet), Some(gesture)) =
            (&mut self.waker, &rig.puppet, &self.controls.wake)
            && (is_over || waker.step(rig.snapshot.t, puppet, gesture).is_err())
        {
            self.waker = None;
        }
    }

    /// Keeps the best time, and gives the notes that mark what has just happened.
    fn score(&mut self, choices: &mut Choices) -> Option<&'static [f32]> {
        let race = self.stage.race()?;
        let before = self.race.replace(race)?;
        if race.is_finished() && !before.is_finished() {
            let path = ron_file::data_path(best::FILE);
            choices.note(path.and_then(|path| best::offer(&path, &self.best_key, race.seconds)));
            Some(&[523.0, 659.0, 784.0, 1047.0])
        } else if race.reached > before.reached {
            Some(&[784.0, 1175.0])
        } else if race.bumps > before.bumps {
            Some(&[140.0])
        } else {
            None
        }
    }
}

fn play(
    mut bill: ResMut<Playbill>,
    (rig, mut choices, mut keys): (Res<Rig>, ResMut<Choices>, ResMut<ArmKeys>),
    mut journal: ResMut<Journal>,
    pads: Pads,
    mut outlets: ParamSet<(Studio, Speaker)>,
) {
    let Some(show) = &mut bill.show else { return };
    show.stage.animate(&mut outlets.p0());
    let Some(setup) = &rig.snapshot.setup else { return };
    if show.awaited.is_some() {
        show.awaited.take_if(|awaited| Arc::ptr_eq(awaited, &setup.mapping));
        return journal.lines.clear();
    }
    if rig.events().any(|event| matches!(event.what, What::Reload { ok: true, .. })) {
        show.controls = Controls::new(setup, rig.puppet.is_some());
        *keys = show.controls.arm_keys();
    }
    show.wake(&rig);
    show.stage.steer(&pads, &mut keys);
    if let Some(notes) = show.stage.hear(&rig).or(show.score(&mut choices)) {
        outlets.p1().play(Clip::chime(notes), &choices);
    }
}

fn restart(keys: Res<ButtonInput<KeyCode>>, pads: Pads, mut visit: ResMut<Visit>) {
    if keys.just_pressed(KeyCode::Backspace) || pads.just_pressed(GamepadButton::Start) {
        visit.again();
    }
}
