//! The window's hold on the bridge: each page gives it a job, and reads what it has seen.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Error, Result};
use bevy::prelude::*;

use super::Launch;
use super::preferences::Choices;
use crate::bridge::{Event, Opener, Setup, Snapshot, What};
use crate::devices::output::{Link, Simulated};
use crate::devices::source::sim::Puppet;
use crate::devices::source::{Source, Spec};
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::model::command::{Family, Target};
use crate::model::gesture::DEFAULT_SENSOR;
use crate::runtime::{self, Remote, Request, Session, Sighting};

/// How fast two clocks may drift apart.
const DRIFT: f64 = 0.002;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(PreUpdate, catch_up);
}

/// What a page wants the bridge to run.
pub struct Job {
    pub mapping: Arc<Mapping>,
    /// The mapping's file, to reload when it changes.
    pub watched: Option<PathBuf>,
    /// In place of the user's.
    pub profile: Option<Arc<Profile>>,
    pub outputs: Outputs,
    /// Whether the simulated arm has a left one beside it.
    pub two_arms: bool,
}

pub enum Outputs {
    /// Commands are only events.
    Closed,
    Real,
    /// Every vehicle is this one, and no other output opens.
    Simulated(Simulated),
}

impl Job {
    pub fn new(mapping: Mapping) -> Self {
        Self {
            mapping: mapping.into(),
            watched: None,
            profile: None,
            outputs: Outputs::Closed,
            two_arms: false,
        }
    }

    /// From a file, or a shipped mapping's name.
    pub fn load(mapping: &Path) -> Result<Self> {
        Ok(Self { watched: Some(mapping.into()), ..Self::new(Mapping::load(mapping)?) })
    }
}

#[derive(Resource)]
pub struct Rig {
    pub snapshot: Snapshot,
    /// All that has happened since the last frame, in order. Read it in `Update`, which runs once a frame.
    pub fresh: Vec<Sighting>,
    /// The simulated arm, if that is the sensor.
    pub puppet: Option<Puppet>,
    /// Why the bridge is not running, or why a changed mapping was refused.
    pub error: Option<String>,
    pub real_outputs: bool,
    session: Mutex<Option<Session>>,
    /// The session's sources, and whether it has two simulated arms. None once it is told to end.
    sensing: Option<(Vec<String>, bool)>,
    watching: Option<Arc<()>>,
    /// A signal time, and the earliest that a sample of that time can have arrived.
    clock: Option<(f64, Instant)>,
    exit: Arc<Exit>,
    launch: Launch,
    failures: Sender<Error>,
}

/// Lets a signal end the bridge even while the window is stalled.
#[derive(Default)]
struct Exit {
    asked: AtomicBool,
    remote: Mutex<Option<Remote>>,
}

impl Rig {
    pub(super) fn new(launch: &Launch, failures: Sender<Error>) -> Result<Self> {
        let exit = Arc::<Exit>::default();
        let signalled = exit.clone();
        let on_signal = move |is_ctrl_c| {
            signalled.asked.store(true, Ordering::SeqCst);
            let remote = signalled.remote.lock().unwrap_or_else(PoisonError::into_inner).clone();
            remote.inspect(|remote| _ = remote.ask(Request::on_signal(is_ctrl_c)));
        };
        runtime::catch_signals(on_signal)?;
        Ok(Self {
            snapshot: default(),
            fresh: Vec::new(),
            puppet: None,
            error: None,
            real_outputs: false,
            session: default(),
            sensing: None,
            watching: None,
            clock: None,
            exit,
            launch: launch.clone(),
            failures,
        })
    }

    /// Closes the outputs of the last job and starts this one, asleep. Sensors stay connected if they
    /// can. If there is no job, or it cannot run, nothing runs and the window says why.
    pub fn run(&mut self, job: Result<Job>, choices: &Choices) {
        (self.watching, self.real_outputs, self.error) = (None, false, None);
        self.fresh.clear();
        if let Err(error) = job.and_then(|job| self.start(job, choices)) {
            self.ask(Request::Exit);
            self.error = Some(format!("{error:#}"));
            self.sensing = None;
        }
    }

