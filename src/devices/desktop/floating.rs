//! X11 windows that stay over every other, and never take the focus or a click: the overlay and the panel.
//!
//! One thread draws them, and another waits for the server's events.

mod canvas;
mod place;
mod stacking;
mod surface;

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use anyhow::{Result, ensure};
pub use canvas::{Canvas, EDGE, TEXT};
pub use place::Place;
use stacking::Stacking;
pub use surface::Surface;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{Atom, AtomEnum, EventMask, Rectangle, Window};

use super::services::Services;
use super::watcher::{Task, Watcher, lock};
use super::x11::{Display, SERVICE};
use crate::devices::thread;

/// What draws a state, on windows of its own.
pub trait Painter: Sized {
    type State: Clone + PartialEq + Send + 'static;
    const NAME: &str;

    fn create(display: &Arc<Display>) -> Result<Self>;

    /// Shows the state, or hides everything. Returns the window to keep on top, and where it is.
    fn paint(&mut self, state: Option<&Self::State>, place: &Place) -> Result<Option<(Window, Rectangle)>>;
}

/// The handle of a painter's thread. Its windows go when this is dropped.
pub struct Floating<S> {
    pub(super) state: Arc<Mutex<Option<S>>>,
    wake: SyncSender<()>,
    _watcher: Watcher,
}

impl<S: Clone + PartialEq + Send + 'static> Floating<S> {
    pub fn start<P: Painter<State = S>>(services: Services) -> Result<Self> {
        let (state, (wake, woken)) = (Arc::default(), sync_channel(1));
        let (shown, waker) = (Arc::clone(&state), wake.clone());
        let watcher = Watcher::start(P::NAME, SERVICE, services.deadline(), move |task| {
            let display = Arc::new(Display::connect(services.display.as_deref(), task)?);
            let ended = run::<P>(&display, task, &shown, waker, woken);
            // This removes the windows, and ends the thread that waits for events.
            display.close();
            ended
        })?;
        Ok(Self { state, wake, _watcher: watcher })
    }

    /// Costs nothing if the state is as it was.
    pub fn show(&self, state: Option<S>) {
        let mut latest = lock(&self.state);
        if *latest != state {
            *latest = state;
            // If this fails, the thread has been woken already.
            let _ = self.wake.try_send(());
        }
    }

    /// Whether the thread has ended, as it does when the X server goes.
    pub fn has_ended(&self) -> bool {
        Arc::strong_count(&self.state) == 1
    }
}

/// What the server has said since the drawing thread last looked.
#[derive(Default)]
struct News {
    windows_moved: AtomicBool,
    screen_changed: AtomicBool,
    is_closed: AtomicBool,
}

fn run<P: Painter>(
    display: &Arc<Display>,
    task: &Task,
    state: &Mutex<Option<P::State>>,
    wake: SyncSender<()>,
    woken: Receiver<()>,
) -> Result<()> {
    let work_area = display.atom("_NET_WORKAREA")?;
    display.listen(
        display.root,
        EventMask::SUBSTRUCTURE_NOTIFY | EventMask::STRUCTURE_NOTIFY | EventMask::PROPERTY_CHANGE,
    )?;
    let mut painter = P::create(display)?;
    let mut place = Place::read(display, work_area)?;
    let news = Arc::<News>::default();
    let (their_display, their_news) = (display.clone(), news.clone());
    thread::spawn("window events", move || listen(&their_display, work_area, &their_news, &wake))?;
    task.ready();

    let (mut drawn, mut shown, mut stacking) = (None, None, Stacking::new());
    loop {
        match stacking.due().filter(|_| shown.is_some()) {
            Some(due) => drop(woken.recv_timeout(due.saturating_duration_since(Instant::now()))),
            None => woken.recv()?,
        }
        ensure!(!news.is_closed.load(SeqCst), "the X server has gone");
        let has_screen_changed = news.screen_changed.swap(false, SeqCst);
        if has_screen_changed {
            place = Place::read(display, work_area)?;
        }
        let wanted = lock(state).clone();
        if wanted != drawn || has_screen_changed {
            shown = painter.paint(wanted.as_ref(), &place)?;
            drawn = wanted;
        }
        stacking.is_stale |= news.windows_moved.swap(false, SeqCst);
        if let Some((window, area)) = shown {
            stacking.keep_above(display, window, area, place.area)?;
        }
        display.flush()?;
    }
}

fn listen(display: &Display, work_area: Atom, news: &News, wake: &SyncSender<()>) {
    while !news.is_closed.load(SeqCst) {
        let flag = match display.wait_for_event() {
            // The root is configured whenever the monitors are.
            Ok(Event::ConfigureNotify(change)) if change.window == display.root => &news.screen_changed,
            Ok(Event::PropertyNotify(change))
                if [work_area, AtomEnum::RESOURCE_MANAGER.into()].contains(&change.atom) =>
            {
                &news.screen_changed
            }
            Ok(
                Event::ConfigureNotify(_)
                | Event::MapNotify(_)
                | Event::UnmapNotify(_)
                | Event::CirculateNotify(_),
            ) => &news.windows_moved,
            Ok(_) => continue,
            Err(_) => &news.is_closed,
        };
        flag.store(true, SeqCst);
        let _ = wake.try_send(());
    }
}
