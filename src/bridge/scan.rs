//! The logic of the scanning panel and of Morse: which page shows, what is highlighted, and what a press does.
//!
//! `pages` lists each page's choices, and `choose` carries one out. `typing` and `prediction` are the keyboard,
//! `grid` and `crosshair` aim the pointer, and `morse` has the codes.

mod choose;
mod crosshair;
mod grid;
mod morse;
mod pages;
mod prediction;
#[cfg(test)]
mod tests;
mod typing;
mod view;

use crosshair::Crosshair;
use grid::Grid;
use pages::{Item, Page};
use typing::Typing;

use super::event::EventKind;
use crate::files::mapping::Mapping;
use crate::model::command::{Command, Key, NamedKey};
use crate::model::scan::{Cursor, Switch};

/// A drag is dropped after this long with no press.
const DRAG_LIMIT_S: f64 = 60.0;

/// What the panel's pages are made from.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub mapping: &'a Mapping,
    pub learned: &'a [String],
    pub has_window: bool,
}

/// Something that the panel asks the bridge to do.
#[derive(Debug, PartialEq)]
pub enum Request {
    /// Send this to the keyboard.
    Send(Command),
    /// Begin or end the action of a panel file's choice.
    Begin(usize),
    End(usize),
    ReleaseAll,
    Report(EventKind),
    /// Learn a word (`true`), or forget it.
    SetWord(String, bool),
}

pub struct Scanner {
    page: Page,
    /// The page that Resume leads to.
    paused_on: Page,
    title: String,
    rows: Vec<Vec<Item>>,
    /// The number of choices in each row.
    shape: Vec<usize>,
    cursor: Cursor,
    typing: Typing,
    grid: Grid,
    crosshair: Option<Crosshair>,
    /// The dots and dashes so far, and the quiet that is left before they make a character.
    code: (String, f64),
    /// What came of the last choice or code, if the user cannot see that elsewhere.
    message: Option<String>,
    /// Where the pointer was last put.
    pointer: [f32; 2],
    /// The choice whose action lasts until the next press, and the time that it has left.
    holding: Option<(usize, f64)>,
    /// The time that a drag has left.
    dragging: Option<f64>,
    is_at_top: bool,
    scale: f32,
    requests: Vec<Request>,
    has_changed: bool,
    /// The last `Scan` event, so that an unchanged highlight gives no other.
    reported: Option<EventKind>,
}

impl Scanner {
    /// Makes a panel that waits for a press.
    pub fn new(around: Surroundings) -> Self {
        let page = Page::first(around.mapping);
        let mut scanner = Self {
            page,
            paused_on: page,
            title: String::new(),
            rows: Vec::new(),
            shape: Vec::new(),
            cursor: Cursor::new(around.mapping.pace()),
            typing: Typing::default(),
            grid: Grid::default(),
            crosshair: None,
            code: Default::default(),
            message: around.mapping.panels.problems().next(),
            pointer: [0.5; 2],
            holding: None,
            dragging: None,
            is_at_top: false,
            scale: around.mapping.scan.scale,
            requests: Vec::new(),
            has_changed: true,
            reported: None,
        };
        scanner.lay_out(around);
        scanner
    }

    pub fn press(&mut self, switch: Switch, around: Surroundings) {
        (self.has_changed, self.message, self.reported) = (true, None, None);
        self.dragging = self.dragging.and(Some(DRAG_LIMIT_S));
        if self.let_go() {
            return self.cursor.start(&self.shape);
        }
        match (switch, &mut self.crosshair) {
            (Switch::Dot | Switch::Dash, _) if self.page == Page::Morse => {
                self.code.0.extend((self.code.0.len() <= morse::LONGEST).then_some(morse::symbol(switch)));
                self.code.1 = around.mapping.morse.gap_s;
                self.lay_out(around);
            }
            (_, _) if self.page == Page::Morse => self.open(Page::Menu, around),
            (Switch::Next, Some(crosshair)) => crosshair.next(),
            (Switch::Next, None) => self.cursor.next(&self.shape),
            (_, Some(crosshair)) => {
                if let Some(point) = crosshair.select() {
                    self.finish_aiming(point, around);
                }
            }
            (_, None) => {
                if let Some((row, place)) = self.cursor.select(&self.shape) {
                    self.choose(row, place, around);
                }
            }
        }
    }

