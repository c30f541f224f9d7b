//! Notices the X11 screen lockers that tell no bus, by their windows.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{ConnectionExt as _, EventMask, Window};

use super::state::{Reporter, Sign};
use crate::devices::desktop::services::Services;
use crate::devices::desktop::x11::Display;

pub fn follow(services: &Services, reporter: &Reporter) -> Result<()> {
    ensure!(!services.is_wayland, "Wayland's lockers have no X11 window");
    let display = Display::connect(services.display.as_deref(), &reporter.task)?;
    display.listen(display.root, EventMask::SUBSTRUCTURE_NOTIFY)?;
    let is_locker =
        |id: Window| display.top_window(id)?.map_or(Ok(false), |window| display.is_locker(&window));
    let mut covers = BTreeSet::new();
    for id in display.query_tree(display.root)?.reply()?.children {
        covers.extend(is_locker(id)?.then_some(id));
    }
    reporter.set(&[(Sign::LockerWindow, !covers.is_empty())]);
    reporter.task.ready();
    loop {
        match display.wait_for_event()? {
            Event::MapNotify(shown) if shown.override_redirect && is_locker(shown.window)? => {
                covers.insert(shown.window)
            }
            // The server unmaps a window before it destroys it, even if its program was killed.
            Event::UnmapNotify(hidden) => covers.remove(&hidden.window),
            _ => continue,
        };
        reporter.set(&[(Sign::LockerWindow, !covers.is_empty())]);
    }
}