    fn start(&mut self, job: Job, choices: &Choices) -> Result<()> {
        let setup =
            Setup { mapping: job.mapping, profile: job.profile.unwrap_or_else(|| choices.profile.clone()) };
        setup.check()?;
        self.real_outputs = matches!(job.outputs, Outputs::Real);
        let open: Box<dyn Opener> = Box::new(move |target: &Target| match &job.outputs {
            Outputs::Real => Link::open(target).map(Some),
            Outputs::Simulated(vehicle) if target.family().is_vehicle() => {
                Link::simulate(vehicle.clone()).map(Some)
            }
            _ => Ok(None),
        });
        let named = choices.sources();
        let sensing = Some((named.to_vec(), job.two_arms && named.is_empty()));
        let session = self.session.get_mut().unwrap_or_else(PoisonError::into_inner);
        let remote = match session {
            Some(session) if sensing == self.sensing => {
                // What is left over belongs to the last job.
                session.sightings().for_each(drop);
                session.remote().ask(Request::Replace(setup, open));
                session.remote().clone()
            }
            _ => {
                self.puppet = named.is_empty().then(|| Puppet::new(job.two_arms));
                let mut sources: Vec<(_, Box<dyn Source>)> = Vec::new();
                sources
                    .extend(self.puppet.clone().map(|puppet| (DEFAULT_SENSOR.into(), Box::new(puppet) as _)));
                for spec in Spec::parse_all(named)? {
                    sources.push((spec.sensor.clone(), spec.open(&self.launch.reading)?));
                }
                let tell = self.launch.tell.clone();
                let tell = move |event: &Event| tell.iter().for_each(|tell| tell(event));
                let started =
                    Session::start(setup, open, sources, self.puppet.is_some(), session.take(), tell)?;
                (self.sensing, self.snapshot, self.clock) = (sensing, default(), None);
                session.insert(started).remote().clone()
            }
        };
        *self.exit.remote.lock().unwrap_or_else(PoisonError::into_inner) = Some(remote.clone());
        if self.exit.asked.load(Ordering::SeqCst) {
            remote.ask(Request::Exit);
        }
        self.watching = job.watched.map(|path| runtime::watch(path)(remote));
        Ok(())
    }

    pub fn ask(&self, request: Request) {
        if let Some(session) = &*self.session.lock().unwrap_or_else(PoisonError::into_inner) {
            session.remote().ask(request);
        }
    }

    /// Whether a real device of this kind is in use.
    pub fn has_open(&self, family: Family) -> bool {
        self.real_outputs && self.snapshot.outputs.iter().any(|output| output.family == family)
    }

    pub fn events(&self) -> impl Iterator<Item = &Event> {
        self.fresh
            .iter()
            .filter_map(|seen| if let Sighting::Event(event) = seen { Some(event) } else { None })
    }

    /// When the sample of a signal time arrived, whichever frame first saw it.
    pub fn arrival(&self, t: f64) -> Option<Instant> {
        let (known, at) = self.clock?;
        let apart = Duration::try_from_secs_f64((t - known).abs()).ok()?;
        if t >= known { at.checked_add(apart) } else { at.checked_sub(apart) }
    }

    /// Samples come in bursts and are sometimes late, so the earliest say most about the sensor's clock.
    fn set_clock(&mut self, t: f64, at: Instant) {
        let expected = self.clock.and_then(|(known, _)| self.arrival(t + DRIFT * (t - known)));
        let believed = expected.filter(|expected| at < *expected + Duration::from_millis(300));
        self.clock = Some((t, believed.map_or(at, |expected| expected.min(at))));
    }
}

fn catch_up(rig: ResMut<Rig>, mut exits: MessageWriter<AppExit>) {
    let rig = rig.into_inner();
    let slot = rig.session.get_mut().unwrap_or_else(PoisonError::into_inner);
    let ending = slot.as_mut().and_then(Session::take_ending);
    let fresh: Vec<_> = slot.iter().flat_map(Session::sightings).collect();
    slot.take_if(|_| ending.is_some());
    for seen in &fresh {
        match seen {
            Sighting::Snapshot(snapshot, at) => rig.set_clock(snapshot.t, *at),
            Sighting::Event(Event { what: What::Reload { ok, detail }, .. }) => {
                rig.error = (!ok).then(|| format!("The old mapping is still running.\n{detail}"));
            }
            _ => {}
        }
    }
    if let Some(Sighting::Snapshot(newest, _)) =
        fresh.iter().rfind(|seen| matches!(seen, Sighting::Snapshot(..)))
    {
        rig.snapshot = (**newest).clone();
    }
    rig.fresh = fresh;
    let mut closes = rig.exit.asked.load(Ordering::SeqCst);
    if let Some(ending) = ending {
        (rig.snapshot, rig.real_outputs) = (default(), false);
        closes |= rig.launch.ends_with_source && rig.error.is_none();
        match ending {
            Err(error) if closes => drop(rig.failures.send(error)),
            Err(error) => rig.error = Some(format!("{error:#}")),
            Ok(()) => drop(rig.error.get_or_insert_with(|| "The recording has ended.".into())),
        }
    }
    if closes {
        exits.write(AppExit::Success);
    }
}
