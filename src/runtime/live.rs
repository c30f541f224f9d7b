//! The bridge's own loop, woken by samples and deadlines.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::Sighting;
use super::sources::{FromSource, LEAVING_TIME, Sources};
use crate::bridge::{Bridge, Event, Fit, Opener, Reload, Setup, What};
use crate::devices::source::gamepad::{Heard, Reader};
use crate::devices::source::{Cue, Report, Source};
use crate::files::mapping::Mapping;
use crate::model::command::PadState;
use crate::model::gesture::{CONTROLLER, Name};

/// Outputs count on a heartbeat at least this often.
const HEARTBEAT_S: f64 = 0.04;
/// A source that gets this many reports ahead of the bridge waits.
const QUEUE: usize = 256;
const SHOW_EVERY: Duration = Duration::from_millis(10);
/// A terminal or `timeout` can deliver one Ctrl-C twice within this time.
const SAME_CTRL_C: Duration = Duration::from_millis(100);

/// What other threads can ask of a live bridge.
pub enum Request {
    /// Run this mapping, named thus, or say why it was not read.
    Reload(String, Result<Arc<Mapping>>),
    /// Close every output and run this instead. If it cannot run, the bridge ends.
    Replace(Setup, Box<dyn Opener>),
    Stop,
    Land,
    SetAwake(bool),
    /// The physical gamepad has changed.
    Controller(PadState),
    Exit,
    /// As `Exit`, and once Sinew is ending it cuts short the wait for a landing.
    CtrlC,
}

impl Request {
    pub fn on_signal(is_ctrl_c: bool) -> Self {
        if is_ctrl_c { Self::CtrlC } else { Self::Exit }
    }
}

enum Input {
    Source(FromSource),
    Request(Request),
    /// Which physical gamepads there are, or why there is none.
    Gamepads(Result<String, String>),
}

impl From<FromSource> for Input {
    fn from(heard: FromSource) -> Self {
        Self::Source(heard)
    }
}

/// Sends requests to a live bridge.
#[derive(Clone)]
pub struct Remote(SyncSender<Input>);

impl Remote {
    /// Returns false once the bridge has gone.
    pub fn ask(&self, request: Request) -> bool {
        self.0.send(Input::Request(request)).is_ok()
    }
}

/// A bridge with open outputs. However it ends, even in a panic, its outputs release, stop and land.
pub struct Live {
    pub(super) bridge: Bridge,
    inputs: Receiver<Input>,
    remote: Remote,
    sources: Sources,
    /// Sources that have sent no sample yet.
    awaited: Vec<Name>,
    /// The sensors have yet to be checked against the mapping.
    must_announce: bool,
    /// A reload that waits for its recognizers, with the mapping's name.
    reloading: Option<(String, Reload)>,
    watcher: Option<SyncSender<Sighting>>,
    controller: Option<Reader>,
}

impl Live {
    pub fn new(setup: Setup, open: impl Opener) -> Result<Self> {
        let (sender, inputs) = sync_channel(QUEUE);
        let mut bridge = Bridge::new(setup, open)?;
        bridge.set_fitter(Box::new(Fit::in_background));
        Ok(Self {
            bridge,
            inputs,
            remote: Remote(sender),
            sources: Sources::default(),
            awaited: Vec::new(),
            must_announce: true,
            reloading: None,
            watcher: None,
            controller: None,
        })
    }

    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    /// Copies samples and snapshots to a watcher, for as long as it has room.
    pub(super) fn show_to(&mut self, watcher: SyncSender<Sighting>) {
        self.watcher = Some(watcher);
    }

    /// Starts a source on its own thread.
    pub fn add_source(&mut self, sensor: Name, source: Box<dyn Source>) -> Result<()> {
        self.awaited.push(sensor.clone());
        self.sources.start(sensor, source, &self.remote.0)
    }

    /// Reads a physical gamepad whenever the mapping has a use for one.
    pub fn read_controller(&mut self) -> Result<()> {
        let remote = self.remote();
        let reader = Reader::start(move |heard| match heard {
            Heard::State(state) => _ = remote.ask(Request::Controller(state)),
            Heard::Status(status) => drop(remote.0.send(Input::Gamepads(status))),
        });
        self.controller = Some(reader.context("cannot start the gamepad's thread")?);
        self.brief_controller();
        Ok(())
    }

    fn brief_controller(&self) {
        if let Some(reader) = &self.controller {
            reader.follow(self.bridge.setup().mapping.controller.clone());
        }
    }

    /// Runs until a source ends or an exit is requested. `tell` must not block.
    pub fn run(mut self, mut tell: impl FnMut(Event)) -> Result<()> {
        let ending = self.serve(&mut tell);
        self.bridge.finish();
        self.bridge.events().for_each(&mut tell);
        self.wait_for_closing(&mut tell);
        ending
    }

