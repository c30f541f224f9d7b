//! Reads a physical gamepad, on a thread of its own.

mod backend;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow};
use gilrs::{Gamepad, GamepadId, Gilrs};

use crate::files::mapping::Controller;
use crate::model::command::{Button, PadState};

/// How soon a quiet reader notices a new mapping.
const LOOK_EVERY: Duration = Duration::from_millis(100);
/// gilrs does not wait while a pad is half unplugged.
const BREATHER: Duration = Duration::from_millis(2);

pub enum Heard {
    State(PadState),
    /// Which pads there are, or why there is none.
    Status(Result<String, String>),
}

/// Dropping it ends the thread.
pub struct Reader {
    wishes: Sender<Option<Controller>>,
}

impl Reader {
    /// It touches no device until a mapping has a use for one.
    pub fn start(tell: impl Fn(Heard) + Send + 'static) -> std::io::Result<Self> {
        let (wishes, wished) = channel::<Option<Controller>>();
        let serve = move || {
            let mut teller = Teller { tell, state: PadState::default(), status: None };
            for wanted in wished.iter().flatten() {
                let is_named = wanted.is_named;
                let ending = catch_unwind(AssertUnwindSafe(|| read(wanted, &wished, &mut teller)))
                    .unwrap_or_else(|_| Err(anyhow!("the reader crashed; restart Sinew")));
                teller.state(PadState::default());
                if let Err(error) = ending {
                    teller.status(Err(format!("cannot read gamepads: {error:#}")), is_named);
                }
            }
        };
        thread::Builder::new().name("controller".into()).spawn(serve)?;
        Ok(Self { wishes })
    }

    /// Takes the controller of the mapping now in force.
    pub fn follow(&self, controller: Option<Controller>) {
        drop(self.wishes.send(controller));
    }
}

/// The names of the pads that are plugged in.
pub fn names() -> Result<Vec<String>> {
    let gilrs = backend::open()?;
    let real = gilrs.gamepads().filter(|(_, pad)| backend::is_real(pad, false));
    Ok(real.map(|(_, pad)| pad.name().to_owned()).collect())
}

/// Passes on only what has changed.
struct Teller<F> {
    tell: F,
    state: PadState,
    status: Option<Result<String, String>>,
}

impl<F: Fn(Heard)> Teller<F> {
    fn state(&mut self, state: PadState) {
        if std::mem::replace(&mut self.state, state) != state {
            (self.tell)(Heard::State(state));
        }
    }

    /// Having no pad is news only to someone who asked for one, or had one.
    fn status(&mut self, status: Result<String, String>, is_named: bool) {
        if (status.is_ok() || is_named || self.status.is_some()) && self.status.as_ref() != Some(&status) {
            self.status = Some(status.clone());
            (self.tell)(Heard::Status(status));
        }
    }
}

/// Runs until the reader is dropped. It goes on through a mapping with no controller, because gilrs
/// learns where a stick is only from its moves.
fn read(
    first: Controller,
    wished: &Receiver<Option<Controller>>,
    teller: &mut Teller<impl Fn(Heard)>,
) -> Result<()> {
    let (mut gilrs, mut wanted) = (backend::open()?, Some(first));
    let (mut choice, mut moved) = (Choice::default(), None);
    loop {
        match wished.try_recv() {
            Ok(wish) => wanted = wish,
            Err(TryRecvError::Empty) => {}
            Err(TryRecvError::Disconnected) => return Ok(()),
        }
        let usable = usable(&gilrs, wanted.as_ref());
        if let Some(wanted) = &wanted {
            teller.status(describe(&usable, wanted), wanted.is_named);
        }
        teller.state(choice.read(&usable, moved));
        moved = gilrs.next_event_blocking(Some(LOOK_EVERY)).map(|event| event.id);
        if moved.is_none() {
            thread::sleep(BREATHER);
        }
    }
}

fn usable<'a>(gilrs: &'a Gilrs, wanted: Option<&Controller>) -> Vec<Gamepad<'a>> {
    let fits = |pad: &Gamepad| wanted.is_some_and(|wanted| backend::fits(pad, wanted));
    gilrs.gamepads().map(|(_, pad)| pad).filter(fits).collect()
}

fn describe(usable: &[Gamepad], wanted: &Controller) -> Result<String, String> {
    match (usable, &wanted.name) {
        ([], None) => Err("there is no gamepad; plug one in at any time".into()),
        ([], Some(name)) => {
            Err(format!("there is no gamepad named like {name:?}; plug it in, or see `sinew devices`"))
        }
        ([pad], _) => Ok(format!("reading {:?}", pad.name())),
        (pads, _) => Ok(format!("there are {} gamepads; the first one to be pressed is read", pads.len())),
    }
}

/// The first pad to be pressed keeps its place until it is unplugged, so that neither a second
/// player nor a device that only looks like a pad takes it.
#[derive(Default)]
struct Choice {
    pad: Option<GamepadId>,
    is_final: bool,
}

impl Choice {
    fn read(&mut self, usable: &[Gamepad], moved: Option<GamepadId>) -> PadState {
        let find = |id| usable.iter().find(|pad| Some(pad.id()) == id);
        let kept = find(self.pad);
        self.is_final &= kept.is_some();
        let pad = if self.is_final { kept } else { find(moved).or(kept) };
        let state = pad.map(backend::state).unwrap_or_default();
        self.pad = pad.map(Gamepad::id);
        self.is_final |= Button::ALL.iter().any(|button| state.is_down(*button));
        state
    }
}
