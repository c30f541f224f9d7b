//! A live bridge on a thread of its own, for the window or for a program that embeds Sinew.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

use anyhow::{Context, Result, anyhow};

use super::live::{BridgeUpdate, LiveBridge, Request, RequestSender};
use crate::bridge::{BridgeConfig, Event, Opener};
use crate::devices::source::Source;
use crate::model::gesture::Name;

/// How many updates may wait for the window: about half a minute's worth. Later ones are dropped.
const MAX_UPDATES: usize = 4096;
/// How long the simulated arm may send nothing before it counts as lost.
const SIMULATED_SILENCE_S: f64 = 5.0;

/// Dropping it releases, stops and lands everything, and waits for that.
pub struct BridgeThread {
    requests: RequestSender,
    updates: Receiver<BridgeUpdate>,
    thread: Option<JoinHandle<Result<()>>>,
}

impl BridgeThread {
    /// Starts a bridge that sends [`BridgeUpdate`]s, and returns at once. The new thread first waits for
    /// `previous` to end, since that may hold the same devices. `on_event` runs on the bridge's thread, and
    /// must not block.
    pub fn start(
        config: BridgeConfig,
        open: Box<dyn Opener>,
        sources: Vec<(Name, Box<dyn Source>)>,
        is_simulated: bool,
        previous: Option<Self>,
        mut on_event: impl FnMut(&Event) + Send + 'static,
    ) -> Result<Self> {
        let (sender, updates): (SyncSender<_>, _) = sync_channel(MAX_UPDATES);
        let mut live = LiveBridge::new(config.clone(), |_: &_| Ok(None))?;
        let requests = live.requests();
        // A gamepad moves the puppet, whose samples are late only when the whole computer is.
        if is_simulated {
            live.bridge.allow_silence(SIMULATED_SILENCE_S);
        } else {
            live.read_gamepad()?;
        }
        live.send_updates_to(sender.clone());
        requests.send(Request::Replace(config, open));
        let run = move || {
            drop(previous);
            sources.into_iter().try_for_each(|(sensor, source)| live.add_source(sensor, source))?;
            live.run(|event| {
                on_event(&event);
                drop(sender.try_send(BridgeUpdate::Event(event)));
            })
        };
        let thread = std::thread::Builder::new().name("bridge".into()).spawn(run);
        Ok(Self { requests, updates, thread: Some(thread.context("cannot start the bridge's thread")?) })
    }

    pub fn requests(&self) -> &RequestSender {
        &self.requests
    }

    /// Takes the updates that are waiting.
    pub fn updates(&self) -> impl Iterator<Item = BridgeUpdate> {
        self.updates.try_iter().take(MAX_UPDATES)
    }

    pub fn has_ended(&self) -> bool {
        self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// How it ended, once, when it has.
    pub fn take_result(&mut self) -> Option<Result<()>> {
        let thread = self.thread.take_if(|thread| thread.is_finished())?;
        Some(thread.join().unwrap_or_else(|_| Err(anyhow!("the bridge was stopped by a fault in Sinew"))))
    }
}

impl Drop for BridgeThread {
    fn drop(&mut self) {
        self.requests.send(Request::Exit);
        drop(self.thread.take().map(JoinHandle::join));
    }
}
