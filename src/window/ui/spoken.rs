//! What a screen reader says for the things that egui cannot name by itself: painted widgets, text fields, and
//! buttons that show only a sign.

use bevy_egui::egui::accesskit::{self, Live, Node, Role};
use bevy_egui::egui::{Rect, Response, Sense, Ui};

/// Sets a widget's name, in place of any text that it shows.
pub fn named(response: Response, name: &str) -> Response {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_label(name));
    response
}

/// Gives a painted widget its role and its place. `fill` adds the rest, and runs only for a screen reader.
pub fn describe(response: &Response, role: Role, fill: impl FnOnce(&mut Node)) {
    let Rect { min, max } = response.rect;
    response.ctx.accesskit_node_builder(response.id, |node| {
        node.set_role(role);
        node.set_bounds(accesskit::Rect::new(min.x.into(), min.y.into(), max.x.into(), max.y.into()));
        fill(node);
    });
}

/// Describes a painted widget that is on or off.
pub fn switch(response: &Response, name: &str, is_on: bool) {
    describe(response, Role::CheckBox, |node| {
        node.set_label(name);
        node.set_toggled(is_on.into());
    });
}

/// Describes painted text.
pub fn text(response: &Response, text: &str) {
    describe(response, Role::Label, |node| node.set_value(text));
}

pub fn picture(response: &Response, name: &str) {
    describe(response, Role::Image, |node| node.set_label(name));
}

/// Returns a widget that stands for what is painted in `rect`. `id` tells it from others in the same `Ui`.
pub fn area(ui: &Ui, rect: Rect, id: &str) -> Response {
    ui.interact(rect, ui.unique_id().with(id), Sense::hover())
}

/// Names everything in `ui` as a group, which a screen reader announces when the focus enters it.
pub fn group(ui: &Ui, name: &str) {
    ui.ctx().accesskit_node_builder(ui.unique_id(), |node| {
        node.set_role(Role::Group);
        node.set_label(name);
    });
}

/// Has a screen reader say a label when it appears or changes, wherever the focus is.
pub fn announce(response: &Response) {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_live(Live::Polite));
}

/// Has a screen reader say a painted prompt whenever it changes, so that a lesson can be followed by ear.
pub fn cue(ui: &Ui, rect: Rect, words: &str) {
    let response = area(ui, rect, "cue");
    text(&response, words);
    announce(&response);
}
