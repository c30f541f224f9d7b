//! The scan of one switch: what each press does, and what keeps the highlight from moving.

use bevy_egui::egui::accesskit::{Action, ActionRequest, Role, TreeId};
use bevy_egui::egui::{Context, Event, Id, Popup};

use super::controls::{Controls, Target};
use super::keyboard::Keyboard;
use crate::apps::switch::{Choice, Heard, Prompt, Walk};
use crate::model::scan::Pace;

/// Why the highlight is not shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hindrance {
    /// A panel has the switch.
    Lent,
    NoSignal,
    /// A vehicle moves, or the press that stopped it is not yet over.
    Moving,
    Prompt(Prompt),
}

pub struct Scan {
    pub pace: Pace,
    pub walk: Walk<Target>,
    pub controls: Controls,
    pub hindrance: Option<Hindrance>,
    pub keyboard: Option<Keyboard>,
    /// egui closes a popup only on a click of the pointer.
    closes_popup: bool,
    /// The choice that was last scrolled into view.
    revealed: Option<Choice<Target>>,
}

fn request(id: Id, action: Action) -> Event {
    let target_node = id.accesskit_id();
    Event::AccessKitActionRequest(ActionRequest {
        action,
        target_tree: TreeId::ROOT,
        target_node,
        data: None,
    })
}

impl Scan {
    pub fn new(pace: Pace) -> Self {
        let (walk, controls, hindrance) = (Walk::new(pace), Controls::default(), Some(Hindrance::NoSignal));
        Self { pace, walk, controls, hindrance, keyboard: None, closes_popup: false, revealed: None }
    }

    pub fn set_pace(&mut self, pace: Pace) {
        if std::mem::replace(&mut self.pace, pace) != pace {
            self.walk = Walk::new(pace);
            self.walk.jump();
        }
    }

    pub fn set_hindrance(&mut self, hindrance: Option<Hindrance>) {
        if std::mem::replace(&mut self.hindrance, hindrance) != hindrance {
            self.walk.jump();
        }
        // The field keeps the focus, for the panel's keyboard.
        self.keyboard.take_if(|_| hindrance == Some(Hindrance::Lent));
    }

    /// Runs one frame, and adds what it does to egui's `events`. Returns whether a control was picked.
    pub fn step(
        &mut self,
        heard: &Heard,
        seconds: f64,
        with_page: bool,
        context: &Context,
        events: &mut Vec<Event>,
    ) -> bool {
        if std::mem::take(&mut self.closes_popup) {
            Popup::close_all(context);
        }
        events.extend(self.keyboard.iter_mut().flat_map(|keyboard| keyboard.take_typed(context)));
        self.keyboard.take_if(|keyboard| keyboard.is_done || self.controls.rect_of(keyboard.field).is_none());
        self.walk.set_choices(self.controls.choices(with_page), |target| self.controls.get(target).is_some());
        if self.hindrance.is_some() {
            return false;
        }
        // Any later press in this frame would act on a highlight that has not been drawn.
        let picked = heard.presses.first().and_then(|switch| self.walk.press(*switch));
        if heard.presses.is_empty() {
            self.walk.wait(seconds, heard.is_down);
        }
        events.extend(picked.as_ref().and_then(|target| self.pick(target)));
        events.extend(self.reveal());
        picked.is_some()
    }

    fn pick(&mut self, target: &Target) -> Option<Event> {
        let control = self.controls.get(target)?;
        if !control.repeats {
            self.walk.restart();
        }
        self.closes_popup = control.is_in_popup();
        if matches!(control.role, Role::TextInput | Role::MultilineTextInput) {
            self.keyboard = Some(Keyboard::new(control.widget.id, control.role == Role::MultilineTextInput));
            return None;
        }
        Some(request(control.widget.id, target.action))
    }

    /// Scrolls a newly highlighted choice into view. A whole region is left as it is.
    fn reveal(&mut self) -> Option<Event> {
        let choice = self.walk.highlighted().filter(|choice| Some(*choice) != self.revealed.as_ref())?;
        self.revealed = Some(choice.clone());
        let controls: Vec<_> =
            choice.controls().into_iter().filter_map(|target| self.controls.get(target)).collect();
        let middle = controls.get(controls.len() / 2)?;
        let is_region =
            self.walk.inner().is_none() && !middle.is_in_popup() && self.controls.area(choice).is_positive();
        (!is_region && controls.iter().any(|control| control.is_clipped()))
            .then(|| request(middle.widget.id, Action::ScrollIntoView))
    }
}
