//! The state of scanning that the stages and the driver share.

use bevy_ecs::prelude::*;

use super::scan::Scanner;
use super::step::Edge;
use crate::files::mapping::Mapping;
use crate::model::gesture::Gesture;
use crate::model::scan::PanelView;

/// The panel's name in events about its own state.
pub const PANEL: &str = "panel";

/// The panel, and what it keeps through a reload.
#[derive(Resource, Default)]
pub struct Scanning {
    /// `None` until the first step of a mapping with a switch.
    pub scanner: Option<Scanner>,
    /// Whether the last mapping's panel was paused.
    pub starts_paused: bool,
    /// Whether the presses are for Sinew's window, and not for the panel.
    pub is_lent: bool,
    /// Whether there is a window that the panel can offer.
    pub has_window: bool,
    /// Why the panel cannot be shown, or its words cannot be read or saved.
    pub problem: Option<String>,
    pub learned_words: Vec<String>,
    /// Each word that has been learned (`true`) or forgotten, until the driver takes it.
    pub word_changes: Vec<(String, bool)>,
    /// What the panel shows, and whether that has changed since the driver took it.
    pub view: Option<PanelView>,
    pub has_new_view: bool,
    /// The switches' gestures that are under way, before any timing.
    pub down: Vec<Gesture>,
    /// For how much longer presses are ignored after a stop.
    pub ignored_s: f64,
    /// The timers' clock at the last step, and what then kept the panel from scanning.
    pub last_at: f64,
    pub hindrance: Option<Hindrance>,
}

/// What keeps the panel from scanning.
#[derive(Clone, Copy, PartialEq)]
pub enum Hindrance {
    /// The window has the switch, or the screen is locked.
    Hidden,
    NoSignal,
    Asleep,
    Moving,
}

impl Scanning {
    /// Starts afresh with the next step's mapping.
    pub fn restart(&mut self) {
        if let Some(scanner) = self.scanner.take() {
            self.starts_paused = scanner.is_paused();
        }
        self.down.clear();
        self.show(None);
    }

    fn show(&mut self, view: Option<PanelView>) {
        self.has_new_view |= self.view != view;
        self.view = view;
    }

    /// Notes which switches are down, and returns whether one has just gone down.
    pub fn follow(&mut self, recognized: &[Edge], mapping: &Mapping) -> bool {
        let mut has_started = false;
        for edge in recognized.iter().filter(|edge| mapping.is_switch(edge.gesture())) {
            self.down.retain(|down| down != edge.gesture());
            if let Edge::Start(gesture) = edge {
                self.down.push(gesture.clone());
                has_started = true;
            }
        }
        has_started
    }

    pub fn set_word(&mut self, word: String, is_learned: bool) {
        self.learned_words.retain(|known| !known.eq_ignore_ascii_case(&word));
        self.learned_words.splice(..0, is_learned.then(|| word.clone()));
        self.word_changes.push((word, is_learned));
    }

    pub fn update_view(&mut self) {
        let Some(view) = self.scanner.as_ref().map(Scanner::view) else { return };
        let only_note = |note: &str| {
            let PanelView { is_at_top, scale, .. } = view;
            Some(PanelView {
                title: "Sinew".into(),
                note: note.into(),
                is_at_top,
                scale,
                ..PanelView::default()
            })
        };
        self.show(match self.hindrance {
            None => Some(view),
            Some(Hindrance::Hidden) => None,
            Some(Hindrance::NoSignal) => only_note("Waiting for the sensor"),
            Some(Hindrance::Asleep) => only_note("Asleep"),
            Some(Hindrance::Moving) => Some(PanelView { note: "Press to stop".into(), ..view }),
        });
    }
}
