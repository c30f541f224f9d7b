//! What the panel shows, and the event that says what is highlighted.

use super::pages::{Choice, Item, Page};
use super::{Scanner, grid, morse};
use crate::bridge::event::EventKind;
use crate::model::scan::{ChoiceView, Highlight, PanelView};

impl Scanner {
    pub fn view(&self) -> PanelView {
        let highlight = self.highlight();
        let shown = |item: &Item| {
            let is_on = match item.choice {
                Choice::Modifier(key) => self.typing.modifiers().contains(&key),
                Choice::Action(choice) => self.holding.is_some_and(|(held, _)| held == choice),
                Choice::Drag => self.dragging.is_some(),
                _ => false,
            };
            ChoiceView { label: self.label(item).into(), is_on }
        };
        let mut view = PanelView {
            title: self.title.clone(),
            note: self.note(),
            rows: self.rows.iter().map(|row| row.iter().map(shown).collect()).collect(),
            highlight,
            has_back: self.rows.len() > 1,
            is_at_top: self.is_at_top,
            scale: self.scale,
            guides: self.crosshair.iter().flat_map(|crosshair| crosshair.guides()).collect(),
        };
        match self.page {
            Page::Morse => view.rows = morse::chart(&self.code.0),
            Page::Paused if highlight.is_none() => view.rows.clear(),
            // The grid's cells are drawn on the screen itself.
            Page::Grid => {
                view.guides = self.grid.guides(highlight);
                view.rows[..grid::CELLS].iter_mut().for_each(Vec::clear);
            }
            _ => {}
        }
        view
    }

    fn highlight(&self) -> Option<Highlight> {
        self.cursor.highlight().filter(|_| self.holding.is_none())
    }

    fn label<'a>(&self, item: &'a Item) -> &'a str {
        if item.choice == Choice::Drag && self.dragging.is_some() { "Drop" } else { &item.label }
    }

    fn note(&self) -> String {
        let modifiers: String = self.typing.modifiers().iter().map(|key| format!("{key:?}+")).collect();
        let note = match (self.page, self.highlight()) {
            _ if self.holding.is_some() => "Press to let go",
            (Page::Morse, _) if !self.code.0.is_empty() => return modifiers + &morse::shown(&self.code.0),
            _ if let Some(message) = &self.message => message,
            _ if let Some(crosshair) = &self.crosshair => crosshair.prompt(),
            (Page::Morse, _) => &modifiers,
            (Page::Paused, None) => "Press, then pick Resume",
            (_, None) => "Press to start",
            (_, Some(Highlight::Back(_))) => "Back to the rows",
            _ if self.dragging.is_some() => "Dragging: aim, then pick Drop",
            _ => &modifiers,
        };
        note.into()
    }

    pub(super) fn scan_event(&self) -> EventKind {
        let label = |item| self.label(item).into();
        let choices = match self.highlight() {
            _ if let Some(crosshair) = &self.crosshair => vec![crosshair.prompt().into()],
            Some(Highlight::Row(row)) => self.rows[row].iter().map(label).collect(),
            Some(Highlight::Choice(row, place)) => self.rows[row].get(place).map(label).into_iter().collect(),
            Some(Highlight::Back(_)) => vec!["Back".into()],
            None => Vec::new(),
        };
        EventKind::Scan { panel: self.title.as_str().into(), choices }
    }
}
