//! Keeps a floating window above applications, without fighting another window that wants the top.

use std::time::{Duration, Instant};

use anyhow::Result;
use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt as _, Rectangle, StackMode, Window};

use super::place::overlap;
use crate::devices::desktop::x11::Display;

/// The least time between two looks, since dragging a window sends an event for each step.
const LOOK_EVERY: Duration = Duration::from_millis(100);
/// A window that is back on top at the next look, this many times in a row, is fighting.
const MAX_ROUNDS: u32 = 6;
const FIRST_TRUCE: Duration = Duration::from_secs(5);
const LONGEST_TRUCE: Duration = Duration::from_secs(600);

pub struct Stacking {
    /// Whether a window has moved since the last look.
    pub is_stale: bool,
    next_look: Instant,
    /// How many looks in a row found the window covered.
    rounds: u32,
    /// The last window that fought, and until when it is left on top.
    rival: Option<(Window, Instant)>,
    truce: Duration,
}

impl Stacking {
    pub fn new() -> Self {
        Self { is_stale: false, next_look: Instant::now(), rounds: 0, rival: None, truce: FIRST_TRUCE }
    }

    /// When [`Stacking::keep_above`] next has something to do.
    pub fn due(&self) -> Option<Instant> {
        if self.is_stale { Some(self.next_look) } else { self.rival.map(|(_, until)| until) }
    }

    /// Raises `own` if it is covered. It lies at `at`, on a monitor as large as `monitor`.
    pub fn keep_above(
        &mut self,
        display: &Display,
        own: Window,
        at: Rectangle,
        monitor: Rectangle,
    ) -> Result<()> {
        let now = Instant::now();
        if self.due().is_none_or(|due| now < due) {
            return Ok(());
        }
        (self.is_stale, self.next_look) = (false, now + LOOK_EVERY);
        self.rival.take_if(|(_, until)| *until <= now);
        let Some(cover) = self.highest_cover(display, own, at, monitor)? else {
            self.rounds = 0;
            if self.rival.is_none() {
                self.truce = FIRST_TRUCE;
            }
            return Ok(());
        };
        self.rounds += 1;
        if self.rounds > MAX_ROUNDS {
            self.rival = Some((cover, now + self.truce));
            self.truce = (self.truce * 2).min(LONGEST_TRUCE);
            self.rounds = 0;
            return Ok(());
        }
        // Only just above it, so that menus and lockers which are higher still stay so.
        let above = ConfigureWindowAux::new().sibling(cover).stack_mode(StackMode::ABOVE);
        display.configure_window(own, &above)?.ignore_error();
        self.is_stale = true;
        Ok(())
    }

    /// Returns the highest window that covers `own` and should not.
    fn highest_cover(
        &self,
        display: &Display,
        own: Window,
        at: Rectangle,
        monitor: Rectangle,
    ) -> Result<Option<Window>> {
        let size = |area: Rectangle| u32::from(area.width) * u32::from(area.height);
        let lowest_first = display.query_tree(display.root)?.reply()?.children;
        let mut highest = None;
        for id in lowest_first.into_iter().skip_while(|id| *id != own).skip(1) {
            let Some(window) = display.top_window(id)? else { continue };
            if display.is_locker(&window)? {
                break;
            }
            // A small unmanaged window is a menu or an overlay. A large one is a game, or a tiling
            // window manager's frame.
            let is_application = !window.is_unmanaged || size(window.area) >= size(monitor) / 4;
            let is_rival = self.rival.is_some_and(|(rival, _)| rival == id);
            // The overlay must not hide the panel's choices.
            let is_panel = |names: Vec<String>| names.iter().any(|name| name == "sinew-panel");
            if is_application
                && !is_rival
                && overlap(window.area, at).is_some()
                && !display.names(id)?.is_some_and(is_panel)
            {
                highest = Some(id);
            }
        }
        Ok(highest)
    }
}
