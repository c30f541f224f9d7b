//! A live bridge on a thread of its own, for a window to watch and steer. It never waits for the watcher.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::Instant;

use anyhow::{Context, Result, anyhow};

use super::live::{Live, Remote, Request};
use crate::bridge::{Event, Opener, Setup, Snapshot};
use crate::devices::source::{Report, Source};
use crate::model::gesture::Name;

/// About half a minute's worth. If the watcher falls further behind, it misses the newest.
const UNSEEN: usize = 4096;
const PUPPET_SILENCE_S: f64 = 5.0;

/// Something for the watcher, in the order that it happened.
pub enum Sighting {
    Report(Name, Report),
    Event(Event),
    /// About one a tick, with when it was taken.
    Snapshot(Box<Snapshot>, Instant),
}

/// Dropping it releases, stops and lands everything, and waits for that.
pub struct Session {
    remote: Remote,
    sightings: Receiver<Sighting>,
    thread: Option<JoinHandle<Result<()>>>,
}

impl Session {
    /// Returns at once. The `previous` session ends first, since it may hold the same devices.
    /// `tell` hears each event on the bridge's thread, and must not block.
    pub fn start(
        setup: Setup,
        open: Box<dyn Opener>,
        sources: Vec<(Name, Box<dyn Source>)>,
        is_puppet: bool,
        previous: Option<Self>,
        mut tell: impl FnMut(&Event) + Send + 'static,
    ) -> Result<Self> {
        let (watcher, sightings): (SyncSender<_>, _) = sync_channel(UNSEEN);
        let mut live = Live::new(setup.clone(), |_: &_| Ok(None))?;
        let remote = live.remote();
        // A gamepad moves the puppet, whose samples are late only when the whole computer is.
        if is_puppet {
            live.bridge.allow_silence(PUPPET_SILENCE_S);
        } else {
            live.read_controller()?;
        }
        live.show_to(watcher.clone());
        remote.ask(Request::Replace(setup, open));
        let run = move || {
            drop(previous);
            sources.into_iter().try_for_each(|(sensor, source)| live.add_source(sensor, source))?;
            live.run(|event| {
                tell(&event);
                drop(watcher.try_send(Sighting::Event(event)));
            })
        };
        let thread = std::thread::Builder::new().name("bridge".into()).spawn(run);
        Ok(Self { remote, sightings, thread: Some(thread.context("cannot start the bridge's thread")?) })
    }

    pub fn remote(&self) -> &Remote {
        &self.remote
    }

    pub fn sightings(&self) -> impl Iterator<Item = Sighting> {
        self.sightings.try_iter().take(UNSEEN)
    }

    pub fn has_ended(&self) -> bool {
        self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// How it ended, once, when it has.
    pub fn take_ending(&mut self) -> Option<Result<()>> {
        let thread = self.thread.take_if(|thread| thread.is_finished())?;
        Some(thread.join().unwrap_or_else(|_| Err(anyhow!("the bridge was stopped by a fault in Sinew"))))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.remote.ask(Request::Exit);
        drop(self.thread.take().map(JoinHandle::join));
    }
}
