//! A handle on whichever bridge this process is running. The stop key, the screen lock, the tray and the
//! channel all reach the bridge through it, so none of them waits for a frame or for a file to load.

use std::collections::BTreeMap;
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::live::{BridgeUpdate, Request, RequestSender};
use super::status::{Role, State, Status};
use crate::bridge::{Event, EventKind, InputBlock};
use crate::files::mapping::BASE_LAYER;
use crate::files::settings::Settings;
use crate::model::gesture::Phase;

const SNAPSHOT_TIMEOUT: Duration = Duration::from_secs(1);

/// What a window asks the background Sinew to leave to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Pause {
    #[default]
    None,
    /// The window is using the gestures, so send no keys. The pointer still works, since it may be the user's
    /// only way off that page.
    Keys,
    /// The window is driving real devices, so close the sensors and the outputs.
    Sensors,
}

type Callback = Box<dyn Fn() + Send>;

/// Clones share their state.
#[derive(Clone, Default)]
pub struct BridgeControl {
    link: Arc<Mutex<Link>>,
    /// Apart from `link`, which is held while the bridge's queue is full, because the bridge writes here.
    status: Arc<Mutex<Status>>,
    on_change: Arc<Mutex<Vec<Callback>>>,
}

/// The running bridge, and what every new bridge must be told.
#[derive(Default)]
struct Link {
    requests: Option<RequestSender>,
    is_locked: bool,
    keys_while_locked: bool,
    is_buzz_off: bool,
    /// What each attached window has asked for, and the queue of updates to it.
    windows: BTreeMap<u64, (Pause, SyncSender<BridgeUpdate>)>,
}

impl Link {
    fn send(&self, request: Request) {
        self.requests.as_ref().map(|requests| requests.send(request));
    }

    fn pause(&self) -> Pause {
        self.windows.values().map(|(pause, _)| *pause).max().unwrap_or_default()
    }

    fn block(&self) -> InputBlock {
        match self.pause() {
            _ if self.is_locked && !self.keys_while_locked => InputBlock::All,
            Pause::None => InputBlock::None,
            Pause::Keys => InputBlock::Keys,
            Pause::Sensors => InputBlock::All,
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl BridgeControl {
    pub fn new(role: Role) -> Self {
        let status = Status { pid: std::process::id(), role, ..Status::default() };
        Self { status: Arc::new(status.into()), ..Self::default() }
    }

    /// Makes this the running bridge.
    pub fn connect(&self, requests: RequestSender) {
        if cfg!(feature = "window") && lock(&self.status).role != Role::Run {
            requests.send(Request::OfferWindow);
        }
        self.change(|link| {
            link.requests = Some(requests);
            link.windows.values().for_each(|(_, updates)| link.send(Request::Listen(updates.clone())));
        });
    }

    /// Sends a request to the running bridge, if there is one.
    pub fn send(&self, request: Request) {
        lock(&self.link).send(request);
    }

    pub fn apply(&self, settings: &Settings) {
        let options = (settings.keys_while_locked, !settings.buzz);
        self.change(|link| (link.keys_while_locked, link.is_buzz_off) = options);
    }

    pub(super) fn is_locked(&self) -> bool {
        lock(&self.link).is_locked
    }

    pub(super) fn set_locked(&self, is_locked: bool) {
        self.change(|link| link.is_locked = is_locked);
    }

    /// Copies the bridge's reports and events to a window's queue, until [`Self::detach`].
    pub(super) fn attach(&self, window: u64, updates: SyncSender<BridgeUpdate>) {
        self.change(|link| {
            link.send(Request::Listen(updates.clone()));
            link.windows.insert(window, (Pause::None, updates));
        });
    }

    pub(super) fn detach(&self, window: u64) {
        self.change(|link| drop(link.windows.remove(&window)));
    }

    pub(super) fn set_pause(&self, window: u64, pause: Pause) {
        self.change(|link| link.windows.get_mut(&window).into_iter().for_each(|asked| asked.0 = pause));
    }

    pub(super) fn pause(&self) -> Pause {
        lock(&self.link).pause()
    }

    pub(super) fn has_window(&self) -> bool {
        !lock(&self.link).windows.is_empty()
    }

    fn change(&self, change: impl FnOnce(&mut Link)) {
        let mut link = lock(&self.link);
        let paused = link.pause();
        change(&mut link);
        // A wake gesture that was meant for a page of the window must not leave the background awake.
        if paused != link.pause() {
            link.send(Request::SetAwake(false));
        }
        // A block alone leaves the panel running if the mapping has a vehicle.
        if paused != Pause::None || link.pause() != Pause::None {
            link.send(Request::LendSwitch(link.pause() != Pause::None));
        }
        link.send(Request::BlockInput(link.block()));
        link.send(Request::SetBuzz(!link.is_buzz_off));
        drop(link);
        self.announce();
    }

    /// Calls `callback` whenever the status may have changed. It must not block.
    pub(super) fn on_change(&self, callback: impl Fn() + Send + 'static) {
        lock(&self.on_change).push(Box::new(callback));
    }

    fn announce(&self) {
        lock(&self.on_change).iter().for_each(|callback| callback());
    }

    /// Changes the parts of the status that do not come from the bridge.
    pub fn describe(&self, change: impl FnOnce(&mut Status)) {
        change(&mut lock(&self.status));
        self.announce();
    }

    /// Notes one of the bridge's events. It does not block.
    pub fn observe(&self, event: &Event) {
        match &event.kind {
            EventKind::Gesture { gesture, phase: Phase::Start, .. } => {
                self.describe(|status| status.gesture = Some(gesture.clone()));
            }
            EventKind::Layer { layer } => {
                self.describe(|status| status.layer = (**layer != *BASE_LAYER).then(|| layer.clone()));
            }
            EventKind::Reload { ok: true, .. } => self.describe(|status| status.layer = None),
            EventKind::Gesture { .. }
            | EventKind::Dropped { .. }
            | EventKind::Command { .. }
            | EventKind::Scan { .. }
            | EventKind::Switch { .. } => {}
            _ => self.announce(),
        }
    }

    /// Asks the bridge for its state, and waits for it. Every earlier request has been carried out by then.
    pub fn status(&self) -> Status {
        let (reply, replies) = sync_channel(1);
        let link = lock(&self.link);
        link.send(Request::Snapshot(reply));
        let (block, pause) = (link.block(), link.pause());
        drop(link);
        let snapshot = replies.recv_timeout(SNAPSHOT_TIMEOUT);
        let mut known = lock(&self.status);
        // A busy bridge keeps its last state, and one that has ended has none.
        known.is_busy = matches!(snapshot, Err(RecvTimeoutError::Timeout));
        if !known.is_busy {
            known.set_bridge(snapshot.unwrap_or_default());
        }
        let mut status = known.clone();
        status.state = match (pause, block) {
            (Pause::None, InputBlock::None) => status.state,
            (Pause::None, _) => State::Locked,
            _ => State::Paused,
        };
        status
    }
}