    /// Waits for the outputs to settle and the sources to leave, and passes on what the outputs say meanwhile.
    fn wait_for_closing(&mut self, tell: &mut impl FnMut(Event)) {
        self.sources.stop();
        let began = Instant::now();
        loop {
            let is_over =
                self.bridge.has_closed() && (self.sources.have_left() || began.elapsed() >= LEAVING_TIME);
            self.bridge.advance();
            self.bridge.events().filter(|event| event.what.is_status()).for_each(&mut *tell);
            if is_over {
                return;
            }
            let input = self.inputs.recv_timeout(Duration::from_millis(5));
            if matches!(input, Ok(Input::Request(Request::CtrlC))) && began.elapsed() >= SAME_CTRL_C {
                self.bridge.hurry_closing();
            }
        }
    }

    fn serve(&mut self, tell: &mut impl FnMut(Event)) -> Result<()> {
        let start = Instant::now();
        let (mut shown, mut clock_set, mut has_ended) = (start, start, false);
        loop {
            let due_in = self.bridge.next_due_in().map(|seconds| seconds - clock_set.elapsed().as_secs_f64());
            let wait = due_in.unwrap_or(HEARTBEAT_S).clamp(0.0, HEARTBEAT_S);
            let mut next = self.inputs.recv_timeout(Duration::from_secs_f64(wait)).ok();
            clock_set = Instant::now();
            self.bridge.set_clock((clock_set - start).as_secs_f64());
            // All that has arrived is taken first, so that the bridge's own delay is not mistaken for silence.
            let mut room = QUEUE;
            while let Some(input) = next {
                match input {
                    Input::Source(FromSource::Report(sensor, report)) => self.report(&sensor, report)?,
                    Input::Source(FromSource::Ended(ending)) => has_ended = ending.map(|()| true)?,
                    Input::Gamepads(status) => self.bridge.tell(What::Sensor {
                        sensor: CONTROLLER.into(),
                        ok: status.is_ok(),
                        detail: status.unwrap_or_else(|why| why),
                    }),
                    Input::Request(Request::Exit | Request::CtrlC) => return Ok(()),
                    Input::Request(Request::Replace(setup, open)) => self.replace(setup, open)?,
                    Input::Request(Request::Stop) => self.bridge.stop(),
                    Input::Request(Request::Land) => self.bridge.land(),
                    Input::Request(Request::SetAwake(awake)) => self.bridge.set_awake(awake),
                    Input::Request(Request::Controller(state)) => self.bridge.hear_controller(state),
                    Input::Request(Request::Reload(name, mapping)) => self.begin_reload(name, mapping),
                }
                room -= 1;
                next = if room > 0 { self.inputs.try_recv().ok() } else { None };
            }
            self.take_fits()?;
            // The last samples of a source that has ended may still be waiting for their recognizers.
            if has_ended && !self.bridge.is_fitting() {
                return Ok(());
            }
            self.bridge.advance();
            for event in self.bridge.events() {
                match event.what {
                    What::Wake => self.sources.cue(Cue::Wake),
                    What::Sleep { .. } => self.sources.cue(Cue::Sleep),
                    _ => {}
                }
                tell(event);
            }
            if let Some(watcher) = self.watcher.as_ref().filter(|_| shown.elapsed() >= SHOW_EVERY) {
                shown = Instant::now();
                drop(watcher.try_send(Sighting::Snapshot(Box::new(self.bridge.snapshot()), shown)));
            }
        }
    }

    fn report(&mut self, sensor: &Name, report: Report) -> Result<()> {
        if matches!(report, Report::Samples(_)) {
            self.awaited.retain(|awaited| awaited != sensor);
        }
        if let Some(watcher) = &self.watcher {
            drop(watcher.try_send(Sighting::Report(sensor.clone(), report.clone())));
        }
        self.bridge.report(sensor, report)
    }

    /// Starts whatever was waiting for recognizers that have now been fitted.
    fn take_fits(&mut self) -> Result<()> {
        self.bridge.take_fits()?;
        if self.must_announce && self.awaited.is_empty() && !self.bridge.is_fitting() {
            self.must_announce = false;
            self.bridge.announce()?;
        }
        if let Some((name, reload)) = self.reloading.take_if(|(_, reload)| reload.is_ready()) {
            let done = self.bridge.finish_reload(reload).map(|()| name);
            self.brief_controller();
            self.tell_reload(done);
        }
        Ok(())
    }

    fn replace(&mut self, setup: Setup, open: Box<dyn Opener>) -> Result<()> {
        (self.reloading, self.must_announce) = (None, true);
        self.bridge.replace(setup, open)?;
        self.brief_controller();
        Ok(())
    }

    fn begin_reload(&mut self, name: String, mapping: Result<Arc<Mapping>>) {
        let Setup { profile, mapping: old } = self.bridge.setup().clone();
        let begun = mapping.and_then(|mapping| {
            let note =
                if mapping.sources == old.sources { "" } else { "; restart Sinew to change its sources" };
            Ok((name + note, self.bridge.begin_reload(Setup { mapping, profile })?))
        });
        self.reloading = begun.map_err(|error| self.tell_reload(Err(error))).ok();
    }

    fn tell_reload(&mut self, done: Result<String>) {
        let (ok, detail) = (done.is_ok(), done.unwrap_or_else(|error| format!("{error:#}")));
        self.bridge.tell(What::Reload { ok, detail });
    }
}