    /// Lets time pass. `free_s` is the part of `elapsed_s` in which no switch was down.
    pub fn wait(&mut self, free_s: f64, elapsed_s: f64, around: Surroundings) {
        self.run_down_holds(elapsed_s);
        if let Some(crosshair) = &mut self.crosshair {
            self.has_changed |= crosshair.wait(free_s);
            if crosshair.has_given_up() {
                self.open(Page::Pointer, around);
            }
        } else if self.page == Page::Morse {
            self.code.1 -= free_s;
            if !self.code.0.is_empty() && self.code.1 < 1e-6 {
                self.finish_code(around);
            }
        } else if self.holding.is_none() {
            let before = self.cursor.highlight();
            self.cursor.wait(&self.shape, free_s);
            self.has_changed |= self.cursor.highlight() != before;
        }
    }

    /// Lets time pass while a vehicle moves. The scan rests, so that a press which comes just too late to stop the
    /// move cannot start another.
    pub fn wait_out_move(&mut self, elapsed_s: f64) {
        self.run_down_holds(elapsed_s);
        self.has_changed |= self.cursor.highlight().is_some();
        self.cursor.rest();
    }

    fn run_down_holds(&mut self, seconds: f64) {
        let has_run_out = |left_s: &mut f64| {
            *left_s -= seconds;
            *left_s <= 0.0
        };
        if self.holding.as_mut().is_some_and(|(_, left_s)| has_run_out(left_s)) {
            self.let_go();
        }
        if self.dragging.as_mut().is_some_and(has_run_out) {
            self.drop_drag();
        }
    }

    /// Ends the action that was to last until the next press. Returns whether there was one.
    pub fn let_go(&mut self) -> bool {
        let held = self.holding.take();
        self.requests.extend(held.map(|(choice, _)| Request::End(choice)));
        self.has_changed |= held.is_some();
        held.is_some()
    }

    fn drop_drag(&mut self) {
        if self.dragging.take().is_some() {
            self.send(Command::Release { key: Key::Named(NamedKey::MouseLeft) });
            self.has_changed = true;
        }
    }

    /// Lets go of everything, gives up any aiming, and waits for a press.
    pub fn interrupt(&mut self, around: Surroundings) {
        self.let_go();
        self.drop_drag();
        (self.typing, self.code) = Default::default();
        let is_aiming = matches!(self.page, Page::Grid | Page::Crosshair);
        self.open(if is_aiming { Page::Pointer } else { self.page }, around);
        self.cursor.rest();
    }

    /// Shrinks the panel to a strip, from which it takes a well-timed second press to resume.
    pub fn pause(&mut self, around: Surroundings) {
        self.interrupt(around);
        if self.page != Page::Paused {
            self.paused_on = self.page;
        }
        self.open(Page::Paused, around);
        self.cursor.rest();
    }

    pub fn is_paused(&self) -> bool {
        self.page == Page::Paused
    }

    /// Returns what the panel has asked for, and whether it may look different.
    pub fn take_requests(&mut self) -> (Vec<Request>, bool) {
        if self.has_changed {
            let event = self.scan_event();
            if self.reported.replace(event.clone()).as_ref() != Some(&event) {
                self.requests.push(Request::Report(event));
            }
        }
        (std::mem::take(&mut self.requests), std::mem::take(&mut self.has_changed))
    }

    fn open(&mut self, page: Page, around: Surroundings) {
        self.page = page;
        self.crosshair = (page == Page::Crosshair).then(|| Crosshair::new(around.mapping));
        self.lay_out(around);
        self.cursor.start(&self.shape);
    }

    fn lay_out(&mut self, around: Surroundings) {
        (self.title, self.rows) = (self.page.title(around.mapping), self.items(around));
        self.shape = self.rows.iter().map(Vec::len).collect();
        self.has_changed = true;
    }

    fn send(&mut self, command: Command) {
        self.requests.push(Request::Send(command));
    }
}
