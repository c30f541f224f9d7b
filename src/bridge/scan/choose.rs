//! Carries out a choice, or a Morse code.

use super::pages::{Choice, Item, Page};
use super::{DRAG_LIMIT_S, Request, Scanner, Surroundings, morse};
use crate::bridge::event::EventKind;
use crate::model::command::{Command, Key, NamedKey};

/// Screensavers ignore a move of a few pixels.
const WAKING_MOVE: f32 = 0.02;
const LEFT_BUTTON: Key = Key::Named(NamedKey::MouseLeft);

impl Scanner {
    pub(super) fn choose(&mut self, row: usize, place: usize, around: Surroundings) {
        let (Item { choice, stays, .. }, page) = (self.rows[row][place].clone(), self.page);
        self.carry_out(choice, around);
        if self.page == page && page != Page::Paused {
            self.open(page, around);
            if stays {
                self.cursor.start_at(row, place);
            }
        }
    }

    pub(super) fn finish_code(&mut self, around: Surroundings) {
        let code = std::mem::take(&mut self.code.0);
        match morse::decode(&code) {
            Some(choice) => self.carry_out(choice, around),
            None => self.message = Some(format!("{} is no code", morse::shown(&code))),
        }
        self.lay_out(around);
    }

    fn carry_out(&mut self, choice: Choice, around: Surroundings) {
        let mut commands = Vec::new();
        match choice {
            Choice::Open(page) => {
                self.grid = Default::default();
                self.open(page, around);
            }
            Choice::Character(character) => self.typing.character(character, &mut commands),
            Choice::Word(word) => self.typing.complete(&word, &mut commands),
            Choice::Modifier(key) => self.typing.toggle_modifier(key),
            Choice::DeleteWord => self.typing.delete_word(&mut commands),
            Choice::SetWord(word, is_learned) => {
                self.message = Some(format!("{} “{word}”", if is_learned { "Learned" } else { "Forgot" }));
                self.typing.pass_last_word();
                self.requests.push(Request::SetWord(word, is_learned));
            }
            Choice::Key(LEFT_BUTTON) | Choice::DoubleClick | Choice::Drag if self.dragging.is_some() => {
                self.drop_drag()
            }
            Choice::Key(key) => self.typing.tap(key, 1, &mut commands),
            Choice::DoubleClick => self.typing.tap(LEFT_BUTTON, 2, &mut commands),
            Choice::Drag => {
                (self.dragging, self.typing) = (Some(DRAG_LIMIT_S), Default::default());
                commands.push(Command::Press { key: LEFT_BUTTON });
            }
            Choice::Nudge(step) => self.point([0, 1].map(|axis| self.pointer[axis] + step[axis])),
            Choice::Cell(row, place) => {
                self.grid.shrink(row, place);
                match self.grid.area().centre() {
                    point if self.grid.is_finest() => self.finish_aiming(point, around),
                    point => self.point(point),
                }
            }
            Choice::GridHere => self.finish_aiming(self.grid.area().centre(), around),
            Choice::GridBack if self.grid.grow() => {}
            Choice::GridBack => self.open(Page::Pointer, around),
            Choice::Action(choice) => {
                let lasts = around.mapping.binding_or_choice(choice).action.runs_while_held();
                self.holding = lasts.then_some((choice, around.mapping.scan.hold_s));
                self.typing = Default::default();
                self.requests.push(Request::Begin(choice));
            }
            Choice::MovePanel => self.is_at_top = !self.is_at_top,
            Choice::OpenWindow => self.requests.push(Request::Report(EventKind::OpenWindow)),
            Choice::Pause => {
                self.requests.extend((self.page != Page::Paused).then_some(Request::ReleaseAll));
                self.pause(around);
            }
            Choice::Resume => self.open(self.paused_on, around),
        }
        self.requests.extend(commands.into_iter().map(Request::Send));
    }

    /// Puts the pointer down, and offers the click first.
    pub(super) fn finish_aiming(&mut self, point: [f32; 2], around: Surroundings) {
        self.point(point);
        self.open(Page::Pointer, around);
        let click = |item: &Item| item.choice == Choice::Key(LEFT_BUTTON);
        if let Some(row) = self.rows.iter().position(|row| row.first().is_some_and(click)) {
            self.cursor.start_at(row, 0);
        }
    }

    /// Moves the pointer a little, which ends a screensaver that asks for no password.
    pub fn wake_screen(&mut self) {
        let [x, y] = self.pointer;
        self.point([if x < 0.5 { x + WAKING_MOVE } else { x - WAKING_MOVE }, y]);
    }

    /// Moves the pointer, and the panel to the other half of the screen.
    fn point(&mut self, point: [f32; 2]) {
        let [x, y] = point.map(|share| share.clamp(0.0, 1.0));
        (self.pointer, self.is_at_top) = ([x, y], y > 0.5);
        self.send(Command::Point { x, y });
    }
}
