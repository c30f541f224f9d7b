//! What the driver does for the scanning panel: show it, lend its switch to the window, and keep its words.

use super::Bridge;
use super::components::{Output, OutputLink};
use super::event::EventKind;
use super::scan::{Scanner, Surroundings};
use super::scanning::{PANEL, Scanning};
use crate::model::scan::PanelView;

impl Bridge {
    /// Returns what the panel should show, if that has changed. The inner `None` hides it.
    pub fn take_panel(&mut self) -> Option<Option<PanelView>> {
        let mut scanning = self.world.resource_mut::<Scanning>();
        std::mem::take(&mut scanning.has_new_view).then(|| scanning.view.clone())
    }

    /// Whether commands reach any device.
    pub fn has_open_output(&mut self) -> bool {
        let mut open = self.world.query::<(&Output, &OutputLink)>();
        open.iter(&self.world).next().is_some()
    }

    /// While the switch is lent, the panel is hidden and each press gives a `Switch` event. A press still stops a
    /// vehicle that is moving.
    pub fn lend_switch(&mut self, is_lent: bool) {
        self.world.resource_mut::<Scanning>().is_lent = is_lent;
    }

    /// Adds a choice to the panel's menu that gives an `OpenWindow` event.
    pub fn offer_window(&mut self) {
        self.world.resource_mut::<Scanning>().has_window = true;
        self.change_scanner(|scanner, around| scanner.interrupt(around));
    }

    /// Reports what keeps the panel from working, or that nothing does any longer.
    pub fn set_panel_problem(&mut self, problem: Option<String>) {
        if std::mem::replace(&mut self.world.resource_mut::<Scanning>().problem, problem.clone()) != problem {
            let (ok, detail) = (problem.is_none(), problem.unwrap_or_else(|| "it works again".into()));
            self.push_event(EventKind::Output { output: PANEL.into(), ok, detail });
        }
    }

    /// Sets the words that the user has had the keyboard learn, the newest first.
    pub fn set_learned_words(&mut self, words: Vec<String>) {
        self.world.resource_mut::<Scanning>().learned_words = words;
    }

    /// Returns each word that has been learned (`true`) or forgotten since the last call.
    pub fn take_word_changes(&mut self) -> Vec<(String, bool)> {
        std::mem::take(&mut self.world.resource_mut::<Scanning>().word_changes)
    }

    /// Pauses the panel, unless the switch is the window's, or Sinew can sleep instead.
    pub(super) fn pause_panel(&mut self) {
        if !self.is_asleep() && !self.world.resource::<Scanning>().is_lent {
            self.change_scanner(|scanner, around| scanner.pause(around));
        }
    }

    fn change_scanner(&mut self, change: impl FnOnce(&mut Scanner, Surroundings)) {
        let mapping = self.config().mapping.clone();
        let Scanning { scanner, learned_words, has_window, .. } =
            self.world.resource_mut::<Scanning>().into_inner();
        if let Some(scanner) = scanner {
            change(
                scanner,
                Surroundings { mapping: &mapping, learned: learned_words, has_window: *has_window },
            );
        }
    }
}
