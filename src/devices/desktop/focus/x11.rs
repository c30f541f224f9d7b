//! Reads the active window from the window manager's `_NET_ACTIVE_WINDOW`.

use anyhow::{Result, ensure};
use x11rb::NONE;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{Atom, AtomEnum, EventMask, Window};

use super::Application;
use crate::devices::desktop::services::Services;
use crate::devices::desktop::x11::{self, Display};
use crate::devices::desktop::{Watcher, one_line};

const MAX_TITLE_CHARS: u32 = 500;
const ON_WAYLAND: &str = "Wayland does not tell programs which application has the focus, so the mapping cannot \
    follow it; choose the mapping in the tray or the window, or log in to an X11 session";

pub fn watch(
    services: Services,
    on_change: impl Fn(Option<Application>) + Send + 'static,
) -> Result<Watcher> {
    ensure!(!services.is_wayland, ON_WAYLAND);
    Watcher::start("focus watch", x11::SERVICE, services.deadline(), move |task| {
        let display = Display::connect(services.display.as_deref(), task)?;
        ensure!(!display.is_xwayland()?, ON_WAYLAND);
        let mut focus = Focus::new(display)?;
        let mut last = focus.read()?;
        on_change(last.clone());
        task.ready();
        loop {
            focus.wait_for_change()?;
            let now = focus.read()?;
            if now != last && !task.is_stopped() {
                on_change(now.clone());
                last = now;
            }
        }
    })
}

struct Focus {
    display: Display,
    active_atom: Atom,
    title_atom: Atom,
    /// The window whose events are heard.
    window: Option<Window>,
}

impl Focus {
    fn new(display: Display) -> Result<Self> {
        display.listen(display.root, EventMask::PROPERTY_CHANGE)?;
        let (active_atom, title_atom) = (display.atom("_NET_ACTIVE_WINDOW")?, display.atom("_NET_WM_NAME")?);
        Ok(Self { display, active_atom, title_atom, window: None })
    }

    fn read(&mut self) -> Result<Option<Application>> {
        let display = &self.display;
        let active = display.root_numbers(self.active_atom)?.first().copied();
        let active = active.filter(|window| ![NONE, display.root].contains(window));
        if let Some(old) = self.window.filter(|old| Some(*old) != active) {
            display.listen(old, EventMask::NO_EVENT)?;
        }
        self.window = active;
        let Some(window) = active else { return Ok(None) };
        // Listen before reading, so that no change falls between the two.
        display.listen(window, EventMask::PROPERTY_CHANGE | EventMask::STRUCTURE_NOTIFY)?;
        let mut title = Vec::new();
        for name in [self.title_atom, AtomEnum::WM_NAME.into()] {
            if title.is_empty() {
                title = display.property(window, name, 4 * MAX_TITLE_CHARS)?.unwrap_or_default().value;
            }
        }
        let title = one_line(&x11::decode(&title), MAX_TITLE_CHARS as usize);
        Ok(display.names(window)?.map(|names| Application { names, title }))
    }

    fn wait_for_change(&self) -> Result<()> {
        let atoms = [self.active_atom, self.title_atom, AtomEnum::WM_NAME.into(), AtomEnum::WM_CLASS.into()];
        loop {
            match self.display.wait_for_event()? {
                Event::PropertyNotify(change) if atoms.contains(&change.atom) => break,
                Event::DestroyNotify(_) => break,
                _ => {}
            }
        }
        // One reading covers every change so far.
        while self.display.poll_for_event()?.is_some() {}
        Ok(())
    }
}
