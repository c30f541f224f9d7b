//! Reads a physical gamepad, on a thread of its own.

mod backend;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow};
use gilrs::{Event, EventType, Gamepad, GamepadId, Gilrs};
use tracing::{info, trace, warn};

use crate::devices::thread::spawn;
use crate::files::mapping::GamepadSettings;
use crate::model::command::{Button, GamepadState};

/// The longest wait for an event, and so the longest that the reader takes to notice a new mapping.
const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// A short sleep that prevents a busy loop, because gilrs returns at once while a gamepad is half unplugged.
const IDLE_SLEEP: Duration = Duration::from_millis(2);

/// A change that the reader reports.
pub enum GamepadUpdate {
    State(GamepadState),
    /// A message that says which gamepads are connected, or an error that says why none is.
    Status(Result<String, String>),
}

/// A handle on the thread that reads the gamepad. Dropping it ends the thread.
pub struct GamepadReader {
    configs: Sender<Option<GamepadSettings>>,
}

impl GamepadReader {
    /// Starts the thread, which calls `on_update` for each change. The thread opens no device until a mapping
    /// uses a gamepad.
    pub fn start(on_update: impl Fn(GamepadUpdate) + Send + 'static) -> std::io::Result<Self> {
        let (configs, new_configs) = channel::<Option<GamepadSettings>>();
        let serve = move || {
            let mut updates = UpdateSender { on_update, state: GamepadState::default(), status: None };
            for wanted in new_configs.iter().flatten() {
                let is_named = wanted.is_requested;
                let result = catch_unwind(AssertUnwindSafe(|| read(wanted, &new_configs, &mut updates)))
                    .unwrap_or_else(|_| Err(anyhow!("the reader crashed; restart Sinew")));
                updates.send_state(GamepadState::default());
                if let Err(error) = result {
                    warn!("cannot read gamepads: {error:#}");
                    updates.send_status(Err(format!("cannot read gamepads: {error:#}")), is_named);
                }
            }
        };
        spawn("gamepad", serve)?;
        Ok(Self { configs })
    }

    /// Gives the reader the current mapping's gamepad settings, or `None` if the mapping uses no gamepad.
    pub fn set_config(&self, controller: Option<GamepadSettings>) {
        drop(self.configs.send(controller));
    }
}

/// Returns the names of the physical gamepads that are plugged in.
pub fn names() -> Result<Vec<String>> {
    let gilrs = backend::open()?;
    let physical = gilrs.gamepads().filter(|(_, gamepad)| backend::is_physical(gamepad, false));
    Ok(physical.map(|(_, gamepad)| gamepad.name().to_owned()).collect())
}

/// Calls `on_update` only when the state or the status has changed.
struct UpdateSender<F> {
    on_update: F,
    state: GamepadState,
    status: Option<Result<String, String>>,
}

impl<F: Fn(GamepadUpdate)> UpdateSender<F> {
    fn send_state(&mut self, state: GamepadState) {
        if std::mem::replace(&mut self.state, state) != state {
            (self.on_update)(GamepadUpdate::State(state));
            trace!(?state, "the gamepad's state changed");
        }
    }

    /// Sends a changed status. A missing gamepad is reported only if the mapping asks for one (`is_named`),
    /// or a status was sent before.
    fn send_status(&mut self, status: Result<String, String>, is_named: bool) {
        if (status.is_ok() || is_named || self.status.is_some()) && self.status.as_ref() != Some(&status) {
            self.status = Some(status.clone());
            (self.on_update)(GamepadUpdate::Status(status));
        }
    }
}

/// Reads gamepads until the [`GamepadReader`] is dropped. Reading continues under a mapping that uses no
/// gamepad, because gilrs learns a stick's position only from its movements.
fn read(
    first: GamepadSettings,
    new_configs: &Receiver<Option<GamepadSettings>>,
    updates: &mut UpdateSender<impl Fn(GamepadUpdate)>,
) -> Result<()> {
    let (mut gilrs, mut wanted) = (backend::open()?, Some(first));
    let (mut active, mut moved) = (ActiveGamepad::default(), None);
    loop {
        match new_configs.try_recv() {
            Ok(config) => wanted = config,
            Err(TryRecvError::Empty) => {}
            Err(TryRecvError::Disconnected) => return Ok(()),
        }
        let usable = usable(&gilrs, wanted.as_ref());
        if let Some(wanted) = &wanted {
            updates.send_status(describe(&usable, wanted), wanted.is_requested);
        }
        updates.send_state(active.read(&usable, moved));
        let event = gilrs.next_event_blocking(Some(POLL_INTERVAL));
        match event {
            Some(Event { id, event: EventType::Connected, .. }) => backend::log_found(&gilrs.gamepad(id)),
            Some(Event { id, event: EventType::Disconnected, .. }) => info!(%id, "a gamepad was unplugged"),
            _ => {}
        }
        moved = event.map(|event| event.id);
        if moved.is_none() {
            thread::sleep(IDLE_SLEEP);
        }
    }
}

/// Returns the connected gamepads that the mapping's settings accept.
fn usable<'a>(gilrs: &'a Gilrs, wanted: Option<&GamepadSettings>) -> Vec<Gamepad<'a>> {
    let matches_config =
        |gamepad: &Gamepad| wanted.is_some_and(|wanted| backend::matches_config(gamepad, wanted));
    gilrs.gamepads().map(|(_, gamepad)| gamepad).filter(matches_config).collect()
}

fn describe(usable: &[Gamepad], wanted: &GamepadSettings) -> Result<String, String> {
    match (usable, &wanted.name) {
        ([], None) => Err("there is no gamepad; plug one in at any time".into()),
        ([], Some(name)) => {
            Err(format!("there is no gamepad named like {name:?}; plug it in, or see `sinew devices`"))
        }
        ([gamepad], _) => Ok(format!("reading {:?}", gamepad.name())),
        (several, _) => {
            Ok(format!("there are {} gamepads; the first one to be pressed is read", several.len()))
        }
    }
}

/// The gamepad that is read. Until a button is pressed, this is the gamepad that moved last. The first
/// gamepad to have a button pressed is then kept until it is unplugged, so that neither a second player nor a
/// device that only looks like a gamepad can take over.
#[derive(Default)]
struct ActiveGamepad {
    gamepad: Option<GamepadId>,
    is_locked: bool,
}

impl ActiveGamepad {
    /// Updates which gamepad is active, and returns its state. `moved` is the gamepad that sent the last
    /// event.
    fn read(&mut self, usable: &[Gamepad], moved: Option<GamepadId>) -> GamepadState {
        let find = |id| usable.iter().find(|gamepad| Some(gamepad.id()) == id);
        let kept = find(self.gamepad);
        self.is_locked &= kept.is_some();
        let gamepad = if self.is_locked { kept } else { find(moved).or(kept) };
        let state = gamepad.map(backend::state).unwrap_or_default();
        self.gamepad = gamepad.map(Gamepad::id);
        if !self.is_locked && Button::ALL.iter().any(|button| state.is_down(*button)) {
            info!(name = gamepad.map(Gamepad::name), "reading only the gamepad that was pressed");
            self.is_locked = true;
        }
        state
    }
}
